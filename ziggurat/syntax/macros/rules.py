"""`syntax-rules`: macros defined by patterns and templates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from ziggurat.source.data import Datum, Identifier, List, Symbol, is_symbol, symbols_in
from ziggurat.source.diagnostics import SourceError
from ziggurat.syntax.embedding import Embedded
from ziggurat.syntax.fields import Field
from ziggurat.syntax.nodes import Syntax
from ziggurat.syntax.parser import parse
from ziggurat.syntax.patterns.code import Tiered
from ziggurat.syntax.patterns.compiling import matching
from ziggurat.syntax.patterns.matching import Items, Match, Matcher, Variable, Word
from ziggurat.syntax.patterns.reading import PatternReader, Standard, Typed
from ziggurat.syntax.patterns.templates import Expansion, Template
from ziggurat.syntax.scopes.scanning import Scan, Scanned
from ziggurat.syntax.scopes.started import Started, finish
from ziggurat.syntax.walk import lower, walk

if TYPE_CHECKING:
    from ziggurat.syntax.environment import Environment

_USAGE = "write (syntax-rules (name ...) (pattern template) ...)"


class Rule(NamedTuple):
    pattern: Items
    template: Template
    fields: dict[Any, Field]
    matching: Tiered


class MacroUse(Scanned, abstract=True):
    """A use of a `syntax-rules` macro. Its pattern variables are its attributes.

    Operands stay unparsed until the expansion puts them in their place, since only the template
    knows which names they see.
    """

    rules: ClassVar[list[Rule]]
    """The macro's patterns and templates, in the order in which they are tried."""
    definition: ClassVar[Datum]
    """The datum that defines the macro."""
    defined_in: ClassVar[Environment]
    defines_macros: ClassVar[bool] = False
    is_standard: ClassVar[bool] = False

    _rule: Rule
    _match: Match
    _transcribed: Datum | None = None
    _operands: dict[Datum, Syntax] | None = None

    @classmethod
    def parse(cls, datum: List, env: Environment) -> MacroUse:
        for lenient in (False, True):
            for rule in cls.rules:
                if (found := rule.matching.call(datum, env, lenient)) is not None:
                    use = cls.blank(datum, env)
                    use._rule, use._match = rule, found
                    if cls.defines_macros and env is env.context.top_level:
                        _ = use.delegate  # the forms that follow may need its definitions
                    return use
        if not cls.rules:
            raise SourceError("bad-syntax", f"`{cls.keyword}` has no rules", datum)
        matcher = Matcher(env, lenient=True)
        for rule in cls.rules:
            matcher.progress = 0
            rule.pattern.match(datum, {}, matcher)
        raise matcher.error(datum, f"`{cls.keyword}`", cls.signature())

    @classmethod
    def declare(cls, datum: List, scan: Scan) -> Started:
        """Expand the use at once if the expansion may bind names."""
        category = cls.category
        assert category is not None
        if not (scan.may_bind(category) or (cls.defines_macros and scan.layer)):
            return datum
        use = cls.parse(datum, scan.env)
        started = scan.start(use.transcribe(), category)

        def second_pass(env: Environment) -> None:
            use.env = env
            if isinstance(started, Datum):
                use._transcribed = started
            else:
                use._delegate = finish(started, category, env)

        return scan.later(use, second_pass)

    @classmethod
    def signature(cls) -> str:
        return " or ".join(f"({cls.keyword}{str(rule.pattern)[2:]}" for rule in cls.rules)

    @classmethod
    def fields(cls) -> list[Field]:
        return list(cls.rules[0].fields.values()) if cls.rules else []

    def transcribe(self) -> Datum:
        """A fresh copy of the expansion, as a datum that is not yet parsed."""
        macro, context = type(self), self.env.context
        expansion = Expansion(self.datum, macro.keyword or "", context, macro.defined_in)
        context.begin(expansion)
        return self._rule.template.fill(self._match, expansion)

    def rewrite(self) -> Syntax:
        category: Any = type(self).category
        expansion: Syntax = parse(self._transcribed or self.transcribe(), category, self.env)
        return expansion

    def _expand(self) -> Syntax:
        return self.rewrite()

    def children(self) -> list[Syntax]:
        operands = self._operands_by_origin() if self.is_standard else self._parsed_operands()
        return sorted(operands.values(), key=lambda node: node.span.start)

    def written(self) -> Any:
        return self.datum

    def dropped_operands(self) -> list[Syntax]:
        """The operands that expansion has not parsed, so that their errors can be found too."""
        dropped = [
            (datum, kind)
            for datum, kind in self._typed_operands()
            if isinstance(datum, List) and not datum.visits
        ]
        return [node for datum, kind in dropped for node in self._parse_apart(datum, kind)]

    def _typed_operands(self) -> Iterator[tuple[Datum, Any]]:
        for name, field in self._rule.fields.items():
            if field.holds_syntax:
                yield from ((datum, field.kind) for datum in field.items(self._match[name]))

    def _parsed_operands(self) -> dict[Datum, Syntax]:
        """Each operand as the expansion has it, so that there is one object for each place."""
        if self._operands is None:
            kinds = dict(self._typed_operands())
            found: dict[Datum, Syntax] = {d: d.node for d in kinds if isinstance(d, Embedded)}
            embedded = set(found.values())

            def below(node: Syntax) -> list[Syntax]:
                if node.datum in kinds or node in embedded:
                    return []
                return lower(node) if node.expand_on_check else node.children()

            for node in walk(self, below):
                if node.datum in kinds and isinstance(node, kinds[node.datum]):
                    found.setdefault(node.datum, node)
            for datum in kinds.keys() - found.keys():
                found.update((datum, node) for node in self._parse_apart(datum, kinds[datum]))
            self._operands = found
        return self._operands

    def _operands_by_origin(self) -> dict[Datum, Syntax]:
        """Standard patterns have no categories, so only the expansion shows the operands."""

        def is_operand(node: Syntax) -> bool:
            return node.origin is self.origin and node.span != self.span

        parts = walk(self, lambda node: [] if is_operand(node) else lower(node))
        return {node.datum: node for node in parts if is_operand(node)}

    def _parse_apart(self, datum: Datum, kind: type[Syntax]) -> list[Syntax]:
        """Parse an operand outside the expansion, where it cannot see what the template binds."""
        unresolved = self.env.context.unresolved
        mark = len(unresolved)
        try:
            return [parse(datum, kind, self.env)]
        except SourceError as error:
            self.report(error.diagnostic)
            return [kind.invalid(datum, self.env)]
        finally:
            del unresolved[mark:]

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("_"):
            raise AttributeError(attribute)
        assert self.category is not None
        if attribute not in self.category.__match_args__:
            for name, field in self._rule.fields.items():
                if attribute == field.name:
                    operands = self._parsed_operands() if field.holds_syntax else {}
                    return field.mapped(lambda d, o=operands: o.get(d, d), self._match[name])
        return getattr(self.delegate, attribute)


