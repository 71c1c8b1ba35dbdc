"""The octagon domain proves what relates two variables, and nothing that wrapping makes false."""

import json

import pytest
from support import zig, zig_process

from ziggurat import loads

TRUE = [
    ("i := 0; while i < n do i := i + 1 od", "i = n"),
    ("i := 0; while i != n do i := i + 1 od", "i = n"),
    ("x := 0; y := 0; while x < n do x := x + 1; y := y + 1 od", "x = y"),
    ("x := 5; y := 0; while y < 100 do x := x + 1; y := y + 1 od", "x - y = 5"),
    ("i := 0; j := 50; while i < j do i := i + 1; j := j - 1 od", "i + j = 50"),
    ("i := 0; s := 0; while i < n do if a > 0 then s := s + 1 fi; i := i + 1 od", "s <= i"),
    ("if a > b then t := a; a := b; b := t fi", "a <= b"),
    ("if a > b then m := a else m := b fi", "m >= a and m >= b"),
    ("if a < b and b < n then r := n - 1 else a := 0; r := 1 fi", "a < r"),
    ("r := 0; if b > 0 then r := a % b else b := 1 fi", "r < b"),
    ("h := n / 2", "h <= n"),
    ("y := 0; x := n ; while y < x do y := y + 1 od", "y = n"),
]
FALSE = [
    ("x := n + 1", "x > n"),
    ("x := a - 1", "x < a"),
    ("x := a + b", "x >= a or b < 0"),
    ("i := 0; while i < n do i := i + 2 od", "i <= n + 1"),
    ("x := 0; y := 0; while x < n do x := x + 1; if a > 0 then y := y + 1 fi od", "x = y"),
    ("h := a / 2", "h <= a"),
]


def is_proved(code, claim):
    program = loads(f"{code};\nif not ({claim}) then\nprintln(0) fi", "imp")
    inputs = {name: "top" for name in "ab" if name in code.replace(";", " ").split()}
    inputs |= {"n": "0.."} if "n" in code.split() else {}
    values = program.analyze("values", domain="octagon", inputs=inputs)
    (point,) = (point for point in values.points if point.span.line == 3)
    return not point.reachable


@pytest.mark.parametrize(("code", "claim"), TRUE)
def test_a_true_relation_is_proved(code, claim):
    assert is_proved(code, claim)


@pytest.mark.parametrize(("code", "claim"), FALSE)
def test_a_relation_that_can_fail_is_not(code, claim):
    assert not is_proved(code, claim)


def test_json_lists_the_relations(tmp_path):
    (tmp_path / "a.zasm").write_text("(getc a) (add b a 3)")
    done = zig("analyze", "--domain", "octagon", "--format", "json", "a.zasm", cwd=tmp_path)
    assert json.loads(done.stdout)["end"]["relations"] == [
        {"name": "a", "sign": -1, "other": "b", "low": -3, "high": -3}
    ]


def test_the_answer_does_not_depend_on_hashing(tmp_path):
    steps = "".join(f"v{n} := v{n} + 1; " for n in range(30))
    (tmp_path / "a.imp").write_text(f"while v7 < 10 do {steps} od")
    arguments = "analyze", "--domain", "octagon", "--format", "json", "a.imp"
    runs = [zig_process(*arguments, cwd=tmp_path, env={"PYTHONHASHSEED": s}) for s in "12"]
    assert runs[0].stdout == runs[1].stdout
    assert any(point["relations"] for point in json.loads(runs[0].stdout)["points"])
