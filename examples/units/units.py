"""Units of measure: a level of types that leaves nothing behind in the expansion."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from languages.asm import WORD, Exp, Register, Stmt, Typing, asm, type_rule
from ziggurat import Keyword, Language, Rest
from ziggurat.logic import Goal, Substitution, Term, Type, Unknown, unify_types

units = Language("units", extends=asm, suffixes=[".units"], doc="Arithmetic with units of measure")

Powers = Iterable[tuple[Term, int]]
"""Factors with their exponents. A factor is a base unit's name, a variable or a Quantity."""


class Quantity(Type):
    """A number with a unit. The arguments are the unit's variables; the tag has the exponents."""

    def powers(self, arguments: Sequence[Term]) -> Powers:
        exponents, bases = self.tag
        return [*zip(arguments, exponents, strict=True), *bases]

    def rebuilt(self, arguments: Sequence[Term]) -> Type:
        product = quantity(self.powers(arguments))
        product.evidence = self.evidence
        return product

    def rewrite(self) -> Type:
        return WORD

    def written(self, arguments: list[str]) -> str:
        return f"<{' '.join(f if n == 1 else f'{f}^{n}' for f, n in self.powers(arguments)) or 1}>"

    def describe(self) -> str:
        return f"a quantity in {self.written(['?'] * len(self.arguments))}"


def multiplied(powers: Powers, state: Substitution | None = None) -> dict[Term, int]:
    total: Counter[Term] = Counter()
    for factor, n in powers:
        factor = factor if state is None else state.resolve(factor)
        if isinstance(factor, Quantity):
            total.update(
                multiplied([(f, m * n) for f, m in factor.powers(factor.arguments)], state)
            )
        else:
            total[factor] += n
    return {factor: n for factor, n in total.items() if n}


def quantity(powers: Powers) -> Quantity:
    total = multiplied(powers)
    bases = sorted((factor, n) for factor, n in total.items() if isinstance(factor, str))
    variables = {factor: n for factor, n in total.items() if not isinstance(factor, str)}
    return Quantity(*variables, tag=(tuple(variables.values()), tuple(bases)))


@unify_types.register(Quantity, Quantity, dict)
def _(left: Quantity, right: Quantity, state: Substitution) -> list[tuple[Term, Term]] | None:
    """Solve left / right = 1 as Kennedy does, by Euclid's algorithm on the exponents."""
    ratio = multiplied([(right, 1), (left, -1)], state)
    variables = [factor for factor in ratio if not isinstance(factor, str)]
    if not variables:
        return None if ratio else []
    pivot = min(variables, key=lambda variable: abs(ratio[variable]))
    power = ratio.pop(pivot)
    others = [(factor, -(n // power)) for factor, n in ratio.items()]
    if all(n % power == 0 for n in ratio.values()):
        return [(pivot, quantity(others))]
    if len(variables) == 1:
        return None
    return [(left, right), (pivot, quantity([(Unknown(), 1), *others]))]


class Conversion(Stmt):
    layout = ("dest source (above ...) per below ...", "dest source above ...")

    dest: Register
    source: Exp
    above: Rest[Keyword]
    below: Rest[Keyword]

    def rewrite(self) -> Stmt:
        return self.template("(mv dest source)")


@units.form("measure")
class Measure(Conversion):
    """Give a number a unit, as in `(measure d 100 m)` or `(measure g 10 (m) per s s)`."""


@units.form("magnitude")
class Magnitude(Conversion):
    """Take the number out of a quantity, which must have this unit."""


@type_rule(Measure, Magnitude)
def _(form: Conversion, t: Typing) -> Iterator[Goal]:
    unit = quantity([(str(u.name), n) for us, n in [(form.above, 1), (form.below, -1)] for u in us])
    before, after = (WORD, unit) if isinstance(form, Measure) else (unit, WORD)
    yield t.reads(form.source, before)
    yield t.writes(form.dest, after)


class Operation(Stmt):
    dest: Register
    left: Exp
    right: Exp

    def rewrite(self) -> Stmt:
        return self.template(f"({INSTRUCTIONS[self.keyword]} dest left right)")


INSTRUCTIONS = {"+": "add", "-": "sub", "*": "mul", "/": "div"}
for keyword, instruction in INSTRUCTIONS.items():
    doc = f"`{instruction}` for quantities."
    units.form(keyword)(type(instruction.title(), (Operation,), {"__doc__": doc}))


@type_rule(Operation)
def _(form: Operation, t: Typing) -> Iterator[Goal]:
    u = Unknown()
    v, power = {"*": (Unknown(), 1), "/": (Unknown(), -1)}.get(form.keyword, (u, 0))
    yield t.reads(form.left, quantity([(u, 1)]))
    yield t.reads(form.right, quantity([(v, 1)]))
    yield t.writes(form.dest, quantity([(u, 1), (v, power)]))
