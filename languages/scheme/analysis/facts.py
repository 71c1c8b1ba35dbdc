"""A program as relations: the input of the Datalog rules, and what `--facts` writes."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from languages.scheme.analysis.domain import Literals
from languages.scheme.data import Scalar
from languages.scheme.primitives import PRIMITIVES, filled_fields
from languages.scheme.terms import (
    Assign,
    Block,
    Call,
    Const,
    If,
    Lambda,
    Let,
    Module,
    Operation,
    Ref,
    Step,
    Term,
    Var,
    all_terms,
)
from ziggurat import write_whole

Row = tuple[int | str, ...]

SCHEMA = {
    "program": "term",
    "location": "term line column",
    "variable": "variable name:",
    "shared": "variable",
    "constant": "term kind: text:",
    "quotation": "term kind:",
    "quoted_constant": "term holder: field: kind: text:",
    "quoted_object": "term holder: field: kind:",
    "reference": "term variable",
    "assignment": "term variable value",
    "conditional": "term test consequent alternative",
    "lambda": "term required body",
    "rest_parameter": "term variable",
    "let": "term body",
    "parameter": "term position variable",
    "free_variable": "term variable",
    "block": "term steps result",
    "step": "term position value",
    "definition": "term position variable",
    "procedure_definition": "term position variable value",
    "call": "term mode: operator",
    "operation": "term primitive:",
    "operand_count": "term total",
    "operand": "term position value",
    "initializes": "term position field:",
    "predicate": "primitive: kind:",
    "constructor": "primitive: kind:",
    "accessor": "primitive: kind: field:",
    "mutator": "primitive: kind: field: position",
    "arithmetic": "primitive: takes: gives:",
    "opaque": "primitive: gives:",
}
"""The columns of each relation. Those that end in a colon are text, and the others numbers."""


class Facts:
    """`subjects` and `scalars` say what the numbers and the constants in `rows` stand for."""

    def __init__(self, module: Module) -> None:
        self.rows: dict[str, list[Row]] = {relation: [] for relation in SCHEMA}
        self.subjects: list[Term | Var] = []
        self.scalars: dict[tuple[str, str], Scalar] = {}
        self._numbers: dict[Term | Var, int] = {}
        self._literals = Literals(module)
        self._add("program", module.body)
        for term in all_terms(module.body):
            if not term.place.in_library:
                site = term.place.node.datum.site
                self._add("location", term, *site.source.position(site.start))
            for relation, *columns in self._about(term):
                self._add(relation, term, *columns)
        for variable in [subject for subject in self.subjects if isinstance(subject, Var)]:
            self._add("variable", variable, variable.text)
            if variable.is_global or variable.assigned:
                self._add("shared", variable)
        self._describe_primitives()

    def write(self, folder: Path) -> None:
        """A tab-separated file for each relation, and their declarations for Soufflé."""
        folder.mkdir(parents=True, exist_ok=True)
        declarations = []
        for relation, rows in self.rows.items():
            text = "".join("\t".join(map(str, row)) + "\n" for row in rows)
            write_whole(folder / f"{relation}.facts", text.encode())
            columns = [
                f"{c} symbol" if c[-1] == ":" else f"{c}: number" for c in SCHEMA[relation].split()
            ]
            declarations.append(f".decl {relation}({', '.join(columns)})\n.input {relation}\n")
        write_whole(folder / "schema.dl", "".join(declarations).encode())

    def spelling(self, scalar: Scalar) -> tuple[str, str]:
        """A constant's kind and text. A kind as a whole has an empty text."""
        key = scalar.kind, "" if scalar.value is None else str(scalar)
        self.scalars[key] = scalar
        return key

    def _add(self, relation: str, *columns: Term | Var | int | str) -> None:
        self.rows[relation].append(tuple(map(self._column, columns)))

    def _column(self, column: Term | Var | int | str) -> int | str:
        if isinstance(column, int | str):
            return column
        if column not in self._numbers:
            self._numbers[column] = len(self.subjects)
            self.subjects.append(column)
        return self._numbers[column]

    def _about(self, term: Term) -> Iterator[tuple[str, *tuple[Term | Var | int | str, ...]]]:
        match term:
            case Const():
                yield self._value("constant", "quotation", self._literals.abstract(term.value))
                for holder, field, value in dict.fromkeys(self._literals.fields(term.value)):
                    yield self._value("quoted_constant", "quoted_object", value, holder, field)
            case Ref():
                yield "reference", term.variable
            case Assign():
                yield "assignment", term.variable, term.value
            case If():
                yield "conditional", term.test, term.then, term.otherwise
            case Lambda():
                yield "lambda", len(term.parameters), term.body
                yield from [("rest_parameter", term.rest)] if term.rest else []
                yield from _scope(term.parameters, term.free)
            case Let():
                yield "let", term.body
                yield from _scope(term.variables, term.free)
                yield from _operands(term.values)
            case Block():
                yield from _block(term)
            case Call():
                yield "call", term.mode, term.operator
                yield from _operands(term.operands)
            case Operation():
                # The two differ only for numbers that are never told apart here.
                yield "operation", "eq?" if term.primitive == "eqv?" else term.primitive
                yield from _operands(term.operands)
                fields = filled_fields(PRIMITIVES[term.primitive], len(term.operands))
                yield from (("initializes", n, field) for n, field in enumerate(fields) if field)

    def _value(
        self, of_scalar: str, of_object: str, value: Scalar | str, *columns: str
    ) -> tuple[Any, ...]:
        if isinstance(value, str):
            return of_object, *columns, value
        return of_scalar, *columns, *self.spelling(value)

    def _describe_primitives(self) -> None:
        for name, primitive in PRIMITIVES.items():
            takes, gives = str(next(iter(primitive.takes), None)), str(primitive.gives)
            if primitive.tests:
                self._add("predicate", name, primitive.tests)
            elif primitive.fills:
                self._add("constructor", name, gives)
            elif primitive.reads:
                self._add("accessor", name, takes, primitive.reads)
            elif primitive.fold:
                self._add("arithmetic", name, takes, gives)
            elif name not in ("eq?", "eqv?") and gives != "nothing":
                self._add("opaque", name, gives)
            if primitive.writes:
                self._add("mutator", name, takes, primitive.writes, len(primitive.takes) - 1)


def _scope(bound: list[Var], free: list[Var]) -> Iterator[tuple[str, *tuple[Var | int, ...]]]:
    yield from (("parameter", position, variable) for position, variable in enumerate(bound))
    yield from (("free_variable", variable) for variable in free if not variable.assigned)


def _operands(operands: list[Term]) -> Iterator[tuple[str, *tuple[Term | int, ...]]]:
    yield "operand_count", len(operands)
    yield from (("operand", position, operand) for position, operand in enumerate(operands))


def _block(block: Block) -> Iterator[tuple[str, *tuple[Term | Var | int, ...]]]:
    """Procedures take the position of the next step, since making them cannot fail."""
    position = 0
    for step in block.steps:
        if isinstance(step, Step):
            yield "step", position, step.value
            yield from [("definition", position, step.variable)] if step.variable else []
            position += 1
        else:
            yield from (("procedure_definition", position, *pair) for pair in step.items())
    yield "block", position, block.result
