"""From an instruction as `javap` spells it to a form's keyword and fields.

As in the book, spellings of one operation are one form: `iload_1` and `iload_w 1` are `iload`.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from languages.jvm.descriptors import (
    INT,
    LONG,
    METHOD,
    PRIMITIVES,
    RANGES,
    STRING,
    TYPE,
    Signature,
    java_name,
)
from languages.jvm.instructions.branches import Jump
from languages.jvm.instructions.calls import PRINTABLE, PrintLocal
from languages.jvm.instructions.moves import Increment, LocalAccess
from languages.jvm.instructions.strings import JOINABLE, StringOperation
from languages.jvm.verification.instruction import Instruction, jvm
from ziggurat import did_you_mean

Form = tuple[Any, ...]
"""A keyword, and the fields that follow the offset."""

FORMS = {str(form.keyword): form for form in jvm.forms if issubclass(form, Instruction)}

_SLOTS = (0, 0xFFFF)
_OFFSETS = (0, RANGES[INT][1])
_NUMBER = re.compile(r"[-+]?[0-9]{1,30}")
_COMMENT = re.compile(r"//|/\*|[;%]|#(?![0-9])")
_POOL = re.compile(r"#[0-9]++\s*+(?:,\s*+([0-9]{1,3}))?[\s;]*+(?://\s*+(.*))?")
_MEMBER = re.compile(rf'(?:(?:Interface)?Method\s+)?(?:(\S+)\.)?"?([^\s.:"(]+)"?:?({METHOD})')
_FIELD = re.compile(rf"(?:Field\s+)?(?:([^\s:]+)\.)?([^\s.:]+)(?::({TYPE}))?")
_JOINING = re.compile(rf"#([0-9]{{1,5}}):makeConcatWithConstants:({METHOD})")
_BUILDER = re.compile(rf' java/lang/StringBuilder(?:\s*$|\."?([<\w>]+)"?:({METHOD}))')
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|.)")
_ESCAPES = {"b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t"}

_FLOATING = "it works on floating-point numbers"
_FLOATING_VERBS = ("add", "sub", "mul", "div", "rem", "neg", "cmpl", "cmpg", "2i", "2l", "return")
_FLOATING_MOVES = [
    *(verb + end for verb in ("load", "store") for end in ("", "_0", "_1", "_2", "_3", "_w")),
    *("aload", "astore", "const_0", "const_1"),
]
_FLOATING_MNEMONICS = [
    *(prefix + rest for prefix in "fd" for rest in (*_FLOATING_VERBS, *_FLOATING_MOVES)),
    *("fconst_2", "f2d", "d2f", "i2f", "i2d", "l2f", "l2d"),
]
_FOREIGN = {
    **dict.fromkeys(_FLOATING_MNEMONICS, _FLOATING),
    **dict.fromkeys(["getfield", "putfield"], "it uses a field of an object"),
    **dict.fromkeys(["invokespecial", "invokeinterface"], "it calls a method of an object"),
    **dict.fromkeys(["new", "checkcast", "instanceof"], "it works on objects"),
    **dict.fromkeys(["monitorenter", "monitorexit"], "it uses a lock"),
    **dict.fromkeys(["jsr", "jsr_w", "ret", "ret_w"], "it belongs to a subroutine"),
    "athrow": "it throws an exception",
    "invokedynamic": "it makes a lambda, or calls a method that is chosen as it runs",
}
_EXITS = ("athrow", "freturn", "dreturn", "ret", "ret_w")


class SpellingError(Exception):
    """What is wrong with an instruction. `unknown` means that it is the mnemonic."""

    def __init__(self, message: str, help: str = "", unknown: bool = False) -> None:
        super().__init__(message)
        self.help = help
        self.unknown = unknown


def translate(mnemonic: str, rest: str, recipe: Callable[[int], list[str] | None]) -> Form:
    """The form for a mnemonic and the rest of its line. `recipe` looks up a bootstrap method."""
    if mnemonic == "invokedynamic" and (joining := _JOINING.search(rest)):
        return _joining(Signature.of(joining[2]).parameters, recipe(int(joining[1])))
    if mnemonic in ("new", "invokespecial", "invokevirtual") and (form := _of_builder(rest)):
        return form
    if mnemonic in _FOREIGN:
        return "foreign-exit" if mnemonic in _EXITS else "foreign", _FOREIGN[mnemonic]
    if mnemonic in _POOLED:
        return _POOLED[mnemonic](mnemonic, *_constant(mnemonic, rest))
    if mnemonic not in _plain():
        names = [*_plain(), *_POOLED, *_FOREIGN, "tableswitch", "lookupswitch"]
        message = f"unknown instruction `{mnemonic[:40]}`{did_you_mean(mnemonic, names)}"
        raise SpellingError(message, unknown=True)
    form, ranges = _plain()[mnemonic]
    words = without_comment(rest).replace(",", " ").split()
    if len(words) != len(ranges):
        wanted = ("no operand", "one operand", "two operands")[len(ranges)]
        raise SpellingError(f"`{mnemonic}` takes {wanted}, but is given {len(words)}")
    return *form, *(number(word, *bounds) for word, bounds in zip(words, ranges, strict=True))


def without_comment(text: str) -> str:
    return _COMMENT.split(text, 1)[0].strip()


def number(word: str, low: int, high: int) -> int:
    if not _NUMBER.fullmatch(text := re.sub("[\u2010-\u2015\u2212]", "-", word)):
        raise SpellingError(f"expected a number, but found `{word[:40]}`")
    if not low <= int(text) <= high:
        raise SpellingError(f"{word} is out of range: it must lie from {low} to {high}")
    return int(text)


@cache
def _plain() -> dict[str, tuple[Form, tuple[tuple[int, int], ...]]]:
    """Each mnemonic whose operands are numbers, with the start of its form and their ranges."""
    table: dict[str, tuple[Form, tuple[tuple[int, int], ...]]] = {
        "iconst": (("iconst",), (RANGES[INT],)),
        "lconst": (("lconst",), (RANGES[LONG],)),
        "bipush": (("iconst",), (RANGES["B"],)),
        "sipush": (("iconst",), (RANGES["S"],)),
        "iconst_m1": (("iconst", -1), ()),
        "goto_w": (("goto",), (_OFFSETS,)),
        **{f"iconst_{value}": (("iconst", value), ()) for value in range(6)},
        **{f"lconst_{value}": (("lconst", value), ()) for value in range(2)},
    }
    for keyword, form in FORMS.items():
        if issubclass(form, Increment):
            table[keyword] = table[f"{keyword}_w"] = (keyword,), (_SLOTS, RANGES["S"])
        elif issubclass(form, LocalAccess):
            table[keyword] = table[f"{keyword}_w"] = (keyword,), (_SLOTS,)
            table |= {f"{keyword}_{slot}": ((keyword, slot), ()) for slot in range(4)}
        elif issubclass(form, Jump | PrintLocal):
            table[keyword] = (keyword,), (_OFFSETS if issubclass(form, Jump) else _SLOTS,)
        elif len(form.__match_args__) == 1 and not issubclass(form, StringOperation):
            table[keyword] = (keyword,), ()
    return table


def _constant(mnemonic: str, rest: str) -> tuple[str, str]:
    """What a reference to the constant pool stands for, and the count that may follow it."""
    rest = rest.lstrip().rstrip(" \t")
    if (pooled := _POOL.fullmatch(rest)) is None:
        return rest, ""
    if not pooled[2]:
        message = f"`{mnemonic}` names an entry of the constant pool, but not what is in it"
        raise SpellingError(message, "keep the comment that `javap` prints after it")
    return pooled[2], pooled[1] or ""


def _unescaped(text: str) -> str:
    def character(escape: re.Match[str]) -> str:
        code = escape[1]
        return chr(int(code[1:], 16)) if len(code) > 1 else _ESCAPES.get(code, code)

    units = _ESCAPE.sub(character, text).encode("utf-16", "surrogatepass")
    return units.decode("utf-16", "surrogatepass")


def _ldc(mnemonic: str, constant: str, _: str) -> Form:
    if text := re.fullmatch(r'String(?:\s(.*))?|["“]((?:[^"\\]|\\.)*)["”]\s*(?://.*)?', constant):
        return "ldc", _unescaped(text[1] or text[2] or "")
    words = without_comment(constant).split()
    if words[:1] in (["float"], ["double"]):
        return "foreign", _FLOATING
    if words[:1] in (["class"], ["MethodType"], ["MethodHandle"], ["Dynamic"]):
        return "foreign", "it works on objects"
    kind = LONG if mnemonic == "ldc2_w" else INT
    if not words or words[:-1] not in ([], [java_name(kind)]):
        raise SpellingError(f"`{mnemonic}` needs a constant of type `{java_name(kind)}`")
    digits = words[-1].rstrip("lL") if kind == LONG else words[-1]
    return "lconst" if kind == LONG else "iconst", number(digits, *RANGES[kind])


def _field(mnemonic: str, constant: str, _: str) -> Form:
    if not (field := _FIELD.match(constant)):
        raise SpellingError(f"`{mnemonic}` needs a field")
    owner, name, kind = (field[1] or "").replace(".", "/"), field[2], field[3]
    if (mnemonic, owner.removeprefix("java/lang/"), name) == ("getstatic", "System", "out"):
        return (mnemonic,)
    if kind is None:
        return "foreign", f"the field `{name}` is written without its type, as in `{name}:I`"
    return f"{mnemonic[:3]}-static", owner, name, kind


def _joining(kinds: Sequence[str], constants: list[str] | None) -> Form:
    """In the first constant, U+0001 stands for an operand and U+0002 for another constant."""
    if not constants:
        return "foreign", "it joins strings, whose text only `javap -v` and the .class file show"
    recipe, *others = map(_unescaped, constants)
    remaining = iter(others)
    texts = [re.sub("\2", lambda _: next(remaining, ""), text) for text in recipe.split("\1")]
    return "join-strings", list(kinds), texts


def _of_builder(rest: str) -> Form | None:
    """The form for a use of `StringBuilder`, if it is one of those that `+` is compiled to."""
    if (found := _BUILDER.search(rest)) is None:
        return None
    if found[1] is None:
        return ("new-builder",)
    kind = "".join(Signature.of(found[2]).parameters)
    if (found[1], kind) == ("toString", ""):
        return ("builder-text",)
    if (found[1] == "append" and kind in JOINABLE) or (
        found[1] == "<init>" and kind in ("", STRING)
    ):
        return "builder-append", kind, found[1] == "append"
    return None


def _invoke(mnemonic: str, constant: str, _: str) -> Form:
    if not (member := _MEMBER.match(constant)):
        raise SpellingError(f"`{mnemonic}` needs a method and its descriptor, such as `gcd:(II)I`")
    owner, name, descriptor = (member[1] or "").replace(".", "/"), member[2], member[3]
    if mnemonic == "invokestatic":
        return mnemonic, owner, name, descriptor
    parameters, result = Signature.of(descriptor)
    kind = "".join(parameters)
    prints = (owner, result) == ("java/io/PrintStream", "V") and name in ("print", "println")
    if prints and (kind in PRINTABLE or (name, kind) == ("println", "")):
        return mnemonic, kind, name == "println"
    signature = f"{name}({','.join(map(java_name, parameters))})"
    return "foreign", f"it calls the method `{signature}` of an object"


def _newarray(mnemonic: str, constant: str, _: str) -> Form:
    name = without_comment(constant)
    if name not in PRIMITIVES or name == "void":
        raise SpellingError(f"`newarray` needs a primitive type, but is given `{name[:40]}`")
    return "newarray", f"[{PRIMITIVES[name]}", 1


def _array_of_references(mnemonic: str, constant: str, count: str) -> Form:
    found = re.match(
        rf'(?:class\s+)?"?(?:(?=\[)({TYPE})|([\w/.$]+))"?,?\s*([0-9]{{0,3}})', constant
    )
    if not found:
        raise SpellingError(f'`{mnemonic}` needs a class, such as `"[I"`')
    kind = found[1] or f"L{found[2].replace('.', '/')};"
    if mnemonic == "anewarray":
        return "newarray", f"[{kind}", 1
    if not (count := count or found[3]):
        raise SpellingError("`multianewarray` needs a number of dimensions")
    return "newarray", kind, number(count, 1, kind.count("["))


_POOLED: dict[str, Callable[[str, str, str], Form]] = {
    **dict.fromkeys(["ldc", "ldc_w", "ldc2_w"], _ldc),
    **dict.fromkeys(["invokestatic", "invokevirtual"], _invoke),
    **dict.fromkeys(["anewarray", "multianewarray"], _array_of_references),
    **dict.fromkeys(["getstatic", "putstatic"], _field),
    "newarray": _newarray,
}
