"""The integer functions of `java.lang.Math`, as assembly.

In each, `a` and `b` are the arguments, `r` is the result, and `overflow` is a message.
"""

from languages.jvm.descriptors import INT, LONG, RANGES, Signature

MATH_CLASSES = ("java/lang/Math", "java/lang/StrictMath")

_FITS_INT = '(narrow t r "I") (eq t t r) (unless t (fail overflow))'
_SIGN_IS_RIGHT = "(and t t u) (lt t t 0) (when t (fail overflow))"
_NOT_LEAST = "(eq t a {least}) (when t (fail overflow))"
_ABS = "(lt t a 0) (if t (sub{bits} r 0 a) (mv r a))"
_IF_ROUNDED_UP = "(rem u a b) (xor t u b) (lt t t 0) (when u (when t {then}))"

_OF_ONE = {
    "abs": _ABS,
    "absExact": f"{_NOT_LEAST} {_ABS}",
    "negateExact": f"{_NOT_LEAST} (sub r 0 a)",
    "decrementExact": f"{_NOT_LEAST} (sub r a 1)",
    "incrementExact": "(eq t a {greatest}) (when t (fail overflow)) (add r a 1)",
}
_OF_TWO = {
    "min": "(lt t a b) (if t (mv r a) (mv r b))",
    "max": "(lt t a b) (if t (mv r b) (mv r a))",
    "floorDiv": "(div{bits} r a b) " + _IF_ROUNDED_UP.format(then="(sub r r 1)"),
    "floorMod": _IF_ROUNDED_UP.format(then="(add u u b)") + " (mv r u)",
}
_OF_INTS = {
    "addExact": f"(add r a b) {_FITS_INT}",
    "subtractExact": f"(sub r a b) {_FITS_INT}",
    "multiplyExact": f"(mul r a b) {_FITS_INT}",
}
_OF_LONGS = {
    "addExact": f"(add r a b) (xor t a r) (xor u b r) {_SIGN_IS_RIGHT}",
    "subtractExact": f"(sub r a b) (xor t a b) (xor u a r) {_SIGN_IS_RIGHT}",
    "multiplyExact": f"""(mul r a b) (eq t b -1) (when t {_NOT_LEAST})
                         (when b (div t r b) (eq t t a) (unless t (fail overflow)))""",
}
_BY_DESCRIPTOR = {
    "(I)I": _OF_ONE,
    "(J)J": _OF_ONE,
    "(II)I": _OF_TWO | _OF_INTS,
    "(JJ)J": _OF_TWO | _OF_LONGS,
    "(JI)J": {"floorDiv": _OF_TWO["floorDiv"], "multiplyExact": _OF_LONGS["multiplyExact"]},
    "(JI)I": {"floorMod": _OF_TWO["floorMod"]},
    "(J)I": {"toIntExact": f"(mv r a) {_FITS_INT}"},
}


def math_assembly(name: str, descriptor: str) -> str | None:
    """The statements that compute a function, if it is one of those that are covered."""
    if (text := _BY_DESCRIPTOR.get(descriptor, {}).get(name)) is None:
        return None
    kind = Signature.of(descriptor).parameters[0]
    least, greatest = RANGES[kind]
    return text.format(bits={INT: "32", LONG: ""}[kind], least=least, greatest=greatest)
