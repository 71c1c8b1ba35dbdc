"""The adapter for programs in the workbench's own languages.

The shape of a tree is that of the data that the language's reader gives, so quoted data, templates
and forms with errors can be searched too. Syntax objects supply kinds, fields and analyses.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from typing import Any

from ziggurat.loading.language import Language
from ziggurat.loading.program import CheckError, Program
from ziggurat.loading.workbench import Workbench
from ziggurat.search.trees.protocol import OPERATOR, Dialect, Kind, Lexicon, Node, Role, Token
from ziggurat.source.data import Char, Datum, List, Literal, Symbol, Vector
from ziggurat.source.diagnostics import AlreadyReportedError, SourceError
from ziggurat.source.reader import reads_brackets
from ziggurat.source.text import Source, Span
from ziggurat.syntax.embedding import Embedded
from ziggurat.syntax.leaves import Reference
from ziggurat.syntax.names import Alias
from ziggurat.syntax.nodes import Invalid, Syntax
from ziggurat.syntax.printing.printer import show
from ziggurat.syntax.walk import walk

_S_EXPRESSIONS = Lexicon(r"""[^\s\0()\[\]{}";'`,]""", '"', ")", one_bracket=True)
_SURFACE_SYNTAX = Lexicon(r"\w", terminators=";}\n")
_PLAIN_KINDS = {List: "list", Vector: "vector", Symbol: "symbol", Literal: "literal"}


class WorkbenchDialect(Dialect):
    """A language that is built on the workbench."""

    language: Language

    def __init__(self, language: Language, workbench: Workbench) -> None:
        self.language, self.workbench = language, workbench
        self.name, self.suffixes = language.name, language.suffixes
        self.is_bracketed = reads_brackets(language.reader)
        self.lexicon = _S_EXPRESSIONS if self.is_bracketed else _SURFACE_SYNTAX

    @cached_property
    def token(self) -> re.Pattern[str]:
        """Finds the tokens that a reader has left out of its data, as group `token`."""
        reader = self.language.reader
        comments = [re.escape(self.language.comment) + ".*"]
        comments = getattr(reader, "comment_patterns", comments)
        return re.compile("|".join([*comments, rf"(?P<token>\w+|{OPERATOR.pattern}|\S)"]))

    def parse(self, source: Source, root: Syntax | None = None) -> Node:
        """`root` is the text's syntax, if the caller has it already."""
        data = self.language.reader(source, self.workbench.limits)
        return _Written(List(data, source.span), None, _File(source, self, root))

    def is_operation(self, node: Node) -> bool:
        return node.lexeme is None and node.kind != "parenthesized"

    def faults(self, source: Source) -> list[Span]:
        try:
            Program(source, self.language, self.workbench).require_syntax()
        except CheckError as error:
            return [found.span for found in error.diagnostics]
        return []

    def names(self) -> frozenset[str]:
        vocabulary = self.language.vocabulary
        meanings = (*vocabulary.meanings.values(), self.language.program_form)
        pending = [form for form in meanings if isinstance(form, type)]
        pending += [atom for language in self.language.lineage() for atom in language._atoms]
        names, seen = {*_PLAIN_KINDS.values(), "invalid", "parenthesized"}, set()
        while pending:
            if (form := pending.pop()) not in seen and issubclass(form, Syntax):
                seen.add(form)
                names |= _opcode(form).names | {field.name for field in form.fields()}
                pending += [field.kind for field in form.fields() if field.holds_syntax]
        return frozenset(names)


def _opcode(form: type[Syntax]) -> Kind:
    """A form's keyword, or else its class; it also answers to its classes, in snake case."""
    return _named(form.keyword, *(c.__name__ for c in form.__mro__ if issubclass(c, Syntax)))


@cache
def _named(keyword: str | None, *classes: str) -> Kind:
    names = [re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower() for name in classes]
    return Kind(keyword or names[0], names)


class _File:
    """The syntax objects of a source. They are built only if something asks for one."""

    def __init__(self, source: Source, dialect: WorkbenchDialect, root: Syntax | None) -> None:
        self.source, self.dialect, self._root = source, dialect, root

    @cached_property
    def program(self) -> Program:
        return Program(self.source, self.dialect.language, self.dialect.workbench)

    @cached_property
    def root(self) -> Syntax:
        return self._root or self.program.root

    @property
    def language(self) -> Language:
        """The dialect's language, with any that the file adds by `use`."""
        return self.dialect.language if self._root else self.program.language

    @cached_property
    def syntax(self) -> dict[object, Syntax]:
        found: dict[object, Syntax] = {}
        for node in walk(self.root):
            if node is not self.root and node.origin is None:
                found.setdefault(_identity(node.datum), node)
        return found


