"""Strings, and the writing of values as Java writes them.

A string is the address of its UTF-8 bytes, seven to a word with a 1 above them, and then a zero.
"""

from languages.asm import Exp, Register, Stmt, halts
from languages.jvm.descriptors import STRING, is_reference
from languages.jvm.running.runtime import runtime

_BYTES_IN_A_WORD = 7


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

    value: Exp
    kind: str

    def rewrite(self) -> Stmt:
        if self.kind == "Z":
            return self.template('(if value (write-text "true") (write-text "false"))')
        if self.kind == "C":
            return self._character()
        if not is_reference(self.kind):
            return self._number()
        if self.kind[0] == "[":
            contents = self._array()
        elif self.kind == STRING:
            contents = self._string()
        else:
            contents = self.template('(write-text "an object")')
        return self.template('(if value contents (write-text "null"))', contents=contents)

    def _number(self) -> Stmt:
        # The digits come from the negative of the magnitude, which even the least long has.
        return self.template(r"""
            (seq (lt test value 0)
                 (if test (seq (putc #\-) (mv rest value)) (sub rest 0 value))
                 (mv power 1) (div higher rest 10)
                 (while higher (mul power power 10) (div higher higher 10))
                 (while power
                   (div digit rest power) (sub digit #\0 digit) (putc digit)
                   (rem rest rest power) (div power power 10)))""")

    def _character(self) -> Stmt:
        return self.template(r"""
            (let ((*last (seq (and byte value 63) (or byte byte 128) (putc byte))))
              (block *done
                (lt test value 128) (when test (putc value) (jmp *done))
                (shr byte value 11) (eq test byte 27) (when test (putc #\?) (jmp *done))
                (if byte
                    (seq (shr byte value 12) (or byte byte 224) (putc byte)
                         (shr byte value 6) (and byte byte 63) (or byte byte 128))
                    (seq (shr byte value 6) (or byte byte 192)))
                (putc byte) (jmp *last)))""")

    def _string(self) -> Stmt:
        return self.template("""
            (seq (mv place value) (ld bytes place)
                 (while bytes
                   (putc bytes) (shr bytes bytes 8)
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


@halts.override(Write)
def _(_: Write) -> bool:
    return True
