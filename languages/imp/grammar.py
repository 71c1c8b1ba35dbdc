"""The `imp` language and its tokens."""

from languages.tac import TOKENS, tac
from ziggurat import Language

imp = Language("imp", uses=tac, suffixes=[".imp"], doc="A small imperative language", comment="//")
"""The language of `.imp` files: assignments, conditions and loops, over three-address code."""
imp.notation.comment("#")
imp.notation.comment("/*", "*/")
imp.notation.soft_keywords("from")
imp.notation.token("NAME", r"\$?[^\W\d]\w*", datum=TOKENS["NAME"])
# A sign belongs to a number, so that the least integer can be written; but `-2 ** 2` is -4.
imp.notation.token(
    "NUMBER", r"[0-9][\w.]*|-[0-9][\w.]*+(?!\s*\*\*)", datum=TOKENS["NUMBER"], signed=True
)
