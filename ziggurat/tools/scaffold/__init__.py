"""The files of a new language's package."""

import keyword
import re
import sys
from importlib.resources import files
from pathlib import Path
from string import Template

from ziggurat import UsageError, Workbench, write_whole

_FILES = {
    "pyproject.toml": "pyproject.tmpl",
    "README.md": "readme.tmpl",
    "$module.py": "language.tmpl",
    "examples/hello.$name": "hello.tmpl",
    "tests/test_$module.py": "tests.tmpl",
}
_TAKEN = {"asm", "halts", "languages", "tests", "examples", "ziggurat", "pytest", "language"}


def write_package(folder: Path) -> list[Path]:
    """Write a language named after the folder. If any of its files exists, write none."""
    name = folder.resolve().name.lower()
    module = name.replace("-", "_")
    if not re.fullmatch(r"[a-z]([a-z0-9_-]*[a-z0-9])?", name):
        raise UsageError(f"`{name}` cannot name a language: use letters, digits, `-` and `_`")
    if module in _TAKEN or module in sys.stdlib_module_names or keyword.iskeyword(module):
        raise UsageError(f"`{name}` already means something to Python here; choose another name")

    if name in {language.name for language in Workbench().languages()}:
        raise UsageError(f"a language called `{name}` is installed already; choose another name")

    def filled(text: str) -> str:
        return Template(text).substitute(name=name, module=module)

    texts = {
        folder / filled(path): filled(files(__name__).joinpath(template).read_text("utf-8"))
        for path, template in _FILES.items()
    }
    for path in texts:
        if path.exists() or path.is_symlink():
            raise UsageError(f"{path} exists already, so nothing was written")
    for path in texts:
        path.parent.mkdir(parents=True, exist_ok=True)
    for path, text in texts.items():
        write_whole(path, text.encode())
    return list(texts)
