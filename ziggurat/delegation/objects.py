"""Lazy delegation: objects that pass on the messages they do not handle."""

from __future__ import annotations

import typing
from collections.abc import Callable, Mapping
from functools import partial
from itertools import count
from types import MappingProxyType
from typing import Any, ParamSpec, TypeVar

from ziggurat.delegation.stack import current, descend

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")
Method = TypeVar("Method", bound=Callable[..., Any])
Viewed = TypeVar("Viewed")

_UNKNOWN: Any = object()
_IN_PROGRESS: Any = object()
_generic_numbers = count()


class DelegationError(Exception):
    """A message could not be answered."""


class CycleError(DelegationError):
    """An answer or a delegate is needed in order to compute itself."""


class UnhandledError(DelegationError):
    """Neither an object nor any of its delegates handles a message."""


class Delegating:
    """An object whose delegate is built by `rewrite` on first need, and then kept."""

    _delegate: Any = _UNKNOWN

    def rewrite(self) -> Delegating | None:
        """Build the object that answers what this one does not. The default is to have none."""
        return None

    @property
    def delegate(self) -> Any:
        """The result of `rewrite`."""
        known = self._delegate
        if known is _IN_PROGRESS:
            raise CycleError(f"the rewrite of {self.describe()} depends on its own result")
        if known is _UNKNOWN:
            self._delegate = _IN_PROGRESS
            try:
                known = self._build_delegate()
            finally:
                self._delegate = known
        return known

    def view(self, kind: type[Viewed]) -> Viewed:
        """The nearest of this object and its delegates that is a `kind`."""
        receiver: Delegating | None = self
        while receiver is not None:
            if isinstance(receiver, kind):
                return receiver
            receiver = receiver.delegate
        raise UnhandledError(f"{self.describe()} does not delegate to a {kind.__name__}")

    def describe(self) -> str:
        """How messages name this object."""
        return f"a {type(self).__name__}"

    def _build_delegate(self) -> Delegating | None:
        built = self.rewrite()
        link = built
        while isinstance(link, Delegating):
            if link is self:
                raise CycleError(f"{self.describe()} delegates to itself")
            link = link._delegate
        return built

    def _explain(self, error: Exception, activity: str, method: object) -> Exception:
        """The exception to raise for one that came out of a method of this object."""
        return error


class Generic(typing.Generic[Parameters, Result]):
    """A function that is open to new classes, and that falls back on its receiver's delegate."""

    def __init__(self, declaration: Callable[Parameters, Result]) -> None:
        self.name = declaration.__name__
        self.__doc__ = declaration.__doc__
        self.result_type: Any = object
        """A class of which every answer must be an instance, for catching mistakes early."""
        self._overrides: dict[type, Callable[..., Result]] = {}
        self._by_class: dict[type, Callable[..., Result] | None] = {}
        self._default: Callable[..., Result] | None = None

    @property
    def overrides(self) -> Mapping[type, Callable[..., Result]]:
        """The method of each class that has its own."""
        return MappingProxyType(self._overrides)

    def override(self, *classes: type) -> Callable[[Method], Method]:
        """Decorate the method for these classes and their subclasses."""
        if not classes or not all(isinstance(kind, type) for kind in classes):
            raise TypeError(f"an override of `{self.name}` must name its classes in parentheses")

        def register(method: Method) -> Method:
            self._overrides.update(dict.fromkeys(classes, method))
            self._by_class.clear()
            return method

        return register

    def default(self, method: Method) -> Method:
        """Decorate the method for an object that has neither a method nor a delegate."""
        self._default = method
        return method

    def handler(self, receiver: Any) -> tuple[Any, Callable[..., Result]]:
        """The object that answers for `receiver`, and the method that it answers with."""
        asked = receiver
        while True:
            method = self._by_class.get(type(receiver), _UNKNOWN)
            if method is _UNKNOWN:
                method = self.method_for(type(receiver))
            if method is not None:
                return receiver, method
            delegate = receiver._delegate if isinstance(receiver, Delegating) else None
            if delegate is _UNKNOWN or delegate is _IN_PROGRESS:
                delegate = receiver.delegate
            if delegate is not None:
                receiver = delegate
            elif self._default is not None:
                return receiver, self._default
            else:
                name = asked.describe() if isinstance(asked, Delegating) else repr(asked)
                raise UnhandledError(
                    f"nothing handles `{self.name}` for {name}: give it an override or a rewrite"
                )

    def _answer(self, receiver: Any, /, *others: Any, **options: Any) -> Result:
        method = self._by_class.get(type(receiver))
        try:
            if method is None:
                receiver, method = self.handler(receiver)
            segment = current.segment
            if options or segment.depth >= segment.limit:
                answer = descend(partial(method, **options), receiver, *others)
            else:
                segment.depth += 1
                try:
                    answer = method(receiver, *others) if others else method(receiver)
                finally:
                    segment.depth -= 1
            if not isinstance(answer, self.result_type):
                wanted = self.result_type.__name__
                raise TypeError(f"the answer must be a {wanted}, but is {answer!r:.40}")
        except Exception as error:
            if isinstance(receiver, Delegating):
                explained = receiver._explain(error, f"`{self.name}`", method)
                if explained is not error:
                    raise explained from error
            raise
        return answer

    if typing.TYPE_CHECKING:

        def __call__(self, *arguments: Parameters.args, **options: Parameters.kwargs) -> Result: ...

    else:
        __call__ = _answer

    def method_for(self, kind: type) -> Callable[..., Result] | None:
        """The method that a class has or inherits, as opposed to one that it would delegate to."""
        if kind in self._by_class:
            return self._by_class[kind]
        inherited = (self._overrides[base] for base in kind.__mro__ if base in self._overrides)
        method = self._by_class[kind] = next(inherited, None)
        return method


class _CachedGeneric(Generic[Parameters, Result]):
    def __init__(self, declaration: Callable[Parameters, Result]) -> None:
        super().__init__(declaration)
        self._slot = f"_answer_{next(_generic_numbers)}"
        setattr(Delegating, self._slot, _UNKNOWN)  # a miss then raises no AttributeError

    def __call__(self, *arguments: Parameters.args, **options: Parameters.kwargs) -> Result:
        receiver: Any = arguments[0]
        answer: Result = getattr(receiver, self._slot, _UNKNOWN)
        if answer is _IN_PROGRESS:
            raise CycleError(f"`{self.name}` of {receiver.describe()} depends on itself")
        if answer is _UNKNOWN:
            setattr(receiver, self._slot, _IN_PROGRESS)
            try:
                answer = self._answer(*arguments, **options)
            finally:
                setattr(receiver, self._slot, answer)
        return answer


def generic(declaration: Callable[Parameters, Result]) -> Generic[Parameters, Result]:
    """Declare a `Generic` from a signature and a docstring. The function's body is never run.

    A call goes to the method for the class of its first argument. If there is none, it goes to that
    argument's delegate, and so on down.

    >>> class Square(Delegating):
    ...     corners = 4
    >>> class Tile(Delegating):
    ...     def rewrite(self):
    ...         return Square()
    >>> @generic
    ... def sides(shape):
    ...     "How many sides a shape has."
    >>> @sides.override(Square)
    ... def _(square):
    ...     return square.corners
    >>> sides(Tile())
    4
    """
    return Generic(declaration)


def cached_generic(declaration: Callable[[Any], Result]) -> Generic[[Any], Result]:
    """Declare a generic of one argument whose answer is computed once for each object."""
    return _CachedGeneric(declaration)
