"""The Python files that a user asks to have loaded."""

import linecache
import os
import sys
from contextlib import suppress
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from types import ModuleType
from typing import Any
from weakref import WeakSet

from ziggurat.answers.running import UsageError
from ziggurat.source.diagnostics import SourceError, python_frames
from ziggurat.source.files import read_source
from ziggurat.source.limits import Limits

_NAMESPACE = "languages"
_IMPORTED: WeakSet[ModuleType] = WeakSet()
"""The neighbours that any loader's files have imported."""


def project_file(start: Path) -> Path | None:
    """The nearest pyproject.toml at or above a folder."""
    candidates = (f / "pyproject.toml" for f in (start.resolve(), *start.resolve().parents))
    return next(filter(os.path.isfile, candidates), None)


def project_modules(start: Path) -> list[Path]:
    """The files that `load` lists under `[tool.ziggurat]` in the nearest pyproject.toml."""
    path = project_file(start)
    if path is None:
        return []
    try:
        with path.open("rb") as stream:
            text = read_source(stream, str(path), Limits())[0].text
        if "ziggurat" not in text:
            return []
        import tomllib

        listed = tomllib.loads(text).get("tool", {}).get("ziggurat", {}).get("load", [])
    except (OSError, ValueError, AttributeError, SourceError) as error:
        raise UsageError(f"cannot read {path}: {error}") from None
    listed = [listed] if isinstance(listed, str) else listed
    if not (isinstance(listed, list) and all(isinstance(name, str) for name in listed)):
        raise UsageError(f"{path}: `load` under [tool.ziggurat] must be a list of Python files")
    return [path.parent / name for name in listed]


def project_text(start: Path) -> str:
    """The text of the project's Python, as far as it can be read. Nothing is run."""
    texts = []
    with suppress(UsageError):
        for path in project_modules(start):
            with suppress(OSError):
                texts.append(path.read_text("utf-8", "replace"))
    return "\n".join(texts)


def reveal_languages() -> None:
    """Make `languages.asm` and the like importable, though a user's `languages.py` comes first.

    Any module wins over a namespace package. So that one is given our folders, and serves as both.
    """
    module = sys.modules.get(_NAMESPACE)
    if module is None:
        spec = find_spec(_NAMESPACE)
        if spec is None or spec.origin is None:
            return
        module = sys.modules[_NAMESPACE] = _run_when_needed(spec)
    if _file_of(module) is not None:
        roots = [*map(Path, sys.path), Path(__file__).parents[2]]
        ours = [os.path.abspath(root / _NAMESPACE) for root in roots]
        ours = [folder for folder in ours if os.path.isdir(folder)]
        module.__path__ = list(dict.fromkeys([*vars(module).get("__path__", ()), *ours]))


def _run_when_needed(spec: ModuleSpec) -> ModuleType:
    """A module whose file is run only if something asks for a name that it may define."""
    module = module_from_spec(spec)

    def run_and_get(name: str) -> Any:
        del vars(module)["__getattr__"]
        assert spec.loader is not None
        spec.loader.exec_module(module)
        return getattr(module, name)

    vars(module)["__getattr__"] = run_and_get
    return module


class ModuleLoader:
    """Runs files as modules that can import their neighbours, as a script can."""

    def __init__(self) -> None:
        self._neighbours: dict[Path, ModuleType] = {}
        self._seen: set[ModuleType] = set()

    def load(self, path: Path) -> ModuleType:
        if not path.is_file():
            raise UsageError(f"cannot load {path}: there is no such file")
        if path.resolve() in self._neighbours:
            return self._neighbours.pop(path.resolve())
        module = ModuleType(_module_name(path))
        module.__file__ = str(path)
        folder = path.resolve().parent
        self._forget_what_others_imported(folder)
        before = set(sys.modules)
        sys.modules[module.__name__] = module
        sys.path.append(str(folder))
        reveal_languages()
        linecache.checkcache()
        try:
            # Compiled from the text each time: a cache can hide an edit made within a second.
            exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), vars(module))
        except SourceError:
            raise
        except (Exception, SystemExit) as error:
            frames = "" if isinstance(error, SyntaxError) else f"\n{python_frames(error)}"
            message = f"cannot load {path}: {type(error).__name__}: {error}{frames}"
            raise UsageError(message) from None
        finally:
            sys.path.remove(str(folder))
            for name in sys.modules.keys() - before - {module.__name__, _NAMESPACE}:
                if (file := _file_of(sys.modules[name])) and file.parent == folder:
                    self._neighbours[file] = sys.modules[name]
                    self._seen.add(sys.modules[name])
                    _IMPORTED.add(sys.modules[name])
        return module

    def _forget_what_others_imported(self, folder: Path) -> None:
        """A file may add to a neighbour's language, which must not have it from an earlier run."""
        for module in set(_IMPORTED) - self._seen:
            if (file := _file_of(module)) and file.parent == folder:
                _IMPORTED.remove(module)
                sys.modules.pop(module.__name__, None)

    def forget_neighbours(self) -> None:
        """Make the next import of each neighbour read it again."""
        for module in self._neighbours.values():
            sys.modules.pop(module.__name__, None)


def _module_name(path: Path) -> str:
    """The file's own name, so that its neighbours can import it, unless that name is taken."""
    name = path.stem
    if name in sys.modules:
        is_free = _file_of(sys.modules[name]) == path.resolve()
    else:
        # A library may not have been imported yet. An installed copy of this file is no rival.
        spec = find_spec(name) if name.isidentifier() else None
        is_free = spec is None or spec.origin is None or Path(spec.origin).name == path.name
    is_reserved = name == _NAMESPACE or name in sys.stdlib_module_names
    return name if is_free and not is_reserved else f"_loaded_{name}"


def _file_of(module: ModuleType | None) -> Path | None:
    file = getattr(module, "__file__", None)
    return Path(file).resolve() if file else None
