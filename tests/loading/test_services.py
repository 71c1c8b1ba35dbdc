"""Typed keys, and the strings that reach the same entries."""

import pytest
from support import zig

from languages.asm import asm
from ziggurat import Language, services

COUNTER = """\
from ziggurat import *

Shown = services.Shown
counter = Language("counter")

@counter.category("step")
class Step(Syntax): ...

@counter.form("up")
class Up(Step): ...

@counter.program
class Steps(Syntax):
    steps: list[Step]

@counter.engine("python")
def _(program, run):
    return Outcome(registers={"n": len(program.forms)})
"""


def repl(folder, addition, *entries):
    (folder / "counter.py").write_text(COUNTER + addition)
    options = "--load", "counter.py", "--lang", "counter"
    return zig("repl", *options, input="\n".join(entries), cwd=folder).stdout


def test_keys_and_strings_reach_the_same_entries():
    mine = Language("mine", extends=asm)
    mine.provide("reserved", "a", "by string")
    mine.provide(services.RESERVED, "b", "by key")
    assert mine.services("reserved") == mine.services(services.RESERVED)
    assert mine.services("reserved").keys() - asm.services("reserved").keys() == {"a", "b"}
    assert mine.offered(services.REPL_GOES_ON) is asm.services("repl")["goes on"]
    mine.provide("repl", "goes on", None)
    mine.offer(services.REPL_REPLAY, True)
    assert mine.offered(services.REPL_GOES_ON) is None
    assert mine.services("repl")["replay"] is True


def test_the_wrong_sort_of_key_is_refused():
    with pytest.raises(TypeError, match="goes to `offer`"):
        Language("mine").provide(services.REPL_REPLAY, "replay", True)
    with pytest.raises(TypeError, match="use `provide`"):
        Language("mine").offer(services.RESERVED, "why")


def test_a_language_says_how_results_are_shown_and_adds_commands(tmp_path):
    addition = """
counter.offer(services.REPL_RESULT, lambda state: Shown(str(len(state.forms)), "steps"))

@counter.service(services.REPL_COMMAND, "say")
def _(state, operand):
    "Repeat after me."
    return operand * state.outcome.registers["n"]
"""
    lines = repl(tmp_path, addition, "(up) (up)", "(up)", ":say ho", ":help").splitlines()
    assert lines[:3] == ["2 : steps", "1 : steps", "hohoho"]
    assert f"{':say':20}Repeat after me." in lines


def test_only_a_language_with_registers_has_regs(tmp_path):
    assert "regs" not in repl(tmp_path, "", ":help")
    typed = 'counter.provide("repl", "register types", lambda root, names: {"n": "count"})'
    assert repl(tmp_path, typed, "(up)", ":regs", ":type n") == "n = 1 : count\ncount\n"


def test_a_fault_in_a_command_is_reported_and_the_repl_goes_on(tmp_path):
    faulty = 'counter.provide(services.REPL_COMMAND, "bad", lambda state, operand: 1 // 0)'
    said = repl(tmp_path, faulty, ":bad", "(up)", ":regs")
    assert "ZeroDivisionError" in said and "counter.py" in said
    assert said.endswith("n = 1\n")
