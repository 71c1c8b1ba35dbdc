"""The library's names for constants that Python knows, Unicode's tables among them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache, partial

from languages.asm import SystemCall
from languages.scheme.data import (
    CHARACTER_NAMES,
    EOF,
    MULTIPLE,
    RECORD_TYPES,
    UNDEFINED,
    VOID,
    Data,
    Scalar,
    Structure,
    listed,
    number,
)
from languages.scheme.library import FEATURES

MESSAGE_CAPACITY = 500
"""How many bytes of an error's message are kept."""

_CODES = range(0x80, 0x40000)
"""ASCII needs no table, and the higher planes have no letters or digits."""
_NO_SHIFT = 1 << 20


def _runs(shifts: Iterable[tuple[int, int]], *, may_alternate: bool = True) -> Data:
    """A table of code points, each with what to add to it, for `%run-of` to search.

    A word holds a run's first and last points, whether it has only every second one, and the shift.
    """
    runs: list[list[int]] = []
    for code, shift in shifts:
        first, last, step, its_shift = runs[-1] if runs else (0, 0, 0, None)
        may_start = first == last and code - last <= 1 + may_alternate
        if shift == its_shift and (may_start or code - last == step):
            runs[-1][1:3] = code, code - last
        else:
            runs.append([code, code, 1, shift])
    words = (a << 40 | b << 22 | (step - 1) << 21 | shift + _NO_SHIFT for a, b, step, shift in runs)
    return Structure([*map(number, words)], None)


def _members(belongs: Callable[[str], bool], *, may_alternate: bool = True) -> Data:
    codes = map(ord, filter(belongs, map(chr, _CODES)))
    return _runs(((code, 0) for code in codes), may_alternate=may_alternate)


@cache
def _cased() -> list[str]:
    return [c for c in map(chr, _CODES) if c.upper() != c or c.lower() != c]


def _mapping(*conversions: Callable[[str], str]) -> Data:
    """Each character goes to the first result that is a single character, if there is one."""
    results = ((c, [r for f in conversions if len(r := f(c)) == 1]) for c in _cased())
    return _runs(
        (ord(c), ord(found[0]) - ord(c)) for c, found in results if found and found[0] != c
    )


def _expansions(conversion: Callable[[str], str]) -> Data:
    texts = (c + conversion(c) for c in _cased() if len(conversion(c)) > 1)
    return listed([listed([Scalar("char", ord(c)) for c in text]) for text in texts])


def _is_alphabetic(char: str) -> bool:
    return (
        char.isalpha()
        or char.isupper()
        or char.islower()
        or (char.isnumeric() and char.isidentifier())
    )


def _character_names() -> Data:
    entries = CHARACTER_NAMES.items()
    return listed([Structure([Scalar("char", c)], Scalar("string", name)) for c, name in entries])


_PLAIN: dict[str, Data] = {
    "%eof": EOF,
    "%void": VOID,
    "%undefined": UNDEFINED,
    "%multiple-values": MULTIPLE,
    "%message-capacity": number(MESSAGE_CAPACITY),
    **{f"%{marker.value}": marker for marker in RECORD_TYPES},
    **{f"%sys-{request.name.lower()}": number(request.value) for request in SystemCall},
}
_COMPUTED: dict[str, Callable[[], Data]] = {
    "%features": lambda: listed([Scalar("symbol", name) for name in FEATURES]),
    "%character-names": _character_names,
    "%alphabetic-runs": partial(_members, _is_alphabetic),
    "%printable-runs": partial(_members, str.isprintable),
    "%upper-case-runs": partial(_members, str.isupper),
    "%lower-case-runs": partial(_members, str.islower),
    "%digit-runs": partial(_members, str.isdecimal, may_alternate=False),
    "%upcase-runs": partial(_mapping, str.upper, str.title),
    "%downcase-runs": partial(_mapping, lambda char: char.lower()[0]),
    "%foldcase-runs": partial(_mapping, str.casefold, str.lower),
    "%upcase-expansions": partial(_expansions, str.upper),
    "%downcase-expansions": partial(_expansions, str.lower),
    "%foldcase-expansions": partial(_expansions, str.casefold),
}


@cache
def _computed(name: str) -> Data:
    return _COMPUTED[name]()


def constant(name: str) -> Data | None:
    """What a private name stands for, if it is one of these."""
    return _computed(name) if name in _COMPUTED else _PLAIN.get(name)
