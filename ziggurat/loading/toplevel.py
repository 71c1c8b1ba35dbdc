"""The top level of a file: definitions, `use` and `export`, taken in order."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Protocol

from ziggurat.answers.running import UsageError
from ziggurat.loading.language import Language
from ziggurat.source.data import Datum, List, Literal, Symbol, is_symbol
from ziggurat.source.diagnostics import AlreadyReportedError, SourceError, error
from ziggurat.syntax.context import Context
from ziggurat.syntax.environment import Environment
from ziggurat.syntax.leaves import LibraryName
from ziggurat.syntax.members import Members
from ziggurat.syntax.names import Binding
from ziggurat.syntax.nodes import Invalid
from ziggurat.syntax.parser import Shadowed, plain_form_for
from ziggurat.syntax.scopes.exports import Exports, is_reference
from ziggurat.syntax.scopes.imports import imported
from ziggurat.syntax.scopes.layers import Layer, ScopeRules
from ziggurat.syntax.scopes.scanning import Scan
from ziggurat.syntax.scopes.started import finish
from ziggurat.syntax.shapes import parse_item

_USAGE = 'write (use LANGUAGE), (use "file"), (use (only "file" x ...)) or (use (as "file" x))'


class Finder(Protocol):
    """What a top level asks of the program around it."""

    def language(self, name: str) -> Language: ...

    def library(self, name: Datum, language: Language | None = None) -> Any: ...


def defines_names(language: Language) -> bool:
    """Whether a file's top level is a scope, and so can define more than macros."""
    if language.program_form is None:
        return False
    field = language.program_form.fields()[0]
    return bool(field.scope or field.sees)


def shares_names(language: Language) -> bool:
    """Whether the files of a project see one another's names."""
    return language.program_form is not None and language.program_form.fields()[0].shared


