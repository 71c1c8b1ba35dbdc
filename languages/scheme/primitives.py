"""The procedures that are not written in Scheme. Only the library sees those that start with %."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from languages.asm import calculate


class Primitive(NamedTuple):
    """What the compiler and the analyses need to know of an operation."""

    takes: tuple[str | None, ...]
    """The kind that each operand must have, if any. A "flonum" is passed as its bare bits."""
    gives: str | None = None
    """The kind of the result, if it is always the same; "nothing" if it never returns."""
    fold: Callable[..., int] | None = None
    """The operation on fixnums and code points."""
    tests: str | None = None
    """The kind of which it is the predicate."""
    fills: tuple[str | None, ...] = ()
    """For a constructor, the field that each operand goes to."""
    reads: str | None = None
    writes: str | None = None
    """The field of the first operand that it sets to the last."""
    trusts: bool = False
    """Whether it checks nothing, and leaves it to its caller to pass the right kinds."""
    instruction: str | None = None
    """The base instruction that does the work; for generic arithmetic, on fixnums."""
    on_floats: str | None = None
    """For generic arithmetic, the instruction for two floats."""
    routine: str | None = None
    """The library's procedure for the operands that the compiled code does not deal with."""
    made_of: str | None = None
    """Which sort of number it gives or tests for, such as "fixnum". The analyses do not ask."""
    enables: str | None = None
    """The feature of the library that a program needs once it has this operation."""


_NUMBERS = ("number", "number")
_ANY = (None,)
_QUOTIENT, _REMAINDER = partial(calculate, "div"), partial(calculate, "rem")

_GENERIC = {
    name: Primitive(_NUMBERS, gives, fold, instruction=fixnums, on_floats=floats, routine=routine)
    for name, gives, fold, fixnums, floats, routine in [
        ("+", "number", operator.add, "add", "fadd", "%add"),
        ("-", "number", operator.sub, "sub", "fsub", "%subtract"),
        ("*", "number", operator.mul, "mul", "fmul", "%multiply"),
        ("/", "number", None, None, "fdiv", "%divide"),
        ("quotient", "number", _QUOTIENT, "div", None, "%quotient"),
        ("remainder", "number", _REMAINDER, "rem", None, "%remainder"),
        ("modulo", "number", operator.mod, "rem", None, "%modulo"),
        ("=", "boolean", operator.eq, "eq", "feq", "%compare"),
        ("<", "boolean", operator.lt, "lt", "flt", "%compare"),
        ("<=", "boolean", operator.le, "le", "fle", "%compare"),
    ]
}
_GENERIC["/"] = _GENERIC["/"]._replace(enables="ratios")


def _fixnum(instruction: str, gives: str = "number") -> Primitive:
    fold = partial(calculate, instruction)
    made_of = "fixnum" if gives == "number" else None
    return Primitive(_NUMBERS, gives, fold, trusts=True, instruction=instruction, made_of=made_of)


def _flonum(instruction: str | None, *takes: str, gives: str = "flonum") -> Primitive:
    if gives == "boolean":
        return Primitive(takes, gives, trusts=True, instruction=instruction)
    enables = "floats" if "flonum" not in takes else None
    return Primitive(
        takes, "number", trusts=True, instruction=instruction, made_of=gives, enables=enables
    )


_trusting = partial(Primitive, trusts=True)
_counting = partial(Primitive, gives="number", made_of="fixnum")

_NUMERIC = {
    **_GENERIC,
    # For operands that are known to be exact integers.
    **{
        f"%integer{n}": _GENERIC[n]._replace(on_floats=None)
        for n in ["+", "-", "*", "=", "<", "<="]
    },
    # For fixnums, and results that are known to be fixnums.
    "%+": _fixnum("add"),
    "%-": _fixnum("sub"),
    "%*": _fixnum("mul"),
    "%/": _fixnum("div"),
    **{f"%{name}": _fixnum(name) for name in ("rem", "and", "or", "xor", "shl", "shr")},
    "%=": _fixnum("eq", "boolean"),
    "%<": _fixnum("lt", "boolean"),
    "%<=": _fixnum("le", "boolean"),
    # For floats.
    **{
        f"%fl{name}": _flonum(generic.on_floats, "flonum", "flonum", gives=gives)
        for name, generic in _GENERIC.items()
        if generic.on_floats
        for gives in ["boolean" if generic.gives == "boolean" else "flonum"]
    },
    "%flexpt": _flonum("fpow", "flonum", "flonum"),
    "%flatan2": _flonum("fatan2", "flonum", "flonum"),
    **{
        f"%fl{name}": _flonum(f"f{name}", "flonum")
        for name in [
            "floor",
            "sqrt",
            "exp",
            "log",
            "log10",
            "sin",
            "cos",
            "tan",
            "asin",
            "acos",
            "atan",
        ]
    },
    "%fixnum->flonum": _flonum("itof", "number"),
    "%flonum->fixnum": _flonum("ftoi", "flonum", gives="fixnum"),
    "%flonum-high": _flonum(None, "flonum", gives="fixnum"),
    "%flonum-low": _flonum(None, "flonum", gives="fixnum"),
    "%make-flonum": _flonum(None, "number", "number"),
    # The sorts of number, and the two words of those that are objects.
    **{
        f"%{sort}?": Primitive(_ANY, "boolean", made_of=sort)
        for sort in ("fixnum", "flonum", "bignum", "ratnum")
    },
    "%make-bignum": Primitive(_ANY * 2, "number", made_of="bignum", enables="bignums"),
    "%make-ratnum": Primitive(_ANY * 2, "number", made_of="ratnum", enables="ratios"),
    "%first": Primitive(_ANY),
    "%second": Primitive(_ANY),
}