def _identity(datum: Datum) -> object:
    """Tells data apart across two readings. A grammar may give nested lists one span."""
    head = datum.head if isinstance(datum, List) else None
    return datum.span, type(datum), head and head.text


class SyntaxNode(Node):
    """A node that may have a syntax object behind it."""

    def __init__(self, value: Any, parent: Node | None, file: _File) -> None:
        super().__init__(parent)
        self.value = value
        self.file = file

    @property
    def syntax(self) -> Syntax | None:
        raise NotImplementedError

    @property
    def dialect(self) -> WorkbenchDialect:
        return self.file.dialect

    @property
    def kind(self) -> str:
        return str(self.opcode)

    @property
    def opcode(self) -> Kind:
        if self.syntax is not None:
            return _opcode(type(self.syntax))
        return Kind(_PLAIN_KINDS.get(type(self.value), "list" if self.children else "symbol"))

    @property
    def bindable(self) -> bool:
        return True

    def fields(self) -> Sequence[str | None]:
        """A plain list, such as that of a form's clauses, belongs to the field of its items."""
        syntax, owners = self.syntax, dict[object, str]()
        for field in [] if syntax is None or isinstance(syntax, Invalid) else syntax.fields():
            if field.holds_syntax:
                items = field.items(getattr(syntax, field.name, None))
                owners |= dict.fromkeys(items, field.name)

        def owner(kid: Node) -> str | None:
            inside = (node.syntax for node in kid.walk() if isinstance(node, SyntaxNode))
            return owners.get(next(filter(None, inside), None))

        return [owner(kid) for kid in self.kids]

    def symbol(self) -> object | None:
        if isinstance(self.syntax, Reference) and self.syntax.binding.bound:
            return self.syntax.binding
        return self.text if isinstance(self._datum(), Symbol) else None

    def constant(self) -> Any:
        value = getattr(self._datum(), "value", None)
        return value.text if isinstance(value, Char) else value

    def _datum(self) -> Any:
        datum = self.value.datum if isinstance(self.value, Syntax) else self.value
        return datum.node.datum if isinstance(datum, Embedded) else datum

    def expansion(self) -> Node | None:
        """The form one level down."""
        if self.syntax is None or isinstance(self.syntax, Invalid):
            return None
        delegate = self.syntax.delegate
        return None if delegate is None else _Expanded(delegate, self, self.file, {})

    def analyze(self, name: str) -> Iterator[Any]:
        """The answer of an analysis, as JSON would have it, if it applies to this node."""
        analysis = self.file.language.analyses.get(name)
        if analysis is not None and isinstance(self.syntax, analysis.category):
            try:
                yield analysis.to_json(analysis.function(self.syntax))
            except AlreadyReportedError:
                message = f"`{name}` has no answer here, since the program has errors"
                raise SourceError(
                    "query-error", message, self.span, help="run `zig check`"
                ) from None


class _Written(SyntaxNode):
    """A datum in the user's source."""

    @property
    def span(self) -> Span:
        span: Span = self.value.span
        if self.parent is None and self.children:  # comments around the forms are no part of them
            return Span(span.source, self.children[0].span.start, self.children[-1].span.end)
        return span

    @property
    def syntax(self) -> Syntax | None:
        if self.parent is None:
            return self.file.root
        return self.file.syntax.get(_identity(self.value))

    @property
    def named(self) -> bool:
        """A form's keyword is not one of its operands."""
        parent = self.parent
        if not (isinstance(parent, _Written) and isinstance(parent.value, List)):
            return True
        if self.value is not parent.value.head or parent.parent is None:
            return True
        return parent.syntax is None or parent.syntax.keyword is None or self.syntax is not None

    @cached_property
    def _items(self) -> list[Node]:
        """The data inside this one, but for those that a reader adds, such as a rule's name."""
        span, tail = self.value.span, getattr(self.value, "tail", None)
        data = [*getattr(self.value, "items", ()), *([tail] if tail else [])]
        if self.parent is not None and data and _is_added(data[0], span):
            del data[0]
        if len(data) > 1:
            data = list(_with_own_text(data, span))
        position, items = span.start, list[Node]()
        for datum in sorted(data, key=lambda datum: datum.span.start):
            if position <= datum.span.start < datum.span.end <= span.end:
                items.append(_Written(datum, self, self.file))
                position = datum.span.end
        return items

    @property
    def kids(self) -> Sequence[Node]:
        if self._kids is None:
            self._kids = [item for item in self._items if item.named]
        return self._kids

    def _parts(self) -> Sequence[Node]:
        if not isinstance(self.value, List | Vector):
            return ()
        return self._bracketed() if self.dialect.is_bracketed else self._with_tokens_between()

    def _bracketed(self) -> Sequence[Node]:
        source, start, end = self.file.source, self.value.span.start, self.value.span.end
        if self.parent is None or source.text[start] not in "([{#":
            return self._items
        parts, opener = list(self._items), "#(" if isinstance(self.value, Vector) else "("
        if tail := getattr(self.value, "tail", None):
            parts.insert(-1, Token(".", Span(source, tail.span.start, tail.span.start), self))
        first = Token(opener, Span(source, start, start + len(opener)), self)
        return [first, *parts, Token(")", Span(source, end - 1, end), self)]

    def _with_tokens_between(self) -> Sequence[Node]:
        source, position, parts = self.file.source, self.value.span.start, list[Node]()
        has_loose_words = not hasattr(self.dialect.language.reader, "keywords")
        for item in (*self._items, None):
            end = self.value.span.end if item is None else item.span.start
            for found in self.dialect.token.finditer(source.text, position, end):
                if text := found["token"]:
                    sort = _Word if has_loose_words and re.match(r"\w", text) else Token
                    parts.append(sort(text, Span(source, *found.span()), self))
                    if len(parts) > 2 and _is_parenthesized(parts[-3:]):
                        parts[-3:] = [_Parenthesized(parts[-3:], self)]
            if item is not None:
                follows = (
                    parts
                    and isinstance(parts[-1], _Written)
                    and source.text[position - 1] not in ";}"
                )
                if follows and "\n" in source.text[position:end]:
                    parts.append(Token(";", Span(source, position, position), self, Role.LINE_END))
                parts.append(item)
                position = item.span.end
        return parts


