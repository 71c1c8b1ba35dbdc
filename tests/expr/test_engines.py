"""What the engine of a language on `expr` may build on: calling a program, and JSON."""

import json
from typing import Annotated

import pytest

from languages.expr import Expr, TypeExpr, Variable, expr
from languages.expr.holding import Typed, call_program, read_json, write_json
from ziggurat import Binder, Language, Rest, RunError, Sees, Syntax, UsageError, loads

filters = Language("filters", extends=expr)


class Input(Syntax):
    name: Annotated[Binder[Variable], Typed("type")]
    type: TypeExpr


@filters.form("filter")
class Filter(Syntax):
    inputs: list[Input]
    result: Annotated[Expr, Sees("inputs")]


@filters.program
class File(Syntax):
    forms: Rest[Filter]

    expand_on_check = False

    def rewrite(self) -> Expr:
        (only,) = self.forms
        names = [each.name.binding for each in only.inputs]
        return self.template("(lambda (name ...) result)", name=names, result=only.result)


@filters.engine("python")
def _(program, run):
    names = [each.name for each in program.forms[0].inputs]
    write_json(run, call_program(program, run, read_json(run, names, program.root)))


def passed(written_type, text, **options):
    program = loads(f"(filter ((x {written_type})) x)", filters)
    return json.loads(program.run(input=f'{{"x": {text}}}'.encode(), **options).output)


@pytest.mark.parametrize(
    ("written_type", "text", "expected"),
    [
        ("decimal", "0.10", "0.10"),
        ("decimal", '"-12345678901234567890123456789012.5"', "-12345678901234567890123456789012.5"),
        ("decimal", "1e3", "1000"),
        ("decimal", "-0.0", "0.0"),
        ("(list int)", '[3, 3.0, "3"]', [3, 3, 3]),
        ("float", "0.5", 0.5),
        ("string", '"\\udc80é"', "\udc80é"),
        ("(list (option date))", '["2024-02-29", null]', ["2024-02-29", None]),
        ("(dict string (tuple int decimal))", '{"a": [1, 2]}', {"a": [1, "2"]}),
        ("(record (due date))", '{"due": "2024-01-31"}', {"due": "2024-01-31"}),
    ],
)
def test_a_value_goes_in_and_comes_out(written_type, text, expected):
    assert passed(written_type, text) == expected


@pytest.mark.parametrize(
    ("written_type", "text", "message"),
    [
        ("int", "3.5", "`x` must be an integer, but the input has 3.5"),
        ("int", "true", "`x` must be an integer, but the input has true"),
        ("decimal", '"NaN"', '`x` must be a decimal, but the input has "NaN"'),
        ("(list date)", '["2023-02-29"]', r"`x\[0\]` must be a date"),
        ("decimal", "1e999999999", "out of range"),
        ("float", "Infinity", "out of range"),
        ("int", '1, "xx": 2', "`xx`, which is unknown"),
        ("int", "", "not JSON"),
        pytest.param("int", "[" * 100_000, "not JSON", id="deep"),
    ],
)
def test_a_wrong_input_is_an_error_that_says_where(written_type, text, message):
    with pytest.raises(RunError, match=message):
        passed(written_type, text)


def test_the_options_of_a_run_are_followed_or_refused():
    with pytest.raises(RunError, match="limit-exceeded"):
        loads("(filter () (let again () (again)))", filters).run(fuel=100)
    with pytest.raises(UsageError, match="takes no --set"):
        passed("int", "1", registers={"x": 1})
