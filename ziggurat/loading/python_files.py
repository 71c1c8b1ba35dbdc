"""The Python files that a user asks to have loaded."""

import linecache
import sys
from pathlib import Path
from types import ModuleType

from ziggurat.answers.running import UsageError
from ziggurat.source.diagnostics import SourceError, python_frames
from ziggurat.source.files import read_source
from ziggurat.source.limits import Limits


def project_modules(start: Path) -> list[Path]:
    """The files that `load` lists under `[tool.ziggurat]` in the nearest pyproject.toml."""
    folders = (start.resolve(), *start.resolve().parents)
    path = next((f / "pyproject.toml" for f in folders if (f / "pyproject.toml").is_file()), None)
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


class ModuleLoader:
    """Runs files as modules that can import their neighbours, as a script can."""

    def __init__(self) -> None:
        self._neighbours: dict[Path, ModuleType] = {}

    def load(self, path: Path) -> ModuleType:
        if not path.is_file():
            raise UsageError(f"cannot load {path}: there is no such file")
        if path.resolve() in self._neighbours:
            return self._neighbours.pop(path.resolve())
        module = ModuleType(_module_name(path))
        module.__file__ = str(path)
        folder, before = path.resolve().parent, set(sys.modules)
        sys.modules[module.__name__] = module
        sys.path.append(str(folder))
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
            for name in sys.modules.keys() - before - {module.__name__}:
                if (file := _file_of(sys.modules[name])) and file.parent == folder:
                    self._neighbours[file] = sys.modules[name]
        return module

    def forget_neighbours(self) -> None:
        """Make the next import of each neighbour read it again."""
        for module in self._neighbours.values():
            sys.modules.pop(module.__name__, None)


def _module_name(path: Path) -> str:
    """The file's own name, so that its neighbours can import it, unless that name is taken."""
    taken = sys.modules.get(path.stem)
    is_free = taken is None and path.stem not in sys.stdlib_module_names
    return path.stem if is_free or _file_of(taken) == path.resolve() else f"_loaded_{path.stem}"


def _file_of(module: ModuleType | None) -> Path | None:
    file = getattr(module, "__file__", None)
    return Path(file).resolve() if file else None
