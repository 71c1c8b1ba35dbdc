"""A folder's files are those that git lists, whether git is asked or its rules are applied."""

import os
import random
import shutil
import subprocess

import pytest
from support import outside_program

from ziggurat.search import Corpus

NAMES = ["a", "b", "ab", "A", "a b", "a ", "#a", "!a", "[a]", "*", "é", "a\\b", "-", "]", "1"]
FILES = [
    f"{folder}{name}.py"
    for folder in ("", "a/", "a/b/", "b/", "b/a/", "b/a/a/", "a /", "d.py/")
    for name in NAMES
]
RULES = [
    "*\n!*/\n!a.py", "a/\n!a/b/", "a/*\n!a/b/", "a/**\n!a/**/\n!a/b/a.py", "**/a", "**/a/", "/a",
    "a/**/a.py", "**", "/**/b.py", "***/b", "a**.py", "a/**a.py", "*/", "/*/", "*.py/", "!a\n*.py",
    "?.py", "??.py", "[ab].py", "[!a].py", "[^a].py", "[]].py", "[a-].py", "[b-a].py", "[a", "a\\",
    "[[:upper:]].py", "[[:digit:][:punct:]].py", "[[:odd:]a].py", "[[:a].py", "a[/]b", "\\#a.py",
    "#a.py", "\\!a.py", "\\*.py", "\\[a].py", "a\\\\b.py", "a.py  ", "a\\ ", "a ", " a.py",
    "a.py\r\nb.py\r\n", "\ufeffa.py", "a.py\fb.py", "a//b", "./a", "/", "!", "b/a/\n!a/", "a\\/b",
    "*a*a*a*a*a*a*a*a*a*a*a*c", "[\\]].py", "[+-\\-].py", "b/**/", "a.py\t",
]  # fmt: skip


def git(folder, *arguments):
    command = [outside_program("git"), *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout


def listed_by_git(folder):
    names = git(folder, "ls-files", "-z", "--cached", "--others", "--exclude-standard").split(b"\0")
    return sorted(os.fsdecode(name) for name in names if name.endswith(b".py"))


def walked(folder):
    paths = Corpus("python").files([str(folder)], on_error=pytest.fail)
    return sorted(os.path.relpath(path, folder) for path in paths)


@pytest.fixture
def repository(tmp_path, monkeypatch):
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", str(tmp_path / "config"))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    for name in FILES:
        (path := tmp_path / "repository" / name).parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    git(tmp_path / "repository", "init", "-q")
    return tmp_path / "repository"


def assert_agreement(folder, monkeypatch, rules):
    expected = listed_by_git(folder)
    assert walked(folder) == expected, rules
    with monkeypatch.context() as without_git:
        without_git.setenv("PATH", "")
        assert walked(folder) == expected, rules


def test_exotic_rules(repository, monkeypatch):
    for rules in RULES:
        (repository / ".gitignore").write_bytes(rules.encode())
        assert_agreement(repository, monkeypatch, rules)


def test_random_rules_at_several_levels(repository, monkeypatch):
    chance = random.Random(0)
    names = ["a", "b", "*", "**", "?", "*.py", "a.py", "[ab]*", "*b*", "a?", "[!a]*.py", "*a*b*"]

    def rule():
        path = "/".join(chance.choices(names, k=chance.choice([1, 1, 2, 3])))
        return chance.choice(["", "", "!", "/", "!/"]) + path + chance.choice(["", "", "/"])

    for _ in range(int(os.environ.get("RANDOM_PROGRAMS", "30"))):
        places = (".git/info/exclude", ".gitignore", "a/.gitignore", "b/a/.gitignore")
        rules = {place: [rule() for _ in range(chance.randrange(4))] for place in places}
        for place, lines in rules.items():
            (repository / place).parent.mkdir(exist_ok=True)
            (repository / place).write_text("\n".join(lines))
        assert_agreement(repository, monkeypatch, rules)
        if listed_by_git(repository / "b"):
            assert_agreement(repository / "b", monkeypatch, rules)


def test_a_tracked_file_is_searched_and_the_users_own_rules_count(repository):
    (repository / ".gitignore").write_text("a/\n")
    (repository.parent / "git").mkdir()
    (repository.parent / "git/ignore").write_text("b.py\n")
    git(repository, "add", "--force", "a/b/1.py")
    assert walked(repository) == listed_by_git(repository)
    assert "a/b/1.py" in walked(repository) and "b.py" not in walked(repository)


def test_an_inner_repository_has_its_own_rules(repository):
    (repository / ".gitignore").write_text("1.py\n")
    git(repository / "b", "init", "-q")
    assert {"1.py", "b/1.py"} & set(walked(repository)) == {"b/1.py"}


def test_an_ignored_folder_that_is_named_is_searched(repository):
    (repository / ".gitignore").write_text("b/\n")
    found = walked(repository / "b/a")
    shutil.rmtree(repository / ".git")
    assert found == walked(repository / "b/a") != []


def test_a_repositorys_settings_run_nothing(repository):
    git(repository, "config", "core.fsmonitor", "touch ran")
    assert walked(repository) and not (repository / "ran").exists()
