"""What `expr` leaves to Scheme: flow, and machine code. Scheme is imported only on demand."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import languages.expr.engine  # noqa: F401 - the first engine is the default one
from languages.expr.categories import expr
from ziggurat import Flow, Outcome, Program, Run, ServiceKind, Syntax, UsageError, services

SCHEME_FILE = ServiceKind[Path]("scheme file")
"""A file that says in Scheme what a language's own primitives do."""

expr.provide(SCHEME_FILE, "expr values", Path(__file__).with_name("values.scm"))
expr.provide(SCHEME_FILE, "expr numbers", Path(__file__).with_name("numbers.scm"))
expr.provide(SCHEME_FILE, "expr collections", Path(__file__).with_name("collections.scm"))


def _in_scheme(program: Program, run: Run) -> Program:
    from languages.expr.lowering.programs import runnable

    if run.registers or run.entry or run.arguments:
        raise UsageError(f"`{program.language.name}` takes no --set, --entry or --arg")
    if run.part is not None:
        raise UsageError("machine code runs only a whole program")
    if run.isolated:  # an audit would spend seconds on compiling each of its many programs
        raise UsageError("machine code is not audited")
    return runnable(program.root)


@expr.engine("native")
def _(program: Program, run: Run) -> Outcome:
    lowered = _in_scheme(program, run)
    return Outcome(lowered.language.engines["native"](lowered, run).status)


def _builder(kind: str) -> Callable[[Program, Run], bytes]:
    def build(program: Program, run: Run) -> bytes:
        lowered = _in_scheme(program, run)
        return lowered.language.services(services.BUILD)[kind](lowered, run)

    return build


for _kind in ("executable", "llvm", "asm", "object"):
    expr.provide(services.BUILD, _kind, _builder(_kind))


@expr.analysis("flow")
def flow(
    node: Syntax,
    m: int = 1,
    engine: str = "tsuriai",
    facts: str | Path | None = None,
    on_step: Callable[[], None] | None = None,
) -> Flow:
    """The functions that each call may enter, the values of each variable, and the result.

    The options are those of Scheme's `flow`.
    """
    if node is not node.env.context.root:  # an editor should not wait for it at every hover
        raise UsageError("`flow` is asked only of a whole program")
    from languages.expr.lowering.flow import flow_of

    return flow_of(node, m=m, engine=engine, facts=facts, on_step=on_step)
