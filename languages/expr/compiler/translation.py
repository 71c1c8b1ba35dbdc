"""From the typed forms of a program to terms: what each form's translation builds on."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any

from languages.expr.compiler.terms import (
    Apply,
    Branch,
    Function,
    Python,
    Read,
    Slot,
    Step,
    Term,
    Value,
    after,
    conjunction,
    held,
)
from languages.expr.runtime.meter import UNLIMITED, RunLimits
from languages.expr.types.blame import Need
from languages.expr.types.definitions import Defined
from languages.expr.types.inference import Inference
from languages.expr.types.libraries import inferences_of_libraries, joined
from languages.expr.types.terms import DECIMAL, FLOAT, INT, python_name
from ziggurat import Binding, Reference, Span, Syntax, descend, generic, logic
from ziggurat.logic.polymorphism import Group, TypeVariable, head_of, known

NUMBER_CLASSES: dict[Any, type] = {INT: int, FLOAT: float, DECIMAL: Decimal}


class Matching:
    """What a pattern comes to: tests of a value, and steps that bind its variables if all pass."""

    def __init__(self) -> None:
        self.tests: list[Term] = []
        self.steps: list[Step] = []
        self.binds_in_tests = False
        """Whether the tests must run even if they are sure to pass."""


@generic
def translate(node: Any, translation: Translation) -> Term:
    """The term for an expression. Override this to give a form its own Python code."""
    raise NotImplementedError


@generic
def translate_pattern(pattern: Any, value: Term, found: Matching, translation: Translation) -> None:
    """Add to `found` what it takes to match a value, which may be read many times."""
    raise NotImplementedError


class Translation:
    """One translation of a checked program and its libraries.

    `exported` are definitions that outsiders may use.
    """

    def __init__(
        self,
        inference: Inference,
        limits: RunLimits = UNLIMITED,
        decimals: Any = None,
        exported: Iterable[Defined] = (),
    ) -> None:
        imported = inferences_of_libraries(inference)
        for each in (*imported, inference):
            _type_expansions(each)
        self.inference = joined(inference, imported)
        self.limits = limits
        self.is_metered = limits != UNLIMITED
        self.decimals = (decimals or inference.conventions.decimals).copy()
        self.needs_decimal_context = False
        """Whether some code rounds by the thread's context, which the run must therefore set."""
        self._methods: dict[str, Callable[..., Decimal]] = {}
        self._slots: dict[object, Slot] = {}
        self._types: dict[TypeVariable, logic.Type | None] = {
            variable: None for each in exported if each.group for variable in each.group.variables
        }

    def term(self, node: Syntax) -> Term:
        """The term for an expression, with any conversion that its place calls for."""
        term = self.unconverted(node)
        for source, target in self.inference.conversions.get(node, ()):
            term = self._converted(term, source, target)
        return term

    def unconverted(self, node: Syntax) -> Term:
        if translate.method_for(type(node)) is None and node.delegate is not None:
            return descend(self.term, node.delegate)
        return translate(node, self)

    def slot(self, name: Binding | Group | TypeVariable, text: str = "") -> Slot:
        if name not in self._slots:
            self._slots[name] = Slot(python_name(text or str(name)))
        return self._slots[name]

    def decimal_method(self, name: str) -> Callable[..., Decimal]:
        """An operation of the context that decimals round by."""
        return self._methods.setdefault(name, getattr(self.decimals, name))

    # Types

    def concrete(self, term: logic.Term) -> logic.Type | None:
        """A type as far as its constructor, or None if that differs from one run of it to another.

        A generic variable that every use chooses alike is as good as that choice.
        """
        term = known(term)
        if type(term) is not TypeVariable:
            return term  # type: ignore[no-any-return]
        if term not in self._types:
            self._types[term] = None
            if term.options and term.instances is not None:
                uses = [descend(self.concrete, each) for each in term.instances]
                first = next(iter(uses or term.options.values()))
                if first and all(use and head_of(use) == head_of(first) for use in uses):
                    self._types[term] = first
        return self._types[term]

    def number_class(self, term: logic.Term, at: Span) -> Term:
        """`int`, `float` or `Decimal`, as the running program sees a numeric type."""
        variable = known(term)
        if (fixed := self.concrete(variable)) is None:
            if variable.is_generic and variable.reified:
                return Read(at, self.slot(variable, "number"))
            fixed = next(iter((variable.options or {None: INT}).values()))
        kind = NUMBER_CLASSES.get(fixed, int)
        return Value(at, kind, kind.__name__)

    def _converted(self, term: Term, source: logic.Term, target: logic.Term) -> Term:
        source, kind = self.concrete(source), self.number_class(target, term.at)
        if isinstance(kind, Value):
            if kind.value is int or NUMBER_CLASSES.get(source) is kind.value:
                return term
            if isinstance(term, Value) and abs(term.value) < 2**1000:
                return Value(term.at, kind.value(term.value))
        return Python(term.at, "{0}({1})", kind, term)

    # Definitions

    def hidden_parameters(self, defined: Defined) -> list[TypeVariable]:
        """The numeric types that each use of a definition must pass to it."""
        reified = defined.group.reified if defined.group else []
        return [variable for variable in reified if self.concrete(variable) is None]

    def read(self, use: Reference) -> Term:
        """The value of one of the program's variables."""
        at, defined = use.datum.site, self.inference.definitions.get(use.binding)
        copies = self.inference.copies.get(use)
        if copies is None or defined is None or not (hidden := self.hidden_parameters(defined)):
            return Read(at, self.slot(use.binding))
        assert defined.group is not None
        classes = [self.number_class(copies[variable], at) for variable in hidden]
        holes = ", ".join(f"{{{number + 1}}}" for number in range(len(classes)))
        member = f"[{defined.members.index(defined)}]" if len(defined.members) > 1 else ""
        instances = Read(at, self.slot(defined.group, str(use.binding)))
        return Python(at, f"{{0}}[{holes}]{member}", instances, *classes)

    def define(self, defined: Defined) -> list[Step]:
        """The steps that bind a definition's variables."""
        if not (hidden := self.hidden_parameters(defined)):
            return self.bind(defined.pattern, self.term(defined.value))
        members, at = defined.members, defined.form.datum.site
        assert defined.group is not None
        instances = self.slot(defined.group, str(defined.binders[0].binding))
        if instances.is_set:
            return []  # the first of the group has made them all
        instances.is_set = True
        steps = [s for each in members for s in self.bind(each.pattern, self.term(each.value))]
        values = [Read(at, self.slot(each.binders[0].binding)) for each in members]
        result = values[0] if len(values) == 1 else tuple_of(at, values)
        make = Function(at, [self.slot(each, "number") for each in hidden], after(steps, result))
        return [Step(instances, Python(at, "Instances({0})", make))]

    def bind(self, pattern: Syntax, value: Term) -> list[Step]:
        """The steps that match a value that has only this one pattern to try."""
        if isinstance(name := pattern.core, Reference):
            return _named(self.slot(name.binding), value)
        steps: list[Step] = []
        found, at = self.matching(pattern, held(value, steps)), pattern.datum.site
        if found.tests:
            passed = Branch(at, conjunction(at, found.tests), Value(at, ()), no_match(at))
            steps.append(Step(None, passed))
        return [*steps, *found.steps]

    def matching(self, pattern: Syntax, value: Term) -> Matching:
        found = Matching()
        translate_pattern(pattern, value, found, self)
        return found


