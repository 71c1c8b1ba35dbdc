"""The rules of docs/architecture.md that import-linter cannot state."""

import ast
import importlib

from support import ROOT

from ziggurat import Workbench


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
