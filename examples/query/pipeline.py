"""A query language that stands on no assembly: it has a notation, is typed, and runs on SQLite."""

import csv
import io
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Annotated, Any, Self

from ziggurat import (
    AlreadyReportedError,
    Atom,
    Binder,
    Datum,
    Diagnostic,
    Environment,
    Keyword,
    Language,
    Literal,
    Outcome,
    Program,
    Reference,
    Rest,
    Run,
    RunError,
    Sees,
    SourceError,
    Symbol,
    Syntax,
    cached_generic,
    did_you_mean,
    generic,
    note,
)

query = Language("query", suffixes=[".query"], comment="#")
query.notation.token("INTEGER", "[0-9]+", int)
query.notation.token("SIGNED", "[+-][0-9]+", int, noun="integer", signed=True)
query.notation.soft_keywords("table", "row", "from", "where", "select", "sort", "take", "count")
query.notation.soft_keywords("top", "by", "between", "and", "or")
rule = query.notation.rule

Columns = dict[str, str]
Parameters = dict[str, Any]


class Statement(Syntax):
    recovers = True


class Query(Statement):
    noun = "query"


class Expression(Syntax):
    pass


@query.analysis("columns", Statement, show=lambda c: ", ".join(map(" ".join, c.items())))
@cached_generic
def columns(statement: Statement) -> Columns:
    """The names and types of the columns that a statement gives."""
    raise NotImplementedError


@generic
def type_of(expression: Expression, available: Columns) -> str:
    """`int`, `text` or `bool`."""
    raise NotImplementedError


@generic
def sql(node: Syntax, parameters: Parameters) -> str:
    """A node as SQL. Its constants are added to `parameters`, and never put in the text."""
    raise NotImplementedError


def quoted(name: object) -> str:
    return '"' + str(name).replace('"', '""') + '"'


def require(expression: Expression, wanted: str, available: Columns) -> None:
    if (found := type_of(expression, available)) != wanted:
        message = f"expected {wanted}, but {expression.describe()} is {found}"
        raise SourceError("type-mismatch", message, expression)


def distinct(named: list[tuple[Keyword, str]]) -> Columns:
    first: dict[str, Keyword] = {}
    for name, _ in named:
        if (earlier := first.setdefault(str(name.name).lower(), name)) is not name:
            message, notes = f"there are two columns {name.describe()}", [note("one is", earlier)]
            raise SourceError("duplicate-binding", message, name, notes=notes)
    return {str(name.name): kind for name, kind in named}


# Expressions


@query.atom
class Constant(Atom, Expression):
    value: int | str

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self | None:
        if not isinstance(datum, Literal):
            return None
        if isinstance(datum.value, int) and datum.value.bit_length() > 63:
            raise SourceError("bad-literal", "this number needs more than 64 bits", datum)
        return cls(datum.value)


rule(Constant, "INTEGER | SIGNED | STRING")
rule(Expression, 'NAME | "(" inner ")"')


@type_of.override(Constant)
def _(constant: Constant, available: Columns) -> str:
    return "text" if isinstance(constant.value, str) else "int"


@sql.override(Constant)
def _(constant: Constant, parameters: Parameters) -> str:
    parameters[name := f"p{len(parameters)}"] = constant.value
    return f":{name}"


@query.atom
class Column(Atom, Expression):
    name: str

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self | None:
        return cls(datum.text) if isinstance(datum, Symbol) else None

    def written(self) -> Datum:
        return Symbol(self.name, self.span)


@type_of.override(Column)
def _(column: Column, available: Columns) -> str:
    if column.name not in available:
        message = f"unknown column `{column.name}`{did_you_mean(column.name, available)}"
        raise SourceError("unbound-name", message, column, help=f"there are {', '.join(available)}")
    return available[column.name]


@sql.override(Column)
def _(column: Column, parameters: Parameters) -> str:
    return quoted(column.name)


@query.form("binary")
class Binary(Expression):
    left: Expression
    operator: Symbol
    right: Expression


rule(Binary, 'left operator:"or" right')
rule(Binary, 'left operator:"and" right', tighter_than="or")
COMPARISONS = '"==" | "!=" | "<=" | ">=" | "<" | ">"'
rule(Binary, f"left operator:({COMPARISONS}) right", tighter_than="and", associates="none")
rule(Binary, 'left operator:("+" | "-") right', tighter_than="<")
rule(Binary, 'left operator:("*" | "/") right', tighter_than="+")


@type_of.override(Binary)
def _(binary: Binary, available: Columns) -> str:
    operator = binary.operator.text
    fixed = "int" if operator in "+-*/" else "bool" if operator in ("and", "or") else None
    for operand in (binary.left, binary.right):
        require(operand, fixed or type_of(binary.left, available), available)
    return fixed or "bool"


@sql.override(Binary)
def _(binary: Binary, parameters: Parameters) -> str:
    left, right = sql(binary.left, parameters), sql(binary.right, parameters)
    return f"({left} {binary.operator.text} {right})"


@query.form("between", notation='subject "between" low ".." high', binds_like="<")
class Between(Expression):
    """`x between low .. high`, both included."""

    subject: Expression
    low: Expression
    high: Expression

    def rewrite(self) -> Expression:
        return self.template("(binary (binary subject >= low) and (binary subject <= high))")


# Tables


class TableName(Reference):
    noun = "table"


@query.form(notation="name kind")
class Declaration(Syntax):
    name: Keyword
    kind: Keyword


class Row(Syntax):
    pass


rule(Row, '"row" ",".values+', "(values ...)", values=Constant)


