import os
import sys

import pexpect
import pytest
from support import zig

LOOPS = """
from languages.asm import Stmt, asm
from ziggurat import Language
mine = Language("mine", extends=asm)
@mine.form("greet")
class Greet(Stmt):
    "Say a number."
    def rewrite(self) -> Stmt:
        return self.template("(print {})")
"""


def piped(*lines, arguments=(), cwd=None):
    done = zig("repl", *arguments, input="\n".join(lines), cwd=cwd)
    assert done.returncode == 0
    assert "\x1b" not in done.stdout
    return done.stdout


def test_definitions_and_state_persist():
    assert piped(
        "(define-asm-syntax twice",
        "  (syntax-rules () ((_ (s asm-stm)) (seq s s))))",
        "(kons p 1 2)",
        "(twice (inc a))",
        "(kdr b p) (print b)",
        ":regs",
    ).splitlines() == ["2", "a = 2 : word", "b = 2 : word", "p = 1 : (x word word)"]


@pytest.mark.parametrize(
    "mishap", ["(mv p 5) (div a 1 0)", "(mv p 5) (frob)", "(mv p 5) (halt 0)", ")"]
)
def test_a_mishap_leaves_the_state_and_its_types(mishap):
    output = piped("(kons p 7 8)", mishap, "(print p)", "(kar a p) (print a)")
    assert "`print` needs a word, but `p` is a pair" in output
    assert output.endswith("\n7\n")


def test_commands():
    assert piped(
        ":type (kar a p)", ":halts (while a)", ":expand (inc a)", "(mv a 1)", ":reset", ":regs"
    ) == ("{p: (x _ _)}\nunknown\n(add a a 1)\nno register has been set\n")
    assert piped(":doc kar").startswith("(kar dest pair)\n  Set")
    assert "did you mean `step`" in piped(":stepp")


def test_the_stepper_goes_both_ways_and_hides_library_macros():
    lines = piped(":step (when a (inc b))", ":step", ":back", ":step hide", ":step").splitlines()
    assert lines[:2] == ["step 1: `when`", "«(if a (seq (inc b)))»"] == lines[4:6]
    assert lines[2] == "step 2: `if`"
    assert lines[-1] == "there is nothing more to expand"


@pytest.fixture
def terminal(tmp_path):
    children = []

    def start(*arguments):
        env = {
            **os.environ,
            "XDG_STATE_HOME": str(tmp_path),
            "TERM": "xterm",
            "PROMPT_TOOLKIT_NO_CPR": "1",
        }
        command = ["-m", "ziggurat", "repl", *arguments]
        child = pexpect.spawn(
            sys.executable, command, cwd=tmp_path, env=env, encoding="utf-8", timeout=60
        )
        children.append(child)
        child.expect("zasm>")
        return child

    yield start
    for child in children:
        child.close(force=True)


def enter(child, keys, answer):
    child.send(keys)
    child.expect_exact(answer)
    child.expect("zasm>")


def test_a_terminal_edits_completes_interrupts_and_remembers(terminal):
    child = terminal()
    enter(child, "(seq (mv total 1000)\r(mul total total 3) (print total))\r", "3000\r\n")
    child.send("(pri\t")
    child.expect("nt")
    enter(child, " total)\r", "3000\r\n")
    child.send("(mv total 4) (mul n 111 5) (print n) (while 1)\r")
    child.expect("555")
    enter(child, "\x03", "interrupted")
    enter(child, "(add n total 21) (print n)\r", "3021\r\n")
    child.sendeof()
    child.expect(pexpect.EOF)
    enter(terminal(), "\x1b[A\r", "21\r\n")


def test_reload_reads_python_again_and_survives_a_bad_edit(terminal, tmp_path):
    module = tmp_path / "mine.py"
    module.write_text(LOOPS.format(111))
    child = terminal("--load", "mine.py")
    enter(child, "(mv a 333) (greet)\r", "111\r\n")
    module.write_text("def")
    enter(child, ":reload\r", "SyntaxError")
    enter(child, "(greet)\r", "111\r\n")
    module.write_text(LOOPS.format(222))
    enter(child, ":reload\r", "reloaded")
    enter(child, "(greet) (print a)\r", "222\r\n333\r\n")


def test_an_ill_typed_operand_has_no_type():
    output = piped("(mv a 1)", ":type (seq (kons a 1 2) (add b a 1))")
    assert output.startswith("error[type-mismatch]") and "{" not in output


SAYS = """
from ziggurat import *
says = Language("says")
@says.program
class File(Syntax):
    words: Rest[Keyword]
@says.engine("python")
def _(program, run):
    words = [str(word.name) for word in ({}).words]
    run.output.write("".join(word + "\\n" for word in words).encode())
    return Outcome(state=[*(run.state or ()), *words])
says.offer(services.REPL_RESULT, lambda state: services.Shown(str(len(state.outcome.state))))
"""


@pytest.mark.parametrize("runs", ["program.root", "run.part or program.root"])
def test_an_engine_with_state_never_repeats_its_output(runs, tmp_path):
    (tmp_path / "says.py").write_text(SAYS.format(runs))
    output = piped("a", "b", "c", arguments=["--load", "says.py", "--lang", "says"], cwd=tmp_path)
    assert output.split() == ["a", "1", "b", "2", "c", "3"]
