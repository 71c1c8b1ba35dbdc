"""OCaml is the judge: of which programs are accepted, of their types and of their output."""

import re
import subprocess
from pathlib import Path
from random import Random

import pytest
from random_ocaml import any_program, running_program
from support import outside_program, quick_and_long

from ziggurat import Workbench

HERE = Path(__file__).parent
WORKBENCH = Workbench([HERE / "miniml.py"])
DEPARTURES = r"\b(Char|Float|Lazy|Seq|String)\.t\b|\?random:"
"""We print an abbreviation expanded, and have no labels."""


def our_signature(text):
    report = WORKBENCH.loads(text, "miniml").check()
    return None if report.errors else report.analyses["type"].splitlines()


@pytest.fixture
def ocaml(tmp_path):
    def run(program, *options, text):
        (tmp_path / "program.ml").write_text(text, "utf-8")
        command = [outside_program(program), "-w", "-a", *options, "program.ml"]
        done = subprocess.run(command, cwd=tmp_path, input=b"", capture_output=True, timeout=60)
        return None if done.returncode else done.stdout

    return run


def values_in(interface):
    """The `val` items that `ocamlc -i` prints, a line each."""
    items = re.split(r"\n(?=\S)", interface.decode())
    return [" ".join(item.split()) for item in items if item.startswith("val ")]


def their_signature(ocaml, text):
    interface = ocaml("ocamlc", "-i", text=text)
    return None if interface is None else values_in(interface)


@pytest.mark.parametrize("path", sorted(HERE.glob("programs/*.ml")), ids=lambda path: path.stem)
def test_a_program(path, ocaml):
    text = path.read_text("utf-8")
    assert our_signature(text) == values_in(ocaml("ocamlc", "-i", text=text))
    ran = WORKBENCH.loads(text, "miniml").run(standalone=True)
    assert ran.output == ocaml("ocaml", text=text)


@pytest.mark.parametrize("seed", quick_and_long(range(4)))
def test_random_terms_have_the_same_type_or_none(seed, ocaml):
    random, accepted = Random(seed), 0
    for _ in range(120):
        text = any_program(random)
        expected = their_signature(ocaml, text)
        assert our_signature(text) == expected, text
        accepted += expected is not None
    assert 20 < accepted < 100


@pytest.mark.parametrize("seed", quick_and_long(range(4)))
def test_random_terms_print_the_same(seed, ocaml):
    text = running_program(Random(seed), 100)
    assert WORKBENCH.loads(text, "miniml").run().output == ocaml("ocaml", text=text)


@pytest.mark.parametrize("path", sorted(HERE.glob("stdlib/[A-Z]*.ml")), ids=lambda path: path.stem)
def test_the_library_has_ocamls_types(path, ocaml):
    assert WORKBENCH.load(path).check().diagnostics == []
    names = re.findall(r"^  (?:let rec|let|external) ([a-z]\w*)", path.read_text(), re.MULTILINE)
    text = "".join(f"let _{name} = {path.stem}.{name}\n" for name in names)
    for ours, theirs in zip(our_signature(text), their_signature(ocaml, text), strict=True):
        assert ours == theirs or re.search(DEPARTURES, theirs)
