"""Arithmetic and comparison on ranges of integers. Every domain can derive its own from these."""

from collections.abc import Callable

Range = tuple[int, int]
"""The least and the greatest of some integers."""

NEGATION = {"eq": "ne", "ne": "eq", "lt": "ge", "ge": "lt", "le": "gt", "gt": "le"}
CONVERSE = {"eq": "eq", "ne": "ne", "lt": "gt", "gt": "lt", "le": "ge", "ge": "le"}


def signed(bits: int) -> Range:
    """The integers that fit in so many bits of two's complement."""
    half = 1 << bits - 1
    return -half, half - 1


def overlap(left: Range, right: Range) -> Range | None:
    low, high = max(left[0], right[0]), min(left[1], right[1])
    return (low, high) if low <= high else None


def wrapped(exact: Range, bits: int) -> list[Range]:
    """What a range becomes in so many bits. It splits in two if it crosses the greatest value."""
    least, greatest = signed(bits)
    if exact[1] - exact[0] >= greatest - least:
        return [(least, greatest)]
    low, high = ((bound - least) % (1 << bits) + least for bound in exact)
    return [(low, high)] if low <= high else [(least, high), (low, greatest)]


def related(relation: str, left: Range, right: Range) -> tuple[Range, Range] | None:
    """The parts of two ranges for which a relation can hold, or None if it cannot."""
    if relation in ("gt", "ge"):
        swapped = related(CONVERSE[relation], right, left)
        return swapped and (swapped[1], swapped[0])
    if relation == "eq":
        common = overlap(left, right)
        return common and (common, common)
    if relation == "ne":
        if left == right and left[0] == left[1]:
            return None
        return _without(left, right), _without(right, left)
    gap = relation == "lt"
    if left[0] + gap > right[1]:
        return None
    return (left[0], min(left[1], right[1] - gap)), (max(right[0], left[0] + gap), right[1])


def exact(operator: str, left: Range, right: Range, bits: int) -> list[Range]:
    """Ranges that cover an operation's results before they wrap. Division by zero has none."""
    (a, b), (c, d) = left, right
    match operator:
        case "add":
            return [(a + c, b + d)]
        case "sub":
            return [(a - d, b - c)]
        case "mul":
            return [_corners(int.__mul__, left, right)]
        case "div":
            return [_corners(_quotient, left, part) for part in _by_sign(right, least=1)]
        case "rem":
            return [_remainder(x, y) for x in _by_sign(left) for y in _by_sign(right, least=1)]
        case "and" | "or" | "xor":
            return [_bitwise(operator, x, y) for x in _by_sign(left) for y in _by_sign(right)]
        case "shl":
            return [_corners(int.__lshift__, left, _counts(right, bits))]
        case "shr":
            return [_corners(int.__rshift__, left, _counts(right, bits))]
        case "ushr":
            return _unsigned_shift(left, _counts(right, bits), bits)
        case "cmp":
            outcomes = {-1: "lt", 0: "eq", 1: "gt"}
        case _:
            outcomes = {0: NEGATION[operator], 1: operator}
    return [(n, n) for n, relation in outcomes.items() if related(relation, left, right)]


def _without(whole: Range, part: Range) -> Range:
    if part[0] != part[1]:
        return whole
    return whole[0] + (whole[0] == part[0]), whole[1] - (whole[1] == part[0])


def _corners(function: Callable[[int, int], int], left: Range, right: Range) -> Range:
    """The results of a function that is monotone in each operand while the other is fixed."""
    results = [function(x, y) for x in left for y in right]
    return min(results), max(results)


def _by_sign(whole: Range, least: int = 0) -> list[Range]:
    """The negative part, and the part from `least` up."""
    parts = (whole[0], min(whole[1], -1)), (max(whole[0], least), whole[1])
    return [part for part in parts if part[0] <= part[1]]


def _quotient(left: int, right: int) -> int:
    magnitude = abs(left) // abs(right)
    return magnitude if (left < 0) == (right < 0) else -magnitude


def _remainder(left: Range, right: Range) -> Range:
    if left[0] < 0:
        low, high = _remainder((-left[1], -left[0]), right)
        return -high, -low
    smallest, largest = sorted(map(abs, right))
    if left[1] < smallest:
        return left
    if smallest == largest and left[0] // largest == left[1] // largest:
        return left[0] % largest, left[1] % largest
    return 0, min(left[1], largest - 1)


def _bitwise(operator: str, left: Range, right: Range) -> Range:
    """For ranges of one sign each. Complements reduce every case to `and`, or `xor` of naturals."""
    if operator == "or":
        return _complement(_bitwise("and", _complement(left), _complement(right)))
    (a, b), (c, d) = sorted((left, right))
    if a == b and c == d:
        return (a & c, a & c) if operator == "and" else (a ^ c, a ^ c)
    if operator == "xor":
        if a < 0:
            return _complement(_bitwise("xor", _complement((a, b)), (c, d)))
        return 0, _ones(max(b, d))
    if c < 0:
        return ~_ones(~a), min(b, d)
    return 0, (d if a < 0 else min(b, d))


def _complement(whole: Range) -> Range:
    return ~whole[1], ~whole[0]


def _ones(number: int) -> int:
    return (1 << number.bit_length()) - 1


def _counts(counts: Range, bits: int) -> Range:
    low, high = counts
    return (low % bits, high % bits) if low // bits == high // bits else (0, bits - 1)


def _unsigned_shift(left: Range, counts: Range, bits: int) -> list[Range]:
    results = [left] if counts[0] == 0 else []
    if counts[1] > 0:
        for low, high in _by_sign(left):
            unsigned = low % (1 << bits), high % (1 << bits)
            results.append(_corners(int.__rshift__, unsigned, (max(counts[0], 1), counts[1])))
    return results
