"""The floating-point instructions in LLVM."""

from __future__ import annotations

from languages.asm.floats import FUNCTIONS, NAN
from languages.asm.native.code import Code

_COMPARISONS = {"feq": "oeq", "flt": "olt", "fle": "ole"}
_INSTRUCTIONS = ("fadd", "fsub", "fmul", "fdiv")
_INTRINSICS = {"fsqrt": "llvm.sqrt.f64", "ffloor": "llvm.floor.f64"}

DECLARATIONS = "\n".join(
    [
        *(f"declare double @{name}(double)" for name in (*FUNCTIONS, *_INTRINSICS.values())),
        *(f"declare double @{name}(double, double)" for name in ("pow", "atan2")),
        "declare i64 @llvm.fptosi.sat.i64.f64(double)",
    ]
)


def float_operation(code: Code, operator: str, words: list[str]) -> str:
    """Write an instruction, and give the word that is its result."""
    if operator == "itof":
        return code.let(f"bitcast double {code.let(f'sitofp i64 {words[0]} to double')} to i64")
    numbers = [
        code.doubles.get(word) or code.let(f"bitcast i64 {word} to double") for word in words
    ]
    if operator == "ftoi":
        return code.let(f"call i64 @llvm.fptosi.sat.i64.f64(double {numbers[0]})")
    if operator in _COMPARISONS:
        holds = code.let(f"fcmp {_COMPARISONS[operator]} double {', '.join(numbers)}")
        return code.let(f"zext i1 {holds} to i64")
    arguments = ", ".join(f"double {number}" for number in numbers)
    if operator in _INSTRUCTIONS:
        result = code.let(f"{operator} double {', '.join(numbers)}")
    elif operator in _INTRINSICS:
        result = code.let(f"call double @{_INTRINSICS[operator]}({arguments})")
    else:  # LLVM may otherwise use another function, which rounds differently
        result = code.let(f"call double @{operator[1:]}({arguments}) nobuiltin")
    is_nan = code.let(f"fcmp uno double {result}, 0.0")
    bits = code.let(f"bitcast double {result} to i64")
    word = code.let(f"select i1 {is_nan}, i64 {NAN}, i64 {bits}, !prof !1")
    code.doubles[word] = result  # no float instruction can tell one NaN from another
    return word
