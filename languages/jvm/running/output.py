"""Strings, and the writing of values as Java writes them.

A string is the address of its UTF-8 bytes, seven to a word with a 1 above them, and then a zero.
"""

from typing import ClassVar

from languages.asm import Exp, Register, Stmt, halts
from languages.jvm.descriptors import STRING, is_reference
from languages.jvm.running.runtime import runtime

_BYTES_IN_A_WORD = 7
_WORDS_IN_A_NUMBER = 3
_JOINING = ("text-end", "text-word", "text-bits", "text-byte")


def _utf8(text: str) -> bytes:
    """As Java encodes: a pair of surrogates is one character, and a lone one is `?`."""
    paired = text.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")
    return paired.encode("utf-8", "replace")


@runtime.form("intern")
class Intern(Stmt):
    """Set `dest` to a new string, unless it holds one already."""

    dest: Register
    text: str

    def rewrite(self) -> Stmt:
        data = _utf8(self.text)
        starts = range(0, len(data), _BYTES_IN_A_WORD)
        words = [int.from_bytes(data[n : n + _BYTES_IN_A_WORD] + b"\1", "little") for n in starts]
        return self.template(
            """(unless dest
                 (alloc dest size) (mv place dest)
                 (seq (st place words) (add place place 1)) ...)""",
            captures=("place",),
            size=len(words) + 1,
            words=words,
        )


@runtime.form("write-text")
class WriteText(Stmt):
    """Write some fixed text."""

    text: str

    def rewrite(self) -> Stmt:
        return self.template("(seq (putc bytes) ...)", bytes=list(_utf8(self.text)))


@runtime.form("write")
class Write(Stmt):
    """Write a value of the type `kind` as `print` would, or an array as `deepToString` would."""

    put: ClassVar[str] = "putc"
    """The form that takes each byte."""

    value: Exp
    kind: str

    def rewrite(self) -> Stmt:
        if self.kind == "Z":
            return self.template(
                "(if value yes no)", yes=self._text("true"), no=self._text("false")
            )
        if self.kind == "C":
            return self._character()
        if not is_reference(self.kind):
            return self._number()
        if self.kind[0] == "[":
            contents = self._array()
        elif self.kind == STRING:
            contents = self._string()
        else:
            contents = self._text("an object")
        return self.template("(if value contents null)", contents=contents, null=self._text("null"))

    def _text(self, text: str) -> Stmt:
        return self.template(f"(seq ({self.put} bytes) ...)", bytes=list(text.encode()))

    def _number(self) -> Stmt:
        # The digits come from the negative of the magnitude, which even the least long has.
        return self.template(rf"""
            (seq (lt test value 0)
                 (if test (seq ({self.put} #\-) (mv rest value)) (sub rest 0 value))
                 (mv power 1) (div higher rest 10)
                 (while higher (mul power power 10) (div higher higher 10))
                 (while power
                   (div digit rest power) (sub digit #\0 digit) ({self.put} digit)
                   (rem rest rest power) (div power power 10)))""")

    def _character(self) -> Stmt:
        return self.template(rf"""
            (let ((*last (seq (and byte value 63) (or byte byte 128) ({self.put} byte))))
              (block *done
                (lt test value 128) (when test ({self.put} value) (jmp *done))
                (shr byte value 11) (eq test byte 27)
                (when test ({self.put} #\?) (jmp *done))
                (if byte
                    (seq (shr byte value 12) (or byte byte 224) ({self.put} byte)
                         (shr byte value 6) (and byte byte 63) (or byte byte 128))
                    (seq (shr byte value 6) (or byte byte 192)))
                ({self.put} byte) (jmp *last)))""")

    def _string(self) -> Stmt:
        return self.template(f"""
            (seq (mv place value) (ld bytes place)
                 (while bytes
                   ({self.put} bytes) (shr bytes bytes 8)
                   (eq spent bytes 1) (when spent (add place place 1) (ld bytes place))))""")

    def _array(self) -> Stmt:
        return self.template(
            """(seq (write-text "[") (ld length value)
                    (for i 0 length
                      (when i (write-text ", "))
                      (add item value i) (add item item 1) (ld item item) (write item inner))
                    (write-text "]"))""",
            inner=self.kind[1:],
        )


@runtime.form("write-line")
class WriteLine(Stmt):
    """Write a value of the type `kind`, and a newline."""

    value: Exp
    kind: str

    def rewrite(self) -> Stmt:
        if self.kind in ("B", "S", "I", "J"):
            return self.template("(print value)")
        return self.template("(seq (write value kind) (putc 10))")


@runtime.form("append")
class AppendValue(Write):
    """`write`, to the string that a `join` is making."""

    put = "append-byte"


@runtime.form("append-byte")
class AppendByte(Stmt):
    """Add the low byte of `value` to the string that a `join` is making."""

    value: Exp

    def rewrite(self) -> Stmt:
        return self.template(
            """(seq (and text-byte value 255) (shl text-byte text-byte text-bits)
                    (or text-word text-word text-byte) (add text-bits text-bits 8)
                    (shl text-byte 1 text-bits) (or text-byte text-byte text-word)
                    (st text-end text-byte) (eq text-byte text-bits full)
                    (when text-byte
                      (add text-end text-end 1) (mv text-word 0) (mv text-bits 0)))""",
            captures=_JOINING,
            full=8 * _BYTES_IN_A_WORD,
        )


@runtime.form("join")
class Join(Stmt):
    """Set `dest` to a new string of some values, each written as one of the type in `kinds`."""

    dest: Register
    values: list[Exp]
    kinds: list[str]

    def rewrite(self) -> Stmt:
        strings = [v for v, kind in zip(self.values, self.kinds, strict=True) if kind == STRING]
        return self.template(
            """(seq (mv size room)
                    (when strings
                      (mv place strings) (ld word place)
                      (while word (add size size 1) (add place place 1) (ld word place))) ...
                    (alloc start size) (mv text-end start) (mv text-word 0) (mv text-bits 0)
                    (append values kinds) ...
                    (mv dest start))""",
            captures=_JOINING,
            room=1 + len(strings) + _WORDS_IN_A_NUMBER * (len(self.values) - len(strings)),
            strings=strings,
        )


@runtime.form("text-of")
class TextOf(Stmt):
    """Set `dest` to the string in a builder, or fail if that is null."""

    dest: Register
    builder: Exp

    def rewrite(self) -> Stmt:
        message = "NullPointerException: the builder is null"
        return self.template("(if builder (ld dest builder) (fail message))", message=message)


@halts.override(Write, Join)
def _(_: Stmt) -> bool:
    return True
