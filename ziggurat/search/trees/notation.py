"""Trees written out as text: `assign(var('a') '=' num('1'))`. Kinds may be left out."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ziggurat.search.trees.protocol import Dialect, Lexicon, Node, Role, Token
from ziggurat.source.diagnostics import SourceError
from ziggurat.source.text import Source, Span

_TOKEN = re.compile(
    r"""\s*(?: (?P<open>[^\s()']*+\() | (?P<close>\)) | (?P<lexeme>'(?:[^'\\]|\\.)++')
             | (?P<end>\Z) | (?P<other>.))""",
    re.VERBOSE | re.DOTALL,
)
_USAGE = "a tree is written kind('lexeme' subtree ...)"


class _Notation(Dialect):
    name = "tree"
    suffixes = (".tree",)
    lexicon = Lexicon(terminators="")

    def parse(self, source: Source) -> Node:
        root = current = None
        for found in _TOKEN.finditer(source.text):
            group = str(found.lastgroup)
            span = Span(source, *found.span(group))
            if group == "open" and (current or not root):
                current = _Written(span, current)
                root = root or current
            elif group == "lexeme" and current:
                lexeme = re.sub(r"\\(['\\n])", lambda c: c[1].replace("n", "\n"), span.text[1:-1])
                current.parts.append(Token(lexeme, span, current))
            elif group == "close" and current:
                current.span.end = span.end
                current = current.enclosing
            elif group == "end" and current:
                raise SourceError("unbalanced", "this tree is never closed", current.span)
            elif group == "end" and root:
                return root
            else:
                what = f"`{span.summary()}`" if span.text else "the end of the text"
                raise SourceError("bad-syntax", f"did not expect {what}", span, help=_USAGE)
        raise AssertionError("the last token is always the end")

    def faults(self, source: Source) -> list[Span]:
        try:
            self.parse(source)
        except SourceError as error:
            return [error.diagnostic.span]
        return []

    def names(self) -> None:
        return None


NOTATION = _Notation()


class _Written(Node):
    def __init__(self, opening: Span, enclosing: _Written | None) -> None:
        super().__init__(enclosing)
        self._kind, self._span = opening.text[:-1], opening
        self.enclosing = enclosing
        self.parts: list[Node] = []
        if enclosing:
            enclosing.parts.append(self)

    @property
    def kind(self) -> str:
        return self._kind

    @property
    def span(self) -> Span:
        return self._span

    @property
    def lexeme(self) -> None:
        return None

    @property
    def dialect(self) -> Dialect:
        return NOTATION

    def _parts(self) -> Sequence[Node]:
        return self.parts


def show_tree(root: Node) -> str:
    """Any tree in the notation, which `parse(text, "tree")` reads back."""
    pieces: list[str] = []
    pending: list[Node | None] = [root]
    while pending:
        node = pending.pop()
        if node is None:
            pieces.append(")")
        elif node.role is not Role.BLOCK_END:
            if pieces and not pieces[-1].endswith("("):
                pieces.append(" ")
            if (lexeme := node.lexeme) is None:
                pieces.append(f"{node.kind if node.named else ''}(")
                pending += [None, *reversed(node.children)]
            else:
                quoted = "'" + re.sub(r"(['\\])", r"\\\1", lexeme).replace("\n", "\\n") + "'"
                pieces.append(f"{node.kind}({quoted})" if node.named else quoted)
    return "".join(pieces)
