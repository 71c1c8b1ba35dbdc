"""A source text in a language, and all that can be asked about it."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from ziggurat.answers.running import Outcome, Run, UsageError, WatchedRun
from ziggurat.delegation.graphs import components
from ziggurat.loading.language import CHECK, Analysis, Language, Reader
from ziggurat.loading.linking import linking_errors
from ziggurat.loading.toplevel import TopLevel
from ziggurat.source.data import Datum
from ziggurat.source.diagnostics import (
    AlreadyReportedError,
    Diagnostic,
    SourceError,
    ZigguratError,
    did_you_mean,
    error,
)
from ziggurat.source.faults import fault
from ziggurat.source.reader import Reading
from ziggurat.source.text import Source, Span
from ziggurat.source.wording import indefinite
from ziggurat.syntax.context import Context
from ziggurat.syntax.leaves import Reference
from ziggurat.syntax.macros.rules import MacroUse
from ziggurat.syntax.names import Binding
from ziggurat.syntax.nodes import Invalid, Syntax
from ziggurat.syntax.printing.stepper import Stepper
from ziggurat.syntax.walk import walk

if TYPE_CHECKING:
    from ziggurat.loading.project import Links
    from ziggurat.loading.workbench import Workbench


@dataclass(frozen=True)
class Report:
    """What `Program.check` found."""

    path: str
    """The path of the program's source."""
    diagnostics: list[Diagnostic]
    """The errors and the warnings, in source order."""
    analyses: dict[str, Any]
    """The answer of each analysis that is marked `on_check`, by name."""

    @property
    def errors(self) -> list[Diagnostic]:
        """The diagnostics without the warnings. The program is valid if there are none."""
        return [found for found in self.diagnostics if found.severity == "error"]


class CheckError(ZigguratError):
    """A program with errors was asked to expand or to run."""

    def __init__(self, diagnostics: list[Diagnostic]) -> None:
        super().__init__("\n".join(map(str, diagnostics)))
        self.diagnostics = diagnostics
        """The errors. `render` shows one with its line of source."""


