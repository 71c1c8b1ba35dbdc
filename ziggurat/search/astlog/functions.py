"""Python functions as primitives."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from types import UnionType
from typing import Any

from ziggurat.search.astlog.control import Primitive
from ziggurat.search.astlog.machine import UNBOUND, Frame, Goal, Machine
from ziggurat.search.astlog.terms import Compound, Constant, described
from ziggurat.source.diagnostics import SourceError, ZigguratError, python_frames

_NOUNS = {"int": "an integer", "str": "a string", "float": "a number", "CType": "a C type"}
_NOUNS |= {"int | float": "a number", "SyntaxNode": "a node of a workbench language"}


class Function:
    """An operator made of a function of the current object and of operands that are objects.

    A plain function says whether it holds. A generator takes one more operand, a predicate, which
    is matched against each value that it yields. Annotations that are classes are checked.
    Keyword-only parameters are filled, by their class, from the run's context.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.yields = inspect.isgeneratorfunction(function)
        try:
            signature = inspect.signature(function, eval_str=True)
        except NameError:
            signature = inspect.signature(function)
        parameters = signature.parameters.values()
        self.needs = {p.name: p.annotation for p in parameters if p.kind is p.KEYWORD_ONLY}
        self.sorts = [_checkable(p.annotation) for p in parameters if p.name not in self.needs]
        self.arity = len(self.sorts) - 1 + self.yields

    def __call__(self, written: Compound) -> Primitive:
        return _Use(written, self)


def _checkable(annotation: Any) -> Any:
    if annotation in (inspect.Parameter.empty, Any):
        return object
    try:
        isinstance(None, annotation)
    except TypeError:
        return object
    return annotation


def _noun(sort: Any) -> str:
    name = " | ".join(
        s.__name__ for s in (sort.__args__ if isinstance(sort, UnionType) else [sort])
    )
    return _NOUNS.get(name) or "a " + name.lower().replace(" | ", " or a ")


class _Use(Primitive):
    def __init__(self, written: Compound, definition: Function) -> None:
        super().__init__(written)
        self._definition = definition
        inputs = self.operands[: len(definition.sorts) - 1]
        is_fixed = all(isinstance(operand, Constant) for operand in inputs)
        self._fixed_inputs = self._inputs([]) if is_fixed else None

    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        definition = self._definition
        if not isinstance(current, definition.sorts[0]):
            self.require(current, definition.sorts[0], _noun(definition.sorts[0]))
        inputs, function = self._fixed_inputs, definition.function
        if inputs is None:
            inputs = self._inputs(frame)
        if definition.needs:
            context = machine.run.context
            function = partial(function, **{n: context[s] for n, s in definition.needs.items()})
        try:
            result = function(current, *inputs) if inputs else function(current)
            if not definition.yields:
                return then if result else None
            # Most give one value at most, and then no choice need be left behind.
            if (first := next(result, UNBOUND)) is UNBOUND:
                return None
            second = next(result, UNBOUND)
        except Exception as error:
            raise self._explained(error) from None
        if second is not UNBOUND:
            machine.choose(self._goals(chain([second], result), frame, then))
        return self.operands[-1].match(machine, frame, first, then)

    def _inputs(self, frame: Frame) -> list[Any]:
        inputs = []
        for index, sort in enumerate(self._definition.sorts[1:]):
            inputs.append(value := self.object(index, frame))
            if not isinstance(value, sort):
                wanted = f"`{self.name}` needs {_noun(sort)} here"
                raise self.operands[index].fault(f"{wanted}, but this is {described(value)}")
        return inputs

    def _goals(self, values: Iterator[Any], frame: Frame, then: Goal) -> Iterator[Goal]:
        try:
            for value in values:
                yield self.operands[-1], frame, value, then
        except Exception as error:
            raise self._explained(error) from None

    def _explained(self, error: Exception) -> Exception:
        if isinstance(error, ZigguratError | MemoryError):
            return error
        message = f"`{self.name}` raised {type(error).__name__}: {error}"
        return SourceError("query-error", message, self.span, help=python_frames(error))
