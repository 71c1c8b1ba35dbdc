"""English for messages."""

import re
from collections.abc import Iterable

# A `u` that is sounded as "you" takes "a": a unit, a union, a use, a user.
_STARTS_WITH_VOWEL_SOUND = re.compile(r"[aeio]|u(?!ni[^dmn]|s[aeu]|ti)", re.IGNORECASE)


def indefinite(noun: str) -> str:
    """The noun with `a` or `an`.

    >>> indefinite("operand"), indefinite("unit")
    ('an operand', 'a unit')
    """
    return f"{'an' if _STARTS_WITH_VOWEL_SOUND.match(noun) else 'a'} {noun}"


def listed(words: Iterable[str], conjunction: str = "or") -> str:
    """The words as one phrase, such as `a, b or c`."""
    *others, last = list(words) or [""]
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def counted(count: int, noun: str) -> str:
    """Such as `1 operand` or `2 operands`."""
    return f"{count} {noun}{'' if count == 1 else 's'}"
