"""The `formula` language: its tokens, its precedence, and the phrases that are only templates."""

from decimal import Decimal

from languages.expr import CONVENTIONS, Expr, Pattern, expr
from languages.formula.wording import CONVENTIONS_OF_PYTHON
from ziggurat import Language, Syntax

library = Language("formula-library", extends=expr)
"""The primitives that formulas come down to. Like `expr`'s own, only templates can name them."""

formula = Language(
    "formula",
    uses=library,
    suffixes=[".formula"],
    comment="#",
    doc="Typed expressions in Python's spelling, for formulas and rules in a host program",
)
"""The language of `expr`'s expressions in Python's spelling. Extend it, or give it as `lang`."""
formula.offer(CONVENTIONS, CONVENTIONS_OF_PYTHON)

notation = formula.notation
rule = notation.rule

_LONGEST_INTEGER = 4000
_DIGITS = r"[0-9](?:_?[0-9])*"
_EXPONENT = rf"[eE][+-]?{_DIGITS}"


def _integer(text: str) -> int:
    if len(text) > _LONGEST_INTEGER:
        raise ValueError(f"it has more than {_LONGEST_INTEGER:,} digits")
    try:
        return int(text, 0)
    except ValueError:
        raise ValueError("it starts with a zero" if text.isdecimal() else "") from None


def _with_point(number: Decimal) -> str:
    return f"{number}.0" if str(number).isdecimal() else str(number)


notation.indent_by(4)
notation.token("INTEGER", r"[0-9]\w*", _integer, noun="number")
notation.token(
    "DECIMAL",
    rf"(?:{_DIGITS}\.(?:{_DIGITS})?|\.{_DIGITS})(?:{_EXPONENT})?|{_DIGITS}{_EXPONENT}",
    Decimal,
    noun="number",
    write=_with_point,
)

notation.operators(
    Expr,
    """
    right  lambda
    left   if
    left   or
    left   and
    prefix "not"
    none   "==" as =, "!=", "<", "<=", ">", ">="
    left   "+", "-"
    left   "*", "/", "//", "%"
    prefix "-" as negate, "+" as positive
    right  "**"
    """,
)
rule(Expr, 'NAME | INTEGER | DECIMAL | STRING | "(" inner ")"')
rule(Expr, '"True"', "#t")
rule(Expr, '"False"', "#f")
rule(Expr, '"None"', "none")
rule(Expr, '"lambda" ",".names:NAME* ":" body', "(lambda (names ...) body)")

_TUPLE = '"(" [items "," [",".items+ [","]]] ")"'
rule(Expr, _TUPLE, "(tuple items ...)", called="()")
rule(Expr, '"[" [",".items+ [","]] "]"', "(list items ...)", called="[]")
rule(Expr, '"{" [",".(keys ":" values)+ [","]] "}"', "(dict (keys values) ...)", called="{}")


class Targets(Syntax):
    """What `for` and `=` bind: a name, or a tuple that may have no parentheses."""

    noun = "name"


rule(Pattern, 'NAME | "(" inner ")"')
rule(Pattern, _TUPLE, "(tuple items ...)", called="()")
rule(Targets, "target", target=Pattern)
rule(Targets, 'items "," [",".items+ [","]]', "(tuple items ...)", items=Pattern, called=",")

_NO_BITS = "there are no operators on bits"
_ONE_LINE = "an expression goes on to the next line only inside brackets"
_NO_IMPORTS = "a formula has only the built-in functions, and those that its host gives it"
notation.advise(
    {
        "=": "to compare two values, write `==`",
        "===": "write `==`",
        "!==": "write `!=`",
        "<>": "write `!=`",
        "=<": "write `<=`",
        "=>": "write `>=`, or for a function `lambda x: ...`",
        "&&": "write `and`",
        "||": "write `or`",
        "!": "write `not`",
        "AND": "write `and`, in small letters",
        "OR": "write `or`, in small letters",
        "NOT": "write `not`, in small letters",
        "&": f"{_NO_BITS}; for a condition, write `and`",
        "|": f"{_NO_BITS}; for a condition, write `or`",
        "^": f"{_NO_BITS}; for a power, write `**`",
        **dict.fromkeys(["<<", ">>", "~"], _NO_BITS),
        **dict.fromkeys(["?", "if", "then"], "a choice is written `a if condition else b`"),
        **dict.fromkeys(["+=", "-=", "*=", "/=", ":="], "a name is given its value once, by `=`"),
        **dict.fromkeys(["\\", "NEWLINE", "INDENT"], _ONE_LINE),
        **dict.fromkeys(["import", "from"], _NO_IMPORTS),
        **dict.fromkeys(["for", "while"], "a loop is written `[f(x) for x in items]`"),
        "DEDENT": "every way through a function must end at a `return`",
    }
)
