"""Which pieces of text name the same thing.

Only the expansion knows what a name means, so this looks at every level of it. One piece of text
may end up in several places and one meaning may be written many times: a *name* is a connected
group of texts and meanings.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import pairwise, takewhile
from pathlib import Path
from typing import Any

from ziggurat import (
    Binding,
    Datum,
    Identifier,
    Invalid,
    Keyword,
    List,
    Literal,
    MacroUse,
    Name,
    Program,
    Reference,
    Source,
    Span,
    Symbol,
    Syntax,
    Vector,
    ZigguratError,
    is_prelude,
    reachable,
    walk,
)
from ziggurat.tools.editing.facts import delegates, expansion, operands
from ziggurat.tools.editing.outlines import is_form

Key = Any
"""A span of text, or a meaning: a binding, a form, or a free name with its kind."""


@dataclass(eq=False)
class Named:
    """A label, a variable, a form or anything else that has a name."""

    noun: str
    spans: list[Span] = field(default_factory=list)
    definition: Span | None = None
    form: type[Syntax] | None = None
    owner: Syntax | None = None
    """The form that binds the name."""
    built_in: bool = False
    home: object = None
    """The language that calls it by this noun."""
    binding: Binding | None = None
    is_word: bool = False
    """Whether it is only a `Keyword`: a word that means nothing to the scopes."""


class Names:
    """The names of a checked program, in its own text, its libraries and its templates.

    With `within`, only the occurrences in that node are found.
    """

    def __init__(self, program: Program, within: Syntax | None = None) -> None:
        self._program = program
        self._links: dict[Key, set[Key]] = defaultdict(set)
        self._meanings: dict[Key, Named] = {}
        self._order: list[Key] = []
        self.unparsed: list[Span] = []
        """Text with errors, whose names are unknown."""
        self._reads_names: dict[type, bool] = {}
        self._predecessors: dict[Source, dict[int, Datum]] = {}
        self._is_prelude = cache(lambda source: is_prelude(source, program.language))
        self.binders: dict[Span, Reference] = {}
        """Each occurrence that binds a name."""
        for node in _every_level(within or program.root):
            self._visit(node)
        for symbol, meaning in program.context.mentions:
            self._mention(symbol, meaning)
        defined = [meaning for _, meaning in program.env.definitions()]
        for macro in dict.fromkeys(filter(_is_macro, (*defined, *self._meanings))):
            self._define(macro)
        self.at: dict[Span, Named] = {}
        for start in [key for key in self._links if isinstance(key, Span)]:
            if start not in self.at:
                self._gather(start)

    @cached_property
    def written(self) -> list[tuple[Span, Named]]:
        """The names in the program's own text, in order."""
        own = [entry for entry in self.at.items() if entry[0].source is self._program.source]
        return sorted(own, key=lambda entry: entry[0].start)

    def near(self, offset: int) -> tuple[Span, Named] | None:
        """The name that a cursor is in or just after."""
        before = bisect_right(self.written, offset, key=lambda entry: entry[0].start)
        last = self.written[before - 1] if before else None
        return last if last and offset <= last[0].end else None

    def structure(self) -> list[object]:
        """Equal for two programs whose names, whatever their spelling, agree in the same way."""
        numbers: dict[Key, int] = {}
        order = [numbers.setdefault(meaning, len(numbers)) for meaning in self._order]
        # Two names from other files differ only in where they are defined.
        bound = (self._meanings[each] for each in numbers if isinstance(each, Binding))
        homes = (named.definition for named in bound if named.definition)
        return [*order, *((Path(span.source.path).name, span.line) for span in homes)]

    def _visit(self, node: Syntax) -> None:
        if isinstance(node, Invalid):
            self.unparsed.append(node.datum.site)
            return
        if node.is_atom:
            for part in (*(node.qualifiers if isinstance(node, Reference) else ()), node):
                self._visit_atom(part)
            return
        head = node.datum.head if isinstance(node.datum, List) else None
        if head is not None and node.keyword is not None:
            self._order.append(type(node))
            # A form may parse to another, as a `define` of a procedure does to a `lambda`.
            if is_form(form := node.env.lookup(node.namespace, head.name)):
                self._link(head, self._form(form))

    def _visit_atom(self, node: Syntax) -> None:
        # A variable that rewrites to a register is the same name as that register.
        *_, lowest = takewhile(_is_sound_atom, delegates(node))
        named_by = node if self._name_of(lowest) is None else lowest
        if (name := self._name_of(named_by)) is None:
            return
        if isinstance(name, Binding) and name.bound:
            meaning = self._binding(name, node)
        else:
            meaning = type(named_by), str(name) if isinstance(name, Binding) else name
            if meaning not in self._meanings:
                named = Named(node.noun, home=node.home, is_word=isinstance(named_by, Keyword))
                # A language may supply a name some other way than by a binding.
                named.built_in = isinstance(named_by, Reference) and named_by.unbound() is None
                self._meanings[meaning] = named
        self._order.append(meaning)
        datum = node.last_segment if isinstance(node, Reference) else node.datum
        # A rewrite may build a name by hand, and place it at the text that it stands for.
        span = datum.span
        is_placed = span.end - span.start == len(str(name)) and span.text == str(name)
        self._link(Symbol(name, span) if is_placed else datum, meaning)
        if isinstance(node, Reference) and node.is_binder:
            self.binders.setdefault(span, node)

    def _binding(self, binding: Binding, node: Syntax) -> Key:
        """The meaning that a binding has. A package is one, in however many files it is opened."""
        meaning: Key = (binding.reopens and binding.members.address) or binding
        if meaning not in self._meanings:
            named = Named(node.noun, home=node.home, built_in=binding.predefined, binding=binding)
            named.owner = binding.holder_of(binding.binder)
            named.definition = None if binding.binder is None else binding.binder.span
            named.built_in |= bool(named.definition and self._is_prelude(named.definition.source))
            self._meanings[meaning] = named
        return meaning

    def _mention(self, symbol: Symbol, meaning: Any) -> None:
        """Add a name in a list of imports or exports."""
        if is_form(meaning):
            self._link(symbol, self._form(meaning))
        elif isinstance(meaning, Binding) and meaning.binder is not None:
            self._link(symbol, self._binding(meaning, meaning.binder))

    def _name_of(self, atom: Any) -> Identifier | None:
        if isinstance(atom, Reference) and atom.qualifiers:
            return atom.binding
        written = atom.written()
        name = written.name if isinstance(written, Symbol) else written
        if isinstance(name, Binding):
            return name
        if not isinstance(name, str | Name):
            return None
        if type(atom) not in self._reads_names:  # as an operator or a string does not
            try:
                found = atom.read(Symbol("anyName", atom.span), atom.env)
            except (ZigguratError, NotImplementedError):
                found = None
            self._reads_names[type(atom)] = found is not None
        return name if self._reads_names[type(atom)] else None

    def _form(self, form: type[Syntax]) -> type[Syntax]:
        if form not in self._meanings:
            noun = "macro" if form.rewrite is not Syntax.rewrite else form.noun
            self._meanings[form] = Named(noun, form=form, built_in="home" in vars(form))
        return form

    def _link(self, datum: Datum, meaning: Key) -> None:
        # A grammar makes up symbols for its rules, and those are nowhere in the text.
        is_written = isinstance(datum, Symbol) and datum.span.text == datum.text
        is_numbered = isinstance(datum, Literal) and isinstance(meaning, Binding)
        if is_written or is_numbered:
            self._links[datum.span].add(meaning)
            self._links[meaning].add(datum.span)
            self._order.append(meaning)

    def _define(self, macro: Any) -> None:
        """Add what no expansion shows: a macro's own name, and the names in its rules."""
        named = self._meanings[self._form(macro)]
        if named.built_in:
            named.definition = macro.definition.span
            return
        name = self._before(macro.definition.span)
        if isinstance(name, Symbol) and name.text == macro.keyword:
            named.definition = name.span
            self._link(name, macro)
        clauses = macro.definition.items[len(macro.definition.items) - len(macro.rules) :]
        for clause, rule in zip(clauses, macro.rules, strict=True):
            pattern, template = clause.items
            if pattern.head.text == macro.keyword:
                self._link(pattern.head, macro)
            self._define_variables(clause, rule.fields)
            self._define_unused(template, macro)
        self._define_captured(macro.definition, clauses)

    def _define_variables(self, clause: List, variables: Iterable[Any]) -> None:
        wanted = set(variables)
        for symbol in _symbols(clause):
            if symbol.name in wanted and symbol is not getattr(clause.items[0], "head", None):
                meaning = clause.span, symbol.text
                variable = Named("pattern variable", definition=symbol.span)
                self._meanings.setdefault(meaning, variable)
                self._link(symbol, meaning)

    def _define_unused(self, template: Datum, macro: Any) -> None:
        """In a rule that this program never uses, a name means what it does at the definition."""
        symbols = list(_symbols(template))
        seen = {symbol.text for symbol in symbols if symbol.span in self._links}
        for symbol in symbols:
            if symbol.text not in seen:
                found = (macro.defined_in.lookup(space, symbol.name) for space in self._namespaces)
                meaning: Key = next(filter(None, found), None)
                if is_form(meaning):
                    self._link(symbol, self._form(meaning))
                elif isinstance(meaning, Binding) and meaning in self._meanings:
                    self._link(symbol, meaning)

    def _define_captured(self, transformer: List, clauses: Iterable[Datum]) -> None:
        listed = [item for item in transformer.items[1:3] if isinstance(item, List)][:1]
        captured = {s.text: s for item in listed if item not in clauses for s in _symbols(item)}
        for symbol in (symbol for clause in clauses for symbol in _symbols(clause)):
            if symbol.text in captured:
                for meaning in list(self._links.get(symbol.span, ())):
                    self._link(captured[symbol.text], meaning)

    @cached_property
    def _namespaces(self) -> list[object]:
        env = self._program.env
        meanings = (*env.definitions(), *env.vocabulary.meanings.items())
        named = (space for (space, _), it in meanings if is_form(it) or isinstance(it, Binding))
        return list(dict.fromkeys(named))

    def _before(self, span: Span) -> Datum | None:
        """The datum before the one at a span, in the list that holds both."""
        if span.source not in self._predecessors:
            data = self._program.language.reader(span.source, self._program.workbench.limits)
            lists = (datum.items for datum in _within(data) if isinstance(datum, List))
            self._predecessors[span.source] = {
                second.span.start: first for items in lists for first, second in pairwise(items)
            }
        return self._predecessors[span.source].get(span.start)

    def _gather(self, start: Span) -> None:
        group: list[Key] = list(reachable([start], self._links.__getitem__))
        spans = [member for member in group if isinstance(member, Span)]
        spans.sort(key=lambda span: (span.source is not self._program.source, span.start))
        meanings = [self._meanings[member] for member in group if not isinstance(member, Span)]
        own = self._program.language
        chief = min(meanings, key=lambda it: (it.definition is None, it.home is not own, it.noun))
        named = replace(chief, spans=spans, built_in=any(each.built_in for each in meanings))
        self.at.update(dict.fromkeys(spans, named))


def _is_sound_atom(node: Syntax) -> bool:
    return node.is_atom and not isinstance(node, Invalid)


def _is_macro(meaning: object) -> bool:
    return isinstance(meaning, type) and issubclass(meaning, MacroUse)


def _every_level(root: Syntax) -> Iterator[Syntax]:
    seen: set[Syntax] = set()

    def below(node: Syntax) -> list[Syntax]:
        # The operands of a macro use are in its expansion, unless that drops them.
        is_inner_use = isinstance(node, MacroUse) and node.origin is not None
        parts = [] if is_inner_use else operands(node)
        delegate = expansion(node) if node.expand_on_check else None
        fresh = [part for part in dict.fromkeys([*parts, delegate]) if part and part not in seen]
        seen.update(fresh)
        return fresh

    return walk(root, below)


def _within(data: Iterable[Datum]) -> Iterator[Datum]:
    pending = list(data)[::-1]
    while pending:
        yield (datum := pending.pop())
        if isinstance(datum, List) and datum.tail is not None:
            pending.append(datum.tail)
        if isinstance(datum, List | Vector):
            pending += list(datum.items)[::-1]


def _symbols(datum: Datum) -> Iterator[Symbol]:
    return (part for part in _within([datum]) if isinstance(part, Symbol))
