"""Walks down lists and trees.

No form changes a pair once it is made, so pairs have no cycles, and a part is less deep than its
pair. Each register gets a companion that holds the depth of its value, and a loop that takes pairs
apart has that for a measure. Types are what ensure that `kar` and `kdr` are given true pairs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

from languages.asm.analyses.inference import infer, is_well_typed
from languages.asm.base import Ld, Mv, St
from languages.asm.forms.data import Kar, Kdr, Kons
from languages.asm.forms.memory import Alloc
from languages.asm.operands import Exp
from languages.asm.termination.kernel.actions import (
    Action,
    Assign,
    Assume,
    Choose,
    Graph,
    is_register,
)
from languages.asm.values.state import term
from ziggurat import Syntax, lower, reachable, walk, whole_program

PART = "part"
"""The operator that gives a part of a pair. Of the word itself, the kernel then knows nothing."""


class Depth(NamedTuple):
    """The register that holds the depth of another's value."""

    of: Hashable


_SPARE = Depth(None)


def with_depths(graph: Graph) -> Graph:
    """A graph that also follows the depths of values."""
    return {
        node: [(target, list(_with_depths(actions))) for target, actions in edges]
        for node, edges in graph.items()
    }


def _with_depths(actions: Iterable[Action]) -> Iterator[Action]:
    for action in actions:
        yield action
        if isinstance(action, Assume) or action.dest is None:
            continue
        dest = Depth(action.dest)
        match action:
            case Assign(operator="mv", left=source) if is_register(source):
                yield Assign(dest, "mv", Depth(source))
            case Assign(operator=operator, left=pair) if operator == PART and is_register(pair):
                yield from (Choose(_SPARE), Assume("lt", _SPARE, Depth(pair)))
                yield Assign(dest, "mv", _SPARE)
            case _:
                yield Choose(dest)


@whole_program
def _statements(root: Syntax) -> list[Syntax]:
    """The statements of every level, down to those that make pairs and take them apart."""

    def below(node: Syntax) -> list[Syntax]:
        return [] if type(node) in (Kons, Kar, Kdr, Alloc) else lower(node)

    return [node for node in walk(root, below) if not isinstance(node, Exp)]


@whole_program
def pairs_seem_acyclic(root: Syntax) -> bool:
    """Whether pairs have no cycles, if type rules are true and raw stores keep to raw memory.

    No pair may go through raw memory, where it would lose its type, nor seem to come from there.
    """
    flows: dict[Hashable, list[Hashable]] = defaultdict(list)
    nodes = _statements(root)
    for node in nodes:
        if isinstance(node, Mv | Kons | Kar | Kdr):
            for operand in node.children()[1:]:
                flows[term(operand)].append(node.dest.name)  # type: ignore[arg-type]
    made = (node.dest.name for node in nodes if isinstance(node, Kons))
    loaded = (node.dest.name for node in nodes if isinstance(node, Ld))
    stored = {term(node.source) for node in nodes if isinstance(node, St)}
    opened = {term(node.pair) for node in nodes if isinstance(node, Kar | Kdr)}
    return (
        stored.isdisjoint(reachable(made, flows.__getitem__))
        and opened.isdisjoint(reachable(loaded, flows.__getitem__))
        and is_well_typed(root)
    )


@whole_program
def pairs_are_acyclic(root: Syntax) -> bool:
    """The same with no assumption: there is no raw access, and no type rule but assembly's."""
    for node in _statements(root):
        rule = infer.method_for(type(node))
        if isinstance(node, Ld | St) or (rule and not rule.__module__.startswith("languages.asm.")):
            return False
    return is_well_typed(root)
