"""What completion offers, and the names among that."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from typing import NamedTuple

from ziggurat import (
    Binding,
    Environment,
    Keyword,
    Program,
    Reference,
    Syntax,
    ZigguratError,
    services,
)
from ziggurat.syntax.members import Members
from ziggurat.syntax.names import LIBRARIES
from ziggurat.tools.editing.facts import editor_types
from ziggurat.tools.lsp.completion.cursor import PLACEHOLDER, Draft

FIELD, VARIABLE, MODULE, KEYWORD, SNIPPET, CATEGORY = 5, 6, 9, 14, 15, 25


class Offer(NamedTuple):
    label: str
    kind: int
    detail: str = ""
    doc: str = ""
    text: str | None = None
    """What to insert, if not the label."""
    snippet: str | None = None
    is_member: bool = False
    """Whether it follows a dot, so that what is typed before that stays."""
    binding: Binding | None = None
    draft: Draft | None = None
    """The program in which the binding's type can be asked for."""


def names_for(draft: Draft, use: Reference, takes_dots: bool) -> Iterator[Offer]:
    """The names that may stand where a use does. With `takes_dots`, also those that lead to one."""
    if not use.qualifiers:
        is_dotted = "." in use.span.text
        yield from () if is_dotted else visible_names(draft, type(use), use.env, takes_dots)
        return
    # Only the last segment may be unknown, or else the qualifiers are not those of the cursor.
    if len(use.qualifiers) == use.span.text.count("."):
        members, context = use.qualifiers[-1].binding.members, use.env.context
        kinds = _kinds(type(use), use.env, takes_dots=True)
        offers = _offers(draft, type(use), kinds, lambda space: members.visible(space, context))
        yield from (offer._replace(is_member=True) for offer in offers)


def visible_names(
    draft: Draft, kind: type[Reference], env: Environment, takes_dots: bool
) -> Iterator[Offer]:
    yield from _offers(draft, kind, _kinds(kind, env, takes_dots), env.visible)
    yield from (Offer(name, VARIABLE, kind.noun) for name in standard_names(draft.program, kind))


def _kinds(kind: type[Reference], env: Environment, takes_dots: bool) -> dict[object, str]:
    qualifiers = {**env.vocabulary.qualifiers, LIBRARIES: LIBRARIES} if takes_dots else {}
    return qualifiers | {kind.scope(): kind.noun}


def _offers(
    draft: Draft,
    kind: type[Reference],
    nouns: dict[object, str],
    visible: Callable[[object], dict[str, object]],
) -> Iterator[Offer]:
    for namespace, noun in nouns.items():
        is_last = namespace is kind.scope()
        for name, meaning in visible(namespace).items():
            if not isinstance(meaning, Binding) or PLACEHOLDER in name:
                continue
            if is_last:
                yield Offer(name, VARIABLE, noun, binding=meaning, draft=draft)
            elif meaning.members is not None and _may_hold(meaning.members, nouns):
                yield Offer(name, MODULE, noun, binding=meaning)


def _may_hold(members: Members, namespaces: Collection[object]) -> bool:
    is_open = members.reopens or members.bases
    return bool(is_open) or any(namespace in namespaces for namespace, _ in members.public)


def words_for(draft: Draft) -> Iterator[Offer]:
    """The words that types allow for a `Keyword` at the cursor, such as a record's fields."""
    if len(draft.around) > 1 and isinstance(word := draft.around[0], Keyword):
        with suppress(ZigguratError):
            found = editor_types(draft.program).words(draft.around[1], word)
            yield from (Offer(name, FIELD, detail) for name, detail in found.items())


def standard_names(program: Program, kind: type[Syntax]) -> set[str]:
    """Names that a language supplies without binding them, from its `names` services."""
    supplier = program.language.services(services.NAMES).get(kind.noun)
    return set(supplier() if supplier else ())
