"""What a form may say of itself to Scheme's flow analysis."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from languages.asm import asm
from languages.scheme.expressions import Expr, internals, scheme
from ziggurat import (
    Diagnostic,
    Generic,
    Source,
    Syntax,
    generic,
    improve,
    read,
    services,
    spliced,
    syntax_rules,
    walk,
    warning,
)


@generic
def flow_as(form: Any) -> Expr:
    """A stand-in for a form, which the analysis follows instead of looking into the expansion.

    It is never run. It must be able to give every value, make every call of the user's procedures
    and do every assignment that the form can. Its template may say `(any number)`, and likewise
    `boolean`, `char`, `string`, `symbol` or `bytevector`, and `(either a b ...)`.
    """
    raise NotImplementedError


flow_as.result_type = Expr

_FOR_STAND_INS = {
    "any": """(syntax-rules (boolean number char string symbol bytevector)
                ((_ boolean) (%any-boolean)) ((_ number) (%any-number)) ((_ char) (%any-char))
                ((_ string) (%any-string)) ((_ symbol) (%any-symbol))
                ((_ bytevector) (%any-bytevector)))""",
    "either": """(syntax-rules ()
                   ((_ only) only)
                   ((_ first more ...) (if (%any-boolean) first (either more ...))))""",
}
for _keyword, _text in _FOR_STAND_INS.items():
    (_rules,) = read(Source(_text, __file__, is_internal=True))
    internals.form(_keyword)(
        syntax_rules(_keyword, _rules, Expr, scheme.environment, standard=True)
    )


def overriding(node: Syntax) -> Syntax | None:
    """The first of a node and its delegates that has a stand-in."""
    while flow_as.overrides:
        if flow_as.method_for(type(node)):
            return node
        if type(node).rewrite is Syntax.rewrite or node.delegate is None:
            break
        node = node.delegate
    return None


@scheme.service("unasked", "scheme")
def _(form: type[Syntax]) -> Iterator[tuple[Generic[..., Any], str]]:
    if issubclass(form, Expr):
        advice = "Scheme is lowered as a whole; for its flow, override `languages.scheme.flow_as`"
        below = [analysis.generic for analysis in asm.analyses.values() if analysis.generic]
        yield from ((each, advice) for each in (*below, improve))
    else:
        yield flow_as, "only an expression of Scheme can have a stand-in"


@scheme.check("overrides")
def _(root: Syntax) -> Iterator[Diagnostic]:
    for node in walk(root) if flow_as.overrides else ():
        if flow_as.method_for(type(node)) and list(spliced([node])) != [node]:
            message = f"`flow_as` is never asked of {node.describe()}, which stands for definitions"
            advice = "put the override on a form that gives the defined value"
            yield warning("idle-override", message, node, help=advice)


@scheme.service(services.AUDIT, "scheme")
def _watch(trial: Any) -> None:
    from languages.scheme.analysis.audit import watch

    watch(trial)


@scheme.service(services.WATCHER, "flow")
def _(name: str, answers: Generic[..., Any], machine: Any) -> Any:
    """The run of the assembly shows nothing of it: `_watch` makes a run of its own."""
    from languages.asm.audit import Watcher

    return Watcher(name, answers, machine)
