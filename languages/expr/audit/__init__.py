"""`zig audit` for languages on `expr`. The work is imported only when an audit starts."""

from collections.abc import Callable, Iterable
from typing import Any

from languages.expr.categories import expr
from ziggurat import services


@expr.service(services.AUDIT, "expr")
@expr.service(services.WATCHER, "type")
@expr.service(services.WATCHER, "halts")
def watch(trial: Any) -> None:
    from languages.expr.audit.watching import Watch

    Watch(trial).run()


@expr.service(services.PROGRAMS, "expr")
def programs(form: Any, choose: Callable[[int], int]) -> Iterable[str]:
    from languages.expr.audit.uses import programs_with

    return programs_with(form, choose)


# These two forms have no keyword, and start with a name that must be of the right kind.
expr.provide(services.SAMPLES, "pattern", ["(some x)", "(Failure x)"])
expr.provide(services.SAMPLES, "type", ["(list int)", "(-> int bool)"])
