"""Nodes that are parsed as far as their binders, and the second pass that completes them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from ziggurat.delegation.stack import descend
from ziggurat.source.data import Datum, List
from ziggurat.syntax.environment import Environment
from ziggurat.syntax.nodes import Invalid, Syntax
from ziggurat.syntax.parser import form_for, parse, recover

Started = Syntax | Datum
"""A node that waits for its second pass, or a datum that the first pass had no reason to enter."""


def finish(started: Started, category: type[Syntax], env: Environment) -> Any:
    """The second pass: the whole syntax object, whose names mean what they do in `env`."""
    if isinstance(started, Datum):
        return parse(started, category, env)
    if (second_pass := started._second_pass) is not None:
        started._second_pass = None
        if _has_become_a_macro_use(started, category, env):
            return parse(started.datum, category, env)
        try:
            descend(second_pass, env)
        except Exception as error:
            # Binders still name the node as their owner, so it becomes invalid where it stands.
            datum = started.datum
            invalid = category.invalid(datum, env)
            started.__class__, started.__dict__ = type(invalid), vars(invalid)
            recover(error, datum, category, env)
    return started


def _has_become_a_macro_use(node: Syntax, category: type[Syntax], env: Environment) -> bool:
    """Whether a list was taken for a call, and the finished scope has a macro for its head."""
    if node.keyword is not None or declares(node) or not isinstance(node.datum, List):
        return False
    form = form_for(node.datum, category, env)
    return form is not None and form.category is not None


def declares(node: Syntax) -> bool:
    """Whether an item of a body is a definition, or expands to or holds one."""
    return node._declares


def spliced(items: Iterable[Syntax]) -> Iterator[Syntax]:
    """A body's items, with each that holds or expands to definitions replaced by its parts."""
    pending = list(items)[::-1]
    while pending:
        item = pending.pop()
        if not declares(item) or isinstance(item, Invalid):
            yield item
        elif item.delegate is not None:
            pending.append(item.delegate)
        elif inner := [field for field in item.fields() if field.spliced]:
            pending += [p for field in inner for p in field.items(getattr(item, field.name))][::-1]
        else:
            yield item