def _is_added(datum: Datum, whole: Span) -> bool:
    """Whether a datum is a reader's own, and not something that the user wrote."""
    if isinstance(datum, Symbol):
        return datum.span == whole or isinstance(datum.name, Alias)
    return datum.span == whole and not isinstance(datum, List)


def _with_own_text(data: Sequence[Datum], whole: Span) -> Iterator[Datum]:
    """The operands of a phrase, from inside any lists that its notation's template adds."""
    for datum in data:
        if isinstance(datum, List) and datum.span == whole:
            yield from _with_own_text(datum.items, whole)
        elif not _is_added(datum, whole):
            yield datum


class _Word(Token):
    """A word that a hand-written reader has not placed. It may be an operand, not a keyword."""

    @property
    def bindable(self) -> bool:
        return True


def _is_parenthesized(parts: Sequence[Node]) -> bool:
    first, inner, last = parts
    return isinstance(first, Token) and (first.kind, last.kind) == ("(", ")") and inner.bindable


class _Parenthesized(Node):
    """Grammars drop parentheses, but a metavariable must be able to take them in."""

    def __init__(self, parts: Sequence[Node], parent: Node) -> None:
        super().__init__(parent)
        self._inside = parts

    @property
    def kind(self) -> str:
        return "parenthesized"

    @property
    def span(self) -> Span:
        first, last = self._inside[0].span, self._inside[-1].span
        return Span(first.source, first.start, last.end)

    def _parts(self) -> Sequence[Node]:
        return self._inside


class _Expanded(SyntaxNode):
    """A part of an expansion, shaped as it prints and placed at the use that wrote it."""

    def __init__(self, value: Any, parent: Node, file: _File, parsed: dict[Datum, Syntax]) -> None:
        if isinstance(value, Datum):
            value = value.node if isinstance(value, Embedded) else parsed.get(value, value)
        super().__init__(value, parent, file)
        self._parsed = parsed
        self._span = self._datum().site if isinstance(value, Syntax | Datum) else parent.span

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Expanded) and self.value is other.value

    def __hash__(self) -> int:
        return id(self.value)

    @property
    def syntax(self) -> Syntax | None:
        return self.value if isinstance(self.value, Syntax) else None

    @property
    def span(self) -> Span:
        return self._span

    @property
    def text(self) -> str:
        if self.syntax is not None:
            return show(self.syntax)
        if self.children:
            return re.sub(r"(?<=\() | (?=\))", "", " ".join(self.lexemes()))
        if isinstance(self.value, Datum):
            return self.value.text if isinstance(self.value, Symbol) else self.value.span.text
        return str(self.value)

    def _parts(self) -> Sequence[Node]:
        value, parsed, syntax = self.value, self._parsed, self.syntax
        if syntax is not None:
            value = syntax.written()
            if isinstance(value, Datum):
                parsed = {child.datum: child for child in syntax.children()}
        items = value.items if isinstance(value, List | Vector) else value
        if not isinstance(value, list | List | Vector):
            return ()
        parts: list[Node] = [_Expanded(item, self, self.file, parsed) for item in items]
        if syntax is not None and syntax.keyword is not None:
            parts[:1] = [Token(syntax.keyword, self.span, self)]
        return [Token("(", self.span, self), *parts, Token(")", self.span, self)]
