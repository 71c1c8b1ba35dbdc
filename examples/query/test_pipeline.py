import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from ziggurat import RunError, Workbench

WORKBENCH = Workbench([Path(__file__).with_name("pipeline.py")])
HOSTILE = "x'); DROP TABLE t; --"


def load(text):
    return WORKBENCH.loads(text, "query")


def test_strings_are_parameters_and_names_are_quoted():
    program = load(
        f'table order (group text) row "{HOSTILE}" from order | where group == "{HOSTILE}"'
    )
    assert program.run().output.decode() == f"group\n{HOSTILE}\n"
    assert "DROP" not in program.analyze("sql", program.forms[1])


def test_it_reads_a_database(tmp_path):
    with closing(sqlite3.connect(tmp_path / "shop.db")) as database:
        database.executescript("CREATE TABLE t (a, b); INSERT INTO t VALUES (1, 2), (3, 4)")
    arguments = [str(tmp_path / "shop.db")]
    program = load("table t (a int, b int) from t | where a > 1 | select c = a * b")
    assert program.run(arguments=arguments).output == b"c\n12\n"
    with pytest.raises(RunError, match="no such column"):
        load("table t (z int) from t").run(arguments=arguments)


def test_parse_errors_say_what_was_expected():
    (error,) = load("table t (a int)\nfrom t | sort a").check().errors
    assert str(error) == "<text>:2:15: error[bad-syntax]: expected `by`, but found `a`"
