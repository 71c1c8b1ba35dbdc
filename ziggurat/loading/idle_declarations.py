"""Finds the declarations of a language that can have no effect."""

import inspect
import linecache
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from ziggurat.delegation.objects import Generic
from ziggurat.loading.keys import ServiceKind
from ziggurat.loading.language import Language
from ziggurat.source.diagnostics import Diagnostic, warning
from ziggurat.source.text import Source, Span
from ziggurat.syntax.environment import syntax_fields
from ziggurat.syntax.fields import Field
from ziggurat.syntax.nodes import Syntax
from ziggurat.syntax.scopes.exports import Exports

Form = type[Syntax]
Holders = list[tuple[Form, Field]]
UNASKED = ServiceKind[Callable[[Form], Iterable[tuple[Generic[..., Any], str]]]]("unasked")
"""For a form, the generics that its language never asks of it, each with some advice."""
_BY_HAND = {"rewrite", "parse", "declare", "enter"}


def idle_declarations(language: Language) -> Iterator[Diagnostic]:
    """Warnings for binders that no scope sees, and for overrides that nothing asks."""
    if language.program_form is None:
        return
    forms = _with_clauses(language.vocabulary.forms)
    own = _with_clauses([form for form in language.vocabulary.forms if form.home is language])
    holders = [(form, field) for form in forms for field in syntax_fields(form)]
    exports = Exports.of(language.vocabulary)
    for form in (form for form in own if form.home in (language, None)):
        for field in syntax_fields(form):
            if field.binder and not _is_seen(form, field, holders, exports):
                yield _unseen_binder(form, field)
        if form.is_record():
            parents = [parent for parent, field in holders if issubclass(form, field.kind)]
            yield from _idle_overrides(language, form, parents)
        yield from _unasked_overrides(language, form)


def _with_clauses(forms: Any) -> list[Form]:
    found = list(forms)
    for form in found:  # it grows meanwhile
        kinds = dict.fromkeys(field.kind for field in syntax_fields(form))
        found += [kind for kind in kinds if kind.is_record() and kind not in found]
    return found


def _is_seen(form: Form, binder: Field, holders: Holders, exports: Exports) -> bool:
    """Follow a binder outward through every form that may hold it, until one takes it."""
    namespace, pending, passed = binder.kind.scope(), [(form, binder)], set()
    while pending:
        form, field = pending.pop()
        is_taken = field.name in form.shape().seen or field.exported
        if is_taken or (field.scope and field.scope.collects(namespace)) or _works_by_hand(form):
            return True
        if form not in passed and namespace in exports.of_form(form).get(field, ()):
            passed.add(form)
            pending += [(outer, each) for outer, each in holders if issubclass(form, each.kind)]
    return False


def _works_by_hand(form: Form) -> bool:
    """Whether Python of the form's own may put a binder in a scope."""
    return any(base.family and _BY_HAND & vars(base).keys() for base in _syntax_bases(form))


def _syntax_bases(form: Form) -> list[Form]:
    return [base for base in form.__mro__ if issubclass(base, Syntax)]


def _unseen_binder(form: Form, field: Field) -> Diagnostic:
    return warning(
        "unseen-binder",
        f"no scope can see the {field.kind.noun} that `{form.__name__}.{field.name}` binds",
        _place(form, field.name),
        help=f'mark a field of the form `Sees("{field.name}")`, or a field around the form '
        f"`Scope({field.kind.__name__})`",
    )


def _idle_overrides(language: Language, clause: Form, parents: list[Form]) -> Iterator[Diagnostic]:
    for name, analysis in language.analyses.items():
        generic = analysis.generic
        if generic is None or clause not in generic.overrides:
            continue
        # A form's own override may well ask about its clauses.
        if not (issubclass(clause, analysis.category) or any(map(generic.method_for, parents))):
            around = " or ".join(f"`{parent.__name__}`" for parent in parents) or "its form"
            yield warning(
                "idle-override",
                f"`{name}` is never asked of a `{clause.__name__}`, which is only a clause",
                _place(generic.overrides[clause], "def"),
                help=f"put the override on {around}",
            )


def _unasked_overrides(language: Language, form: Form) -> Iterator[Diagnostic]:
    for unasked in language.services(UNASKED).values():
        for generic, advice in dict.fromkeys(unasked(form)):
            if form in generic.overrides:
                message = f"`{generic.name}` is never asked of a `{form.__name__}`"
                place = _place(generic.overrides[form], "def")
                yield warning("idle-override", message, place, help=advice)


def _place(declared: Any, word: str) -> Span:
    """The first of a word in the Python of a class or a function."""
    try:
        declared = inspect.unwrap(declared)
        path, line = inspect.getfile(declared), inspect.getsourcelines(declared)[1]
    except (OSError, TypeError):
        return Source("", declared.__module__).span
    source = Source("".join(linecache.getlines(path)), path)
    start = source.offset(line)
    found = re.compile(rf"(?m)^\s*({re.escape(word)})\b").search(source.text, start)
    return Span(source, *(found.span(1) if found else (start, start)))
