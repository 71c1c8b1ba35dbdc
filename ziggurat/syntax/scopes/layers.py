"""One scope as it is being filled, and the rules that it follows."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, get_args

from ziggurat.source.data import Identifier
from ziggurat.source.diagnostics import did_you_mean, error, note, warning
from ziggurat.syntax.environment import Environment, Vocabulary
from ziggurat.syntax.leaves import Reference
from ziggurat.syntax.members import Members
from ziggurat.syntax.names import Binding, Key
from ziggurat.syntax.parser import Shadowed
from ziggurat.syntax.scopes.imports import Imported, by_name

Entry = Reference | Imported
"""What puts a name in a scope: a binder, or an import."""

Duplicates = Literal["error", "warning", "shadow", "same"]
"""What it means to bind a name twice in one scope."""


@dataclass(frozen=True)
class ScopeRules:
    """What a `Scope` or a `Body` has declared."""

    kinds: tuple[type[Reference], ...] = ()
    duplicates: Duplicates = "error"
    in_order: bool = False
    exports: bool = False
    is_body: bool = False

    def __post_init__(self) -> None:
        if self.duplicates not in get_args(Duplicates):
            raise TypeError(f"`duplicates` must be one of {get_args(Duplicates)}")
        if not all(isinstance(kind, type) and issubclass(kind, Reference) for kind in self.kinds):
            raise TypeError("a scope takes the kinds of name that it binds: Reference classes")

    def collects(self, namespace: object) -> bool:
        return not self.kinds or any(kind.scope() is namespace for kind in self.kinds)

    def keeps(self, namespace: object) -> bool:
        """Whether names of this kind are hidden from the scopes around this one."""
        return not self.exports and self.collects(namespace)


def key_of(entry: Entry) -> Key:
    return entry.key if isinstance(entry, Imported) else (entry.scope(), entry.binding.identifier)


def meaning_of(entry: Entry) -> Any:
    return entry.meaning if isinstance(entry, Imported) else entry.binding


class Layer:
    """Defines binders in `env`, and records them in `members` if the scope has any."""

    def __init__(
        self,
        env: Environment,
        rules: ScopeRules,
        members: Members | None = None,
        is_top_level: bool = False,
    ) -> None:
        self.env = env
        self.rules = rules
        self.members = members
        self.is_top_level = is_top_level
        self.binders: dict[Key, Entry] = {} if members is None else members.binders
        """What each name refers to so far."""
        if members is not None:
            env.members = members

    def add(self, entry: Entry) -> None:
        key = key_of(entry)
        earlier = self.binders.get(key)
        if earlier is not None and earlier is not entry and not self._replaces(entry, earlier):
            return
        self.binders[key] = entry
        if isinstance(entry, Imported):
            self._bind(key, entry.meaning)
            if self.members is not None:
                self.members.imported[key] = entry.meaning
        else:
            self._share(key, entry)
            self.define(*key, entry.binding)

    def add_all(self, entries: Iterable[Entry]) -> None:
        """Add those that are of the kinds that this scope collects."""
        for entry in entries:
            if self.rules.collects(entry.scope()):
                self.add(entry)

    def define(self, namespace: object, name: Identifier, meaning: object) -> None:
        """Give a name a meaning, whatever it has had."""
        self._bind((namespace, name), meaning)
        if self.members is not None:
            self.members.defined[namespace, name] = meaning

    def close(self) -> None:
        """Settle what is seen from outside, now that all the scope's items are parsed."""
        members, context = self.members, self.env.context
        if members is None:
            return
        members.is_filled = True
        if members.exports is None:
            return
        meanings = members.imported | members.defined
        keys, members.public = by_name(meanings), {}
        for namespace, symbol in members.exports:
            found = [key for key in keys.get(symbol.name, ()) if namespace in (None, key[0])]
            members.public.update((key, meanings[key]) for key in found)
            context.mentions += [(symbol, meanings[key]) for key in found]
            is_unbound = namespace is not None and self.env.lookup(namespace, symbol.name) is None
            is_lost = context.lacks_names or symbol.text in context.lost_names
            if not (found or is_unbound or is_lost):
                suggestion = did_you_mean(symbol.text, map(str, keys))
                message = f"cannot export {symbol.describe()}: it is not defined here{suggestion}"
                context.report(error("unbound-name", message, symbol))

    def _bind(self, key: Key, meaning: object) -> None:
        env, (namespace, name) = self.env, key
        # The templates of earlier macros may use a top-level name, unless order matters.
        is_published = self.is_top_level and not self.rules.in_order
        (env.publish if is_published else env.define)(namespace, name, meaning)
        kind = _callable_kinds(env.vocabulary).get(namespace)
        if kind is not None and isinstance(form := env.lookup(kind.namespace, name), type):
            env.define(kind.namespace, name, Shadowed(None if kind.shadows_keywords else form))

    def _share(self, key: Key, binder: Reference) -> None:
        shared = self.env.context.shared
        if shared is None or self.members is None or self.members.address is None:
            return
        address = (*self.members.address, key)
        shared.keep_identity(address, binder)
        members = binder.binding.members
        if members is not None and not members.is_filled:
            members.address = address

    def _replaces(self, entry: Entry, earlier: Entry) -> bool:
        """Settle a name that is bound twice. Gives whether the second is the one that counts."""
        rule = self.rules.duplicates
        if isinstance(entry, Imported) or isinstance(earlier, Imported):
            return self._settle_import(entry, earlier)
        if entry.binding is earlier.binding and entry.binding.later_binders:
            return False  # they were made one before
        if rule == "same" or (entry.binding.reopens and earlier.binding.reopens):
            earlier.binding.absorb(entry.binding)
            return False
        if rule != "shadow":
            make = error if rule == "error" else warning
            message = f"the {entry.noun} `{entry.binding}` is bound twice"
            notes = [note("it is first bound here", earlier)]
            self.env.context.report(make("duplicate-binding", message, entry, notes=notes))
        return rule != "error"

    def _settle_import(self, entry: Entry, earlier: Entry) -> bool:
        rule, name = self.rules.duplicates, key_of(entry)[1]
        if rule == "shadow" or meaning_of(entry) is meaning_of(earlier):
            return True
        sources = [each.source for each in (earlier, entry) if isinstance(each, Imported)]
        if len(sources) == 2:
            message = f"`{name}` is imported from both `{sources[0]}` and `{sources[1]}`"
            # A later library's macro has always replaced an earlier one's.
            is_error = isinstance(meaning_of(entry), Binding)
        else:
            message = f"`{name}` is defined here, and also imported from `{sources[0]}`"
            is_error = rule == "error"
        if len(sources) == 2 or rule != "same":
            self.env.context.report(
                (error if is_error else warning)(
                    "import-clash",
                    message,
                    entry.datum,
                    notes=[note("the other comes from here", earlier.datum)],
                    help="import only the names that you need, or import the library under a name",
                )
            )
        return isinstance(earlier, Imported)


def _callable_kinds(vocabulary: Vocabulary) -> dict[object, type[Reference]]:
    """By namespace, the kinds of name that can start a list, apart from those of keywords."""
    if _callable_kinds not in vocabulary.derived:
        vocabulary.derived[_callable_kinds] = {
            kind.scope(): kind
            for kind in vocabulary.atoms
            if issubclass(kind, Reference) and not kind.binds
            if kind.scope() is not kind.namespace and (kind.namespace, None) in vocabulary.meanings
        }
    kinds: dict[object, type[Reference]] = vocabulary.derived[_callable_kinds]
    return kinds
