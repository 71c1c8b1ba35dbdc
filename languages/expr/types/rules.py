"""What an author uses: type rules, and asking for a type."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any, TypeAlias, TypeVar

from languages.expr.categories import Expr, Pattern
from languages.expr.types.blame import Need
from languages.expr.types.definitions import untyped_binder, untyped_binders
from languages.expr.types.inference import Inference, infer, is_free, marked_fields
from ziggurat import AlreadyReportedError, Invalid, Reference, SourceError, Syntax, walk
from ziggurat.logic import Equations, Goal, Term, Type, Unknown
from ziggurat.logic.polymorphism import (
    Choice,
    ClashError,
    Group,
    Search,
    TooLargeError,
    TypeVariable,
    known,
    resolved,
)

RESULT_TYPE = object()
"""Under this key in a context's results, a host may put the type that the program must have."""

Goals: TypeAlias = Iterable[Goal]
"""What a type rule yields: miniKanren goals, such as those that `Typing` makes."""
Rule = TypeVar("Rule", bound=Callable[..., Goals])


class _Has(Equations):
    """The goal that `operand`, or with None the form itself, has a type."""

    def __init__(self, operand: Syntax | None, placeholder: Term, wanted: Term) -> None:
        if not isinstance(wanted, Type | TypeVariable) and not hasattr(wanted, "token"):
            raise TypeError(f"{wanted!r} is not a type: give one such as INT, or an Unknown()")
        super().__init__((placeholder, wanted))
        self.operand = operand
        self.wanted = wanted


class Typing:
    """Makes the goals of a type rule. They are miniKanren goals, and mix with any others.

    A type may hold logic variables, such as `Unknown()`, which are new at each use of the form.
    """

    def __init__(self, form: Syntax, inference: Inference) -> None:
        self._form = form
        self._inference = inference
        self._result = inference.solver.fresh()
        self._placeholders: dict[Syntax | None, Term] = {}
        self._adopted: dict[Term, Term] = {}
        self._settled: set[Syntax | None] = set()

    def has(self, operand: Syntax, wanted: Term) -> Goal:
        """An operand has a type. It may be an expression, a pattern or a name that the form binds.

        Outside a `conde` or the like, an integer is converted if another number is wanted.
        """
        return _Has(operand, self._placeholders.setdefault(operand, Unknown()), wanted)

    def gives(self, result: Term) -> Goal:
        """The form has a type."""
        return _Has(None, self._placeholders.setdefault(None, Unknown()), result)

    def solve(self, goals: Goals) -> Term:
        """Pursue plain goals at once, in order, and leave the others to a search."""
        searched = []
        for goal in goals:
            if isinstance(goal, _Has):
                self._pursue(goal)
            elif callable(goal):
                searched.append(goal)
            else:
                raise TypeError(f"a type rule must yield goals, not {goal!r}")
        if searched:
            self._search(searched)
        elif None not in self._settled:
            raise TypeError("a type rule must say what the form `gives`")
        return self._result

    def _pursue(self, goal: _Has) -> None:
        inference, operand = self._inference, goal.operand
        need = Need(inference.solver.adopt(goal.wanted, self._adopted), self._form)
        self._settled.add(operand)
        if operand is None:
            inference.agree(self._form, self._result, need)
        elif _binds(operand):
            inference.match(operand, need)
        else:
            inference.fit(operand, need)

    def _search(self, goals: list[Goal]) -> None:
        inference, form = self._inference, self._form
        operands = [operand for operand in self._placeholders if operand is not None]
        shared = {name: term for name, term in self._adopted.items() if not isinstance(name, Type)}
        shared = {name: term for name, term in shared.items() if name is not term}
        names = [*(self._placeholders[each] for each in operands), *shared]
        types = [*map(self._type_of, operands), *shared.values(), self._result]
        search = Search([*names, self._placeholders.get(None) or Unknown()], len(operands), goals)
        inference.solver.cause = form
        try:
            inference.solver.post(Choice(search, *types))
        except ClashError:
            raise self._no_way(search, operands, types) from None

    def _type_of(self, operand: Syntax) -> Term:
        inference = self._inference
        if _binds(operand) and operand not in self._settled:
            inference.match(operand, Need(inference.solver.fresh(), self._form))
        conversions = inference.conversions.get(operand)
        return conversions[-1][1] if conversions else inference.of(operand)

    def _no_way(self, search: Search, operands: list[Syntax], types: list[Term]) -> Exception:
        """Blame the first operand that leaves the rule no way to hold."""
        inference, fresh = self._inference, self._inference.solver.fresh
        for number, operand in enumerate(operands):
            trial = [*types[: number + 1], *(fresh() for _ in types[number + 1 :])]
            if not search.ways(trial).rows:
                trial[number] = fresh()
                ways = search.ways(trial)
                if ways.rows:
                    only = ways.rows[0][number] if len(ways.rows) == 1 else None
                    wanted = fresh(ways.options[number]) if only is None else only
                    wanted = inference.solver.adopt(wanted, {})
                    if not is_free(wanted):
                        before = len(inference.root.env.context.diagnostics)
                        inference.agree(operand, types[number], Need(wanted, self._form))
                        if len(inference.root.env.context.diagnostics) > before:
                            return AlreadyReportedError()
                found = inference.conventions.spelling.describe(types[number])
                message = f"{Need(None, self._form).subject} cannot take {found} here"
                return SourceError("type-mismatch", message, operand)
        message = f"{Need(None, self._form).subject} has no type here"
        return SourceError("type-mismatch", message, self._form)


