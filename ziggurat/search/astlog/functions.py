"""Python functions as primitives."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator
from itertools import chain, islice
from types import UnionType
from typing import Any

from ziggurat.search.astlog.control import Primitive
from ziggurat.search.astlog.machine import Frame, Goal, Machine
from ziggurat.search.astlog.terms import Compound, described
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

    def match(self, machine: Machine, frame: Frame, current: Any, then: Goal) -> Goal | None:
        definition = self._definition
        sorts = definition.sorts
        if not isinstance(current, sorts[0]):
            self.require(current, sorts[0], _noun(sorts[0]))
        inputs = [current]
        for index in range(1, len(sorts)):
            inputs.append(value := self.object(index - 1, frame))
            if not isinstance(value, sorts[index]):
                wanted = f"`{self.name}` needs {_noun(sorts[index])} here"
                raise self.operands[index - 1].fault(f"{wanted}, but this is {described(value)}")
        context = {name: machine.run.context[sort] for name, sort in definition.needs.items()}
        try:
            result = definition.function(*inputs, **context)
            if not definition.yields:
                return then if result else None
            # Most give one value at most, and then no choice need be left behind.
            first = list(islice(result, 2))
        except Exception as error:
            raise self._explained(error) from None
        if len(first) < 2:
            return self.operands[-1].match(machine, frame, first[0], then) if first else None
        machine.choose(self._goals(chain(first, result), frame, then))
        return None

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
