"""The names in compiled code. They are the user's own wherever that is unambiguous."""

from __future__ import annotations

import builtins
from collections import Counter
from typing import Any

from languages.expr import runtime
from languages.expr.compiler.terms import Function, Slot

MODULE_NAME = "__name__"


class Names:
    """No name hides another, so it does not matter which function reads it."""

    def __init__(self) -> None:
        self.externals: dict[str, Any] = {}
        """All that the code can reach besides its own variables, by name."""
        self._of_objects: dict[int, str] = {}
        self._of_slots: dict[Slot, str] = {}
        self._taken: set[str] = set()
        self._owned: dict[Function | None, list[str]] = {}
        self._numbers: Counter[str] = Counter()

    def fresh(self, stem: str, owner: Function | None) -> str:
        name = stem
        while name in self._taken:
            self._numbers[stem] += 1
            name = f"{stem}_{self._numbers[stem] + 1}"
        self._taken.add(name)
        self._owned.setdefault(owner, []).append(name)
        return name

    def reserve(self, slot: Slot, name: str) -> None:
        """Give a slot a name that its host has chosen."""
        self._taken.add(name)
        self._of_slots[slot] = name

    def of(self, slot: Slot) -> str:
        if slot not in self._of_slots:
            self._of_slots[slot] = self.fresh(slot.name, slot.owner)
        return self._of_slots[slot]

    def leave(self, function: Function) -> None:
        """Let later functions use the names of one that is finished."""
        self._taken.difference_update(self._owned.pop(function, ()))

    def external(self, value: Any, stem: str) -> str:
        if id(value) not in self._of_objects:
            name = self._of_objects[id(value)] = self.fresh(stem, None)
            self.externals[name] = value
        return self._of_objects[id(value)]

    def helper(self, name: str) -> str:
        """What to call something that a template names."""
        if name == MODULE_NAME:
            return name
        return self.external(getattr(runtime if name in runtime.__all__ else builtins, name), name)
