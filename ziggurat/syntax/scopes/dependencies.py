"""Which definitions need which, for languages in which the order of the text does not matter."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

from ziggurat.delegation.graphs import components
from ziggurat.syntax.leaves import Reference
from ziggurat.syntax.names import Binding
from ziggurat.syntax.nodes import Invalid, Syntax


class Dependencies:
    """What each node of the class `kind` under `root` depends on, as in a spreadsheet.

    A node needs the nearest such node around it, and each name that its other operands refer to.
    A name, which is a `Binding` here, needs each node that binds it.
    """

    def __init__(self, root: Syntax, kind: type[Syntax]) -> None:
        self.nodes: list[Any] = []
        """Those of the class, in source order."""
        self.around: dict[Syntax, Any] = {}
        """For a node that is inside another, the nearest."""
        self.needs: dict[Syntax | Binding, list[Syntax | Binding]] = {}
        """What each node and each name needs directly."""
        self._used: list[Binding] = []
        """The names that are referred to. Every circle passes through one."""
        needs = self.needs
        pending: list[tuple[Syntax, Syntax | None]] = [(root, None)]
        while pending:
            node, outer = pending.pop()
            if isinstance(node, Reference) and outer is not None:
                binding = node.binding
                if binding.binder is node or node._owner is not None:
                    if not _is_local(node, outer):
                        needs.setdefault(binding, []).append(outer)
                else:
                    needs[outer].append(binding)
                    self._used.append(binding)
            elif not (node.is_atom or isinstance(node, Invalid)):
                if isinstance(node, kind):
                    self.nodes.append(node)
                    needs[node] = []
                    if outer is not None:
                        self.around[node] = outer
                        needs[node].append(outer)
                    outer = node
                pending += [(part, outer) for part in reversed(node.children())]

    def _groups(self, starts: Iterable[Syntax | Binding]) -> Iterator[list[Syntax | Binding]]:
        return components(starts, lambda each: self.needs.get(each, ()))

    @cached_property
    def circular(self) -> set[Any]:
        """The nodes that depend on themselves."""
        circles = (group for group in self._groups(self._used) if len(group) > 1)
        return {each for group in circles for each in group if isinstance(each, Syntax)}

    @cached_property
    def in_order(self) -> list[Any]:
        """The nodes, each after all that it needs, unless they are on a circle."""
        return [each for each in self.with_names if isinstance(each, Syntax)]

    @cached_property
    def with_names(self) -> list[Any]:
        """As `in_order`, with each name after all the nodes that bind it."""
        return [each for group in self._groups(self.needs) for each in group if each in self.needs]


def _is_local(binder: Reference, node: Syntax) -> bool:
    """Whether a name is bound for only a part of a node, as a function's parameter is."""
    binding = binder.binding
    if binder.owner is node:
        return False
    return node.env.lookup(binder.scope(), binding.identifier) is not binding
