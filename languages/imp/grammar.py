"""The `imp` language and its surface syntax."""

from languages.tac import TOKENS, tac
from ziggurat import Grammar, Language

_GRAMMAR = r"""
start: _statements
_statements: (statement | ";")*
body_list: _statements

?statement: "def" NAME ("," NAME)*                                     -> def
          | NAME ":=" expression                                       -> assign
          | "println" (expression | _text)                             -> println
          | "skip"                                                     -> skip
          | "if" expression "then" body_list ("else" body_list)? _FI   -> if
          | "while" expression "do" body_list "od"                     -> while
          | "for" NAME _FROM expression "to" expression "do" body_list "od" -> for
          | "if" "(" expression "," body_list ("," body_list)? ")"     -> if
          | "while" "(" expression "," body_list ")"                   -> while
          | "(" _statements ")"                                        -> group
_text: STRING | "(" STRING ")"

?expression: conjunction | expression "or" conjunction   -> or
?conjunction: negation | conjunction "and" negation      -> and
?negation: comparison | "not" negation                   -> not
?comparison: sum | sum RELATION sum                      -> binary
?sum: product | sum (PLUS | MINUS) product               -> binary
?product: signed | product TIMES signed                  -> binary
?signed: raised | MINUS signed                           -> negative
?raised: atom | atom POWER signed                        -> binary
?atom: NAME | NUMBER | TRUTH | "(" expression ")"         -> parentheses

NAME: /(?!(KEYWORDS)\b)\$?[^\W\d]\w*/
NUMBER: /[0-9][\w.]*|-[0-9][\w.]*(?![\w.]|\s*\*\*)/
TRUTH: /(true|false)\b/
STRING: /"([^"\\\n]|\\.)*"/
RELATION: /<=|=<|>=|==|!=|<>|\\=|[<>=]/
PLUS: "+"
MINUS: "-"
TIMES: /\*(?!\*)|%|\/(?![\/*])|mod\b/
POWER: "**"
_FI: "fi"
_FROM: /:?=|from\b/
%ignore /\s+/
%ignore /(\/\/|#)[^\n]*/
%ignore /\/\*[\s\S]*?\*\//
"""
_KEYWORDS = "and|def|do|else|false|fi|for|if|mod|not|od|or|println|skip|then|to|true|while"
_OPERATORS = ("RELATION", "PLUS", "MINUS", "TIMES", "POWER", "AND", "OR")

imp = Language(
    "imp",
    uses=tac,
    suffixes=[".imp"],
    doc="A small imperative language",
    comment="//",
    reader=Grammar(
        _GRAMMAR.replace("KEYWORDS", _KEYWORDS),
        tokens=TOKENS,
        words={
            **dict.fromkeys(_OPERATORS, "an operator"),
            **dict.fromkeys(("DEF", "PRINTLN", "SKIP", "IF", "WHILE", "FOR"), "a statement"),
            **dict.fromkeys(("NUMBER", "TRUTH", "NOT"), "an expression"),
            "_FROM": "`:=`",
        },
    ),
)
