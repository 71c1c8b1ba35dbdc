"""Other people's projects: when their Python is run, and what pytest does in them."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import zig, zig_process

from ziggurat.tools import cli, pytest_plugin
from ziggurat.tools.lsp.jobs import Setup

MODULE = """\
open(__file__ + ".ran", "w").close()
from languages.asm import asm
from ziggurat import Language, services
mine = Language("mine", extends=asm, suffixes=[".mine"])
mine.provide(services.PRIMITIVE, "odd", lambda number: number % 2 == 1)
"""
PROJECT = {"pyproject.toml": '[tool.ziggurat]\nload = ["m.py"]\n', "m.py": MODULE}
EXPECTING = "(print 1) ;=> output: 1\n"
SCHEME = {"test_a.py": "def test_a(): pass", "a.scm": "(display 1) ;=> output: 1"}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def has_run(folder):
    return any(folder.rglob("*.ran"))


def run_pytest(folder, *arguments):
    # Only our plug-in is loaded, which is much quicker.
    env = {**os.environ, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    command = [sys.executable, "-m", "pytest", "-q", "-p", pytest_plugin.__name__, *arguments]
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True).stdout


def test_pytest_leaves_a_strangers_project_alone(tmp_path):
    vendored = PROJECT | {"app.js": "xs.map(x=>x+1)", "a.zasm": EXPECTING}
    write(tmp_path / "vendor", vendored)
    depends = '[project]\ndependencies = ["ziggurat-workbench"]'
    write(tmp_path, SCHEME | {"pyproject.toml": depends, "languages.py": "1 / 0"})
    assert run_pytest(tmp_path).splitlines()[-1].startswith("2 passed in")
    assert not has_run(tmp_path)
    assert "1 passed" in run_pytest(tmp_path, "a.scm")


@pytest.mark.parametrize(
    "asking",
    [
        {"pyproject.toml": "[tool.ziggurat]"},
        {"pyproject.toml": '[project.entry-points."ziggurat.languages"]'},
        {"setup.cfg": "[options.entry_points]\nziggurat.languages =\n"},
    ],
)
def test_pytest_collects_all_of_a_project_that_asks(tmp_path, asking):
    write(tmp_path / "inner", PROJECT | {"a.mine": EXPECTING})
    write(tmp_path, SCHEME | asking | {"app.js": "xs.map(x=>x+1)"})
    assert "3 passed" in run_pytest(tmp_path)


def test_a_file_that_cannot_be_read_is_collected_only_if_it_is_ours(tmp_path):
    assert not pytest_plugin._may_have_expectations(tmp_path / "gone.txt")
    assert pytest_plugin._may_have_expectations(tmp_path / "gone.zasm")


@pytest.mark.parametrize(
    ("arguments", "runs"),
    [
        (["grep", "f(%x)", "shop.py"], False),
        (["grep", "f(%x)"], False),
        (["grep", "f(%x)", "--lang", "python", ".", ".a.mine"], False),
        (["query", "-e", "somenode(op(#CALL))"], False),
        (["explain", "unbalanced"], False),
        (["run", "--no-project", ".a.zasm"], False),
        (["--no-project", "languages"], False),
        (["new", "--no-project", "fresh"], False),
        (["grep", "(print %x)", ".a.mine"], True),
        (["query", "-e", "somenode(aconst(odd()))", "shop.py"], True),
        (["run", ".a.zasm"], True),
    ],
)
def test_a_projects_python_is_run_only_when_it_is_needed(tmp_path, arguments, runs):
    write(tmp_path, PROJECT | {"shop.py": "f(1)", ".a.mine": EXPECTING, ".a.zasm": EXPECTING})
    done = zig(*arguments, cwd=tmp_path)
    assert (done.returncode, has_run(tmp_path)) == (0, runs), done.stderr


@pytest.mark.parametrize("suffix", [".mine", ".c", ".json"])
def test_a_search_finds_a_projects_language_whatever_its_suffix(tmp_path, suffix):
    module = MODULE.replace(".mine", suffix)
    write(tmp_path, PROJECT | {"m.py": module, f"a{suffix}": "(print 1)"})
    assert zig("grep", "-l", "[print 1]", cwd=tmp_path).stdout == f"a{suffix}\n"


def test_every_command_takes_no_project():
    for name in cli.zig.list_commands(None):
        assert "--no-project" in zig(name, "--help").stdout
    assert not Setup(trusted=True, no_project=True).trusts(Path("a.zasm"))


@pytest.mark.parametrize("own", ["languages.py", "languages/__init__.py"])
def test_a_users_own_languages_module_hides_nothing(tmp_path, own):
    mine = "from languages import NAMES\nprint(*NAMES)\n" + MODULE
    names = "open(__file__ + '.ran', 'w').close()\nNAMES = ['French']"
    write(tmp_path, {own: names, "a.zasm": "(print 41)", "mine.py": mine})
    assert zig_process("run", "a.zasm", cwd=tmp_path).stdout == "41\n"
    assert not has_run(tmp_path)
    done = zig_process("run", "--load", tmp_path / "mine.py", tmp_path / "a.zasm")
    assert done.stdout.split() == ["French", "41"], done.stderr


@pytest.mark.parametrize("name", ["languages.py", "rich.py"])
def test_a_loaded_file_takes_no_librarys_name(tmp_path, name):
    write(tmp_path, {f"own/{name}": MODULE})
    assert "mine" in zig_process("languages", "--load", f"own/{name}", cwd=tmp_path).stdout


@pytest.mark.parametrize(
    "arguments", [["grep", "(print %x)"], ["query", "-e", "somenode(aconst(and(odd(), n)))"]]
)
def test_workers_that_are_spawned_give_the_same_answers(tmp_path, monkeypatch, arguments):
    write(tmp_path, PROJECT | {"a.mine": "(print 1)", "b.mine": "(print 3)"})
    monkeypatch.setattr("ziggurat.tools.cli._workers.START_METHOD", "spawn")
    alone = zig(*arguments, "--lang", "mine", cwd=tmp_path).stdout
    assert zig(*arguments, "--lang", "mine", "-j2", cwd=tmp_path).stdout == alone
    assert len(alone.splitlines()) == 2


FORM = """\
import sys
from languages.asm import Stmt, asm, halts
from ziggurat import Language
mine = Language("mine", extends=asm)
@mine.form("spin")
class Spin(Stmt):
    def rewrite(self) -> Stmt:
        return self.template("(nop)")
