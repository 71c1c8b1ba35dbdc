"""Tail calls that Python cannot make itself, and definitions that are made once for each type."""

from collections.abc import Callable
from typing import Any


class Bounce(tuple[Any, ...]):
    """A tail call that is still to be made: the function, and then its arguments."""

    __slots__ = ()


def bouncing(step: Callable[..., Any]) -> Callable[..., Any]:
    """Decorate a function that may return a Bounce, so that its callers see only the result."""

    def call(*arguments: Any) -> Any:
        result = step(*arguments)
        while type(result) is Bounce:
            function = result[0]
            result = getattr(function, "bouncing_step", function)(*result[1:])
        return result

    call.bouncing_step = step  # type: ignore[attr-defined]
    call.__name__, call.__qualname__ = step.__name__, step.__qualname__
    return call


class Instances(dict[Any, Any]):
    """Definitions that convert numbers, by the types that they convert to: `total[float]`."""

    __slots__ = ("make",)

    def __init__(self, make: Callable[..., Any]) -> None:
        self.make = make

    def __missing__(self, kinds: Any) -> Any:
        made = self[kinds] = self.make(*kinds) if isinstance(kinds, tuple) else self.make(kinds)
        return made
