"""The rules of docs/architecture.md that import-linter cannot state."""

import ast
import importlib
from collections import Counter

import grimp
from support import ROOT

from ziggurat import Workbench, components

MOST_IN_A_CIRCLE = 5
MOST_IN_A_FOLDER = 16
SOURCES = [path for top in ("ziggurat", "languages") for path in (ROOT / top).rglob("*.py")]


def folder_of(module):
    path = ROOT.joinpath(*module.split("."))
    return path if path.is_dir() else path.parent


def test_circles_of_imports_are_small_and_stay_in_one_folder():
    """Imports inside functions, and those for type checking, count too."""
    languages = [f"languages.{path.parent.name}" for path in ROOT.glob("languages/*/__init__.py")]
    graph = grimp.build_graph("ziggurat", *languages, cache_dir=None)
    assert len(graph.modules) == len(SOURCES)
    circles = components(sorted(graph.modules), graph.find_modules_directly_imported_by)
    assert [circle for circle in circles if len(circle) > MOST_IN_A_CIRCLE] == []
    assert [circle for circle in circles if len(set(map(folder_of, circle))) > 1] == []


def test_no_folder_is_crowded_but_that_of_the_commands():
    sizes = Counter(path.parent.relative_to(ROOT).as_posix() for path in SOURCES)
    crowded = {folder for folder, size in sizes.items() if size > MOST_IN_A_FOLDER}
    assert crowded <= {"ziggurat/tools/cli"}


def test_languages_and_examples_import_only_public_names():
    private = []
    assert list(Workbench().languages())
    for path in [*(ROOT / "languages").rglob("*.py"), *(ROOT / "examples").rglob("*.py")]:
        own = ".".join(path.relative_to(ROOT).parts[:2])
        for node in ast.walk(ast.parse(path.read_text())):
            module = getattr(node, "module", None) or ""
            if module.startswith(("ziggurat", "languages")) and not module.startswith(own):
                imported = importlib.import_module(module)
                public = getattr(imported, "__all__", ())
                private += [
                    f"{path.relative_to(ROOT)}: {module}.{alias.name}"
                    for alias in node.names
                    if alias.name not in public
                    and not hasattr(getattr(imported, alias.name, None), "__all__")
                ]
    assert private == []