def syntax_rules(
    keyword: Identifier,
    transformer: Datum,
    category: type[Syntax],
    env: Environment,
    *,
    standard: bool = False,
) -> type[MacroUse]:
    """The class of a macro's uses. `standard` asks for R7RS's untyped patterns and literals.

    A category asks for those in all its macros by setting `has_standard_macros`.
    """
    standard = standard or getattr(category, "has_standard_macros", False)
    if not (isinstance(transformer, List) and is_symbol(transformer.head, "syntax-rules")):
        message = f"expected `syntax-rules`, but found {transformer.describe()}"
        raise SourceError("bad-syntax", message, transformer, help=_USAGE)
    clauses = list(transformer.items[1:])
    ellipsis: str | None = "..."
    if clauses and isinstance(clauses[0], Symbol):
        ellipsis = clauses[0].text
        del clauses[0]
    listed = _names(clauses[0]) if clauses else None
    clauses = clauses if listed is None else clauses[1:]
    names = listed or []
    if ellipsis in [str(name) for name in names]:
        ellipsis = None
    rules = []
    for clause in clauses:
        reader = Standard(names, category.namespace, env) if standard else Typed(env)
        reader.ellipsis = ellipsis
        rules.append(_rule(clause, reader, () if standard else names))
    attributes = {
        "keyword": str(keyword),
        "category": category,
        "rules": rules,
        "definition": transformer,
        "defined_in": env,
        "defines_macros": any(_may_define(rule.template.datum, category, env) for rule in rules),
        "is_standard": standard,
        "__doc__": None,
    }
    macro: type[MacroUse] = type(str(keyword), (MacroUse, category), attributes)
    macro.family, macro.namespace, macro.noun = category.family, category.namespace, category.noun
    macro.is_atom, macro.recovers = False, category.recovers
    return macro


def _names(datum: Datum) -> list[Identifier] | None:
    if not isinstance(datum, List):
        return None
    names = [item.name for item in datum.items if isinstance(item, Symbol)]
    return names if len(names) == len(datum.items) else None


def _rule(clause: Datum, reader: PatternReader, captured: Sequence[Identifier]) -> Rule:
    parts = clause.items if isinstance(clause, List) and clause.tail is None else ()
    if len(parts) != 2:
        raise SourceError("bad-syntax", "a rule is a pattern and a template", clause, help=_USAGE)
    written, template = parts
    if not (isinstance(written, List) and written.head):
        raise SourceError(
            "bad-pattern", "a pattern is a list that starts with the keyword", written
        )
    pattern = reader.items(written.items[1:], written.tail)
    pattern.before.insert(0, Variable(None))
    for part in pattern.before:
        if isinstance(part, Word) and isinstance(reader, Typed):
            part.may_be_meant_as_variable = any(s.name == part.name for s in symbols_in(template))
    variables = list(pattern.variables())
    paths = {variable.name: path for variable, path in variables}
    fields = {
        variable.name: Field(
            str(variable.name).replace("-", "_"), variable.category or Datum, len(path)
        )
        for variable, path in variables
    }
    filled = Template(template, paths, captured, reader.ellipsis)
    return Rule(pattern, filled, fields, matching(pattern))


def _may_define(template: Datum, category: type[Syntax], env: Environment) -> bool:
    return any(
        symbol.text == "syntax-rules"
        or getattr(env.lookup(category.namespace, symbol.name), "defines_macros", False)
        for symbol in symbols_in(template)
    )
