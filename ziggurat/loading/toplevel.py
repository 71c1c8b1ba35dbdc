"""The top level of a file: definitions and `use`, taken in order."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

from ziggurat.answers.running import UsageError
from ziggurat.delegation.stack import descend
from ziggurat.loading.language import Language
from ziggurat.source.data import Datum, List, Literal, Symbol, is_symbol
from ziggurat.source.diagnostics import AlreadyReportedError, Diagnostic, SourceError, error
from ziggurat.source.text import Source
from ziggurat.syntax.context import Context
from ziggurat.syntax.environment import Environment
from ziggurat.syntax.nodes import Invalid
from ziggurat.syntax.scopes.exports import Exports, is_reference
from ziggurat.syntax.scopes.layers import Layer, ScopeRules
from ziggurat.syntax.scopes.scanning import Scan, finish, parse_in_order
from ziggurat.syntax.shapes import parse_item


class Finder(Protocol):
    """What a top level asks of the workbench."""

    def language(self, name: str) -> Language: ...

    def read(self, path: str | Path) -> tuple[Source, list[Diagnostic]]: ...


class TopLevel:
    """Parses the forms of one file. Each sees the definitions and languages before it."""

    def __init__(
        self,
        language: Language,
        context: Context,
        workbench: Finder,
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
        self._field = language.program_form.fields()[0]
        # A release took a second definition without a word, so by default it is only a warning.
        rules = self._field.scope or self._field.seeing or ScopeRules(duplicates="warning")
        self._layer = Layer(self.env, replace(rules, is_body=True), publishes=not rules.in_order)

    def parse(self, texts: Iterable[Iterable[Datum]]) -> list[Any]:
        """The forms of some texts. A later text may define again what an earlier one has."""
        started: list[tuple[Any, Environment]] = []
        for data in texts:
            if self._layer.rules.duplicates != "same":
                self._layer.binders.clear()
            forms = [] if self.broken else self._start_all(data)
            self.env = self.env.successor()
            started += [(form, self.env) for form in forms]
        if self._field.scope is not None:
            return [finish(form, self._category, env) for form, env in started]
        for reference in self.env.context.unresolved if self._field.sees else ():
            found = reference.env.lookup(reference.scope(), reference.binding.identifier)
            reference.binding = found or reference.binding
        return [form for form, _ in started]

    def _start_all(self, data: Iterable[Datum]) -> list[Any]:
        forms = []
        for datum in data:
            # A macro use is expanded later, and must not see what is defined after it.
            self.env = self._layer.env = self.env.successor()
            try:
                if self._is_use(datum):
                    self._use(datum)
                else:
                    forms.append(self._start(datum))
            except (SourceError, AlreadyReportedError) as fault:
                if isinstance(fault, SourceError):
                    self.env.context.report(fault.diagnostic)
                if self._is_use(datum):
                    self.broken = True
                    break
                if self._field.holds_syntax:
                    forms.append(self._category.invalid(datum, self.env))
        return forms

    def _start(self, datum: Datum) -> Any:
        """The form, or in a scope as much of it as shows its binders."""
        layer, category = self._layer, self._category
        if self._field.scope is None:
            return self._parse_whole(datum)
        if layer.rules.in_order:
            form = parse_in_order(datum, category, layer)
            self.env = layer.env
            return form
        return Scan(self.env, layer).start(datum, category)

    def _parse_whole(self, datum: Datum) -> Any:
        context = self.env.context
        context.top_level = self.env
        try:
            form = parse_item(datum, self._field, self.env)
            if self._field.sees and not is_reference(form):
                self._layer.add_all(Exports.of(self.env.vocabulary).binders(form, self._category))
        finally:
            context.top_level = None
        return form

    def _is_use(self, datum: Datum) -> bool:
        is_use = isinstance(datum, List) and is_symbol(datum.head, "use")
        namespace = getattr(self._category, "namespace", None)
        return is_use and self._field.holds_syntax and self.env.lookup(namespace, "use") is None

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
        forms = library.parse([self._first_language.reader(source, context.limits)])
        for warning in warnings:
            context.report(warning)
        for form in forms:
            if not isinstance(form, Invalid) and not getattr(type(form), "defines_macros", False):
                context.report(error("bad-library", "a library may hold only definitions", form))
        self.libraries[key] = library
        return library
