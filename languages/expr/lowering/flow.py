"""Scheme's flow analysis of a lowered program, told in the terms of the program itself."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from languages.expr.categories import Definition
from languages.expr.forms.bodies import top_level
from languages.expr.lowering.code import Lowering
from languages.expr.lowering.programs import analysable
from languages.expr.types.rules import inference_of
from languages.expr.types.terms import BOOL, FUNCTION, INT, OPTION, STRING, UNIT, kind_of
from ziggurat import CheckError, Flow, Site, Span, Syntax, logic, read, to_sexpdata
from ziggurat.logic.polymorphism import known

_KINDS = {"()": "list", "pair": "list", "vector": "data", "symbol": "data"}
_FITS = {
    INT: re.compile(r"number|-?\d").match,
    BOOL: re.compile("#").match,
    STRING: re.compile('string|"').match,
}
"""The analysis may not tell one constructor's operands from another's, but their types do."""


def flow_of(root: Syntax, **options: Any) -> Flow:
    lowered, lowering = _checked(root)
    found: Flow = lowered.analyze("flow", **options)
    calls = lowering.calls
    sites = {site.span: _site(site, calls[site.span]) for site in found.sites if site.span in calls}
    last = top_level(root)[-1:]
    gives = UNIT if not last or isinstance(last[0], Definition) else lowering.type_of(last[0])
    entries = {
        _named(entered): [span for span in spans if span in sites or isinstance(entered, str)]
        for entered, spans in found.entries.items()
    }
    return replace(
        found,
        sites=list(sites.values()),
        result=_values(found.result, gives, lowering),
        variables=[
            (span, _values(values, lowering.binders[span], lowering))
            for span, values in found.variables
            if span in lowering.binders
        ],
        entries={entered: spans for entered, spans in entries.items() if spans},
    )


def _checked(root: Syntax) -> Any:
    """Only a program that has its types can be lowered."""
    inference_of(root)
    errors = [each for each in root.env.context.diagnostics if each.severity == "error"]
    if errors:
        raise CheckError(errors)
    return analysable(root)


def _named(target: Span | str) -> Span | str:
    """`%expr:map` is `map`."""
    return target if isinstance(target, Span) else re.sub(r"^%[^:]*:(.[^:]*).*", r"\1", target)


def _site(site: Site, primitive: str | None) -> Site:
    targets = [primitive] * bool(site.targets) if primitive else map(_named, site.targets)
    return replace(site, targets=tuple(dict.fromkeys(targets)))


def _values(values: list[str], its_type: logic.Term, lowering: Lowering) -> list[str]:
    """Constants as the language writes them, and anything else by its type."""
    conventions = lowering.inference.conventions
    whole = known(lowering.translation.concrete(its_type) or its_type)
    kind = kind_of(whole)
    words = []
    for text in filter(_FITS.get(whole, bool), values):
        if text.startswith("procedure"):
            words += [text.replace("procedure", "function", 1)] * (kind in (None, FUNCTION, OPTION))
        elif text[0] in '#"-0123456789':
            words.append(conventions.show(to_sexpdata(read(text)[0])))
        elif text in ("none", "void"):
            words.append(conventions.show(None if text == "none" else ()))
        elif text[0] == "|":
            words.append(text[1:].partition(" ")[0])
        elif kind is not FUNCTION:
            words.append(conventions.spelling.text(whole) if kind else _KINDS.get(text, text))
    return list(dict.fromkeys(words))
