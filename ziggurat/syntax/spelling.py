"""Finding the few names that a misspelt one may be, without looking at them all."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, takewhile

_FEW = 32
_MOST_OFFERED = 4
_MOST_PASSED_OVER = 50
_LONGEST = 100


class Speller:
    """A growing set of names. `near` takes about the same time however many there are."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self._names: dict[str, set[str]] = {}
        """The spellings of each name, by its form without case."""
        self._letters: set[str] = set()
        self._forward: list[str] = []
        self._backward: list[str] = []
        self.add(names)

    def add(self, names: Iterable[str]) -> None:
        new = []
        for name in names:
            folded = name.casefold()
            if folded not in self._names:
                new.append(folded)
            self._names.setdefault(folded, set()).add(name)
        self._letters.update(*new)
        _insert(self._forward, new)
        _insert(self._backward, [name[::-1] for name in new])

    def near(self, word: str, is_wanted: Callable[[str], object] = bool) -> list[str]:
        """Candidates for `did_you_mean`: the names one slip away, or that start or end alike."""

        def wanted(folded: Iterable[str]) -> Iterator[str]:
            spellings = (name for each in folded for name in sorted(self._names.get(each, ())))
            return filter(is_wanted, spellings)

        if len(self._names) <= _FEW:
            return list(wanted(self._names))
        word = word.casefold()[:_LONGEST]
        if found := list(islice(wanted(self._slips(word)), _MOST_OFFERED)):
            return found
        runs: list[Iterable[str]] = [*_sides(self._forward, word)]
        runs += [[name[::-1] for name in side] for side in _sides(self._backward, word[::-1])]
        return [name for run in runs for name in islice(wanted(run), 1)]

    def _slips(self, word: str) -> Iterator[str]:
        """The words that differ by one letter, or by the order of two."""
        yield word
        # The slip lies within the part that starts some name, and the part that ends some name.
        last = _shared_start(self._forward, word)
        first = len(word) - _shared_start(self._backward, word[::-1]) - 2
        splits = [(word[:at], word[at:]) for at in range(max(first, 0), last + 1)]
        yield from (start + end[1:2] + end[:1] + end[2:] for start, end in splits)
        letters = sorted(self._letters)
        yield from (start + letter + end for start, end in splits for letter in letters)
        yield from (start + end[1:] for start, end in splits)
        yield from (start + letter + end[1:] for start, end in splits for letter in letters)


def _insert(ordered: list[str], new: list[str]) -> None:
    if len(new) > len(ordered) // 16:
        ordered += new
        ordered.sort()
    else:
        for name in new:
            ordered.insert(bisect_left(ordered, name), name)


def _sides(ordered: list[str], word: str) -> tuple[list[str], list[str]]:
    """The names before a word and those after it, each with the nearest first."""
    at = bisect_left(ordered, word)
    return ordered[max(at - _MOST_PASSED_OVER, 0) : at][::-1], ordered[at : at + _MOST_PASSED_OVER]


def _shared_start(ordered: list[str], word: str) -> int:
    at = bisect_left(ordered, word)
    pairings = (zip(word, name, strict=False) for name in ordered[max(at - 1, 0) : at + 1])
    return max(len(list(takewhile(lambda pair: pair[0] == pair[1], pairs))) for pairs in pairings)