_TESTED = ("number", "char", "string", "symbol", "pair", "vector", "bytevector", "procedure")

LAST_SLOT = 8
"""It stands for all later ones too."""
_SLOTS = tuple(f"slot{index}" for index in range(LAST_SLOT + 1))

_DATA = {
    "eq?": Primitive(_ANY * 2, "boolean", instruction="eq"),
    "eqv?": Primitive(_ANY * 2, "boolean", instruction="eq", routine="%same-number?"),
    **{f"{kind}?": Primitive(_ANY, "boolean", tests=kind) for kind in _TESTED},
    "%record?": Primitive(_ANY, "boolean", tests="record"),
    "char->integer": _counting(("char",), fold=int),
    "%integer->char": _trusting(("number",), "char", int),
    "cons": Primitive(_ANY * 2, "pair", fills=("car", "cdr")),
    "car": Primitive(("pair",), reads="car"),
    "cdr": Primitive(("pair",), reads="cdr"),
    "set-car!": Primitive(("pair", None), "void", writes="car", enables="cycles"),
    "set-cdr!": Primitive(("pair", None), "void", writes="cdr", enables="cycles"),
    "%car": _trusting(("pair",), reads="car"),
    "%cdr": _trusting(("pair",), reads="cdr"),
    "%set-car!": _trusting(("pair", None), "void", writes="car"),
    "%set-cdr!": _trusting(("pair", None), "void", writes="cdr"),
    "%record": Primitive(_ANY * 2, "record", fills=("type", "contents")),
    "%record-type": _trusting(("record",), reads="type"),
    "%record-contents": _trusting(("record",), reads="contents"),
    "%vector": Primitive((), "vector", fills=("item",)),  # takes any number of items
    "%make-vector": _trusting(("number", None), "vector", fills=(None, "item")),
    "vector-length": _counting(("vector",)),
    "vector-ref": Primitive(("vector", "number"), reads="item"),
    "vector-set!": Primitive(("vector", "number", None), "void", writes="item", enables="cycles"),
    "%length": _counting(("vector",), trusts=True),
    "%ref": _trusting(("vector", "number"), reads="item"),
    "%set!": _trusting(("vector", "number", None), "void", writes="item"),
    # A vector whose items the analyses keep apart. The linker picks the reader for an index.
    "%slots": Primitive((), "vector", fills=_SLOTS),
    **{f"%{slot}": _trusting(("vector", "number"), reads=slot) for slot in _SLOTS},
    **{f"%set-{s}!": _trusting(("vector", "number", None), "void", writes=s) for s in _SLOTS},
    "string-length": _counting(("string",)),
    "string-ref": Primitive(("string", "number"), "char"),
    "string-set!": Primitive(("string", "number", "char"), "void"),
    "bytevector-length": _counting(("bytevector",)),
    "bytevector-u8-ref": _counting(("bytevector", "number")),
    "%bytevector-set!": Primitive(("bytevector", "number", None), "void"),
    # The same object under another tag.
    "%symbol->string": Primitive(("symbol",), "string"),
    "%string->symbol": _trusting(("string",), "symbol"),
    "%vector->string": _trusting(("vector",), "string"),
    "%vector->bytevector": _trusting(("vector",), "bytevector"),
    "%items": Primitive(_ANY),
}

_EFFECTS = {
    "%put-byte": Primitive(_ANY, "void"),
    "%get-byte": _counting(()),
    "%sys": _counting(_ANY * 3),
    "%put-message-byte": Primitive(_ANY * 2, "void"),
    "%raise-message": Primitive((), "nothing"),
    "%exit": Primitive(_ANY, "nothing"),
    "%caller": _counting(()),
    "%set-caller!": Primitive(_ANY, "void"),
}

_ANY_VALUE = {
    f"%any-{kind}": Primitive((), kind)
    for kind in ("boolean", "number", "char", "string", "symbol", "bytevector")
}
"""These are only analysed, and never run."""

UNANALYSED = ("%first", "%second", "%items")
"""The analyses cannot say what these give, so only the bodies of opaque procedures may use them."""

PRIMITIVES: dict[str, Primitive] = {**_NUMERIC, **_DATA, **_EFFECTS, **_ANY_VALUE}


def filled_fields(primitive: Primitive, operands: int) -> tuple[str | None, ...]:
    """The field that each of a constructor's operands goes to."""
    return (primitive.fills + primitive.fills[-1:] * operands)[:operands]
