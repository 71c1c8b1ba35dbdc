"""Types as text."""

from collections import Counter
from collections.abc import Iterator
from string import ascii_lowercase

from ziggurat.logic.rows.terms import ANY, Code, Row
from ziggurat.logic.terms import Term, Type

_DEEPEST = 10
_MOST_PARTS = 2000


def row_text(row: Row) -> str:
    """Such as `{n: word, p: (x 'a _), k: #1=code{k: #1 | 'b} | 'b}`."""
    counter = _Writer(Counter())
    counter.row(row, 0)
    return _Writer(counter.uses).row(row, 0)


def type_text(term: Term) -> str:
    counter = _Writer(Counter())
    counter.term(term, 0)
    return _Writer(counter.uses).term(term, 0)


def _named(fields: list[tuple[object, Term]]) -> Iterator[tuple[str, Term]]:
    """Fields in order. Names that only hygiene sets apart are numbered, as the printer has them."""

    def order(field: tuple[object, Term]) -> tuple[str, bool, str, int]:
        name, term = field
        return str(name), not isinstance(name, str), type(term).__name__, term.depth

    numbers: Counter[str] = Counter()
    for name, term in sorted(fields, key=order):
        numbers[str(name)] += not isinstance(name, str)
        yield name if isinstance(name, str) else f"{name}.{numbers[str(name)]}", term


class _Writer:
    """Run twice: first to count uses, so that only what is used twice gets a name."""

    def __init__(self, earlier_uses: Counter[Term]) -> None:
        self.earlier_uses = earlier_uses
        self.uses: Counter[Term] = Counter()
        self.names: dict[Term, str] = {}
        self.codes: dict[Term, str] = {}
        self.parts = 0

    def row(self, row: Row, depth: int) -> str:
        sealed = row.tail.shape.items() if row.tail.shape else ()
        fields = _named([*row.fields.items(), *sealed])
        text = ", ".join(f"{name}: {self.term(term, depth + 1)}" for name, term in fields)
        tail = self.variable(row.tail)
        return "{" + (text if tail == "_" else f"{text} | {tail}".lstrip()) + "}"

    def term(self, term: Term, depth: int) -> str:
        self.parts += depth > 1
        if depth > _DEEPEST or (depth > 1 and self.parts > _MOST_PARTS):
            return "..."
        if isinstance(term, Code):
            return self.code(term, depth)
        if isinstance(term, Type):
            return term.written([self.term(part, depth + 1) for part in term.arguments])
        name = self.variable(term)
        if term.shape is None:
            return name
        shape = self.term(term.shape, depth)
        return shape if name == "_" else f"{name}={shape}"

    def code(self, code: Code, depth: int) -> str:
        self.uses[code] += 1
        if code in self.codes:
            return self.codes[code]
        shared = self.earlier_uses[code] > 1
        number = 1 + sum(map(bool, self.codes.values()))
        self.codes[code] = f"#{number}" if shared else ""
        return f"{self.codes[code]}{'=' * shared}code{self.row(code.row, depth)}"

    def variable(self, variable: Term) -> str:
        self.uses[variable] += 1
        if variable is ANY or self.earlier_uses[variable] < 2:
            return "_"
        lap, letter = divmod(len(self.names), len(ascii_lowercase))
        return self.names.setdefault(variable, f"'{ascii_lowercase[letter]}{lap or ''}")
