"""The names that belong to a module, a class, a file or a project."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ziggurat.delegation.graphs import components
from ziggurat.delegation.stack import descend
from ziggurat.source.data import Identifier, Symbol
from ziggurat.syntax.context import Context
from ziggurat.syntax.index import Address
from ziggurat.syntax.names import Alias, Binding, Key
from ziggurat.syntax.spelling import Speller


class Members:
    """A scope that can be looked into from outside.

    A look-up takes the context of the program that asks. Until that is parsed whole, it finds
    neither what is inherited nor what other files give.
    """

    def __init__(self, reopens: bool = False) -> None:
        self.reopens = reopens
        self.defined: dict[Key, Any] = {}
        self.imported: dict[Key, Any] = {}
        self.public = self.defined
        """What is seen from outside: all that is defined, unless some names are exported."""
        self.exports: list[tuple[object, Symbol]] | None = None
        """The names that are listed for export. A namespace of None stands for every one."""
        self.binders: dict[Key, Any] = {}
        self.bases: list[Any] = []
        """The references to the names whose members these include."""
        self.address: Address | None = None
        """Where it lies in the project, if files share it."""
        self.is_filled = False
        self._is_circular = False
        self._settled_at: int | None = None
        """The version of the project's index for which `_is_circular` holds."""
        self.known_parents: list[Binding] | None = None
        self._spellers: dict[object, Speller] = {}

    def find(self, namespace: object, name: Identifier, asker: Context) -> Any:
        """What `name` means after a dot, or None."""
        while True:
            found = self.find_key((namespace, name), asker)
            if found is not None or not isinstance(name, Alias):
                return found
            name = name.original

    def find_key(self, key: Key, asker: Context, inside: bool = False) -> Any:
        found = self._own(key, asker, inside)
        if found is None and self.bases:
            inherited = (ancestor._own(key, asker) for ancestor in self._ancestors(asker))
            return next(filter(None, inherited), None)
        return found

    def visible(self, namespace: object, asker: Context) -> dict[str, Any]:
        """The members of one kind that a user can write after a dot."""
        keys = [key for members in (self, *self._ancestors(asker)) for key in members._keys(asker)]
        names = [name for space, name in keys if space is namespace and isinstance(name, str)]
        return {name: it for name in names if (it := self.find(namespace, name, asker))}

    def near(self, namespace: object, word: str, asker: Context) -> list[str]:
        """The members that a misspelt word may be."""
        spellers = [each._speller(namespace, asker) for each in (self, *self._ancestors(asker))]

        def exists(name: str) -> object:
            return self.find(namespace, name, asker)

        return [name for speller in spellers for name in speller.near(word, exists)]

    def is_known(self, asker: Context) -> bool:
        """Whether no error, such as an unknown parent, may be hiding some members."""
        lineage = (self, *self._ancestors(asker))
        return all(each.is_filled and len(each.parents()) == len(each.bases) for each in lineage)

    def parents(self) -> list[Binding]:
        if self.known_parents is None:
            self.known_parents = []  # so that a base that is looked up through these members ends
            try:
                found = [descend(getattr, base, "binding") for base in self.bases]
            finally:
                self.known_parents = None
            self.known_parents = [binding for binding in found if binding.bound]
        return self.known_parents

    def inherits_from_itself(self, asker: Context) -> bool:
        version = 0 if asker.shared is None else asker.shared.index.version

        def unsettled(members: Members) -> list[Members]:
            return [each for each in members._inherited() if each._settled_at != version]

        if self._settled_at != version:
            for group in list(components([self], unsettled)):
                for members in group:
                    members._is_circular = len(group) > 1 or members in members._inherited()
                    members._settled_at = version
        return self._is_circular

    def shared_bindings(self) -> dict[Address, Binding]:
        """What these members give to a project, with their own members at any depth."""
        found, pending = {}, [self]
        while pending:
            members = pending.pop()
            for key, meaning in members.public.items():
                if isinstance(meaning, Binding) and isinstance(key[1], str):
                    address = (*(members.address or ()), key)
                    found[address] = meaning
                    if meaning.members is not None and meaning.members.address == address:
                        pending.append(meaning.members)
        return found

    def _inherited(self) -> list[Members]:
        return [parent.members for parent in self.parents() if parent.members is not None]

    def _ancestors(self, asker: Context) -> Iterator[Members]:
        seen, pending = {self}, [self] if asker.root is not None else []
        while pending:
            members = pending.pop()
            if members is not self:
                yield members
            if members.address and asker.shared is not None:
                asker.shared.depend_on(members.address)
            inherited = [each for each in members._inherited() if each not in seen]
            seen.update(inherited)
            pending += reversed(inherited)

    def _own(self, key: Key, asker: Context, inside: bool = False) -> Any:
        found = (self.defined if inside else self.public).get(key)
        if self.address is None or asker.shared is None or asker.root is None:
            return found
        if found is None and self.reopens:
            return asker.shared.find((*self.address, key))
        asker.shared.depend_on((*self.address, key))
        return found

    def _keys(self, asker: Context) -> list[Key]:
        if self.address is None or asker.shared is None:
            return list(self.public)
        return [*self.public, *asker.shared.keys_in(self.address)]

    def _speller(self, namespace: object, asker: Context) -> Speller:
        if self.address is not None and asker.shared is not None:
            return asker.shared.speller(self.address, namespace)
        if namespace not in self._spellers:
            names = (name for space, name in self.public if space is namespace)
            self._spellers[namespace] = Speller(name for name in names if isinstance(name, str))
        return self._spellers[namespace]
