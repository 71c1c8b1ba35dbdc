"""Libraries that every program of a language sees without importing them."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ziggurat.loading.language import PRELUDE, Language
from ziggurat.loading.program import CheckError, Program
from ziggurat.loading.workbench import Workbench
from ziggurat.source.diagnostics import SourceError
from ziggurat.source.text import Source
from ziggurat.syntax.leaves import Reference
from ziggurat.syntax.names import Binding, Key


def prelude(
    language: Language,
    source: Path | Source,
    *,
    written_in: Language | None = None,
    defines: tuple[type[Reference], str] | None = None,
) -> None:
    """Give all that a file defines to a language's programs and templates.

    The file is read once for the whole process: now, or if the one name that it `defines` is given
    with its kind, when a program first uses that name. An error in it is a SourceError.
    """
    path = source.path if isinstance(source, Source) else str(source.resolve())
    language.provide(PRELUDE, path, source)

    def definitions() -> dict[Key, Any]:
        workbench = Workbench(libraries={})
        text = source if isinstance(source, Source) else Source(source.read_text("utf-8"), path)
        program = Program(text, written_in or language, workbench)
        try:
            program.require_syntax()
        except CheckError as errors:
            first = errors.diagnostics[0]
            raise SourceError(first.code, first.message, first.span) from None
        assert program.env.members is not None
        return program.env.members.public

    if defines is None:
        language.adopt(definitions())
    else:
        key = defines[0].scope(), defines[1]
        language.adopt({key: _Awaited(defines[1], lambda: definitions().get(key))})


def is_prelude(source: Source, language: Language) -> bool:
    """Whether a text is one that the language's own Python has named as a prelude."""
    preludes = language.services(PRELUDE)
    return bool(preludes) and (source.path in preludes or _resolved(source.path) in preludes)


def _resolved(path: str) -> str:
    return str(Path(path.replace("\0", "")).resolve())


class _Awaited(Binding):
    """Stands for a name until more than its spelling is asked of it, and then becomes it."""

    def __init__(self, name: str, load: Callable[[], Binding | None]) -> None:
        self.text = self.identifier = name
        self._loads = [load]

    def __getattr__(self, attribute: str) -> Any:
        if attribute not in Binding.__slots__:
            raise AttributeError(attribute)
        if not self._loads:
            raise TypeError(f"the prelude that defines `{self.text}` needs it first")
        load = self._loads.pop()
        try:
            found = load()
        finally:
            self._loads.append(load)
        if found is None:
            raise TypeError(f"the prelude that should define `{self.text}` does not")
        self.become(found)
        return getattr(self, attribute)
