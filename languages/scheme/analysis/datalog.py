"""m-CFA on clingo, whose grounder evaluates the rules of mcfa.lp."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from languages.scheme.analysis.domain import CONTINUATION, MOST_CONSTANTS, folded, widened
from languages.scheme.analysis.facts import Facts, Row
from languages.scheme.analysis.solution import Solution
from languages.scheme.data import FALSE, MULTIPLE, NULL, TRUE, VOID, Scalar
from languages.scheme.primitives import PRIMITIVES
from languages.scheme.terms import Lambda, Module, Term, Var
from ziggurat import UsageError

try:
    import clingo
except ImportError:
    raise UsageError(
        "the Datalog engine needs clingo: pip install 'ziggurat-workbench[datalog]'"
    ) from None

_LONGEST_CONTEXT = (1 << 31) - 1  # clingo's numbers have 32 bits


def solve(module: Module, m: int, on_step: Callable[[], None] | None = None) -> Solution:
    """Analyse a program with contexts of length `m`. `on_step` may raise to stop it."""
    facts = Facts(module)
    for scalar in (FALSE, TRUE, NULL, VOID, MULTIPLE, CONTINUATION):
        facts.spelling(scalar)
    control = clingo.Control(["--const", f"m={min(m, _LONGEST_CONTEXT)}", "--warn=none"])
    control.add(Path(__file__).with_name("mcfa.lp").read_text(encoding="utf-8"))
    control.add("".join(_fact(name, row) for name, rows in facts.rows.items() for row in rows))
    control.ground(context=_Functions(facts, on_step))

    def rows(relation: str, arity: int) -> Iterator[Any]:
        return (a.symbol.arguments for a in control.symbolic_atoms.by_signature(relation, arity))

    def subjects(relation: str) -> set[Any]:
        return {facts.subjects[number.number] for (number,) in rows(relation, 1)}

    found: dict[Term | Var, list[Scalar | Lambda]] = defaultdict(list)
    for subject, kind, text in rows("has_scalar", 3):
        scalar = facts.scalars[kind.string, text.string] if text.string else Scalar(kind.string)
        found[facts.subjects[subject.number]].append(scalar)
    for subject, number in rows("has_lambda", 2):
        procedure = facts.subjects[number.number]
        assert isinstance(procedure, Lambda)
        found[facts.subjects[subject.number]].append(procedure)
    return Solution(
        lambda s: widened(found.get(s, ())), subjects("reached"), subjects("was_applied")
    )


def _fact(relation: str, row: Row) -> str:
    columns = (str(c) if isinstance(c, int) else _quoted(c) for c in row)
    return f"{relation}({','.join(columns)}).\n"


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


class _Functions:
    """What the rules call with `@`."""

    def __init__(self, facts: Facts, on_step: Callable[[], None] | None) -> None:
        self._facts = facts
        self._on_step = on_step or (lambda: None)
        self._admitted: dict[tuple[clingo.Symbol, clingo.Symbol], set[clingo.Symbol]] = {}
        self._tops: dict[clingo.Symbol, clingo.Symbol] = {}
        self._folded: dict[tuple[clingo.Symbol, ...], list[clingo.Symbol]] = {}
        self._nothing = clingo.Number(0)

    def tick(self) -> clingo.Symbol:
        self._on_step()
        return self._nothing

    def widen(self, address: clingo.Symbol, value: clingo.Symbol) -> clingo.Symbol:
        self._on_step()
        top = self._tops.get(value)
        if top is None:
            top = self._tops[value] = clingo.Function("k", [value.arguments[0], clingo.String("")])
        admitted = self._admitted.setdefault((address, top), set())
        if len(admitted) < MOST_CONSTANTS:
            admitted.add(value)
        return value if value in admitted else top

    def fold(self, *key: clingo.Symbol) -> list[clingo.Symbol]:
        if key not in self._folded:
            name, *texts = (symbol.string for symbol in key)
            kind = str(PRIMITIVES[name].takes[0])
            result = folded(name, *(self._facts.scalars[kind, text].value for text in texts))
            spellings = [self._facts.spelling(result)] if result else []
            self._folded[key] = [clingo.Function("k", [*map(clingo.String, s)]) for s in spellings]
        return self._folded[key]
