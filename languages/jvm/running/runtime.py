"""The level between bytecode and assembly: Java's 32-bit arithmetic, and its arrays.

An int is kept sign-extended in a word. An array is the address of its length, which its elements
follow, one to a word. Null is 0, an address that is never allocated.
"""

from typing import ClassVar

from languages.asm import Exp, Register, Stmt, asm
from languages.jvm.descriptors import INT, RANGES
from ziggurat import Language

runtime = Language("jvm-runtime", extends=asm, doc="Assembly with Java's ints, arrays and output")

# One register serves every form, as an engine keeps only so many of a loop's close at hand.
_SCRATCH = ("scratch",)


@runtime.form("narrow")
class Narrow(Stmt):
    """Set `dest` to the low bits of `source`, read as a value of the type `kind`."""

    dest: Register
    source: Exp
    kind: str

    def rewrite(self) -> Stmt:
        low, high = RANGES[self.kind]
        if low == 0:
            return self.template("(and dest source mask)", mask=high)
        spare = 63 - high.bit_length()
        return self.template("(seq (shl dest source spare) (shr dest dest spare))", spare=spare)


class Calculation(Stmt):
    """An `operator` on two integers of so many `bits`, whose `assembly` gives Java's result."""

    operator: ClassVar[str]
    bits: ClassVar[int]
    assembly: ClassVar[str]

    dest: Register
    left: Exp
    right: Exp

    def rewrite(self) -> Stmt:
        return self.template(f"(seq {self.assembly})", captures=_SCRATCH)


_WRAP, _COUNT = '(narrow dest dest "I")', "(and scratch right 31)"
_ZEROS_IN = """(shr scratch -9223372036854775808 right) (shl scratch scratch 1)
               (xor scratch scratch -1) (shr dest left right) (and dest dest scratch)"""

for _operator, _bits, _assembly in [
    *((name, 32, f"({name} dest left right) {_WRAP}") for name in ("add", "sub", "mul", "div")),
    ("rem", 32, "(rem dest left right)"),
    ("shl", 32, f"{_COUNT} (shl dest left scratch) {_WRAP}"),
    ("shr", 32, f"{_COUNT} (shr dest left scratch)"),
    ("ushr", 32, f"{_COUNT} (and dest left 4294967295) (shr dest dest scratch) {_WRAP}"),
    ("div", 64, "(div dest left right)"),
    ("rem", 64, "(rem dest left right)"),
    ("ushr", 64, _ZEROS_IN),
    ("cmp", 64, "(lt scratch left right) (lt dest right left) (sub dest dest scratch)"),
]:
    _keyword = f"{_operator}{_bits}"
    _members = {"operator": _operator, "bits": _bits, "assembly": _assembly}
    _members["__doc__"] = f"Java's `{_operator}` on {_bits} bits."
    runtime.form(_keyword)(type(_keyword.title(), (Calculation,), _members))


@runtime.form("fetch")
class Fetch(Stmt):
    """Load the word at `address`, which is known to lie from `low` to `high`."""

    dest: Register
    address: Exp
    low: int
    high: int

    def rewrite(self) -> Stmt:
        return self.template("(ld dest address)")


@runtime.form("length-of")
class LengthOf(Stmt):
    """Set `dest` to the length of an array, or fail if it is null."""

    dest: Register
    array: Exp

    def rewrite(self) -> Stmt:
        return self.template(
            "(if array (fetch dest array 0 longest) (fail message))",
            longest=RANGES[INT][1],
            message="NullPointerException: the array is null",
        )


@runtime.form("element")
class Element(Stmt):
    """Set `dest` to the address of an array's element, or fail if there is no such element."""

    dest: Register
    array: Exp
    index: Exp

    def rewrite(self) -> Stmt:
        return self.template(
            """(let ((*outside (seq (ld scratch array) (fail message index scratch))))
                 (seq (length-of scratch array) (lt scratch index scratch) (bez scratch *outside)
                      (le scratch 0 index) (bez scratch *outside)
                      (add dest array index) (add dest dest 1)))""",
            captures=_SCRATCH,
            message="ArrayIndexOutOfBoundsException: Index {} out of bounds for length {}",
        )


@runtime.form("new-array")
class NewArray(Stmt):
    """Set `dest` to a new array of zeros. With several lengths, it is an array of new arrays."""

    dest: Register
    lengths: list[Exp]

    def rewrite(self) -> Stmt:
        # Java checks every length before it allocates, even those inside an empty array.
        return self.template(
            """(seq (seq (lt scratch lengths 0) (when scratch (fail message lengths))) ...
                    (allocate-array array (lengths ...)) (mv dest array))""",
            captures=_SCRATCH,
            message="NegativeArraySizeException: the length {} is negative",
        )


@runtime.form("allocate-array")
class AllocateArray(Stmt):
    """`new-array`, for lengths that are not negative and a `dest` that holds none of them."""

    dest: Register
    lengths: list[Exp]

    def rewrite(self) -> Stmt:
        length, *inner = self.lengths
        text = "(add dest length 1) (alloc dest dest) (st dest length)"
        if inner:
            text += """(for i 0 length (allocate-array row (inner ...))
                         (add place dest i) (add place place 1) (st place row))"""
        return self.template(f"(seq {text})", length=length, inner=inner)