def _binds(operand: Syntax) -> bool:
    if isinstance(operand, Reference):
        return operand.binds or operand.binding.binder is operand
    return isinstance(operand, Pattern) and not isinstance(operand, Expr)


def type_rule(*forms: type[Syntax]) -> Callable[[Rule], Rule]:
    """Decorate a function of a form and a `Typing` that yields the goals for the form's type.

    The rule is trusted in place of the expansion. `zig audit` tests it against runs.

    >>> from ziggurat import Language, loads
    >>> strict = Language("strict", extends=expr)
    >>> @strict.form("double")
    ... class Double(Expr):
    ...     value: Expr
    ...     def rewrite(self) -> Expr:
    ...         return self.template("(* 2 value)")
    >>> @type_rule(Double)
    ... def _(form: Double, t: Typing) -> Goals:
    ...     yield t.has(form.value, INT)
    ...     yield t.gives(INT)
    >>> print(loads('(double "a")', strict).check().errors[0].message)
    `double` needs an integer, but `"a"` is a string
    """

    def register(rule: Rule) -> Rule:
        def by_rule(form: Syntax, inference: Inference, need: Need | None) -> Term:
            inference.ruled.append(form)
            typing = Typing(form, inference)
            return typing.solve(rule(form, typing))

        by_rule.__wrapped__ = rule  # type: ignore[attr-defined]
        infer.override(*forms)(by_rule)
        return rule

    return register


def inference_of(node: Syntax) -> Inference:
    """The inference of a node's program. It is complete, unless the caller is a part of it."""
    context = node.env.context
    if Inference not in context.results:
        if context.root is None:
            message = "types are not known until the whole program is parsed"
            advice = "a rewrite that asks for a type cannot also decide which names are defined"
            raise SourceError("type-unknown", message, node, help=advice)
        context.outside_rewrites(lambda: _infer_program(context.root))
    inference: Inference = context.results[Inference]
    return inference


def _infer_program(root: Syntax) -> None:
    inference = root.env.context.results[Inference] = Inference(root)
    everything = Group(inference.solver, inference.report_late)
    checked: set[Syntax] = set()
    postponed: list[Syntax] = []

    def check_marks(node: Syntax) -> None:
        if node not in checked and (marks := marked_fields(type(node))):
            checked.add(node)
            for field, mark in marks:
                mark.check(node, field, inference)

    def before_expansion(node: Syntax) -> None:
        """The expansion leaves out the forms inside a node, but their marks still hold.

        Those that declare names come first. The others may need the names that it binds.
        """
        for inner in walk(node, lambda part: [] if _is_typed(part) else part.children()):
            if not _is_typed(inner) and (marks := marked_fields(type(inner))):
                if any(field.binder for field, _ in marks):
                    check_marks(inner)
                else:
                    postponed.append(inner)

    def below(node: Syntax) -> list[Syntax]:
        if _is_typed(node):
            inference.of(node)
            return []
        if _is_expanded(node):
            before_expansion(node)
            if node.delegate is not None:
                return [node.delegate]
        elif not node.expand_on_check and issubclass(node.rewrites_to(), Expr):
            inference.ruled.append(node)
        check_marks(node)
        return node.children()

    if (wanted := root.env.context.results.get(RESULT_TYPE)) is not None:
        before_expansion(root)
        inference.fit(root, Need(wanted, root))
    for node in walk(root, below):
        if node.is_atom and isinstance(node, Expr):
            inference.of(node)
    for node in postponed:
        check_marks(node)
    for binder in islice(untyped_binders(inference), 1):
        inference.give_up(untyped_binder(binder), binder)
    try:
        everything.settle()
    except TooLargeError as fault:
        inference.give_up(fault, root)


def _is_typed(node: Syntax) -> bool:
    return isinstance(node, Expr) or infer.method_for(type(node)) is not None


def _is_expanded(node: Syntax) -> bool:
    has_rewrite = type(node).rewrite is not Syntax.rewrite and not isinstance(node, Invalid)
    return has_rewrite and node.expand_on_check


def type_of(operand: Syntax, *, partly: bool = False) -> Any:
    """The type of an expression, for a rewrite, a check or a tool.

    A number whose type is still open takes its default. If not even the constructor is known yet,
    the user is asked for an annotation. With `partly`, both are given as a `TypeVariable` instead.

    >>> from ziggurat import loads
    >>> (call,) = loads("(range 0 3)", expr).forms
    >>> kind_of(type_of(call)) is LIST
    True
    """
    inference = inference_of(operand)
    found = known(inference.of(operand))
    if type(found) is TypeVariable and not partly:
        if found.options is None:
            if any(each.severity == "error" for each in operand.env.context.diagnostics):
                raise AlreadyReportedError
            message = f"the type of {operand.datum.describe()} must be known here, but is not"
            raise SourceError("type-unknown", message, operand, help="add a type annotation")
        if not found.is_generic:
            try:
                inference.solver.choose_default(found)
            except ClashError as clash:
                inference.report_late(clash, operand)
    return resolved(found)


def expected_type(form: Syntax) -> Any:
    """For a rewrite: the type that the form's place calls for, as far as it is known; or None.

    It is only a hint, for choosing between meanings. The expansion is checked all the same.
    """
    expected = inference_of(form).expected.get(form)
    return None if expected is None else known(expected)
