"""Templates written as strings in Python, and the syntax objects that fill them."""

from __future__ import annotations

import linecache
from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any, cast

from ziggurat.source.data import Char, Datum, Literal, LiteralValue, Name, Symbol
from ziggurat.source.diagnostics import SourceError
from ziggurat.source.plain import plain_text
from ziggurat.source.reader import read
from ziggurat.source.text import Source, Span
from ziggurat.syntax.embedding import Embedded
from ziggurat.syntax.fields import HasFields
from ziggurat.syntax.patterns.templates import Expansion, Template

if TYPE_CHECKING:
    from ziggurat.syntax.nodes import Syntax

Depths = tuple[tuple[str, int | None], ...]


class Rewriting(Expansion):
    """The expansion of a form that is written in Python."""

    __slots__ = ("env", "stamp")

    def __init__(self, node: Syntax) -> None:
        home = node.env if node.home is None else node.home.environment
        keyword = node.keyword or node.noun
        super().__init__(node.datum, keyword, node.env.context, home, piecewise=True)
        self.env = node.env
        self.stamp = Datum(node.datum.span, self)

    def datum_for(self, value: Any, hole: Datum) -> Datum:
        if isinstance(value, HasFields):
            return Embedded(self.place(cast("Syntax", value)))
        if isinstance(value, Datum):
            return value
        if isinstance(value, Name):
            return Symbol(value, hole.span, self)
        if type(value).__module__ == "sexpdata" and isinstance(value, str):
            return Symbol(str(value), hole.span, self)  # it means what it would to the user
        if isinstance(value, LiteralValue):
            return Literal(value, hole.span, self)
        message = f"{hole.describe()} is {type(value).__name__}, which a template cannot hold"
        raise SourceError("macro-fault", message, Datum(hole.span, self))

    def place(self, node: Syntax) -> Syntax:
        """Take a node into this expansion: copy it if it is there already, and say where it is."""
        node = self._claim(node)
        built: list[Syntax] = [node] if node.env is None else []
        while built:
            parent = built.pop()
            parent.env = self.env
            if parent.datum is None:
                parent.datum = self.stamp
            if not parent.is_atom:
                parent.replace_children(self._claim)
                built.extend(child for child in parent.children() if child.env is None)
        return node

    def _claim(self, node: Syntax) -> Syntax:
        if node.placed_by is self:
            node = node.copy()
        node.placed_by = self
        return node


def depth_of(value: object) -> int | None:
    """How many lists deep a value is, or None if it is empty and so could be any depth."""
    if not isinstance(value, list | tuple) or isinstance(value, Char):
        return 0
    inner = next((depth for depth in map(depth_of, value) if depth is not None), None)
    return None if inner is None else inner + 1


def depths_of(values: Mapping[str, object]) -> Depths:
    return tuple((name, depth_of(value)) for name, value in values.items()) if values else ()


@lru_cache(maxsize=4096)
def compile_template(
    text: str, path: str, line: int, depths: Depths, captures: tuple[str, ...]
) -> Template:
    """The template that a Python file has near a line, given the depth of each variable."""
    span = locate(text, path, line)
    data = read(span)
    if len(data) != 1:
        raise SourceError("bad-template", "a template must be exactly one datum", span)
    paths = {name: None if depth is None else range(depth) for name, depth in depths}
    return Template(data[0], paths, captures)


def template_text(template: object) -> str:
    """The text of a template that may have been given as sexpdata values."""
    return template if isinstance(template, str) else plain_text(template)


def locate(template: object, path: str, line: int) -> Span:
    """Where a template stands in a Python file. A computed one becomes a source of its own."""
    text = template_text(template)
    source = _python_source(path, "".join(linecache.getlines(path)))
    anchor = source.offset(line)
    for quote in ('"', "'", ""):
        starts = source.text.find(text + quote, anchor), source.text.rfind(text + quote, 0, anchor)
        start = next((start for start in starts if start >= 0), None)
        if start is not None and (quote or "\n" in text):
            return Span(source, start, start + len(text))
    return Source(text, f"{path}:{line} (computed text)").span


@lru_cache(maxsize=64)
def _python_source(path: str, text: str) -> Source:
    return Source(text, path)
