"""Finds a form's methods that look like overrides, and that nothing calls."""

import inspect
import linecache
import re
from collections.abc import Iterator
from types import CodeType

from ziggurat.loading.language import Language
from ziggurat.source.diagnostics import Diagnostic, warning
from ziggurat.source.text import Source, Span
from ziggurat.syntax.macros.optimizing import improve


def stray_methods(language: Language) -> Iterator[Diagnostic]:
    """A warning for each method of the language's own forms that is named like an analysis."""
    generics = {improve.name: improve}
    for name, analysis in language.analyses.items():
        if analysis.generic is not None:
            generics |= dict.fromkeys((name, analysis.generic.name), analysis.generic)
    meanings = language.vocabulary.meanings.values()
    forms = (form for form in meanings if getattr(form, "home", None) is language)
    for form in dict.fromkeys(form for form in forms if isinstance(form, type)):
        for name in sorted(generics.keys() & vars(form).keys()):
            generic, code = generics[name], _code_of(vars(form)[name])
            is_known = form in generic.overrides or any(hasattr(b, name) for b in form.__bases__)
            if code is None or is_known:
                continue
            source = Source("".join(linecache.getlines(code.co_filename)), code.co_filename)
            if not re.search(rf"\.{name}\b", source.text):
                yield warning(
                    "not-an-override",
                    f"`{form.__name__}.{name}` is never called: a method is not an override",
                    _name_in(source, code),
                    help=f"after the class, put `@{generic.name}.override({form.__name__})` "
                    "on a function of the node",
                )


def _code_of(member: object) -> CodeType | None:
    """The code of a method, a property or the like."""
    for wrapped in ("fget", "func", "__func__"):
        member = getattr(member, wrapped, member)
    return inspect.unwrap(member).__code__ if inspect.isfunction(member) else None


def _name_in(source: Source, code: CodeType) -> Span:
    start = source.offset(code.co_firstlineno)
    found = re.compile(rf"\b{re.escape(code.co_name)}\b").search(source.text, start)
    return Span(source, *found.span()) if found else Span(source, start, start)
