"""Type inference for one program: what each form's rule builds on."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from languages.expr.conventions import conventions_of
from languages.expr.types.blame import Blame, Need
from languages.expr.types.terms import (
    DECIMAL,
    FLOAT,
    FRACTIONS,
    INT,
    NUMBERS,
    OPTION,
    kind_of,
    options_of,
)
from ziggurat import (
    AlreadyReportedError,
    Binding,
    Diagnostic,
    Field,
    Invalid,
    Mark,
    Reference,
    SourceError,
    Syntax,
    descend,
    error,
    generic,
)
from ziggurat.logic import Term
from ziggurat.logic.polymorphism import (
    ClashError,
    Constraint,
    TooLargeError,
    TypeScheme,
    TypeSolver,
    TypeVariable,
    head_of,
    known,
)

WORK_FOR_TYPES = 200_000
"""How many parts of types inference may build or visit, beyond an allowance for each node."""
_WORK_PER_NODE = 60
_INT = head_of(INT)


@generic
def infer(node: Any, inference: Inference, need: Need | None) -> Term:
    """The type of an expression. `need` is a hint: the caller checks the result against it."""
    raise NotImplementedError


@generic
def infer_pattern(pattern: Any, inference: Inference, subject: Need) -> None:
    """Check that a pattern can match a value of some type, and give its variables their types."""
    raise NotImplementedError


@generic
def results(node: Any) -> Iterable[Syntax]:
    """The parts whose value may be the value of an expression, as the branches of an `if` are."""
    raise NotImplementedError


@generic
def is_value(node: Any) -> bool:
    """Whether an expression has no effect and makes no cell."""
    raise NotImplementedError


@generic
def holds_no_new_cell(node: Any) -> bool:
    """Whether an expression's value holds no cell that it makes. Only then is it polymorphic."""
    raise NotImplementedError


results.default(lambda node: ())
is_value.default(lambda node: False)
results.override(Invalid)(lambda node: ())
is_value.override(Invalid)(lambda node: True)
holds_no_new_cell.default(is_value)
holds_no_new_cell.override(Invalid)(is_value)


class TypeMark(Mark):
    """A mark that says something about the type of a field."""

    def apply(self, field: Field) -> None:
        pass

    def check(self, form: Syntax, field: Field, inference: Inference) -> None:
        raise NotImplementedError


def marked_fields(form: Any) -> list[tuple[Field, TypeMark]]:
    """It is kept on the class, since the class of a program's own macro must be free to go."""
    found: list[tuple[Field, TypeMark]] | None = form.__dict__.get("_type_marks")
    if found is None:
        marks = ((field, mark) for field in form.fields() for mark in field.marks)
        found = form._type_marks = [(f, mark) for f, mark in marks if isinstance(mark, TypeMark)]
    return found


