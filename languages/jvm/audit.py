"""Programs for `zig audit`: fields alone do not say what an instruction needs on the stack."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

from languages.jvm.descriptors import STRING
from languages.jvm.instructions.fields import FieldUse
from languages.jvm.instructions.strings import StringOperation
from languages.jvm.verification.classes import JavaClass
from languages.jvm.verification.instruction import Instruction, jvm
from ziggurat import services

Choose = Callable[[int], int]

_INTS = (1, 0, -1, 2, 7, -5, 31, 32, 128, 255, 65535, 46341, 2**31 - 1, -(2**31))
_LONGS = (*_INTS, 63, 64, 2**32, 3037000500, 2**63 - 1, -(2**63))
_STACKS = ("", "I", "II", "J", "JJ", "JI", "III", "IIII", "A", "AA")
_ELEMENTS = {"i": "I", "l": "J", "b": "B", "c": "C", "s": "S", "a": "[I"}
_ENDINGS = ("(istore -1 3) (println -1 3)", "(lstore -1 3) (println -1 3)", "")
_INT_ARRAY = '(iconst -1 1) (newarray -1 "[I" 1)'
_PRINT_LOCAL, _LEAVE = 100, 200
_CALLS = """
(method "" "f" "(II)I" ("static") () (iload 0 0) (ifgt 1 4) (iload 2 1) (ireturn 3)
  (iload 4 1) (iload 5 0) (iconst 6 1) (isub 7) (iload 8 1)
  (invokestatic 9 "" "f" "(II)I") ({op} 10) (ireturn 11))
(iconst -1 {depth}) (iconst -1 {number}) (invokestatic -1 "" "f" "(II)I") (ireturn -1)
"""
_STATICS = """
(class "A" #f "" () ("n") ())
(method "A" "<clinit>" "()V" ("static") ()
  (iconst 0 {start}) (put-static 1 "" "n" "{kind}") (return 2))
(get-static -1 "A" "n" "{kind}") (iconst -1 {number}) (iadd -1) (put-static -1 "A" "n" "{kind}")
(get-static -1 "A" "n" "{kind}") (iconst -1 {number})
(invokestatic -1 "java/lang/Math" "{function}" "(II)I") (ireturn -1)
"""
_JOINS = """
(getstatic -1) (new-builder -1) (dup -1) (builder-append -1 "" #f)
(iconst -1 {number}) (join-strings -1 ("{kind}") ("a" "")) (builder-append -1 "{string}" #t)
(builder-text -1) (invokevirtual -1 "{string}" #t)
"""


@jvm.service(services.PROGRAMS, "instructions")
def programs(form: Any, choose: Choose) -> Iterator[str]:
    """An instruction on each of several stacks. The audit takes the first that is verified."""

    def pick(options: tuple[Any, ...]) -> Any:
        return options[choose(len(options))]

    number, kind = pick(_INTS), pick(("I", "C", "Z"))
    if issubclass(form, FieldUse | JavaClass):
        function = pick(("min", "floorMod", "addExact"))
        yield _STATICS.format(start=pick(_INTS), number=number, kind=kind, function=function)
    elif issubclass(form, StringOperation):
        yield _JOINS.format(number=number, kind=kind, string=STRING)
    elif form.keyword in ("method", "invokestatic") or not issubclass(form, Instruction):
        yield _CALLS.format(depth=pick((2, 0, 1, 5)), number=number, op=pick(("imul", "iadd")))
    else:
        yield from _around(form, pick)


def _around(form: Any, pick: Callable[[tuple[Any, ...]], Any]) -> Iterator[str]:
    """Local 0 is an int, 1 a long and 5 an array. An offset of -1 is filled in when linking."""
    prefix = form.keyword[0]
    ints, longs = ([pick(numbers) for _ in range(4)] for numbers in (_INTS, _LONGS))
    array = f'(iconst -1 2) (newarray -1 "[{_ELEMENTS.get(prefix, "I")}" 1)'
    places = (_PRINT_LOCAL, _LEAVE)
    operands = {
        "offset": -1,
        "slot": {"l": 1, "a": 5}.get(prefix, 0),
        "amount": ints[3],
        "value": (longs if prefix == "l" else ints)[3],
        "text": '"a"',
        "kind": '"[I"',
        "dimensions": 1,
        "keys": "(0 1)",
        "default": pick(places),
        "target": pick(places),
        "places": f"({pick(places)} {pick(places)})",
    }
    if form.keyword == "getstatic" or not all(field.name in operands for field in form.fields()):
        kind = pick(("I", "C", "Z"))
        yield f'(getstatic -1) (iconst -1 {ints[0]}) (invokevirtual -1 "{kind}" #t)'
        return
    use = f"({form.keyword} {' '.join(str(operands[field.name]) for field in form.fields())})"
    # An int that has been through an array may be any, as far as the analyses know.
    hidden = f"{_INT_ARRAY} (dup -1) (iconst -1 0) (iconst -1 {ints[2]}) (iastore -1)"
    local = pick((f"(iconst -1 {ints[2]})", f"{hidden} (iconst -1 0) (iaload -1)"))
    start = f"(lconst -1 {longs[2]}) (lstore -1 1) {array} (astore -1 5) {local} (istore -1 0)"
    first = pick((f"(iconst -1 {ints[0]})", "(iload -1 0)"))
    stacks: tuple[str, ...] = _STACKS
    if form.keyword[1:] in ("aload", "astore"):
        stacks = ("AI", "AII", "AIJ", "AIN")
        ints[1] = pick((0, 1, 1, 2, -1))
    for stack, ending in product(stacks, _ENDINGS):
        pushes = [
            {
                "I": f"(iconst -1 {ints[depth]})" if depth else first,
                "J": f"(lconst -1 {longs[depth]})",
                "A": "(aload -1 5)",
                "N": "(aconst_null -1)",
            }[kind]
            for depth, kind in enumerate(stack)
        ]
        yield (
            f"{start} {' '.join(pushes)} {use} {ending} (return -1)"
            f" (println {_PRINT_LOCAL} 1) (return {_LEAVE})"
        )
