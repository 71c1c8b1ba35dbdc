"""The `tac` language and its surface syntax."""

import re

from languages.asm import MAX_WORD, MIN_WORD, asm
from languages.asm.values import value_check
from ziggurat import Datum, Grammar, Language, Literal, SourceError, Span, Symbol

_GRAMMAR = r"""
start: _entry? (_BREAK _entry?)*
_entry: line | labelled
line: instruction
labelled: _label instruction?
_label: "(" (NUMBER | NAME) ")" ":"? | (NUMBER | NAME) ":"

?instruction: NAME _ASSIGN _operand                      -> copy
            | NAME _ASSIGN _operand _operator _operand   -> operate
            | NAME _ASSIGN MINUS NAME                    -> negate
            | "goto" _target                             -> goto
            | "if" _condition "goto" _target             -> jump_if
            | "ifFalse" _condition "goto" _target        -> jump_unless
            | ("println" | "print") _printed             -> println
            | "def" NAME                                 -> declare
            | ("skip" | "nop")                           -> skip
            | "halt"                                     -> stop
_condition: _operand (RELATION _operand)?
_operand: NAME | NUMBER
_operator: OPERATOR | MINUS | RELATION
_target: NUMBER | NAME | "(" (NUMBER | NAME) ")"
_printed: _operand | STRING | "(" (_operand | STRING) ")"

NAME: /(?!(goto|if|ifFalse|print|println|def|skip|nop|halt|mod)\b)\$?[^\W\d]\w*/
NUMBER: /-?[0-9][\w.]*/
STRING: /"([^"\\\n]|\\.)*"/
OPERATOR.2: /\*\*|<<|>>|[+*%&|^]|\/(?![\/*])|mod\b/
MINUS: "-"
RELATION: /<=|=<|>=|==|!=|<>|\\=|[<>=]/
_ASSIGN: /:?=/
_BREAK: /[\n;]/
%ignore /[^\S\n]+/
%ignore /(\/\/|#)[^\n]*/
%ignore /\/\*[\s\S]*?\*\//
"""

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
"""How a Grammar reads a name, with or without its `$`, and an integer."""

tac = Language(
    "tac",
    uses=asm,
    suffixes=[".tac"],
    doc="Three-address code",
    comment="//",
    reader=Grammar(
        _GRAMMAR,
        tokens=TOKENS,
        words={"_ASSIGN": "`=`", "_BREAK": "the end of the line", "RELATION": "a comparison"},
    ),
)
tac.check("values")(value_check())
