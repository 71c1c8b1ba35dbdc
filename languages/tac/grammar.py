"""The `tac` language, and the tokens that it shares with `imp`."""

import re

from languages.asm import MAX_WORD, MIN_WORD, asm
from languages.asm.values import value_check
from ziggurat import Datum, Language, Literal, SourceError, Span, Symbol

_INTEGER = re.compile(r"-?(?:(?P<hex>0[xX][0-9a-fA-F]{1,40})|[0-9]{1,40})")


def _number(span: Span) -> Datum:
    if match := _INTEGER.fullmatch(span.text):
        value = int(span.text, 16 if match["hex"] else 10)
        if MIN_WORD <= value <= MAX_WORD:
            return Literal(value, span)
    message = f"`{span.summary(32)}` is not an integer that fits in 64 bits"
    advice = f"integers run from {MIN_WORD} to {MAX_WORD}"
    raise SourceError("bad-literal", message, span, help=advice)


def _name(span: Span) -> Datum:
    bare = Span(span.source, span.start + span.text.startswith("$"), span.end)
    return Symbol(bare.text, bare)


TOKENS = {"NAME": _name, "NUMBER": _number}
"""The datum for a name, with or without its `$`, and for an integer."""

tac = Language("tac", uses=asm, suffixes=[".tac"], doc="Three-address code", comment="//")
"""The language of `.tac` files: three-address code, over assembly."""
tac.notation.comment("#")
tac.notation.comment("/*", "*/")
tac.notation.token("NAME", r"\$?[^\W\d]\w*", datum=_name)
tac.notation.token("NUMBER", r"-?[0-9][\w.]*", datum=_number, signed=True)
tac.check("values")(value_check())
