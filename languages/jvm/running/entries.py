"""`--entry` and `--arg`: choosing a method, and reading its arguments."""

from __future__ import annotations

import re
from collections.abc import Sequence

from languages.jvm.descriptors import RANGES, STRING, a_value_of, is_reference, java_name
from languages.jvm.linking.listing import Listing, Value, is_main
from languages.jvm.verification.routines import Routine
from ziggurat import CheckError, UsageError, did_you_mean

_MOST_LISTED = 12
_TOKEN = re.compile(r"""'.'|"[^"]*"|[\[\]{},]|[^\s\[\]{},]+""", re.DOTALL)
_INTEGER = re.compile(r"([-+]?)(?:0x([0-9a-f]{1,16})|0*([0-9]{1,40}))l?", re.IGNORECASE)


def choose_entry(listing: Listing, entry: str | None, count: int | None = None) -> Routine:
    """The method that `--entry` names. The `count` of arguments may settle an overloaded name."""
    if entry is None:
        chosen = listing.default_entry
        if chosen is None:
            raise UsageError(f"there is no `main`; {_offer(listing.methods)}")
    else:
        chosen = _named(listing, entry, count)
    if chosen.obstacle is not None:
        raise CheckError([chosen.obstacle])
    return chosen


def _named(listing: Listing, entry: str, count: int | None) -> Routine:
    qualified, parenthesis, rest = "".join(entry.split()).partition("(")
    owner, _, name = qualified.replace("/", ".").rpartition(".")
    methods = [routine for routine in listing.linked.routines if routine.name]
    namesakes = [
        routine
        for routine in methods
        if routine.name == name and (not owner or f".{_owner(routine)}".endswith(f".{owner}"))
    ]
    if not namesakes:
        suggestion = did_you_mean(qualified, [routine.name for routine in methods])
        advice = suggestion or f"; {_offer(listing.methods)}"
        raise UsageError(f"there is no method `{qualified}`{advice}")
    if parenthesis:
        written = re.sub(r"(?:\w+\.)+(?=\w)", "", f"`{name}({rest}`").replace("...", "[]")
        found = [routine for routine in namesakes if str(routine) == written]
        if not found:
            raise UsageError(f"there is no method `{entry}`; {_offer(namesakes)}")
    else:
        found = [routine for routine in namesakes if routine.static] or namesakes
        found = [routine for routine in found if len(routine.parameters) == count] or found
    # A method that is typed again in a REPL takes the place of the earlier one.
    found = list({(routine.owner, str(routine)): routine for routine in found}.values())
    if len(found) > 1:
        raise UsageError(f"`{entry}` may be several methods; {_offer(found)}")
    return found[0]


def _owner(routine: Routine) -> str:
    return routine.owner.replace("/", ".")


def _offer(methods: Sequence[Routine]) -> str:
    methods = [routine for routine in methods if not routine.obstacle] or methods
    if not methods:
        return "the listing has no static methods"
    several = len({routine.owner for routine in methods}) > 1
    names = [f"`{_owner(m)}.{str(m)[1:]}" if several else str(m) for m in methods]
    more = f", and {len(names) - _MOST_LISTED} more" * (len(names) > _MOST_LISTED)
    return f"choose with --entry from {', '.join(names[:_MOST_LISTED])}{more}"


def read_arguments(entry: Routine, texts: Sequence[str]) -> list[Value]:
    """The values for a method's parameters. Those of `main` all go into its array."""
    if is_main(entry):
        return [list(texts)]
    if len(texts) != len(entry.parameters):
        count = len(entry.parameters)
        slots = ", ".join(f"local {slot}" for slot in entry.parameters)
        wanted = f"{count} argument{'s' * (count != 1)}" + f" ({slots})" * (
            count and not entry.name
        )
        raise UsageError(f"{entry} takes {wanted}, but is given {len(texts)}; use --arg=N for each")
    return [_argument(*pair) for pair in zip(texts, entry.parameters.values(), strict=True)]


def _argument(text: str, kind: str) -> Value:
    if kind == STRING:
        return text
    tokens = _TOKEN.findall(text)[::-1]
    try:
        value = _value(tokens, kind)
        if not tokens:
            return value
    except (ValueError, IndexError):
        pass
    raise UsageError(f"--arg={text} is not {a_value_of(kind)}{_hint(kind)}")


def _hint(kind: str) -> str:
    if kind == "Z":
        return ": write true or false"
    if kind in RANGES:
        return f": those run from {RANGES[kind][0]} to {RANGES[kind][1]}"
    if kind[0] == "[":
        return f": write `{java_name(kind[1:])}` values in brackets, with commas, or null"
    return ": only null can be passed" if is_reference(kind) else ": none can be passed"


def _value(tokens: list[str], kind: str) -> Value:
    token = tokens.pop()
    if token == "null" and is_reference(kind):
        return None
    if kind == STRING:
        return token.strip('"')
    if kind[0] != "[":
        return _integer(token, kind)
    if token not in "[{":
        raise ValueError
    items: list[Value] = []
    while tokens[-1] not in "]}":
        if items and tokens.pop() != ",":
            raise ValueError
        items.append(_value(tokens, kind[1:]))
    tokens.pop()
    return items


def _integer(token: str, kind: str) -> int:
    low, high = RANGES.get(kind, (0, -1))
    if number := _INTEGER.fullmatch(token.replace("\N{MINUS SIGN}", "-")):
        value = int(number[1] + number[3]) if number[3] else int(number[1] + number[2], 16)
        # As in Java, hexadecimal may spell out the bits of a negative number.
        if number[2] and low < 0 and high < value <= high - low:
            value -= high - low + 1
    elif kind == "Z":
        value = ["false", "true"].index(token)
    elif kind == "C" and len(letter := token[1] if token[::2] == "''" else token) == 1:
        value = ord(letter)
    else:
        raise ValueError
    if not low <= value <= high:
        raise ValueError
    return value
