"""An open file as a program."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

from ziggurat import Binding, Language, Program, Source, SourceError, Span, Syntax
from ziggurat.tools.editing.facts import operands
from ziggurat.tools.editing.names import Named, Names
from ziggurat.tools.editing.tokens import reads_s_expressions
from ziggurat.tools.lsp.jobs import Json
from ziggurat.tools.lsp.places import Places
from ziggurat.tools.lsp.workspace import Workspace


class Document:
    """Nothing is parsed until it is asked for."""

    def __init__(self, places: Places, workspace: Workspace, language: Language) -> None:
        self.places = places
        self.workspace = workspace
        self.workbench = workspace.workbench
        self.language = language
        self.path = places.buffer.path
        self.last_good: Program | None = None
        """The last text of the file that was checked and could be read."""
        self.seconds = 0.0
        """The CPU time that its check took."""

    @cached_property
    def source(self) -> Source:
        """The text in the editor."""
        return Source(self.places.buffer.text, str(self.path))

    @cached_property
    def program(self) -> Program:
        buffer, limits = self.places.buffer, self.workbench.limits
        if len(buffer.text) > limits.file_size:
            message = f"the file is larger than {limits.describe('file_size')}"
            raise SourceError("limit-exceeded", message, Source("", str(self.path)).span)
        if buffer.is_file and self.path.suffix.lower() not in self.language.decoders:
            return self.workspace.program(self.path, self.language)
        return self.variant(buffer.text)

    @property
    def checked(self) -> Program:
        self.program.check()
        return self.program

    @cached_property
    def names(self) -> Names:
        return Names(self.checked)

    @cached_property
    def is_s_expressions(self) -> bool:
        return reads_s_expressions(self.language)

    def variant(self, text: str, given: Iterable[Binding] = ()) -> Program:
        """The program that this file would be with another text, which also sees `given`."""
        return self.workspace.draft(self.path, text, self.language, given)

    def offset(self, position: Json) -> int:
        return self.places.offset(self.program.source, position)

    def name_at(self, position: Json) -> tuple[Span, Named] | None:
        return self.names.near(self.offset(position))

    def bound_name_at(self, offset: int) -> tuple[Span, Named] | None:
        """As `name_at`, but quick, since it need not find the name's other occurrences."""
        around = [] if "names" in vars(self) else nodes_around(self.checked, offset)
        found = Names(self.program, around[0]).near(offset) if around else None
        is_settled = found and (found[1].definition or found[1].form or found[1].built_in)
        return found if is_settled or (around and not found) else self.names.near(offset)


def nodes_around(program: Program, offset: int) -> list[Syntax]:
    """The nodes that the user wrote around an offset, innermost first."""
    chain: list[Syntax] = []
    parts, source = program.forms, program.source
    while inner := [p for p in parts if isinstance(p, Syntax) and _covers(p.span, source, offset)]:
        # A notation's template gives its own nodes the span of the whole phrase.
        chain.append(min(inner, key=lambda part: part.span.end - part.span.start))
        parts = operands(chain[-1])
    return chain[::-1]


def _covers(span: Span, source: Source, offset: int) -> bool:
    return span.source is source and span.start <= offset < span.end
