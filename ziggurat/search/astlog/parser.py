"""ASTLOG's syntax."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from ziggurat.search.astlog.machine import Term
from ziggurat.search.astlog.terms import (
    Application,
    Clause,
    Compound,
    Constant,
    Lambda,
    Quote,
    Slot,
    Wildcard,
)
from ziggurat.search.trees.literals import literal_value
from ziggurat.source.atoms import reject_look_alikes
from ziggurat.source.diagnostics import SourceError
from ziggurat.source.text import Span

Item = TypeVar("Item")

MAX_NESTING = 100
_TOKEN = re.compile(
    r"""(?:\s+|//[^\n]*|/\*.*?\*/)*+(?:
        (?P<name>[^\W\d]\w*) | (?P<number>-?[0-9](?:[eE][-+]|[\w.])*)
      | (?P<string>"(?:[^"\\\n]|\\.)*+")
      | (?P<constant>\#(?:\w[\w/!?*<>=+-]*|[-+*/%&|^<>=!~?:@.]+))
      | (?P<sign><-|[(){}\[\],;|'/*]) | (?P<end>\Z) | (?P<other>.))""",
    re.VERBOSE | re.DOTALL,
)
_TRUTH = {"true": True, "false": False}
_FIELDS = {"PRED": "condition", "THEN": "consequence", "ELSE": "alternative", "STMT": "statement"}
_FIELDS |= {name: name.lower() for name in ("LEFT", "RIGHT", "BODY")}


class Token(NamedTuple):
    sort: str
    span: Span

    @property
    def text(self) -> str:
        return self.span.text


class Query(NamedTuple):
    clause: Clause
    span: Span


class Parser:
    """Reads a script. Terms that name something are listed, to be looked up afterwards."""

    def __init__(self, text: Span, is_library: bool = False) -> None:
        self._is_library = is_library
        self._tokens = []
        for found in _TOKEN.finditer(text.source.text, text.start, text.end):
            sort = str(found.lastgroup)
            self._tokens.append(Token(sort, Span(text.source, *found.span(sort))))
        self._position = self._depth = 0
        self._names: list[str] = []
        self.predicates: dict[tuple[str, int], list[Clause]] = {}
        self.queries: list[Query] = []
        self.compounds: list[Compound] = []
        self.quotes: list[Quote] = []
        self.constants: list[Constant] = []
        while self._peek().sort != "end":
            self._top_level()

    def _top_level(self) -> None:
        first = self._peek()
        if self._is_bare_query():
            self._names = []
            body = self._separated(self._term)
            head = [Slot(first.span, i) for i, name in enumerate(self._names) if name[0] != "_"]
            self.queries.append(Query(Clause(head, body, self._names), first.span))
            self._accept(";")
            if self._peek().sort != "end":
                raise self._unexpected("`,` or the end of the query")
        elif first.sort == "name":
            self._position += 1
            clause = self._clause([])
            self.predicates.setdefault((first.text, len(clause.head)), []).append(clause)
        else:
            clause = self._clause([name.text for name in self._imports()])
            for term in clause.head:
                if not isinstance(term, Slot):
                    message = "the head of a query holds only variables"
                    raise SourceError("bad-syntax", message, term.span)
            self.queries.append(Query(clause, first.span))

    def _is_bare_query(self) -> bool:
        """Whether the rest is only a body, which reports all its variables."""
        depth = 0
        for index in range(self._position, len(self._tokens)):
            text = self._tokens[index].text
            depth += (text in ("(", "[", "{")) - (text in (")", "]", "}"))
            if depth == 0 and text == "<-":
                return False
            if depth == 0 and text == ";":
                is_last = self._tokens[index + 1].sort == "end"
                return is_last and not (self.queries or self._is_library)
        return True

    def _clause(self, imports: Sequence[str]) -> Clause:
        outer, self._names = self._names, list(imports)
        head = self._operands()
        body = self._separated(self._term) if self._accept("<-") else []
        if not self._accept(";") and self._peek().text not in (")", ""):
            raise self._unexpected("`,` or `;`" if body else "`<-` or `;`")
        clause, self._names = Clause(head, body, self._names), outer
        return clause

    def _imports(self) -> list[Token]:
        if not self._accept("{"):
            return []
        names = self._separated(lambda: self._expect_sort("name", "a variable"))
        self._expect("}")
        return list({name.text: name for name in names}.values())

    def _operands(self) -> list[Term]:
        self._expect("(")
        terms = [] if self._peek().text == ")" else self._separated(self._term)
        self._expect(")", "`,` or `)`")
        return terms

    def _term(self) -> Term:
        token = self._peek()
        self._depth += 1
        if self._depth > MAX_NESTING:
            message = f"terms may nest {MAX_NESTING} deep; give this part a name"
            raise SourceError("limit-exceeded", message, token.span)
        term = self._name() if token.sort == "name" else self._unnamed(token)
        self._depth -= 1
        return term

    def _name(self) -> Term:
        token = self._expect_sort("name", "a name")
        if token.text == "FN":
            names = self._imports()
            self._expect("(")
            clauses = [self._clause([name.text for name in names])]
            while not self._accept(")"):
                clauses.append(self._clause([name.text for name in names]))
            return Lambda(self._since(token), [self._variable(name) for name in names], clauses)
        if self._peek().text != "(":
            return self._variable(token)
        operands = self._operands()
        return self._compound(self._since(token), token.text, operands)

    def _variable(self, token: Token) -> Term:
        if token.text == "_":
            return Wildcard(token.span)
        if token.text not in self._names:
            self._names.append(token.text)
        return Slot(token.span, self._names.index(token.text))

    def _compound(self, span: Span, name: str, operands: Sequence[Term]) -> Term:
        self.compounds.append(Compound(span, name, operands))
        return self.compounds[-1]

    def _unnamed(self, token: Token) -> Term:
        if self._accept("*"):
            return Constant(token.span, None)
        if self._accept("["):
            return self._list(token)
        if self._accept("'"):
            name = self._expect_sort("name", "the name of an operator").text
            arity = None
            if self._accept("/"):
                if not re.fullmatch(r"[0-9]{1,3}", self._peek().text):
                    raise self._unexpected("an arity")
                arity = int(self._expect_sort("number", "an arity").text)
            self.quotes.append(Quote(self._since(token), name, arity))
            return self.quotes[-1]
        if self._accept("("):
            operator = self._term()
            self._expect(")")
            operands = self._operands()
            return Application(self._since(token), operator, operands)
        if token.sort == "constant":
            self._position += 1
            return self._constant(token)
        value = literal_value(token.text) if token.sort in ("number", "string") else None
        if value is None:
            raise self._unexpected("a term")
        self._position += 1
        return Constant(token.span, value)

    def _constant(self, token: Token) -> Term:
        name = token.text[1:]
        if name in _TRUTH:
            return Constant(token.span, _TRUTH[name])
        field = re.fullmatch(r"(?:[A-Z]+/)?([A-Z]+)", name)
        self.constants.append(Constant(token.span, _FIELDS.get(field[1], name) if field else name))
        return self.constants[-1]

    def _list(self, opening: Token) -> Term:
        items = [] if self._peek().text == "]" else self._separated(self._term)
        tail = self._term() if items and self._accept("|") else None
        self._expect("]", "`,` or `]`")
        span = self._since(opening)
        tail = tail or self._compound(span, "nil", [])
        for item in reversed(items):
            tail = self._compound(span, "cons", [item, tail])
        return tail

    def _separated(self, item: Callable[[], Item]) -> list[Item]:
        items = [item()]
        while self._accept(","):
            items.append(item())
        return items

    def _peek(self) -> Token:
        return self._tokens[self._position]

    def _since(self, first: Token) -> Span:
        return Span(first.span.source, first.span.start, self._tokens[self._position - 1].span.end)

    def _accept(self, sign: str) -> bool:
        found = self._peek().text == sign
        self._position += found
        return found

    def _expect(self, sign: str, wanted: str = "") -> None:
        if not self._accept(sign):
            raise self._unexpected(wanted or f"`{sign}`")

    def _expect_sort(self, sort: str, wanted: str) -> Token:
        if (token := self._peek()).sort != sort:
            raise self._unexpected(wanted)
        self._position += 1
        return token

    def _unexpected(self, wanted: str) -> SourceError:
        token = self._peek()
        if token.sort == "other":
            reject_look_alikes(token.span)
        found = {"": "the text ends", '"': "this string is never closed"}.get(token.text)
        found = found or f"found `{token.span.summary(32)}`"
        return SourceError("bad-syntax", f"expected {wanted}, but {found}", token.span)
