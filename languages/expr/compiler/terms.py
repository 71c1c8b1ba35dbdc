"""The few terms that all forms are translated to. They have no types and no patterns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from languages.expr.compiler.templates import template as compiled
from ziggurat import Span

_DEEPEST_EXPRESSION = 24
_NEEDS_STATEMENTS = _DEEPEST_EXPRESSION + 1


class Slot:
    """A variable of the compiled code. The analysis of calls fills in what is known of it."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.function: Function | None = None
        """The function that it always holds."""
        self.uncurried: tuple[Slot, list[int]] | None = None
        """For a curried function, one that takes all the arguments at once, and their grouping."""
        self.owner: Function | None = None
        self.is_set = False
        self.is_read = False
        self.is_early = False
        """Whether something mentions it before it has its value."""


class Term:
    """`at` is the user's text that the term stands for."""

    def __init__(self, at: Span, parts: Sequence[Term] = ()) -> None:
        self.at = at
        self.size: int = 1 + sum(part.size for part in parts)
        self.depth: int = 1 + max((part.depth for part in parts), default=0)

    @property
    def is_simple(self) -> bool:
        """Whether it can be one Python expression, and one that Python's compiler will accept."""
        return self.depth <= _DEEPEST_EXPRESSION

    def parts(self) -> Sequence[Term]:
        """The terms directly inside, in the order of evaluation."""
        return ()


class Value(Term):
    """A constant, or any other Python object. `name` is what the code calls the latter."""

    def __init__(self, at: Span, value: Any, name: str = "constant") -> None:
        super().__init__(at)
        self.value = value
        self.name = name


class Read(Term):
    def __init__(self, at: Span, slot: Slot) -> None:
        super().__init__(at)
        self.slot = slot


class Python(Term):
    """A Python expression in which `{0}`, `{1}` and so on stand for the values of the operands.

    It may also be an assignment, whose value is unit. Its other names are those in `helpers`, or
    of `languages.expr.runtime`, or else Python's built-in ones.
    """

    def __init__(
        self, at: Span, template: str, *operands: Term, helpers: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(at, operands)
        self.template = template
        self.operands = operands
        self.helpers = helpers
        shape = compiled(template)
        self.is_direct = shape.evaluates_in_order(len(operands)) or all(
            isinstance(each, Read | Value) for each in operands
        )
        """Whether the operands can stand in its holes. If not, variables must hold them first."""
        if shape.is_statement or not self.is_direct:
            self.depth = _NEEDS_STATEMENTS

    def parts(self) -> Sequence[Term]:
        return self.operands


class Part(Python):
    """One of the `width` parts of a tuple. Several that are taken in a row are unpacked at once."""

    def __init__(self, whole: Term, index: int, width: int) -> None:
        super().__init__(whole.at, f"{{0}}[{index}]", whole)
        self.index = index
        self.width = width


class Scanned(Term):
    """A string that an operation passes over. Only in a loop could such passes come to much."""

    def __init__(self, value: Term) -> None:
        super().__init__(value.at, [value])
        self.value = value

    def parts(self) -> Sequence[Term]:
        return [self.value]


class Bounded(Term):
    """A new integer, string or collection, whose size must be within the run's limits."""

    def __init__(self, at: Span, value: Term, measure: str | None, grows_fast: bool) -> None:
        super().__init__(at, [value])
        self.value = value
        self.measure = measure
        """The limit that applies, "digits" or "length"; None if only the run can tell."""
        self.grows_fast = grows_fast
        """Whether it may be twice as large as its operands. If not, only a loop could overdo it."""

    def parts(self) -> Sequence[Term]:
        return [self.value]


class Function(Term):
    def __init__(self, at: Span, parameters: Sequence[Slot], body: Term) -> None:
        super().__init__(at, [body])
        self.parameters = parameters
        self.body = body
        self.depth = _NEEDS_STATEMENTS
        self.loops = False
        """Whether its tail calls to itself go round a loop."""
        self.bounces = False
        """Whether it leaves some tail calls to its caller."""
        self.captures: Sequence[Slot] = ()
        """The variables of a loop around it whose present values it must keep."""

    def parts(self) -> Sequence[Term]:
        return [self.body]


class Apply(Term):
    def __init__(self, at: Span, callee: Term, arguments: Sequence[Term]) -> None:
        super().__init__(at, [callee, *arguments])
        self.callee = callee
        self.arguments = arguments

    @property
    def target(self) -> Function | None:
        """The function that is called, if that is known."""
        return self.callee.slot.function if isinstance(self.callee, Read) else None

    def parts(self) -> Sequence[Term]:
        return [self.callee, *self.arguments]


class Branch(Term):
    def __init__(self, at: Span, test: Term, then: Term, otherwise: Term) -> None:
        super().__init__(at, [test, then, otherwise])
        self.test = test
        self.then = then
        self.otherwise = otherwise

    def parts(self) -> Sequence[Term]:
        return [self.test, self.then, self.otherwise]


class Step(NamedTuple):
    """Evaluate a term, and keep its value if there is a slot for it."""

    slot: Slot | None
    term: Term


class Steps(Term):
    def __init__(self, at: Span, steps: Sequence[Step], result: Term) -> None:
        super().__init__(at, [*(step.term for step in steps), result])
        self.steps = steps
        self.result = result
        self.depth = _NEEDS_STATEMENTS

    def parts(self) -> Sequence[Term]:
        return [*(step.term for step in self.steps), self.result]


class Guarded(Term):
    """If `body` raises, `handler` runs with the program's exception in `slot`.

    `error` holds Python's own exception, for a handler that passes it on.
    """

    catches = "CATCHABLE"
    """The Python exceptions that it handles, as a template."""

    def __init__(self, at: Span, body: Term, slot: Slot, error: Slot, handler: Term) -> None:
        super().__init__(at, [body, handler])
        self.body = body
        self.slot = slot
        self.error = error
        self.handler = handler
        self.depth = _NEEDS_STATEMENTS

    def parts(self) -> Sequence[Term]:
        return [self.body, self.handler]


class Each(Term):
    """A list comprehension, with simple parts: `element` for each item that passes `test`."""

    def __init__(self, at: Span, slot: Slot, items: Term, element: Term, test: Term | None) -> None:
        self.slot = slot
        self.items = items
        self.element = element
        self.test = test
        super().__init__(at, self.parts())

    def parts(self) -> Sequence[Term]:
        return [self.items, *([self.test] if self.test else []), self.element]


def after(steps: Sequence[Step], result: Term) -> Term:
    """A term that takes some steps first."""
    return Steps(result.at, steps, result) if steps else result


def held(term: Term, steps: list[Step], name: str = "value") -> Term:
    """A term that can be used many times. If need be, a step is added to evaluate it once."""
    if isinstance(term, Read | Value):
        return term
    steps.append(Step(slot := Slot(name), term))
    return Read(term.at, slot)


def conjunction(at: Span, tests: Sequence[Term]) -> Term:
    """Whether all the tests hold. They are tried in order."""
    whole: Term = tests[-1] if tests else Value(at, True)
    for test in reversed(tests[:-1]):
        whole = Branch(at, test, whole, Value(at, False))
    return whole
