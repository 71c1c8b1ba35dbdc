"""m-CFA, as Scheme's `flow` analysis and as a check. The engines load when they are needed."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path

from languages.scheme.expressions import scheme
from languages.scheme.levels import File
from languages.scheme.libraries import DefineLibrary
from languages.scheme.overrides import flow_as
from ziggurat import Diagnostic, Flow, Span, Syntax, UsageError, whole_program


@scheme.analysis("flow", generic=flow_as)
def flow(
    node: Syntax,
    m: int = 1,
    engine: str = "tsuriai",
    facts: str | Path | None = None,
    on_step: Callable[[], None] | None = None,
) -> Flow:
    """The callees of each call, the values of each variable, and the program's result.

    `m` is the length of a context, and `engine` is "tsuriai" or "datalog". `facts` is a folder for
    the program's relations. `on_step` is called often, and may raise to stop the analysis.
    """
    root = node.env.context.root
    assert isinstance(root, File)
    if not isinstance(m, int) or m < 0:
        raise UsageError("`m` must be a whole number, 0 or more")
    if engine not in ("tsuriai", "datalog"):
        raise UsageError(f"`flow` has no engine `{engine}`; it has tsuriai, datalog")
    if facts is not None:
        _export(root, Path(facts))
    is_usual = (m, engine, on_step) == (1, "tsuriai", None)
    answer = _usual_flow(root) if is_usual else _flow(root, m, engine, on_step)
    return answer if node is root else answer.within(node.datum.site)


@whole_program
def _usual_flow(root: File) -> Flow:
    """An editor asks about many nodes."""
    return _flow(root, 1, "tsuriai", None)


def _flow(root: File, m: int, engine: str, on_step: Callable[[], None] | None) -> Flow:
    from languages.scheme.analysis.report import flow_of

    if engine == "datalog":
        from languages.scheme.analysis.datalog import solve
    else:
        from languages.scheme.analysis.machine import solve
    return flow_of(root.module, solve(root.module, m, on_step))


def _export(root: File, folder: Path) -> None:
    from languages.scheme.analysis.facts import Facts

    try:
        Facts(root.module).write(folder)
    except OSError as problem:
        raise UsageError(f"cannot write facts to {folder}: {problem.strerror}") from None


@scheme.check("calls")
def _(root: File) -> Iterable[Diagnostic]:
    from languages.scheme.analysis.report import warnings

    found = warnings(root.module, root.flow)
    shared = [
        node.span
        for form in root.forms
        for node in form.children()
        if isinstance(node, DefineLibrary)
    ]

    def is_for_others(span: Span) -> bool:
        within = (s.source is span.source and s.start <= span.start < s.end for s in shared)
        return span.source is not root.span.source or any(within)

    return [d for d in found if d.code != "never-called" or not is_for_others(d.span)]
