"""Rewriting a Python form in the first pass, because only its expansion shows what it defines.

Its operands cannot be parsed until the scope is complete. Meanwhile its fields hold empty
embeddings, which its templates put in place and the second pass fills.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ziggurat.source.data import Datum, List
from ziggurat.source.faults import fault
from ziggurat.syntax.embedding import Embedded
from ziggurat.syntax.environment import Environment
from ziggurat.syntax.fields import Field
from ziggurat.syntax.leaves import Reference
from ziggurat.syntax.nodes import Syntax
from ziggurat.syntax.shapes import parse_item


def is_waiting(datum: Datum) -> bool:
    """Whether a datum stands for an operand that is still to be parsed."""
    return isinstance(datum, Embedded) and "_waits" in vars(datum.node)


class EarlyRewrite:
    """`expansion` is the datum that a node, whose fields still hold data, rewrites to."""

    def __init__(self, node: Syntax) -> None:
        self._node = node
        self._embeddings: list[tuple[Embedded, type[Syntax]]] = []
        data = _operands(node)
        self._stand_ins = self._put_stand_ins(node)
        node._parse_template = lambda datum, category, env: datum
        try:
            node.env.context.begin(node._expansion())
            expansion: object = node.rewrite()
            if not isinstance(expansion, Datum):
                raise TypeError("it defines names, so it must return a template")
        except Exception as error:
            raise fault(error, f"the rewrite of {node.describe()}", node, node.rewrite) from None
        self.expansion: Datum = expansion
        del node._parse_template
        vars(node).update(data)

    def fill(self, parse_operands: Callable[[Environment], None], env: Environment) -> None:
        """Parse the operands, and put each where the expansion has its stand-in."""
        for embedding, category in self._embeddings:
            embedding.node = category.invalid(embedding.node.datum, env)
        parse_operands(env)
        _fill(self._stand_ins, _operands(self._node))

    def _put_stand_ins(self, node: Syntax) -> dict[str, Any]:
        for field in node.fields():
            value = getattr(node, field.name)
            setattr(node, field.name, field.mapped(self._stand_in, value, field))
        return _operands(node)

    def _stand_in(self, datum: Datum, field: Field) -> Any:
        kind, env = field.kind, self._node.env
        if not field.holds_syntax or (kind.is_atom and not issubclass(kind, Reference)):
            return parse_item(datum, field, env)
        if kind.is_record() and isinstance(datum, List):
            clause = kind.shape().start(datum, env)
            self._put_stand_ins(clause)
            return clause
        waiting = kind.blank(datum, env)
        waiting._waits = True
        self._embeddings.append((embedding := Embedded(waiting), kind))
        return embedding


def _operands(node: Syntax) -> dict[str, Any]:
    return {name: getattr(node, name) for name in node.__match_args__}


def _fill(stand_in: Any, parsed: Any) -> None:
    if isinstance(stand_in, Embedded):
        stand_in.node = parsed if isinstance(parsed, Syntax) else stand_in.node
    elif isinstance(stand_in, dict):
        _fill(list(stand_in.values()), list(parsed.values()))
    elif isinstance(stand_in, list):
        for pair in zip(stand_in, parsed, strict=True):
            _fill(*pair)
    elif isinstance(stand_in, Syntax) and not stand_in.is_atom and type(parsed) is type(stand_in):
        _fill(_operands(stand_in), _operands(parsed))
        vars(stand_in).update(vars(parsed))  # a template may hold the clause as a whole
