"""Varies the numbers in a program that has run, to get where chance would seldom go.

A form is likeliest to lie at the constants of its own expansion, at the extreme words, and on a
branch that is seldom taken. For a branch, the run says how far its test was from going the other
way. Each number and each byte of input is moved by that much, and then by the secant method.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import cycle, islice
from random import Random
from typing import NamedTuple

from ziggurat.audit.catalogue import Form, Tree, tokens_in
from ziggurat.audit.findings import Decision, Trial
from ziggurat.source.diagnostics import ZigguratError
from ziggurat.syntax.walk import lower, walk

_EXTREMES = [
    (limit, limit - step, limit - 2 * step)
    for bits in (63, 31)
    for limit, step in ((2**bits - 1, 1), (-(2**bits), -1))
]
_USUAL = (-1, 0, 1, 2)
"""Numbers that random programs have often enough."""
_MOST_BYTES = 4
_MOST_NUMBERS = 8
_BEST_RUNS = 5
_ATTEMPTS_AT_A_BRANCH = 3


class Variant(NamedTuple):
    """A program and its input."""

    trees: list[Tree]
    input: bytes


class _Run(NamedTuple):
    variant: Variant
    numbers: list[int]
    """The program's numbers, and then the bytes that it reads, with -1 for the end."""
    written: int
    """How many of those are in the program."""
    decisions: dict[Decision, int]

    def having(self, numbers: Sequence[int]) -> Variant:
        texts = map(str, numbers[: self.written])

        def renumbered(tree: Tree) -> Tree:
            if isinstance(tree, list):
                return list(map(renumbered, tree))
            return tree if _number(tree) is None else next(texts)

        read = bytes(byte for byte in numbers[self.written :] if 0 <= byte < 256)
        rest = self.variant.input[len(numbers) - self.written :]
        return Variant(renumbered(self.variant.trees), read + rest)

    def moving(self, place: int, by: int) -> Variant:
        return self.having([n + by * (index == place) for index, n in enumerate(self.numbers)])


class _SpentError(Exception):
    """A search has tried all the programs that it is allowed."""


class Steering:
    """Learns from the runs of one form's programs. `attempt` audits a variant, if it can run."""

    def __init__(self, form: Form, attempt: Callable[[Variant], Trial | None], seed: int) -> None:
        self._form = form
        self._attempt = attempt
        self._random = Random(seed)
        self._runs: list[_Run] = []
        self._constants: dict[int, None] = {}
        self._taken: set[Decision] = set()
        self._misses: Counter[Decision] = Counter()
        self._left = 0

    def learn(self, variant: Variant, trial: Trial) -> None:
        """Take note of a random program that has run."""
        self._runs.append(self._run(variant, trial))
        self._constants.update(dict.fromkeys(_constants(trial, self._form)))

    def steer(self, programs: int) -> None:
        """Try at most so many programs for the branches, and half as many for the constants."""
        runs = [run for run in self._runs if 0 < len(run.numbers) <= _MOST_NUMBERS]
        runs = sorted([run for run in runs if run.decisions] or runs, key=self._remoteness)
        for variant in islice(self._at_landmarks(runs[:_BEST_RUNS]), programs // 2):
            self._attempt(variant)
        self._left = programs
        with suppress(_SpentError):
            for run in runs:
                self._explore(run, set(), is_new=False)

    def _run(self, variant: Variant, trial: Trial) -> _Run:
        numbers = [n for token in tokens_in(variant.trees) if (n := _number(token)) is not None]
        read = [*variant.input, -1][: min(trial.bytes_wanted, _MOST_BYTES)]
        own = {d: gap for d, gap in trial.decisions.items() if d.form == self._form.keyword}
        self._taken.update(own)
        return _Run(variant, numbers + read, len(numbers), own)

    def _remoteness(self, run: _Run) -> tuple[int, int, int]:
        """Least for a short program that sets each operand, and uses no name for two."""
        lists = list(_lists_in(run.variant.trees))
        given = {items[1] for items in lists if _sets_a_name(items)}
        uses = (items for items in lists if items[:1] == [self._form.keyword])
        names = [x for x in next(uses, [])[1:] if isinstance(x, str) and _number(x) is None]
        return len(set(names) - given), len(names) - len(set(names)), len(lists)

    def _at_landmarks(self, runs: list[_Run]) -> Iterator[Variant]:
        """By turns with all of a program's numbers at a landmark, and with each kept or near it."""
        landmarks = [(n, n + 1, n - 1) for n in self._constants]
        landmarks += _EXTREMES if self._taken else []
        for lap, run in enumerate(cycle(runs if landmarks else [])):
            for near in landmarks:
                choices = ([n, *near] if lap % 2 else near[:1] for n in run.numbers)
                yield run.having([self._random.choice(options) for options in choices])

    def _explore(self, run: _Run, turned: set[Decision], is_new: bool) -> None:
        """Turn the run's decisions. If it has reached something new, turn even familiar ones."""
        for decision in run.decisions:
            goal = decision._replace(outcome=not decision.outcome)
            is_wanted = (is_new or goal not in self._taken) and goal not in run.decisions
            if is_wanted and decision not in turned and self._misses[goal] < _ATTEMPTS_AT_A_BRANCH:
                is_first = goal not in self._taken
                if (found := self._turn(run, decision, goal)) is None:
                    self._misses[goal] += 1
                else:
                    self._explore(found, turned | {goal}, is_new or is_first)

    def _turn(self, run: _Run, decision: Decision, goal: Decision) -> _Run | None:
        gap = run.decisions[decision]
        for place in reversed(range(len(run.numbers))):
            found = self._try(run.moving(place, -gap))
            later = None if found is None else found.decisions.get(decision)
            if found is None:  # the number may have gone out of range
                found = self._try(run.moving(place, gap))
            elif goal not in found.decisions and later is not None and later != gap:
                found = self._try(run.moving(place, gap * gap // (later - gap)))
            if found is not None and goal in found.decisions:
                return found
        return None

    def _try(self, variant: Variant) -> _Run | None:
        if self._left <= 0:
            raise _SpentError
        self._left -= 1
        trial = self._attempt(variant)
        return None if trial is None else self._run(variant, trial)


def _number(token: str) -> int | None:
    return int(token) if token.removeprefix("-").isdecimal() else None


def _lists_in(trees: list[Tree]) -> Iterator[list[Tree]]:
    for tree in trees:
        if isinstance(tree, list):
            yield tree
            yield from _lists_in(tree)


def _sets_a_name(items: list[Tree]) -> bool:
    is_flat = all(isinstance(item, str) for item in items)
    return is_flat and len(items) == 3 and _number(items[2]) is not None


def _constants(trial: Trial, form: Form) -> Iterator[int]:
    """The numbers that the templates of a form's uses have written."""
    with suppress(ZigguratError):
        for use in (node for node in trial.program.nodes() if type(node) is form):
            for node in walk(use, lower):
                is_own = node.is_atom and node.origin is not None and node.origin.root is use.datum
                if is_own and type(number := node.written()) is int and number not in _USUAL:
                    yield number
