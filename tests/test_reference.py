"""The reference is generated from docstrings, so each public name has one, and its examples run."""

import doctest
import re

import griffe
import pytest
from support import ROOT
from surface import public_modules, recorded

from ziggurat import Syntax, services

PACKAGES = {
    "ziggurat.services" if module is services else module.__name__: module
    for module in public_modules()
}


@pytest.fixture(scope="module")
def definitions():
    """Each public name as the source defines it, which is where a constant's docstring is."""
    loader = griffe.GriffeLoader(search_paths=[ROOT], allow_inspection=False)
    loader.load("ziggurat")
    loader.load("languages")
    found = {
        f"{package}.{name}": loader.modules_collection[module.__name__][name]
        for package, module in PACKAGES.items()
        for name in module.__all__
    }
    return {name: each for name, each in found.items() if not is_from_python(each)}


def is_from_python(definition):
    return definition.is_alias and not definition.target_path.startswith(("ziggurat", "languages"))


def is_documented(cls, member):
    """Whether a class or a base gives the member a docstring, or describes it in its own."""
    return any(
        (member in base.members and base.members[member].docstring)
        or (base.docstring and f"`{member}`" in base.docstring.value)
        for base in (cls, *cls.mro())
    )


def is_operand(path, member):
    package, _, name = path.rpartition(".")
    cls = getattr(PACKAGES[package], name)
    return issubclass(cls, Syntax) and member in cls.__match_args__


def test_every_public_name_has_a_docstring(definitions):
    bare = [name for name, definition in definitions.items() if not definition.docstring]
    assert not bare, f"these need a docstring: {bare}"


def test_every_promised_member_is_documented(definitions):
    """The operands of a form are exempt, since its signature and its docstring describe them."""
    promised = [line.rpartition(".")[::2] for line in recorded() if re.fullmatch(r"[\w.]+", line)]
    members = [(path, name) for path, name in promised if path in definitions]
    assert len(members) > 100
    bare = [
        f"{path}.{name}"
        for path, name in sorted(members)
        if not (is_documented(definitions[path], name) or is_operand(path, name))
    ]
    assert not bare, f"these need a docstring: {bare}"


def test_the_examples_in_docstrings_work(definitions):
    """An example sees the public names of its own package, and must import any others."""
    runner, report = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS), []
    for path, definition in definitions.items():
        module = PACKAGES[path.rpartition(".")[0]]
        members = definition.members.values() if definition.is_class else ()
        for docstring in filter(None, [each.docstring for each in (definition, *members)]):
            names = {name: getattr(module, name) for name in module.__all__}
            file = str(definition.filepath)
            examples = doctest.DocTestParser().get_doctest(
                docstring.value, {**names, "__name__": "__main__"}, path, file, docstring.lineno - 1
            )
            runner.run(examples, out=report.append)
    assert runner.tries and not runner.failures, "".join(report)


def test_the_guide_links_to_every_package():
    linked = re.findall(r"\[`([\w.]+)`\]\(\.\./", (ROOT / "docs/api.md").read_text())
    assert set(linked) == set(PACKAGES)
