"""The names that the files of a project share, and which file has asked for which."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

from ziggurat.delegation.graphs import reachable
from ziggurat.syntax.names import Binding, Key
from ziggurat.syntax.spelling import Speller

Address = tuple[Key, ...]
"""The keys that lead from the top of a project to a name."""

ANY_NAME: Key = None, None
"""Ends the address that a file asks for when it lists a scope."""

UNKNOWN = object()


class Summary(NamedTuple):
    """What other files may have learnt of a binding, beyond its name."""

    inspected: bool
    reopens: bool
    parents: object
    """Those of its members, or None if it has no members, or UNKNOWN if nothing has asked."""

    @classmethod
    def of(cls, binding: Binding) -> Summary:
        members = binding.members
        known = None if members is None else members.known_parents if members.bases else []
        parents = None if members is None else UNKNOWN if known is None else tuple(known)
        return cls(binding.inspected, binding.reopens, parents)


class _Entry:
    """The bindings of one address, by file. A package that many files reopen has many."""

    __slots__ = ("reopened", "single")

    def __init__(self) -> None:
        self.single: dict[Hashable, Binding] = {}
        self.reopened: dict[Hashable, Binding] = {}


class Index:
    """Every shared name of a project."""

    def __init__(self) -> None:
        self.scopes: dict[Address, dict[Key, _Entry]] = defaultdict(dict)
        self.askers: dict[Address, set[Hashable]] = defaultdict(set)
        """The files whose meaning depends on each address, even if nothing is there."""
        self.spellers: dict[Address, dict[object, Speller]] = defaultdict(dict)
        self.version = 0
        """Goes up whenever a file gives its names."""

    def entry(self, address: Address) -> _Entry | None:
        scope = self.scopes.get(address[:-1])
        return None if scope is None else scope.get(address[-1])


class SharedNames:
    """One file's part in an index: what it gives, and its view of what the others give."""

    def __init__(self, index: Index, file: Hashable, is_draft: bool = False) -> None:
        self.index = index
        self.file = file
        self.given: dict[Address, Binding] = {}
        self._is_draft = is_draft
        """Whether the text is only being tried in the file's place, and must leave no trace."""
        self._asked: set[Address] = set()
        self._earlier: dict[Address, Binding] = {}

    def find(self, address: Address) -> Binding | None:
        """What another file has at an address."""
        self.depend_on(address)
        entry = self.index.entry(address)
        if entry is None:
            return None
        # Of names that clash, the same one must win in whatever order the files were read.
        clashing = sorted(entry.single.keys() - {self.file}, key=str)
        if clashing:
            return entry.single[clashing[0]]
        return next((it for file, it in entry.reopened.items() if file != self.file), None)

    def rival(self, address: Address, binding: Binding) -> Binding | None:
        """Another file's binding that cannot stand beside this one."""
        found = self.find(address)
        return None if found is not None and found.reopens and binding.reopens else found

    def keys_in(self, scope: Address) -> Iterator[Key]:
        self.depend_on((*scope, ANY_NAME))
        return iter(self.index.scopes.get(scope, ()))

    def speller(self, scope: Address, namespace: object) -> Speller:
        spellers, keys = self.index.spellers[scope], self.keys_in(scope)
        if namespace not in spellers:
            spellers[namespace] = Speller(name for space, name in keys if space is namespace)
        return spellers[namespace]

    def depend_on(self, address: Address) -> None:
        if not self._is_draft:
            self._asked.add(address)
            self.index.askers[address].add(self.file)

    def keep_identity(self, address: Address, binder: Any) -> None:
        """Give a binder the Binding that it had before an edit, which other files still hold."""
        if (earlier := self._earlier.pop(address, None)) is not None:
            earlier.become(binder.binding)
            binder.binding = earlier

    def give(self, bindings: dict[Address, Binding]) -> None:
        self.given, self._earlier = bindings, {}
        self.index.version += not self._is_draft
        for address, binding in () if self._is_draft else bindings.items():
            scope = self.index.scopes[address[:-1]]
            if address[-1] not in scope:
                scope[address[-1]] = _Entry()
                self.index.spellers.pop(address[:-1], None)
            entry = scope[address[-1]]
            (entry.reopened if binding.reopens else entry.single)[self.file] = binding

    def withdraw(self) -> dict[Address, Summary]:
        """Leave the index, before the file is read again. Gives what the file had in it."""
        summaries = {address: Summary.of(binding) for address, binding in self.given.items()}
        for address in self._asked:
            self.index.askers[address].discard(self.file)
            if not self.index.askers[address]:
                del self.index.askers[address]
        for address in self.given:
            scope = self.index.scopes[address[:-1]]
            entry = scope[address[-1]]
            entry.single.pop(self.file, None)
            entry.reopened.pop(self.file, None)
            if not (entry.single or entry.reopened):
                del scope[address[-1]]
        self._earlier |= self.given
        self.given, self._asked = {}, set()
        return summaries

    def changes_since(self, before: dict[Address, Summary], moved: set[Binding]) -> set[Address]:
        """The addresses at which other files may find a difference.

        `moved` has the bindings whose ancestors are known to have changed, and is added to.
        """
        come = (address for address in self.given if address not in before)
        changed = {address for address in come if not self._was_there(address)}
        changed |= before.keys() - self.given.keys()
        changed |= {(*address[:-1], ANY_NAME) for address in changed}
        heirs = defaultdict(list)
        for address in before.keys() & self.given.keys():
            binding, old = self.given[address], before[address]
            members = binding.members
            parents = None if members is None else tuple(members.parents())
            for parent in parents or ():
                heirs[parent].append(binding)
            if old.inspected or old.reopens != binding.reopens:
                changed.add(address)
            if old.parents not in (parents, UNKNOWN):
                moved.add(binding)
        moved.update(reachable(moved & {*heirs, *self.given.values()}, heirs.__getitem__))
        return changed | {address for address, binding in self.given.items() if binding in moved}

    def _was_there(self, address: Address) -> bool:
        """Whether the file only reopens what another file has."""
        entry = self.index.entry(address)
        return entry is not None and not entry.single and len(entry.reopened) > 1