class Program:
    r"""A parsed program. Loading never fails on bad source: `check` says what is wrong with it.

    Get one from `load`, `loads` or a `Workbench`.

    >>> program = loads("(define (square x) (* x x)) (square 7)", "expr")
    >>> program.check().errors
    []
    >>> program.analyze("type", program.forms[-1])
    'int'
    >>> program.run().output
    b'49\n'
    """

    def __init__(
        self,
        source: Source | Sequence[Source],
        language: Language,
        workbench: Workbench,
        diagnostics: Iterable[Diagnostic] = (),
        *,
        given: Iterable[tuple[type[Reference], Binding]] = (),
        links: Links | None = None,
    ) -> None:
        """`given` are names that this one program sees, each with its kind."""
        self.sources = [source] if isinstance(source, Source) else list(source)
        """The texts that make up the program, in order. A file is one; a REPL has many."""
        self.source = self.sources[-1]
        """The text that it was read from."""
        self.workbench = workbench
        self.context = Context(workbench.limits)
        self.context.language_of = workbench.language_of
        for diagnostic in diagnostics:
            self.context.report(diagnostic)
        if language.program_form is None:
            raise UsageError(f"`{language.name}` extends no language and declares no program form")
        self.context.reader = language.reader
        self._was_read = all(found.severity != "error" for found in self.context.diagnostics)
        self.first_language = language
        """The language that the file was read in."""
        self.links = links or workbench.project().links(self.source.path, language)
        """Its ties to other files."""
        self.links.attach(self.context)
        top = TopLevel(language, self.context, self.links)
        for kind, binding in given:
            top.env.define(kind.scope(), binding.identifier, binding)
        self.forms = top.parse(self._data(language))
        """The top-level forms."""
        self.language = top.language
        """The file's language, with those that it has added by `use`."""
        self.env = top.env
        self.readable = self._was_read and not top.broken
        """Whether there are forms to check: the text was read, or its reader has recovered."""
        self.root = self.assemble(self.forms)
        """The node for the whole file."""
        self.context.root, self.context.language = self.root, self.language
        self._from_expansion: list[Diagnostic] | None = None
        """The diagnostics that there were once it was expanded, before any check."""
        self._syntax_errors: list[Diagnostic] | None = None
        self._answers: dict[str, Any] | None = None
        self._report: Report | None = None

    @property
    def imports(self) -> list[Program]:
        """The libraries that it imports, directly or not, each after those that it imports."""
        found = components([self], lambda program: program.links.imported)
        return [program for group in found for program in group if program is not self]

    @property
    def libraries(self) -> list[Path]:
        """The resolved path of each file that it imports or has tried to, directly or not."""
        wanted = (path for program in (self, *self.imports) for path in program.links.wanted)
        return list(dict.fromkeys(wanted))

    def _data(self, language: Language) -> list[list[Datum]]:
        data: list[list[Datum]] = []
        for source in self.sources:
            try:
                data.append(self._read(language.reader, source))
            except Exception as error:
                self._was_read = False
                self._note(fault(error, f"the reader of `{language.name}`", source.span))
        return data

    def _read(self, reader: Reader, source: Source) -> list[Datum]:
        if not hasattr(reader, "recover"):
            return reader(source, self.context.limits)
        reading: Reading = reader.recover(source, self.context.limits)
        for diagnostic in reading.diagnostics:
            self.context.report(diagnostic)
        self.context.lost_names.update(reading.lost_names)
        return reading.data

    def assemble(self, forms: Sequence[Syntax]) -> Syntax:
        """The node for a file that holds just these of the program's top-level forms."""
        form = self.language.program_form
        assert form is not None
        root = form.blank(Datum(self.source.span), self.env)
        field = form.fields()[0]
        is_single = field.holds_syntax and not field.depth
        setattr(root, field.name, self._only(forms, field.kind) if is_single else list(forms))
        return root

    def _only(self, forms: Sequence[Syntax], kind: type[Syntax]) -> Syntax:
        """The form of a file that must hold exactly one."""
        start = Span(self.source, 0, 0)
        if len(forms) > 1:
            message = f"a file holds only one {kind.noun}, and this is a second"
            self.context.report(error("bad-syntax", message, forms[1]))
        elif not forms and all(each.severity != "error" for each in self.context.diagnostics):
            message = f"expected {indefinite(kind.noun)}, but the file has none"
            self.context.report(error("bad-syntax", message, start))
        return forms[0] if forms else kind.invalid(Datum(start), self.env)

    def nodes(self) -> Iterable[Syntax]:
        """Every node that the user wrote, outermost first."""
        return walk(self.root)

    def node_at(self, line: int, column: int | None = None) -> Syntax | None:
        """The innermost node at a position; with no column, the first that starts on the line."""
        nodes = (n for n in self.nodes() if n.span.source is self.source and n is not self.root)
        if column is None:
            return next((node for node in nodes if node.span.line == line), None)
        offset = self.source.offset(line, column)
        around = [node for node in nodes if node.span.start <= offset < node.span.end]
        return around[-1] if around else None

    def check(self) -> Report:
        """Expand the program, and run its language's checks and the analyses marked `on_check`.

        Its libraries are checked first, and their errors are among its own.
        """
        if self._report is None:
            self._expand_all()
            for library in self.imports:
                # A file of macros is no program, so a check might find something lacking in it.
                if not all(getattr(type(form), "defines_macros", False) for form in library.forms):
                    library._run_checks()
            answers = self._run_checks()
            self._report = Report(self.source.path, self._diagnostics(), answers)
        return self._report

    def _run_checks(self) -> dict[str, Any]:
        if self._answers is None:
            answers = {}
            if self.readable and not self.context.exhausted:
                for name, check in self.language.services(CHECK).items():
                    self._attempt(f"the check `{name}`", check, self._report_all)
                for name, analysis in self.language.analyses.items():
                    if analysis.is_checked(self.root):
                        answers[name] = self._attempt(f"`{name}`", name, self.analyze)
            self._answers = answers
        return self._answers

    def analysis(self, name: str) -> Analysis:
        """The language's analysis of this name. Raises UsageError if it has none."""
        analyses = self.language.analyses
        if name not in analyses:
            suggestion = did_you_mean(name, analyses)
            raise UsageError(f"`{self.language.name}` has no analysis `{name}`{suggestion}")
        return analyses[name]

    def analyze(self, name: str, node: Syntax | None = None, /, **options: Any) -> Any:
        """The answer of a named analysis for a node; by default, for the whole program."""
        analysis = self.analysis(name)
        node = node or self.root
        if not isinstance(node, analysis.category):
            raise UsageError(f"`{name}` does not apply to {node.describe()}")
        if options:
            try:
                inspect.signature(analysis.function).bind(node, **options)
            except TypeError as error:
                raise UsageError(f"`{name}` of `{self.language.name}` {error}") from None
        try:
            return analysis.function(node, **options)
        except Exception as error:
            explained = fault(error, f"`{name}`", node, analysis.function)
            raise explained from (None if explained is error else error)

    def require_syntax(self) -> None:
        """Raise CheckError unless the program parses and expands without an error."""
        self._expand_all()
        if self._syntax_errors:
            raise CheckError(self._syntax_errors)

    def require_valid(self) -> None:
        """Raise CheckError unless the program checks without an error."""
        if errors := self.check().errors:
            raise CheckError(errors)

    def expand(self, steps: int | None = None) -> str:
        """The program's text after so many rewrites; by default, at the lowest level."""
        if steps is None:
            self.require_syntax()
        return Stepper(self.root).listing(steps).text

    def run(
        self,
        engine: str | None = None,
        *,
        input: bytes | BinaryIO = b"",
        output: BinaryIO | None = None,
        check: bool = True,
        **options: Any,
    ) -> Outcome:
        """Check the program and run it. The options are the fields of Run. May raise RunError."""
        engines = self.language.engines
        name = engine or next(iter(engines), None)
        if name not in engines:
            known = f"; it has {', '.join(engines)}" if engines else ""
            wanted = f" `{engine}`" if engine else ""
            raise UsageError(f"`{self.language.name}` has no engine{wanted}{known}")
        self.require_valid() if check else self.require_syntax()
        captured = BytesIO()
        source = BytesIO(input) if isinstance(input, bytes) else input
        request = (WatchedRun if "part" in options else Run)(source, output or captured, **options)
        try:
            outcome = engines[name](self, request)
        except AlreadyReportedError:
            raise CheckError(self._diagnostics()) from None
        except Exception as error:
            explained = (
                error if isinstance(error, OSError) else fault(error, "the engine", self.root)
            )
            raise explained from (None if explained is error else error)
        ran_part = isinstance(request, WatchedRun) and request.part_was_read
        return replace(outcome or Outcome(), output=captured.getvalue(), ran_part=ran_part)

    def _expand_all(self) -> None:
        if self._syntax_errors is None:
            for program in (*self.imports, self):
                program._expand()
            self._syntax_errors = [each for each in self._diagnostics() if each.severity == "error"]

    def _expand(self) -> None:
        """Build every delegate, so that the errors in templates come to light."""
        if self._from_expansion is not None:
            return
        pending, macro_uses, expanded = [self.root], [], []
        while pending:
            node = pending.pop()
            if type(node).rewrite is Syntax.rewrite:
                if not node.is_atom:
                    pending += node.children()[::-1]
            elif not isinstance(node, Invalid):
                if isinstance(node, MacroUse) and node.origin is None:
                    macro_uses.append(node)
                delegate = node.delegate if node.expand_on_check else None
                if delegate is not None:
                    pending.append(delegate)
                    expanded.append(node)
                elif not node.is_atom:
                    pending += node.children()[::-1]
            while macro_uses and not pending and not self.context.abandoned:
                pending += macro_uses.pop().dropped_operands()
        for node in expanded if self.context.abandoned else ():
            if node.datum in self.context.abandoned:
                node._abandon()
        for diagnostic in linking_errors(self.context):
            self.context.report(diagnostic)
        self._from_expansion = self.context.diagnostics

    def _report_all(self, check: Any) -> None:
        root = self._root_for(check)
        for diagnostic in () if root is None else check(root) or ():
            if not isinstance(diagnostic, Diagnostic):
                raise TypeError(
                    f"it must give an `error(...)` or a `warning(...)`, not {diagnostic!r}"
                )
            self.context.report(diagnostic)

    def _root_for(self, check: Any) -> Syntax | None:
        """What a check looks at. One from a language that is only used needs a file of its kind."""
        lineage, extended = self.language.lineage(), self.language.lineage(exported_only=True)
        owner = next(one for one in lineage if check in one.services(CHECK).values())
        if owner in extended or (form := owner.program_form) is None:
            return self.root
        node: Syntax | None = self.root
        while node is not None and node.family is not form.family:
            node = node.delegate
        return node

    def _attempt(self, activity: str, subject: Any, action: Callable[[Any], Any]) -> Any:
        try:
            return action(subject)
        except Exception as error:
            self._note(fault(error, activity, self.root, subject))
            return None

    def _note(self, error: Exception) -> None:
        if isinstance(error, SourceError):
            self.context.report(error.diagnostic)
        elif not isinstance(error, AlreadyReportedError):
            raise error

    def _diagnostics(self) -> list[Diagnostic]:
        def place(found: Diagnostic) -> tuple[bool, str, int]:
            source = found.span.source
            return source is self.source, source.path, found.span.start

        found = []
        for library in self.imports:
            # A check's warning, say of a procedure that is never called, is not for importers.
            errors = (each for each in library.context.diagnostics if each.severity == "error")
            found += [*(library._from_expansion or ()), *errors]
        found += self.context.diagnostics
        return sorted(dict.fromkeys(found), key=place)
