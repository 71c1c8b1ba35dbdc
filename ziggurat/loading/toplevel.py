"""The top level of a file: definitions and `use`, taken in order."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ziggurat.answers.running import UsageError
from ziggurat.delegation.stack import descend
from ziggurat.loading.language import Language
from ziggurat.source.data import Datum, List, Literal, Symbol, is_symbol
from ziggurat.source.diagnostics import AlreadyReportedError, SourceError, error
from ziggurat.syntax.context import Context
from ziggurat.syntax.environment import Environment
from ziggurat.syntax.nodes import Invalid, Syntax

if TYPE_CHECKING:
    from ziggurat.loading.workbench import Workbench


class TopLevel:
    """Parses the forms of one file. Each sees the definitions and languages before it."""

    def __init__(
        self,
        language: Language,
        context: Context,
        workbench: Workbench,
        libraries: dict[Path, TopLevel | None] | None = None,
    ) -> None:
        self.language = self._first_language = language
        self.env = Environment(language.vocabulary, context)
        self.libraries = {} if libraries is None else libraries
        """Each library that has been asked for; None while it is still being read."""
        self.broken = False
        """Whether a `use` has failed, after which unknown names would only be noise."""
        self._workbench = workbench
        self._category = language.top_category
        assert language.program_form is not None
        self._binds = bool(language.program_form.fields()[0].sees)

    def parse(self, data: Iterable[Datum]) -> list[Syntax]:
        context = self.env.context
        forms = []
        for datum in data:
            # A macro use is expanded later, and must not see what is defined after it.
            self.env = self.env.successor()
            try:
                if self._is_use(datum):
                    self._use(datum)
                else:
                    context.top_level = self.env
                    forms.append(self.env.parse(datum, self._category))
                    self._publish_binders(forms[-1])
            except (SourceError, AlreadyReportedError) as fault:
                if isinstance(fault, SourceError):
                    context.report(fault.diagnostic)
                if self._is_use(datum):
                    self.broken = True
                    break
                forms.append(self._category.invalid(datum, self.env))
            finally:
                context.top_level = None
        self.env = self.env.successor()
        for reference in context.unresolved if self._binds else ():
            found = reference.env.lookup(reference.scope(), reference.binding.identifier)
            reference.binding = found or reference.binding
        return forms

    def _publish_binders(self, form: Syntax) -> None:
        for binder in form.exported_binders() if self._binds else ():
            self.env.publish(binder.scope(), binder.binding.identifier, binder.binding)

    def _is_use(self, datum: Datum) -> bool:
        is_use = isinstance(datum, List) and is_symbol(datum.head, "use")
        return is_use and self.env.lookup(self._category.namespace, "use") is None

    def _use(self, use: Datum) -> None:
        assert isinstance(use, List)
        usage = 'write (use LANGUAGE) or (use "library")'
        if len(use.items) < 2 or use.tail:
            raise SourceError("bad-syntax", "`use` needs something to use", use, help=usage)
        for item in use.items[1:]:
            if isinstance(item, Symbol):
                try:
                    self._add_language(self._workbench.language(item.text), item)
                except UsageError as fault:
                    raise SourceError("unknown-language", str(fault), item) from None
            elif isinstance(item, Literal) and isinstance(item.value, str):
                self._add_library(descend(self._library, item.value, item), item)
            else:
                raise SourceError("bad-syntax", f"cannot use {item.describe()}", item, help=usage)

    def _add_language(self, language: Language, at: Datum) -> None:
        if language in self.language.lineage(exported_only=True):
            return
        if language.program_form and language.top_category.family is not self._category.family:
            message = f"`{language.name}` does not extend `{self.language.name}`"
            raise SourceError("unknown-language", message, at, help="choose it with --lang")
        self.language = Language(self.language.name, extends=(self.language, language))
        self.env.vocabulary = self.language.vocabulary

    def _add_library(self, library: TopLevel, at: Datum) -> None:
        if library.broken:
            raise AlreadyReportedError
        self._add_language(library.language, at)
        for (namespace, name), meaning in library.env.definitions():
            self.env.publish(namespace, name, meaning)

    def _library(self, name: str, at: Datum) -> TopLevel:
        context = self.env.context
        try:
            path = Path(at.span.source.path).parent / name
            key = path.resolve()
            if key not in self.libraries:
                self.libraries[key] = None
                return self._read_library(path, key, context)
        except (OSError, ValueError, RuntimeError) as fault:
            reason = getattr(fault, "strerror", None) or fault
            raise SourceError("bad-library", f"cannot read `{name}`: {reason}", at) from None
        if (library := self.libraries[key]) is None:
            raise SourceError("bad-library", f"`{name}` uses itself, directly or not", at)
        return library

    def _read_library(self, path: Path, key: Path, context: Context) -> TopLevel:
        if path.exists() and not path.is_file():
            raise ValueError("it is not a regular file")
        source, warnings = self._workbench.read(path)
        library = TopLevel(self._first_language, context, self._workbench, self.libraries)
        forms = library.parse(self._first_language.reader(source, context.limits))
        for warning in warnings:
            context.report(warning)
        for form in forms:
            if not isinstance(form, Invalid) and not getattr(type(form), "defines_macros", False):
                context.report(error("bad-library", "a library may hold only definitions", form))
        self.libraries[key] = library
        return library
