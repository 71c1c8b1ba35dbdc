"""Makes a counterexample small.

This works on the program rather than on the choices that made it, so it also removes the statements
that were added to cure type errors, and can lift a statement out of the forms around it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import permutations

from ziggurat.audit.catalogue import Tree, text_of, tokens_in

_SIMPLEST = ("0", "1", "-1", "a", "b")


def shrink(
    trees: list[Tree], still_fails: Callable[[list[Tree]], bool], attempts: int
) -> list[Tree]:
    """A program that still fails, reached by deleting, lifting and simplifying its parts."""
    tried: set[str] = set()
    while True:
        for candidate in _simpler(trees):
            if (text := text_of(candidate)) not in tried:
                if len(tried) >= attempts:
                    return trees
                tried.add(text)
                if still_fails(candidate):
                    trees = candidate
                    break
        else:
            return trees


def _simpler(trees: list[Tree]) -> Iterator[list[Tree]]:
    """The changes that remove most come first."""
    yield from _changed(trees, lambda tree: [[]] if isinstance(tree, list) else [], deep=False)
    yield from _changed(trees, _smaller)
    yield from _changed(trees, _plainer)
    yield from _moved(trees)
    yield from _copied(trees)


def _moved(trees: list[Tree]) -> Iterator[list[Tree]]:
    """Put one flat list in the place of another, which may have been all that needed it."""
    flat = list(_flat_lists(trees))
    for moving, replaced in permutations(flat, 2):
        for without in _changed(trees, partial(_instead_of, moving, [])):
            yield from _changed(without, partial(_instead_of, replaced, [moving]))


def _copied(trees: list[Tree]) -> Iterator[list[Tree]]:
    """Repeat a flat list in the place of a longer one, which may have needed other parts."""
    for short, long in permutations(_flat_lists(trees), 2):
        if len(short) < len(long):
            yield from _changed(trees, partial(_instead_of, long, [list(short)]))


def _flat_lists(items: list[Tree]) -> Iterator[Tree]:
    for item in items:
        if isinstance(item, list):
            yield from [item] if all(isinstance(t, str) for t in item) else _flat_lists(item)


def _instead_of(wanted: Tree, run: list[Tree], tree: Tree) -> list[list[Tree]]:
    return [run] if tree is wanted else []


def _changed(
    items: list[Tree], change: Callable[[Tree], list[list[Tree]]], deep: bool = True
) -> Iterator[list[Tree]]:
    """The list with one tree in it, at any depth, replaced by each run that `change` offers."""
    for index, item in enumerate(items):
        for run in change(item):
            yield [*items[:index], *run, *items[index + 1 :]]
    for index, item in enumerate(items):
        if deep and isinstance(item, list):
            has_keyword = bool(item) and isinstance(item[0], str)
            for rest in _changed(item[has_keyword:], change):
                yield [*items[:index], [*item[:has_keyword], *rest], *items[index + 1 :]]


def _smaller(tree: Tree) -> list[list[Tree]]:
    if isinstance(tree, str):
        return [[]]
    lists = [part for part in tree if isinstance(part, list)]
    inner = [part for held in lists for part in held if isinstance(part, list)]
    return [
        [],
        lists,
        *([part] for part in lists + inner),
        *([t] for t in tree[1:] if t not in lists),
    ]


def _plainer(tree: Tree) -> list[list[Tree]]:
    if isinstance(tree, list):
        return [["0"]] if len(list(tokens_in(tree))) > 1 else []
    simpler = _SIMPLEST[: _SIMPLEST.index(tree)] if tree in _SIMPLEST else _SIMPLEST
    return [[token] for token in simpler if token.isalpha() <= tree[0].isalpha()]
