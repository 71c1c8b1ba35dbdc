"""The files of a new language's package.

A language offers its own form, example and tests as three templates, in a folder `starter` beside
the module that declares it.
"""

import keyword
import re
import sys
from importlib.metadata import entry_points
from pathlib import Path
from string import Template

from ziggurat import Language, UsageError, Workbench, read, write_whole
from ziggurat.loading.workbench import GROUP

STANDALONE = "none"
_HERE = Path(__file__).parent
_TAKEN = {"asm", "halts", "languages", "tests", "examples", "ziggurat", "pytest", "language"}


def write_package(folder: Path, extends: str | None = None) -> list[Path]:
    """Write a language named after the folder. If any of its files exists, write none."""
    name, workbench = folder.resolve().name.lower(), Workbench()
    module = name.replace("-", "_")
    if not re.fullmatch(r"[a-z]([a-z0-9_-]*[a-z0-9])?", name):
        raise UsageError(f"`{name}` cannot name a language: use letters, digits, `-` and `_`")
    if module in _TAKEN or module in sys.stdlib_module_names or keyword.iskeyword(module):
        raise UsageError(f"`{name}` already means something to Python here; choose another name")
    if name in {language.name for language in workbench.languages()}:
        raise UsageError(f"a language called `{name}` is installed already; choose another name")

    starter, source, parent = _HERE / "standalone", "", ""
    if extends != STANDALONE:
        owner, starter = _starter(workbench.language(extends or "default"))
        source, parent = _import_of(extends or owner.name)

    def filled(template: Path) -> str:
        text = template.read_text("utf-8")
        return Template(text).substitute(name=name, module=module, parent=parent)

    declarations = filled(starter / "language.tmpl")
    texts = {
        folder / "pyproject.toml": filled(_HERE / "pyproject.tmpl"),
        folder / "README.md": filled(_HERE / "readme.tmpl"),
        folder / f"{module}.py": _importing(source, parent, declarations)
        if parent
        else declarations,
        folder / f"examples/hello.{name}": filled(starter / "hello.tmpl"),
        folder / f"tests/test_{module}.py": filled(starter / "tests.tmpl"),
    }
    for path in texts:
        if path.exists() or path.is_symlink():
            raise UsageError(f"{path} exists already, so nothing was written")
    for path in texts:
        path.parent.mkdir(parents=True, exist_ok=True)
    for path, text in texts.items():
        write_whole(path, text.encode())
    return list(texts)


def _starter(parent: Language) -> tuple[Language, Path]:
    """The nearest language that has a starter, if its example is a program of the parent too."""
    for language in reversed(parent.lineage(exported_only=True)):
        folder = Path(sys.modules[language.module].__file__ or "").with_name("starter")
        reads_alike = (language.reader is read) == (parent.reader is read)
        if folder.is_dir() and reads_alike and language.program_form is parent.program_form:
            return language, folder
    return parent, _HERE / "bare"


def _import_of(name: str) -> tuple[str, str]:
    """The module that an installed language is found in, and its name there."""
    entry = entry_points(group=GROUP)[name]
    return entry.module, entry.attr


def _importing(module: str, name: str, text: str) -> str:
    """Python source that imports one more name."""
    lines, start = text.split("\n"), f"from {module} import "
    for number, line in enumerate(lines):
        if line.startswith(start):
            lines[number] = start + ", ".join(sorted({name, *line[len(start) :].split(", ")}))
            break
        if line.startswith("from ziggurat import "):
            lines.insert(number, start + name)
            break
    return "\n".join(lines)
