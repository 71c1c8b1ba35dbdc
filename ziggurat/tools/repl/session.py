"""What a REPL remembers.

The entries so far and the new one are checked as one program, which is how an entry meets the
definitions and types before it. Nothing is remembered until an entry has run to its end.
"""

from __future__ import annotations

import copy
from collections.abc import Callable
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO, TypeVar, cast

from ziggurat import (
    Diagnostic,
    Language,
    Outcome,
    Program,
    Source,
    Syntax,
    UsageError,
    Workbench,
    ZigguratError,
    services,
    warning,
)
from ziggurat.loading.services import ReplState
from ziggurat.source.faults import fault
from ziggurat.tools.repl.output import Transcript

Answer = TypeVar("Answer")


class Session:
    """The entries that have succeeded, and the state that they have left."""

    def __init__(self, workbench: Workbench, language: str, fuel: int | None = None) -> None:
        self.workbench = workbench
        self.input: BinaryIO = BytesIO()
        self._language_name = language
        self._fuel = fuel
        self._files: dict[Source, Path] = {}
        self._count = 0
        self.reset()

    def reset(self) -> None:
        self.entries: list[Source] = []
        self.state = ReplState(Program(Source(""), self.language, self.workbench), [], Outcome())
        self._written = 0

    @property
    def program(self) -> Program:
        return self.state.program

    @property
    def language(self) -> Language:
        """The chosen language, with each loaded one that can be added to it."""
        chosen = self.workbench.language(self._language_name)
        added = [
            language
            for language in self.workbench.loaded
            if language is not chosen and language.program_form is chosen.program_form
        ]
        return Language(chosen.name, extends=[chosen, *added]) if added else chosen

    def source(self, text: str) -> Source:
        self._count += 1
        return Source(text, f"<entry {self._count}>")

    def read_file(self, path: Path) -> tuple[Source, list[Diagnostic]]:
        program = self.workbench.load(path, self.workbench.language(self._language_name))
        if not program.readable:
            program.require_syntax()
        self._files[program.source] = path
        return program.source, [d for d in program.context.diagnostics if d.severity == "warning"]

    def propose(self, source: Source) -> tuple[Program, list[Syntax]]:
        """The program that would result from an entry, and the entry's own forms."""
        program = Program([*self.entries, source], self.language, self.workbench)
        return program, _forms_in(program, source)

    def enter(self, source: Source, output: BinaryIO) -> list[Diagnostic]:
        """Check an entry, run it and remember it. Gives its warnings."""
        program, forms = self.propose(source)
        program.require_valid()
        hidden = program.language.offered(services.REPL_HIDDEN_WARNINGS) or ()
        warnings = [
            found
            for found in program.check().diagnostics
            if found.span.source is source and found.code not in hidden
        ]
        outcome, written = self.state.outcome, 0
        if program.language.engines:
            outcome, written = self._run(program, forms, output)
        goes_on = program.language.offered(services.REPL_GOES_ON)
        if outcome.status or (goes_on and not goes_on(program.root)):
            message = f"this ends the program, with status {outcome.status}, so it is not kept"
            return [*warnings, warning("not-kept", message, forms[-1] if forms else source.span)]
        state = ReplState(program, forms, outcome)
        result = program.language.offered(services.REPL_RESULT)
        if result and (shown := asked("showing the result", program, lambda: result(state))):
            output.write(f"{shown}\n".encode(errors="backslashreplace"))
        self.entries.append(source)
        self.state, self._written = state, written
        return warnings

    def _run(self, program: Program, forms: list[Syntax], output: BinaryIO) -> tuple[Outcome, int]:
        """Go on from the engine's state. One that cannot run a part runs every entry again."""
        offered = program.language.offered
        options: dict[str, Any] = {"input": self.input, "fuel": self._fuel, "standalone": True}
        last = self.state.outcome
        resumes = last.ran_part and last.state is not None and not offered(services.REPL_REPLAY)
        if resumes or not self.entries:
            options |= {"state": last.state, "part": program.assemble(forms)}
        if echo := offered(services.REPL_ECHO):
            options["part"] = echo(program.root)
        transcript = Transcript(output, skip=0 if resumes else self._written)
        try:
            outcome = program.run(output=cast(BinaryIO, transcript), **options)
        finally:
            transcript.end_line()
        # The next replay will not echo this entry's value, so that does not count as written.
        return outcome, len(program.run(fuel=self._fuel).output) if echo else transcript.length

    def load_module(self, path: Path) -> list[Language]:
        languages = self.workbench.load_module(path)
        program = Program(self.entries or Source(""), self.language, self.workbench)
        self.state = ReplState(program, _forms_in(program, program.source), self.state.outcome)
        return languages

    def reloaded(self) -> Session:
        """A session that has read every module and file again, and repeated the entries quietly."""
        twin = copy.copy(self)
        twin.workbench = self.workbench.reloaded()
        twin.input = BytesIO()
        twin.reset()
        for source in self.entries:
            current = twin.read_file(self._files[source])[0] if source in self._files else source
            twin.enter(current, BytesIO())
        twin.input = self.input
        return twin

    def subject(self, text: str) -> tuple[Program, list[Syntax]]:
        """What a command is about: its operand, which is not run, or else the last entry."""
        if text:
            program, forms = self.propose(self.source(text))
            program.require_syntax()
        else:
            program, forms = self.program, list(self.state.forms)
        if not forms:
            raise UsageError("give this command something to look at")
        return program, forms


def asked(purpose: str, program: Program, question: Callable[[], Answer]) -> Answer:
    """Call on a language's own code. A fault in it is an error to report, and the REPL goes on."""
    try:
        return question()
    except ZigguratError:
        raise
    except Exception as error:
        raise fault(error, purpose, program.root) from None


def _forms_in(program: Program, source: Source) -> list[Syntax]:
    return [form for form in program.forms if form.datum.site.source is source]
