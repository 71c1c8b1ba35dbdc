"""For the engine of a language on `expr`: calling a program, with JSON in and out."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Any

from languages.expr.compiler.programs import Code
from languages.expr.compiler.terms import Slot, Step
from languages.expr.compiler.translation import Translation
from languages.expr.engine import limits_for
from languages.expr.forms.bodies import imported_parts, steps_of
from languages.expr.host.passing import MismatchError, called, from_python
from languages.expr.types.rules import inference_of, type_of
from languages.expr.types.terms import (
    ARRAY,
    DATE,
    DECIMAL,
    DICT,
    FLOAT,
    FUNCTION,
    INT,
    LIST,
    OPTION,
    TUPLE,
    kind_of,
)
from ziggurat import Program, Run, RunError, Syntax, UsageError, descend, did_you_mean

_DECIMAL = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_LARGEST_EXPONENT = 1000
_EXAMPLES = {DECIMAL: '"3.10"', DATE: '"2024-01-31"'}


def call_program(program: Program, run: Run, arguments: Sequence[Any]) -> Any:
    """Call a checked program whose root expands to a function, on Python's values.

    It has the run's fuel and prints to its output. Raises RunError for a failure.
    """
    if run.registers or run.entry or run.arguments:
        raise UsageError(f"`{program.language.name}` takes no --set, --entry or --arg")
    root, slot = program.root, Slot("program")
    translation = Translation(inference_of(root), limits_for(run))
    if kind_of(signature := translation.inference.of(root)) is not FUNCTION:
        raise TypeError("`call_program` needs a program that expands to a function")

    def write(text: str) -> None:
        run.output.write(text.encode(errors="backslashreplace"))

    code = Code(translation, program.source.span, write)
    steps = [step for part in imported_parts(root) for step in steps_of(part, translation)]
    steps.append(Step(slot, translation.term(root)))
    code.plan(steps, [slot])
    with code.entered():
        for unit in code.emit(steps):
            code.execute(*unit)
        return called(code.namespace[code.names.of(slot)], "the program", arguments, signature)


def read_json(run: Run, names: Sequence[Syntax], at: Syntax) -> list[Any]:
    """A Python value for each of some typed names, from the JSON object that is a run's input.

    One that is left out, or null, is None. An integer or a decimal may also be a string of digits,
    and a date is a string such as "2024-01-31". Raises RunError at a name whose value is of the
    wrong type, and otherwise at `at`.
    """
    try:
        given = json.loads(
            run.input.read().strip() or "{}", parse_float=_number, parse_constant=_number
        )
    except (ValueError, RecursionError) as fault:
        raise RunError(f"the input is not JSON: {fault}", at) from None
    if not isinstance(given, dict):
        raise RunError('the input must be a JSON object, as in {"name": 1}', at)
    known = dict.fromkeys(map(str, names))
    for key in given:
        if key not in known:
            message = f"the input has `{key[:64]}`, which is unknown{did_you_mean(key, known)}"
            raise RunError(message, at, code="wrong-argument")
    return [_taken(given.get(str(name)), name) for name in names]


def write_json(run: Run, value: Any) -> None:
    """Print a value as a run's output. Decimals and dates become strings, and records objects."""
    run.output.write(f"{_text(value)}\n".encode(errors="backslashreplace"))


def _text(value: Any) -> str:
    """Python's own writer refuses an integer of some thousands of digits."""
    match value:
        case Decimal():
            return f'"{value:zf}"'
        case date():
            return f'"{value.isoformat()}"'
        case int() if not isinstance(value, bool):
            return f"{Decimal(value):f}"
        case tuple() if hasattr(value, "_asdict"):
            return _text(value._asdict())
        case dict():
            pairs = (f"{_text(str(key))}: {descend(_text, item)}" for key, item in value.items())
            return f"{{{', '.join(pairs)}}}"
        case list() | tuple():
            return f"[{', '.join(descend(_text, item) for item in value)}]"
    return json.dumps(value, ensure_ascii=False)


def _number(text: str) -> Decimal:
    """A short text must not stand for a vast number of digits."""
    with suppress(ArithmeticError):
        if (number := Decimal(text)).is_finite() and abs(number.adjusted()) <= _LARGEST_EXPONENT:
            return number
    raise ValueError(f"`{text[:64]}` is out of range")


def _taken(value: Any, name: Syntax) -> Any:
    if value is None:
        return None
    its_type = type_of(name)
    try:
        from_python(decoded := _decoded(value, its_type), its_type)
    except MismatchError as mismatch:
        wanted = inference_of(name).conventions.spelling.describe(mismatch.wanted)
        found = mismatch.value if isinstance(mismatch.value, Decimal) else _text(mismatch.value)
        message = f"`{name}{mismatch.path}` must be {wanted}, but the input has {found!s:.64}"
        advice = (
            f"write it as in {_EXAMPLES[mismatch.wanted]}" if mismatch.wanted in _EXAMPLES else ""
        )
        raise RunError(message, name, code="wrong-argument", help=advice) from None
    return decoded


def _decoded(value: Any, wanted: Any) -> Any:
    """With the numbers and dates that JSON lacks put in. What does not fit is left as it is."""
    kind = kind_of(wanted)
    if kind is OPTION:
        return _decoded(value, wanted.arguments[0])
    match value:
        case str() if wanted is DECIMAL and _DECIMAL.fullmatch(value):
            return Decimal(value)
        case str() if wanted is DATE and _DATE.fullmatch(value):
            with suppress(ValueError):
                return date.fromisoformat(value)
        case str() if wanted is INT and _DECIMAL.fullmatch(value):
            return _decoded(Decimal(value), INT)
        case Decimal() if wanted is INT and value == value.to_integral_value():
            return int(value)
        case Decimal() if wanted is FLOAT:
            return float(value)
        case list() if kind in (LIST, ARRAY):
            return [descend(_decoded, item, wanted.arguments[0]) for item in value]
        case list() if kind is TUPLE and len(value) == len(wanted.arguments):
            return list(map(_decoded, value, wanted.arguments))
        case dict() if kind is DICT:
            return {
                key: descend(_decoded, item, wanted.arguments[1]) for key, item in value.items()
            }
        case dict() if kind and kind.fields:
            types = dict(zip(kind.fields, kind.parts(wanted), strict=True))
            return {key: descend(_decoded, item, types.get(key)) for key, item in value.items()}
    return value
