"""What each diagnostic code means. It comes from an `explanations.toml`, or from a service."""

import sys
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path

import ziggurat
from ziggurat import UsageError, Workbench, services

_NAME = "explanations.toml"


@dataclass(frozen=True)
class Explanation:
    """`zig COMMAND FILE` reports `code` if FILE holds `example` and the files in `beside` exist."""

    code: str
    text: str
    file: str
    example: str
    command: str = "check"
    beside: dict[str, str] = field(default_factory=dict)
    encoding: str = "utf-8"


def explanations(workbench: Workbench) -> list[Explanation]:
    found = []
    for path in dict.fromkeys(_files(workbench)):
        try:
            tables = tomllib.loads(path.read_text("utf-8-sig"))
            found += [Explanation(code, **table) for code, table in tables.items()]
        except (ValueError, TypeError) as error:
            raise UsageError(f"cannot read {path}: {error}") from None
    for language in workbench.languages():
        for code, table in language.services(services.EXPLANATION).items():
            try:
                found += [new] if (new := Explanation(code, **table)) not in found else []
            except TypeError as error:
                raise UsageError(f"the explanation of `{code}` is wrong: {error}") from None
    return sorted(found, key=lambda explanation: explanation.code)


def _files(workbench: Workbench) -> Iterator[Path]:
    modules = [sys.modules.get(language.module) for language in workbench.languages()]
    for module in (*modules, ziggurat):
        if file := getattr(module, "__file__", None):
            folder = Path(file).parent
            packages = list(takewhile(_is_package, (folder, *folder.parents)))
            # A language may be declared in any module of its package, however deep.
            yield from sorted(packages[-1].rglob(_NAME) if packages else folder.glob(_NAME))


def _is_package(folder: Path) -> bool:
    return (folder / "__init__.py").is_file()