@query.form("table", notation='"table" name "(" ",".declarations+ ")" rows', rows=Row)
class Table(Statement):
    """Declare a table's columns, and give it rows unless they are in a database."""

    name: Binder[TableName]
    declarations: list[Declaration]
    rows: Rest[list[Constant]]


@columns.override(Table)
def _(table: Table) -> Columns:
    for kind in (declaration.kind for declaration in table.declarations):
        if kind.name not in ("int", "text"):
            raise SourceError("unbound-name", f"{kind.describe()} is not `int` or `text`", kind)
    declared = distinct([(each.name, str(each.kind.name)) for each in table.declarations])
    for row in table.rows:
        if len(row) != len(declared):
            raise SourceError("arity-mismatch", f"a row needs {len(declared)} values", row[-1])
        for constant, kind in zip(row, declared.values(), strict=True):
            require(constant, kind, {})
    return declared


@sql.override(Table)
def _(table: Table, parameters: Parameters) -> str:
    names = ", ".join(map(quoted, columns(table)))
    if not table.rows:
        # Qualified, since SQLite takes a quoted name that it cannot find for a string.
        names = ", ".join(f"stored.{quoted(name)}" for name in columns(table))
        return f"SELECT {names} FROM main.{quoted(table.name.binding)} AS stored"
    rows = (", ".join(sql(constant, parameters) for constant in row) for row in table.rows)
    return f"WITH given({names}) AS (VALUES ({'), ('.join(rows)})) SELECT * FROM given"


# Queries


@query.form("from", notation='"from" table')
class From(Query):
    """All the rows of a table."""

    table: TableName


class Stage(Query):
    source: Query


@query.form("where", notation='source "|" "where" condition')
class Where(Stage):
    """The rows for which a condition holds."""

    condition: Expression


class Output(Syntax):
    pass


@query.form("named", notation='name "=" value')
class Named(Output):
    name: Keyword
    value: Expression


query.macro("kept", "(syntax-rules () ((_ (n name)) (named n n)))", Output, notation="n")


@query.form("select", notation='source "|" "select" ",".outputs+')
class Select(Stage):
    """New columns, computed from each row."""

    outputs: list[Output]


@query.form("sort", notation='source "|" "sort by" key')
class Sort(Stage):
    """The rows in rising order of a key."""

    key: Expression


@query.form("take", notation='source "|" "take" count:INTEGER')
class Take(Stage):
    """The first rows."""

    count: Constant


@query.form("count", notation='source "|" "count by" key')
class Count(Stage):
    """Each value of a column, and as `n` the number of rows that have it."""

    key: Column


@query.form("top", notation='source "|" "top" count:INTEGER "by" key')
class Top(Stage):
    """The rows with the highest values of a number."""

    count: Constant
    key: Expression

    def rewrite(self) -> Query:
        return self.template("(take (sort source (binary 0 - key)) count)")


@columns.override(From, Where, Select, Sort, Take, Count)
def _(stage: Query) -> Columns:
    available = columns(stage.table.binding.owner if isinstance(stage, From) else stage.source)
    match stage:
        case Where(_, condition):
            require(condition, "bool", available)
        case Sort(_, key):
            type_of(key, available)
        case Select(_, outputs):
            return distinct([(each.name, type_of(each.value, available)) for each in outputs])
        case Count(_, key):
            return {key.name: type_of(key, available), "n": "int"}
    return available


@sql.override(From, Where, Select, Sort, Take, Count)
def _(stage: Query, parameters: Parameters) -> str:
    if isinstance(stage, From):
        return sql(stage.table.binding.owner, parameters)
    wanted, clause = "*", ""
    match stage:
        case Where(_, condition):
            clause = f"WHERE {sql(condition, parameters)}"
        case Sort(_, key):
            clause = f"ORDER BY {sql(key, parameters)}"
        case Take(_, count):
            clause = f"LIMIT {sql(count, parameters)}"
        case Select(_, outputs):
            wanted = ", ".join(f"{sql(o.value, parameters)} {quoted(o.name.name)}" for o in outputs)
        case Count(_, key):
            wanted, clause = f"{sql(key, parameters)}, count(*) n", "GROUP BY 1 ORDER BY 1"
    return f"SELECT {wanted} FROM ({sql(stage.source, parameters)}) {clause}".rstrip()


# Programs


@query.program
class Script(Syntax):
    splices = True

    statements: Annotated[Rest[Statement], Sees("statements")]


@query.analysis("sql", Query)
def _(node: Query) -> str:
    """A query as SQL."""
    return sql(node, {})


@query.check("columns")
def _(script: Script) -> Iterator[Diagnostic]:
    for statement in script.statements:
        try:
            columns(statement)
        except SourceError as error:
            yield error.diagnostic
        except AlreadyReportedError:
            continue


@query.engine("sqlite")
def _(program: Program, run: Run) -> Outcome:
    """Write each query's rows as CSV. The one argument, if given, names a database to read."""
    address = (
        f"{Path(run.arguments[0]).resolve().as_uri()}?mode=ro" if run.arguments else ":memory:"
    )
    for statement in (each for each in program.forms if isinstance(each, Query)):
        parameters: Parameters = {}
        text = io.StringIO()
        try:
            with closing(sqlite3.connect(address, uri=True)) as database:
                rows = database.execute(sql(statement, parameters), parameters)
                csv.writer(text, lineterminator="\n").writerows([columns(statement), *rows])
        except sqlite3.Error as error:
            raise RunError(f"SQLite says: {error}", statement) from None
        run.output.write(text.getvalue().encode())
    return Outcome()
