"""Values and types as OCaml writes them. A string holds bytes, as the characters up to 255."""

import math
import re
import sys  # noqa: F401 - the standard library may name whatever is here

from languages.expr import FUNCTION, TUPLE, UNIT, Spelling, kind_of
from languages.expr.runtime import Cell, Tag
from ziggurat.logic.polymorphism import known

ESCAPE = re.compile(r"\\(?:(\d{3})|(x[\da-fA-F]{2}|o[0-7]{3})|\r?\n[ \t]*|(.))")
LETTERS = dict(zip("ntrb\\\"' ", "\n\t\r\b\\\"' ", strict=True))
RAISED = ["Failure", "Invalid_argument", "Division_by_zero", "Stack_overflow"]
EXCEPTIONS = {name.title().replace("_", ""): name for name in RAISED} | {"NoMatch": "Match_failure"}
"""`expr`'s built-in exceptions, with OCaml's names for them."""
NAMES = {**EXCEPTIONS, "empty-list": "[]", "#t": "true", "#f": "false"}
BRACKETS = {"tuple": "(%s)", "record": "{%s}", "array": "[|%s|]", "list": "[|%s|]", "cell": "%s"}
MISMATCHES = {
    "expression": "this expression has type {}, but an expression was expected of type {}",
    "pattern": "this pattern matches values of type {}, but one was expected of type {}",
    "function": "this expression has type {}; it is not a function, so it cannot be applied",
}


def integer(text):
    base = 0 if text.lstrip("-")[1:2].isalpha() else 10  # Python's base 0 rejects `007`
    return int(text.replace("_", "") if text == text.strip() else "", base)


def unquoted(literal):
    def meaning(escape):
        if escape[1] or escape[2]:
            return bytes([integer(escape[1] or f"0{escape[2]}")]).decode("latin-1")
        return LETTERS.get(escape[3], escape[0]) if escape[3] else ""

    text = literal.encode().decode("latin-1")
    return text[2:-2] if text.startswith("{|") else ESCAPE.sub(meaning, text[1:-1])


def ieee(function, *operands):
    """Python raises an error where IEEE 754 has a result."""
    try:
        return function(*operands)
    except (ValueError, OverflowError) as error:
        return math.nan if isinstance(error, ValueError) else math.inf


def order(left, right, is_total=False):
    """-1, 0 or 1. With a NaN it is NaN, unless the order is total: then that comes first."""
    pending = [(left, right)]
    while pending:
        left, right = pending.pop()
        if callable(left) and not (is_total and left is right):
            raise ValueError("compare: functional value")
        if type(left) is Cell:
            pending.append((left.value, right.value))
        elif isinstance(left, tuple | list):
            if rank(left) != rank(right):
                return -1 if rank(left) < rank(right) else 1
            pending += zip(reversed(left), reversed(right), strict=True)
        elif left != right and left == left and right == right:
            return -1 if left < right else 1
        elif left != right and not (is_total and left != left and right != right):
            return (left == left) - (right == right) if is_total else math.nan
    return 0


def rank(block):
    """A shorter array comes first, and so does a constructor that has no operands."""
    return (len(block) > 1, block[0].index) if block and type(block[0]) is Tag else len(block)


class OCamlSpelling(Spelling):
    unfinished = 'failwith "to be written"'

    def constructed(self, term, write):
        def operand(part, *loose):
            is_loose = kind_of(part) in loose and known(part) is not UNIT
            return f"({write(part)})" if is_loose else write(part)

        if term.tag is FUNCTION:
            return f"{operand(term.arguments[0], FUNCTION)} -> {write(term.arguments[1])}"
        if term.tag is TUPLE:
            return " * ".join(operand(part, FUNCTION, TUPLE) for part in term.arguments) or "unit"
        if len(term.arguments) > 1:
            return f"({', '.join(map(write, term.arguments))}) {self.name(term.tag)}"
        parts = [operand(part, FUNCTION, TUPLE) for part in term.arguments]
        return " ".join([*parts, self.name(term.tag)])

    def describe(self, term, write=None):
        return f"`{(write or self.writer())(term)}`"

    def entry(self, name, text):
        is_word = re.match(r"(?!(mod|land|lor|lxor|lsl|lsr|asr)$)\w", name)
        return f"val {name if is_word else f'( {name} )'} : {text}"

    def mismatch(self, role, found, wanted):
        write = self.writer(terms=[found, wanted])
        return MISMATCHES[role].format(self.describe(found, write), self.describe(wanted, write))

    def example(self, constructor, parts):
        constructor = NAMES.get(constructor, constructor)
        if constructor in BRACKETS:
            return BRACKETS[constructor] % (", " if constructor == "tuple" else "; ").join(parts)
        if not parts:
            return re.sub(r"^#\\(.*)", r"'\1'", constructor)
        first = parts[0] if parts[0][0] in '([{"' or " " not in parts[0] else f"({parts[0]})"
        if constructor == "::" and re.fullmatch(r"\[.*\]", parts[1]):
            return f"[{parts[0]}{'; ' * (parts[1] != '[]')}{parts[1][1:]}"
        if constructor == "::":
            return f"{first} :: {parts[1]}"
        if constructor[0].isupper():
            return f"{constructor} {self.example('tuple', parts) if parts[1:] else first}"
        return f"{constructor} = {parts[0]}"
