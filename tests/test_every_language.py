"""What must hold for each language alike: every command, files as saved, and large programs."""

import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, long, outside_program, zig

from ziggurat import Limits, Workbench, load

EXAMPLES = {
    "zasm": ["church.zasm"],
    "imp": ["power.imp"],
    "tac": ["squares.tac"],
    "jvm": ["jvm/power.jbc"],
    "scheme": ["scheme/contexts.scm"],
    "formula": ["shipping.formula"],
    "query": ["--load", "query/pipeline.py", "query/cities.query"],
}
BUILT_IN = [name for name, arguments in EXAMPLES.items() if len(arguments) == 1]
COMMANDS = {
    "analyze": [],
    "audit": [],
    "build": ["--emit=llvm", "-o-"],
    "check": [],
    "expand": [],
    "explore": ["-o-"],
    "flow": [],
    "fmt": ["--diff"],
    "grep": ["%x"],
    "query": ["-e", "kind(x)"],
    "repl": [],
    "run": [],
    "test": [],
}
DOES_NOT_APPLY = {
    "analyze": {"scheme", "formula", "query"},
    "build": {"query"},
    "flow": {"query"},
    "fmt": {"jvm"},
}


@pytest.mark.parametrize("language", EXAMPLES)
@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_works_or_says_in_one_line_why_not(command, language):
    done = zig(command, *COMMANDS[command], *EXAMPLES[language], cwd=ROOT / "examples")
    if language in DOES_NOT_APPLY.get(command, ()):
        (line,) = done.stderr.splitlines()
        assert (done.returncode, f"`{language}`" in line) == (2, True)
    elif language == "formula" and command in ("build", "flow"):  # its prices are decimals
        assert (done.returncode, "exists only in Python" in done.stderr) == (1, True)
    else:
        has_changes = command == "fmt" and bool(done.stdout)
        assert done.returncode == has_changes, done.stderr


@pytest.mark.parametrize("language", BUILT_IN)
@pytest.mark.parametrize(
    ("encoding", "line_end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")]
)
def test_a_file_works_however_it_is_saved(language, encoding, line_end, tmp_path):
    original = ROOT / "examples" / EXAMPLES[language][0]
    text = original.read_text().rstrip().replace("  ", "\t").replace("\n", line_end)
    (saved := tmp_path / original.name).write_bytes(text.encode(encoding))
    assert load(saved).run().output == load(original).run().output
    assert load(saved).check().diagnostics == []


@pytest.mark.parametrize(
    ("language", "start", "statement", "end"),
    [
        ("zasm", "", "(inc x)", "(print x)"),
        long("imp", "x := 0;", "x := x + 1;", "println(x)"),
        long("tac", "x = 0", "x = x + 1", "println x"),
        ("jvm", "iconst_0", "iconst_1\niadd", "ireturn"),
        ("scheme", "(define x 0)", "(set! x (+ x 1))", "(display x) (newline)"),
    ],
)
def test_a_long_program_is_not_taken_for_a_runaway_macro(language, start, statement, end):
    workbench = Workbench(limits=Limits(expansion_size=10_000))
    program = workbench.loads("\n".join([start, *[statement] * 2000, end]), language)
    assert program.run().output == b"2000\n"


@pytest.mark.parametrize(
    ("line", "offered"),
    [("zig ch", "check"), ("zig run --eng", "--engine"), ("zig check --lang sch", "scheme")],
)
def test_completion_in_bash(line, offered):
    script = f"""PATH="$1:$PATH"; eval "$(_ZIG_COMPLETE=bash_source zig)"
        COMP_WORDS=({line}); COMP_CWORD={line.count(" ")}
        _zig_completion zig; echo "${{COMPREPLY[@]}}" """
    command = [outside_program("bash"), "-c", script, "bash", Path(sys.executable).parent]
    assert subprocess.run(command, capture_output=True, text=True).stdout.split() == [offered]