"""


@pytest.mark.parametrize(
    ("more", "is_stray"),
    [
        ("    def halts(self): return False", True),
        ("    @property\n    def halts(self): return False", True),
        ("    def halts(self): return False\nhalts.override(Spin)(Spin.halts)", False),
        ("    def stops(self): return False", False),
    ],
)
def test_a_method_that_is_named_like_an_analysis_is_reported(tmp_path, more, is_stray):
    write(tmp_path, {"m.py": FORM + more, "a.zasm": "(use mine) (spin)"})
    done = zig("check", "--load", "m.py", "a.zasm", cwd=tmp_path)
    assert done.returncode == 0
    assert ("`@halts.override(Spin)`" in done.stderr) == is_stray


@pytest.mark.parametrize("command", ["check", "run", "expand", "test"])
@pytest.mark.parametrize(
    "module",
    [
        FORM.replace('return self.template("(nop)")', "sys.exit(0)"),
        FORM + "    @classmethod\n    def parse(cls, *_): raise SystemExit",
    ],
    ids=["rewrite", "parser"],
)
def test_a_language_cannot_end_a_command_with_success(tmp_path, command, module):
    write(tmp_path, {"m.py": module, "a.zasm": "(use mine) (spin) ;=> output:"})
    done = zig(command, "--load", "m.py", "a.zasm", cwd=tmp_path)
    assert done.returncode == 1
    assert "SystemExit" in done.stdout + done.stderr


@pytest.mark.parametrize("options", [[], ["--format", "json"]])
def test_checking_files_at_once_changes_no_output(tmp_path, options):
    texts = ["(print 1)", "(jmp *nowhere)", '(use "lib.zasm") (two x)', "(kons p 1 2) (inc p)"]
    library = "(define-syntax two (syntax-rules () ((_ (r asm-register)) (mv r 2))))"
    write(tmp_path, {"lib.zasm": library, **{f"{n}.zasm": texts[n % 4] for n in range(9)}})
    alone, together = (
        zig_process("check", *options, ".", "absent.zasm", jobs, cwd=tmp_path)
        for jobs in ("-j1", "-j3")
    )
    assert (together.returncode, together.stdout) == (2, alone.stdout)
    assert together.stderr == alone.stderr and "8.zasm" in alone.stdout


def test_a_fault_in_a_worker_is_reported(tmp_path):
    module = FORM.replace('return self.template("(nop)")', "sys.exit(0)")
    write(tmp_path, {"m.py": module, "a.zasm": "", "b.zasm": "", "c.zasm": "(use mine) (spin)"})
    done = zig_process("check", "--load", "m.py", "-j2", ".", cwd=tmp_path)
    assert done.returncode == 1 and "m.py:8 tried to end the command" in done.stderr
