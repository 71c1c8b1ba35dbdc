"""The `asm` language, and the operands of its statements."""

from typing import Self

from languages.asm.words import MAX_WORD, MIN_WORD
from ziggurat import (
    Atom,
    Binding,
    Char,
    Datum,
    Environment,
    Identifier,
    Language,
    Literal,
    Reference,
    SourceError,
    Symbol,
    Syntax,
    services,
)

asm = Language("asm", doc="Assembly in s-expressions, with control macros and structured data")
"""The lowest language: assembly in s-expressions, with control macros and structured data."""


@asm.category("asm-exp")
class Exp(Syntax):
    """A register, a label or a constant. If a macro may have written it, look at its `core`."""

    noun = "operand"


@asm.atom
@asm.category("asm-register", "asm-var")
class Register(Atom, Exp):
    """A register. There are as many as a program names, and all start at 0."""

    noun = "register"

    name: Identifier

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self | None:
        if type(datum) is Symbol and str(datum.name)[:1] != "*":
            return cls(datum.name)
        return None

    def written(self) -> Symbol:
        return Symbol(self.name, self.span)


@asm.atom
@asm.category("asm-label")
class Label(Reference, Exp):
    """The name of a statement. It starts with `*`."""

    noun = "label"

    @classmethod
    def spells(cls, text: str) -> bool:
        return text[:1] == "*"


@asm.atom
@asm.category("asm-const")
class Const(Atom, Exp):
    """A word, written as an integer or as a character."""

    noun = "constant"

    value: int

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self | None:
        if type(datum) is not Literal:
            return None
        value = ord(datum.value.text) if isinstance(datum.value, Char) else datum.value
        if type(value) is not int:
            return None
        if not MIN_WORD <= value <= MAX_WORD:
            message = f"{datum.describe()} does not fit in a 64-bit word"
            advice = f"words run from {MIN_WORD} to {MAX_WORD}"
            raise SourceError("bad-literal", message, datum, help=advice)
        return cls(value)


NEXT: Binding = asm.predefine(Label, "*next")
"""Where a statement goes when it is done. Every template captures it."""
Label.dynamic = {"*next": NEXT}

MALLOC: Binding = asm.predefine(Label, "*malloc")
"""Takes a size in `arg1`, leaves the address of that many zeros in `rv`, and goes to `rp`."""

for _register in ("arg1", "rp", "rv"):
    asm.provide(services.RESERVED, _register, "`*malloc` uses this register")