class Inference:
    """The types of one program's nodes and variables, as far as they are known."""

    def __init__(self, root: Syntax) -> None:
        self.root = root
        self.conventions = conventions_of(root.env.context.language)
        self.solver = TypeSolver(WORK_FOR_TYPES)
        self.types: dict[Syntax, Term] = {}
        self.schemes: dict[Binding, TypeScheme] = {}
        self.copies: dict[Syntax, dict[Term, Term]] = {}
        """For a use of a polymorphic name, what each of its generic variables has become."""
        self.conversions: dict[Syntax, list[tuple[Term, Term]]] = {}
        """For a node whose value may have to change its type, from which to which."""
        self.origins: dict[Binding, Syntax] = {}
        """For a variable that stands for the whole of some expression, that expression."""
        self.definitions: dict[Binding, Any] = {}
        self.defined: dict[Syntax, Any] = {}
        """What is known of each definition, by the names that it binds and by its pattern."""
        self.named_variables: dict[str, Term] = {}
        """What `'a` means in the annotations of the present top-level form."""
        self.ruled: list[Syntax] = []
        """The forms that a rule or a mark has spoken for, whose expansions are not yet typed."""
        self.declared: list[Reference] = []
        """The first binder of each name whose type a mark states, and that is no variable."""
        self.expected: dict[Syntax, Term] = {}
        """For a form that is being rewritten, the type that its place calls for."""
        self.imported: list[Reference] = []
        """The uses of variables that other files define."""
        self.is_quiet = False
        self._blame = Blame(self.conventions.spelling, self._sources)
        self._is_exhausted = False

    # Expressions

    def of(self, node: Syntax, need: Need | None = None) -> Term:
        """The type of an expression. After an error, it is a variable that agrees with anything."""
        found = self.types.get(node)
        if found is None:
            self.solver.budget += _WORK_PER_NODE
            try:
                if self._is_exhausted:
                    raise AlreadyReportedError
                for field, mark in marked_fields(type(node)):
                    mark.check(node, field, self)
                if infer.method_for(type(node)) is None and self._expanded(node, need):
                    found = descend(self.of, node.delegate, need)
                else:
                    found = infer(node, self, need)
            except (SourceError, AlreadyReportedError, TooLargeError) as fault:
                self.give_up(fault, node)
                found = self.solver.fresh()
            self.types[node] = found
        return found

    def _expanded(self, node: Syntax, need: Need | None) -> bool:
        """Whether a node has an expansion. Its rewrite may ask what is needed of it."""
        if need is not None:
            self.expected[node] = need.type
        try:
            return node.delegate is not None
        finally:
            self.expected.pop(node, None)

    def fit(self, node: Syntax, need: Need, *, converts: bool = True) -> None:
        """Check that an expression has a type, or can be converted to it.

        Without `converts`, an integer may stand for another number but stays an integer.
        """
        found = self.of(node, need)
        if node in self.conversions:
            found = self.conversions[node][-1][1]
        self.solver.cause = node
        try:
            self._fit(node, found, need.type, converts)
        except ClashError as clash:
            self._report_clash(clash, node, found, need)

    def agree(self, node: Syntax, found: Term, need: Need) -> None:
        """Check that the type found for a node is just the one that is needed."""
        self.solver.cause = node
        try:
            self.solver.unify(found, need.type)
        except ClashError as clash:
            self._report_clash(clash, node, found, need)

    def take(self, node: Syntax, need: Need) -> None:
        """As `fit`; but if nothing is known of the need, it becomes the expression's own type."""
        found = self.of(node, need)
        if is_free(need.type) and node not in self.conversions:
            self.agree(node, found, need)
        else:
            self.fit(node, need)

    def join(self, nodes: Sequence[Syntax], by: Syntax, need: Need | None) -> Term:
        """The type that all of some expressions have, or can be converted to."""
        types = [known(self.of(node, need)) for node in nodes]
        if types and all(each is types[0] for each in types):
            return self.types[nodes[0]]
        common = self.common(nodes)
        for node in nodes:
            self.fit(node, Need(common, by))
        return common

    def common(self, nodes: Sequence[Syntax]) -> Term:
        """A type, still all but unknown, that some expressions can each be fitted to."""
        lifts = self.conventions.lifts_options and any(kind_of(self.of(n)) is OPTION for n in nodes)
        return OPTION(self.solver.fresh()) if lifts else self.solver.fresh()

    def require(self, constraint: Constraint, node: Syntax, by: Syntax) -> None:
        """Check, now or when enough is known, a constraint whose first term is a node's type."""
        self.solver.cause = node
        try:
            self.solver.post(constraint)
        except ClashError as clash:
            self._report_clash(clash, node, constraint.terms[0], Need(constraint.terms[0], by))

    def fraction(self) -> Term:
        """The type of a literal with a point."""
        if self.conventions.fractions is not None:
            return self.conventions.fractions
        if not self.conventions.converts_integers:
            return FLOAT
        variable = self.solver.fresh(FRACTIONS)
        variable.reified = True
        return variable

    def instance(self, scheme: TypeScheme, use: Syntax) -> Term:
        """The type of one use of a name."""
        copies: dict[Term, Term] = {}
        self.solver.cause = use
        try:
            found = scheme.instantiate(self.solver, copies)
        except ClashError as clash:
            self.report_late(clash, use)
            raise AlreadyReportedError from None
        if scheme.hidden:
            self.copies[use] = copies
        return found

    # Patterns

    def match(self, pattern: Syntax, subject: Need, origin: Syntax | None = None) -> None:
        """Check a pattern against the type of its subject, which is `origin` if that is given."""
        self.types[pattern] = subject.type
        try:
            if infer_pattern.method_for(type(pattern)) is None:
                self._expanded(pattern, subject)
            infer_pattern(pattern, self, subject)
            if origin is not None and isinstance(binder := pattern.core, Reference):
                self.origins[binder.binding] = origin
        except (SourceError, AlreadyReportedError) as fault:
            self.give_up(fault, pattern)

    def bind(self, binder: Reference, subject: Need) -> None:
        """Give a variable its type. An or-pattern or an early `type_of` may have given it one."""
        if (earlier := self.schemes.get(binder.binding)) is None:
            self.schemes[binder.binding] = TypeScheme(subject.type)
        else:
            self.agree(binder, subject.type, subject._replace(type=earlier.body))

    # Errors

    def report(self, diagnostic: Diagnostic | None) -> None:
        if diagnostic is not None and not self.is_quiet:
            self.root.report(diagnostic)

    def report_late(self, clash: ClashError, cause: Syntax | None) -> None:
        """Report a clash that came to light away from any one operand."""
        node = cause or self.root
        self._report_clash(clash, node, clash.found, Need(clash.wanted, node))

    def give_up(self, fault: Exception, node: Syntax) -> None:
        """Report why a node has no type, unless that is known already."""
        if isinstance(fault, SourceError):
            self.report(fault.diagnostic)
        elif isinstance(fault, TooLargeError) and not self._is_exhausted:
            self._is_exhausted = True
            message = "the types here grow past the limit on their size"
            self.root.report(
                error("limit-exceeded", message, node, help="annotate or simplify them")
            )

    def _report_clash(self, clash: ClashError, node: Syntax, found: Term, need: Need) -> None:
        if not self.is_quiet:
            self.report(self._blame.error(clash, node, found, need))

    def _sources(self, node: Syntax) -> Iterable[Syntax]:
        if isinstance(node, Reference):
            return [self.origins[node.binding]] if node.binding in self.origins else []
        if isinstance(node, Invalid) or node.delegate is None:
            return results(node)
        return [node.delegate]

    # Conversions

    def _fit(self, node: Syntax, found: Term, wanted: Term, converts: bool) -> None:
        actual, target = known(found), known(wanted)
        if actual is target:
            return
        is_lifted = self.conventions.lifts_options and kind_of(target) is OPTION
        if is_lifted and kind_of(actual) is not OPTION and not is_free(actual):
            # An option that holds a value is that value, so there is nothing to do as it runs.
            self._fit(node, found, target.arguments[0], converts)
        elif self.conventions.converts_integers and self._widens(actual, target, converts):
            if converts:
                self.conversions.setdefault(node, []).append((actual, target))
        else:
            self.solver.unify(found, wanted)

    def _widens(self, actual: Term, target: Term, converts: bool) -> bool:
        """Whether what may be an integer meets what may be another number. If so, allow for it."""
        if target is FLOAT or target is DECIMAL:
            if may_be_integer(actual) and actual is not INT:
                self.solver.narrow(actual, options_of(INT, target))
                return True
            return actual is INT
        if actual is not INT or type(target) is not TypeVariable:
            return False
        if target.options is not None and FRACTIONS.keys().isdisjoint(target.options):
            return False
        target.reified |= converts
        self.solver.narrow(target, NUMBERS)
        return True


def is_free(term: Term) -> bool:
    """Whether nothing is known of a type's constructor."""
    term = known(term)
    return type(term) is TypeVariable and term.options is None


def may_be_integer(term: Term) -> bool:
    """Whether a type is `int`, or is still open between that and others."""
    term = known(term)
    return term is INT or (type(term) is TypeVariable and _INT in (term.options or ()))