def tuple_of(at: Span, items: Sequence[Term]) -> Term:
    return Python(at, f"({holes(len(items))}{',' * (len(items) == 1)})", *items)


def holes(count: int, first: int = 0) -> str:
    """`{0}, {1}` and so on, for a template."""
    return ", ".join(f"{{{number}}}" for number in range(first, first + count))


def no_match(at: Span) -> Term:
    return Python(at, "throw((NO_MATCH,))")


def _named(slot: Slot, value: Term) -> list[Step]:
    """A curried function also gets a version that takes all its arguments at once."""
    chain = []
    inner = value
    while isinstance(inner, Function):
        chain.append(inner)
        inner = inner.body
    if len(chain) < 2:
        return [Step(slot, value)]
    at, whole = value.at, Slot(slot.name)
    slot.uncurried = whole, [len(each.parameters) for each in chain]
    copies = [[Slot(parameter.name) for parameter in each.parameters] for each in chain]
    curried: Term = Apply(at, Read(at, whole), [Read(at, s) for group in copies for s in group])
    for group in reversed(copies):
        curried = Function(at, group, curried)
    parameters = [parameter for each in chain for parameter in each.parameters]
    return [Step(whole, Function(at, parameters, inner)), Step(slot, curried)]


def _type_expansions(inference: Inference) -> None:
    """A type rule speaks for a form, but its expansion still needs types to choose its numbers.

    Nothing that this finds may change a type that is known, or be an error: the rule is trusted.
    """
    if not inference.ruled:
        return
    inference.is_quiet = True
    inference.solver.freeze()
    late = Group(inference.solver, inference.report_late)
    while inference.ruled:
        form = inference.ruled.pop()
        if translate.method_for(type(form)) is None and form.delegate is not None:
            inference.fit(form.delegate, Need(inference.of(form), form))
    late.settle()
