"""The Python expressions that `Python` terms are written as."""

from __future__ import annotations

import ast
import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

Position = dict[str, Any]
_HOLE = "_hole_"
_Builder = Callable[[Sequence[ast.expr], Callable[[str], str], Position], Any]


class Template:
    """`build` gives the expression, from the operands, a way to spell names, and a position."""

    def __init__(self, text: str) -> None:
        (statement,) = ast.parse(re.sub(r"\{(\d+)\}", rf"{_HOLE}\1", text)).body
        tree = statement.value if isinstance(statement, ast.Expr) else statement
        self.is_statement = tree is statement
        self._order: list[int] = []
        self.build = self._builder(tree)
        skippable = [
            part
            for node in ast.walk(tree)
            if isinstance(node, ast.BoolOp | ast.IfExp)
            for part in list(ast.iter_child_nodes(node))[1 + isinstance(node, ast.BoolOp) :]
        ]
        self._is_lazy = any(_HOLE in ast.dump(part) for part in skippable)

    def evaluates_in_order(self, count: int) -> bool:
        """Whether it evaluates each of so many operands just once, from the left."""
        return not (self._is_lazy or self.is_statement) and self._order == list(range(count))

    def _builder(self, node: Any) -> _Builder:
        if isinstance(node, ast.Name):
            name = node.id
            if not name.startswith(_HOLE):
                return lambda _, spell, at: ast.Name(spell(name), LOAD, **at)
            self._order.append(number := int(name.removeprefix(_HOLE)))
            return lambda operands, _, at: operands[number]
        if isinstance(node, list):
            items = [self._builder(item) for item in node]
            return lambda *given: [item(*given) for item in items]
        if not isinstance(node, ast.expr | ast.keyword | ast.Assign):
            return lambda *_: node
        kind: Any = type(node)
        parts = [self._builder(getattr(node, name)) for name in node._fields]
        return lambda operands, spell, at: kind(*[p(operands, spell, at) for p in parts], **at)


LOAD, STORE = ast.Load(), ast.Store()


@lru_cache(maxsize=2048)
def template(text: str) -> Template:
    return Template(text)
