"""What the commands do to files, and to the terminal that shows their names."""

import os
import resource
import signal
import subprocess
import sys

import pytest
from support import outside_program, zig, zig_process

from ziggurat import write_whole

UNTIDY, TIDY = "(inc   x)\n", "(inc x)\n"
REWRITE = ["grep", "(inc %r)", "--rewrite", "(inc %r)"]
editing = pytest.mark.parametrize("edit", [["fmt"], [*REWRITE, "--write"]], ids=["fmt", "grep"])
READ = {
    "mine.py": "import helper, pathlib\nfrom languages.asm import asm\n"
    "pathlib.Path(__file__).with_name('table.txt').read_text()\n"
    "mine = helper.Language('mine', extends=asm)",
    "helper.py": "from ziggurat import Language",
    "table.txt": "data",
    "pyproject.toml": "[tool.ziggurat]",
    "a.zasm": '(use "library.zasm") (print 1)',
    "library.zasm": "",
}


def raw_zig(*arguments, **options):
    command = [sys.executable, "-m", "ziggurat", *arguments]
    return subprocess.run(command, capture_output=True, **options)


@pytest.mark.parametrize("command", [["explore"], ["build", "--emit", "llvm"]])
def test_an_output_replaces_nothing_that_was_read(tmp_path, command):
    for name, text in READ.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "link").symlink_to("mine.py")
    for name in (*READ, "link"):
        done = zig(*command, "--load", "mine.py", "a.zasm", "-o", name, cwd=tmp_path)
        assert done.returncode == 2 and f"{name}: this is a source" in done.stderr
    assert {name: (tmp_path / name).read_text() for name in READ} == READ
    for _ in range(2):
        assert zig(*command, "a.zasm", "-o", "out", cwd=tmp_path).returncode == 0


def test_nor_standard_input_nor_a_source_among_the_facts(tmp_path):
    (path := tmp_path / "schema.dl").write_text("(display 1)")
    with path.open() as stream:
        assert raw_zig("explore", "--lang=scheme", "-", "-o", path, stdin=stream).returncode == 2
    assert zig("flow", "--lang=scheme", path, "--facts", tmp_path).returncode == 2
    assert path.read_text() == "(display 1)"


@editing
def test_a_read_only_file_is_left(tmp_path, edit):
    (path := tmp_path / "a.zasm").write_text(UNTIDY)
    path.chmod(0o444)
    done = zig(*edit, path)
    assert (done.returncode, path.read_text()) == (2, UNTIDY) and "read-only" in done.stderr


@editing
def test_hard_links_stay_one_file(tmp_path, edit):
    (path := tmp_path / "a.zasm").write_text(UNTIDY)
    (other := tmp_path / "b.zasm").hardlink_to(path)
    assert len(zig(*edit, tmp_path).stdout.splitlines()) == 1
    assert path.samefile(other) and other.read_text() == TIDY


@editing
def test_the_owner_stays(tmp_path, edit):
    (path := tmp_path / "a.zasm").write_text(UNTIDY)
    group = [os.getgid(), *os.getgroups()][-1]
    owner = (1234, 5678) if os.getuid() == 0 else (os.getuid(), group)
    os.chown(path, *owner)
    zig(*edit, path)
    assert (path.stat().st_uid, path.stat().st_gid, path.read_text()) == (*owner, TIDY)


def test_a_file_that_is_written_in_place_is_put_back_on_failure(tmp_path):
    (path := tmp_path / "a").write_text("old")
    (tmp_path / "b").hardlink_to(path)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            write_whole(path, b"x" * 200)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert path.read_text() == "old"


@editing
def test_a_folder_is_edited_without_its_links_and_ignored_files(tmp_path, edit):
    (inside := tmp_path / "inside").mkdir()
    paths = [tmp_path / "outside.zasm", inside / "made.zasm", inside / "own.zasm"]
    for path in paths:
        path.write_text(UNTIDY)
    (inside / "link.zasm").symlink_to(paths[0])
    (inside / "up").symlink_to(tmp_path)
    (inside / ".gitignore").write_text("made.*")
    zig(*edit, inside)
    assert [path.read_text() for path in paths] == [UNTIDY, UNTIDY, TIDY]


@pytest.mark.parametrize("applier", [["patch", "--batch"], ["git", "apply"]])
@pytest.mark.parametrize("command", [["fmt", "--diff"], REWRITE])
def test_diffs_apply(tmp_path, command, applier):
    names = ["a b.zasm", 'q"\\.zasm', "t\tn\n.zasm", "é.zasm", os.fsdecode(b"\xe9.zasm")]
    for name in names:
        (tmp_path / name).write_bytes(b"; caf\xe9\r\n(inc   x)\r\n")
    diff = raw_zig(*command, *names, cwd=tmp_path).stdout
    applying = [outside_program(applier[0]), *applier[1:], "-p0"]
    subprocess.run(applying, input=diff, cwd=tmp_path, check=True)
    assert {(tmp_path / name).read_bytes() for name in names} == {b"; caf\xe9\r\n(inc x)\r\n"}


@pytest.mark.parametrize("text", [UNTIDY, "(inc", "(div x 1 0)", "\0", None])
def test_no_control_character_in_a_name_is_printed(tmp_path, text):
    name = "\x1b[2J\x07.zasm"
    if text is not None:
        (tmp_path / name).write_text(text)
    commands = [
        *(["analyze"], ["audit"], ["check"], ["expand", "--trace"], ["flow"], ["repl"], ["run"]),
        *(["test"], ["explore", "-o", "page"], ["grep", "%x"], ["grep", "-c", "%x"], ["new"]),
        *(["query", "-e", "kind(x)"], ["query"], ["check", "a", "--load"], ["run", "a"]),
        *(["fmt", "--check"], ["fmt", "--diff"], REWRITE, ["fmt"], ["check", "--lang"]),
    ]
    for command in commands:
        done = zig(*command, name, cwd=tmp_path)
        assert not {"\x1b", "\x07"} & {*done.stdout, *done.stderr}, command


def test_a_legacy_locale_changes_nothing(tmp_path):
    legacy = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    (path := tmp_path / "a.zasm").write_text("(mv λ 1)\n(print λ)\n", "utf-8")
    assert zig_process("grep", "-c", "(print λ)", path, env=legacy).returncode == 0
    assert zig_process("run", "--set", "λ=5", "-", input="(print λ)", env=legacy).stdout == "5\n"
    assert "(print λ)" in zig_process("expand", path, env={"PYTHONIOENCODING": "cp1252"}).stdout


@pytest.mark.parametrize("module", ["ziggurat.syntax", "click", "languages"])
def test_an_interrupt_during_start_up_is_quiet(tmp_path, module):
    (tmp_path / "sitecustomize.py").write_text(
        "import signal, sys\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"sys.addaudithook(lambda event, on: event == 'import' and on[0].startswith({module!r})"
        " and signal.raise_signal(signal.SIGINT))"
    )
    done = zig_process("check", "-", env={"PYTHONPATH": str(tmp_path)})
    assert (done.returncode, done.stderr) == (128 + signal.SIGINT, "error: interrupted\n")
