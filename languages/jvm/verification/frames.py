"""What the verifier knows before an instruction: the types on the stack and in the locals."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from languages.jvm.descriptors import common, java_name, width
from ziggurat import SharedMap

UNUSABLE = "unusable"
"""The type of a local whose paths disagree, or that holds half of a long."""


class Stack:
    """Types, as a linked list: the frames of a method share all but their tops."""

    __slots__ = ("below", "depth", "top")

    def __init__(self, top: str = "", below: Stack | None = None) -> None:
        self.top = top
        self.below = below or self
        self.depth: int = 0 if below is None else below.depth + 1

    def kinds(self) -> list[str]:
        """The types, from the bottom up."""
        stack, found = self, []
        while stack.depth:
            found.append(stack.top)
            stack = stack.below
        return found[::-1]

    def merged(self, other: Stack) -> Stack | None:
        """The stack that covers both, which is this one if it does; None if there is none."""
        if self.depth != other.depth:
            return None
        ours, tops, changed = self, [], False
        while ours is not other:
            if (top := common(ours.top, other.top)) is None:
                return None
            tops.append(top)
            changed |= top != ours.top
            ours, other = ours.below, other.below
        for top in reversed(tops):
            ours = Stack(top, ours)
        return ours if changed else self

    def __str__(self) -> str:
        return f"[{', '.join(map(java_name, self.kinds()))}]"


EMPTY = Stack()


class Local(NamedTuple):
    """A local that some path has set. It is `certain` if every path has."""

    kind: str
    certain: bool = True


class Frame(NamedTuple):
    """The types at one place in a method."""

    stack: Stack
    locals: SharedMap[int, Local]

    def with_local(self, slot: int, kind: str) -> Frame:
        changes = {slot: Local(kind)}
        if width(kind) == 2:
            changes[slot + 1] = Local(UNUSABLE)
        if (before := self.locals.get(slot - 1)) and width(before.kind) == 2:
            changes[slot - 1] = Local(UNUSABLE)
        news = [(at, local) for at, local in changes.items() if self.locals.get(at) != local]
        return Frame(self.stack, self.locals.update(news))

    def usable(self) -> list[tuple[int, Local]]:
        """The locals that may hold a value, in order."""
        return sorted(entry for entry in self.locals.items() if entry[1].kind != UNUSABLE)

    def merged(self, other: Frame) -> Frame | None:
        """The frame that covers both, which is this one if it does; None if the stacks differ."""
        if (stack := self.stack.merged(other.stack)) is None:
            return None
        joined = self.locals.update(self._changes(other))
        return self if stack is self.stack and joined is self.locals else Frame(stack, joined)

    def _changes(self, other: Frame) -> Iterator[tuple[int, Local]]:
        for slot, ours, theirs in self.locals.differences(other.locals):
            if ours and theirs:
                kind = common(ours.kind, theirs.kind) or UNUSABLE
                joined = Local(kind, ours.certain and theirs.certain)
            else:
                joined = Local((ours or theirs or Local(UNUSABLE)).kind, certain=False)
            if joined != ours:
                yield slot, joined

    def __str__(self) -> str:
        names = (
            f"{slot}: {java_name(kind)}{'' if certain else ' or unset'}"
            for slot, (kind, certain) in self.usable()
        )
        return f"stack {self.stack}, locals {{{', '.join(names)}}}"
