"""Graph searches that do not recurse."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

Vertex = TypeVar("Vertex", bound=Hashable)


def reachable(
    starts: Iterable[Vertex], successors: Callable[[Vertex], Iterable[Vertex]]
) -> Iterator[Vertex]:
    """The starts and all that they lead to, nearest first.

    >>> list(reachable("a", {"a": "bc", "b": "d", "c": "", "d": ""}.get))
    ['a', 'b', 'c', 'd']
    """
    order = list(dict.fromkeys(starts))
    seen = set(order)
    for vertex in order:
        yield vertex
        for successor in successors(vertex):
            if successor not in seen:
                seen.add(successor)
                order.append(successor)


def components(
    starts: Iterable[Vertex], successors: Callable[[Vertex], Iterable[Vertex]]
) -> Iterator[list[Vertex]]:
    """The strongly connected components, each after all that it leads to (Gabow's method).

    >>> [sorted(group) for group in components("a", {"a": "b", "b": "ac", "c": ""}.get)]
    [['c'], ['a', 'b']]
    """
    position: dict[Vertex, int] = {}
    finished: set[Vertex] = set()
    path: list[Vertex] = []
    boundaries: list[int] = []
    frames = [(-1, iter(starts))]
    while frames:
        own_position, remaining = frames[-1]
        for vertex in remaining:
            if vertex not in position:
                position[vertex] = len(path)
                boundaries.append(len(path))
                frames.append((len(path), iter(successors(vertex))))
                path.append(vertex)
                break
            if vertex not in finished:
                while position[vertex] < boundaries[-1]:
                    boundaries.pop()
        else:
            frames.pop()
            if boundaries and boundaries[-1] == own_position:
                component = path[boundaries.pop() :]
                del path[own_position:]
                finished.update(component)
                yield component


def on_cycles(
    starts: Iterable[Vertex], successors: Callable[[Vertex], Iterable[Vertex]]
) -> set[Vertex]:
    """The vertices, among those that the starts lead to, that lead back to themselves."""
    return {
        vertex
        for component in components(starts, successors)
        if len(component) > 1 or component[0] in successors(component[0])
        for vertex in component
    }