class TopLevel:
    """Parses the forms of one file. Each sees the definitions and languages before it."""

    def __init__(self, language: Language, context: Context, finder: Finder) -> None:
        self.language = self._first_language = language
        self.env = Environment(language.vocabulary, context)
        self.broken = False
        """Whether a `use` has failed, after which unknown names would only be noise."""
        self._finder = finder
        self._category = language.top_category
        assert language.program_form is not None
        self._field = field = language.program_form.fields()[0]
        self._members = Members(reopens=field.shared)
        # A release took a second definition without a word, so by default it is only a warning.
        rules = field.scope or field.seeing or ScopeRules(duplicates="warning")
        self._layer = Layer(self.env, replace(rules, is_body=True), self._members, True)
        if field.shared:
            self._members.address = ()
            self.env.open(self._members, Exports.of(language.vocabulary).bound_in(field))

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
            forms = [self._finish(form, env) for form, env in started]
        else:
            forms = [form for form, _ in started]
            self._resolve_forward_references()
        self._close()
        return forms

    def _finish(self, started: Any, env: Environment) -> Any:
        """The top level goes on after an error, even if its category does not recover."""
        try:
            return finish(started, self._category, env)
        except SourceError as fault:
            env.context.report(fault.diagnostic)
        except AlreadyReportedError:
            pass
        return self._category.invalid(getattr(started, "datum", started), env)

    def _resolve_forward_references(self) -> None:
        for reference in self.env.context.unresolved if self._field.sees else ():
            if "binding" in vars(reference):  # any other is resolved when it is needed
                found = reference.env.lookup(reference.scope(), reference.binding.identifier)
                reference.binding = found or reference.binding

    def _close(self) -> None:
        members, shared = self._members, self.env.context.shared
        # Macros are defined straight in the environment, and a file passes on those it imports.
        for key, meaning in self.env.definitions():
            is_borrowed = isinstance(meaning, Binding) and members.imported.get(key) is meaning
            if not (is_borrowed or isinstance(meaning, Shadowed)):
                members.defined[key] = meaning
        self._layer.env = self.env
        self._layer.close()
        if shared is not None and self._field.shared:
            shared.give(members.shared_bindings())

    def _start_all(self, data: Iterable[Datum]) -> list[Any]:
        forms = []
        for datum in data:
            # A macro use is expanded later, and must not see what is defined after it.
            self.env = self._layer.env = self.env.successor()
            try:
                if self._is_use(datum):
                    self._use(datum)
                elif self._is_export(datum):
                    self._export(datum)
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
            form = Scan.parse_in_order(datum, category, layer)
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
        head = datum.head if isinstance(datum, List) else None
        if head is None or not is_symbol(head, "use"):
            return False
        # In a notation, `use(x)` is a call, unless a rule's own template has written the name.
        is_call = isinstance(head.name, str) and hasattr(self.env.context.reader, "rules_of")
        namespace = getattr(self._category, "namespace", None)
        is_free = self._field.holds_syntax and self.env.lookup(namespace, "use") is None
        return is_free and not is_call

    def _use(self, use: Datum) -> None:
        assert isinstance(use, List)
        if len(use.items) < 2 or use.tail:
            raise SourceError("bad-syntax", "`use` needs something to use", use, help=_USAGE)
        for item in use.items[1:]:
            if isinstance(item, Symbol):
                try:
                    self._add_language(self._finder.language(item.text), item)
                except UsageError as fault:
                    raise SourceError("unknown-language", str(fault), item) from None
            else:
                self._use_library(item)

    def _use_library(self, item: Datum) -> None:
        name, way, names = item, "", list[Datum]()
        if isinstance(item, List) and item.head and len(item.items) > 1 and item.tail is None:
            name, way, names = item.items[1], item.head.text, list(item.items[2:])
        is_path = isinstance(name, Literal) and isinstance(name.value, str)
        symbols = [each for each in names if isinstance(each, Symbol)]
        counts = {"": not names, "only": bool(names), "as": len(names) == 1}
        if not (is_path and counts.get(way) and symbols == names):
            raise SourceError("bad-syntax", f"cannot use {item.describe()}", item, help=_USAGE)
        members = self._library(name)
        if way == "as":
            binder = LibraryName.bind(symbols[0], self.env)
            binder.binding.members = members
            self._layer.add(binder)
        else:
            for entry in imported(members, name, self.env.context, symbols):
                self._layer.add(entry)

    def _library(self, name: Datum) -> Members:
        only_macros = not defines_names(self._first_language)
        library = self._finder.library(name, self._first_language if only_macros else None)
        if library.first_language is self._first_language:
            self._add_language(library.language, name)
        for form in library.forms if only_macros else ():
            if not isinstance(form, Invalid) and not getattr(type(form), "defines_macros", False):
                message = "a library may hold only definitions"
                self.env.context.report(error("bad-library", message, form))
        members: Members = library.env.members
        return members

    def _is_export(self, datum: Datum) -> bool:
        """Whether a datum is the workbench's `export`, and not something of the program's own."""
        if not (isinstance(datum, List) and is_symbol(datum.head, "export")):
            return False
        if not self._field.holds_syntax or self.env.lookup(self._category.namespace, "export"):
            return False
        if self._field.scope is None and plain_form_for(self._category, self.env):
            return False
        return all(name != "export" for _, name in self._members.binders)

    def _export(self, export: Datum) -> None:
        assert isinstance(export, List)
        names = [item for item in export.items[1:] if isinstance(item, Symbol)]
        if len(names) < len(export.items) - 1 or export.tail:
            message = "`export` takes only names"
            raise SourceError("bad-syntax", message, export, help="write (export name ...)")
        self._members.exports = [*(self._members.exports or ()), *((None, n) for n in names)]

    def _add_language(self, language: Language, at: Datum) -> None:
        if language in self.language.lineage(exported_only=True):
            return
        if language.program_form and language.top_category.family is not self._category.family:
            message = f"`{language.name}` does not extend `{self.language.name}`"
            raise SourceError("unknown-language", message, at, help="choose it with --lang")
        self.language = Language(self.language.name, extends=(self.language, language))
        self.env.vocabulary = self.language.vocabulary
