"""From a declaration to rules: which tokens or phrases fill each operand, and what they give."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from ziggurat.source.data import Broken, Datum, List, Literal, Symbol
from ziggurat.source.diagnostics import SourceError, did_you_mean
from ziggurat.source.reader import read
from ziggurat.source.text import Span
from ziggurat.syntax.environment import Environment
from ziggurat.syntax.fields import is_syntax_class
from ziggurat.syntax.names import Alias
from ziggurat.syntax.nodes import Syntax
from ziggurat.syntax.notation.declarations import Declaration
from ziggurat.syntax.notation.lexing.tokens import (
    END,
    LAYOUT_NOUNS,
    STANDARD_CLASSES,
    Token,
    TokenClass,
    keyword_kind,
)
from ziggurat.syntax.notation.outputs import Fixed, Group, Output, Slot, read_output
from ziggurat.syntax.notation.parts import (
    Choice,
    Leaf,
    NotationError,
    Part,
    Series,
    leaves,
    occurrences,
    read_notation,
)
from ziggurat.syntax.notation.rules import Place, Position, Rule, with_lists_repeated

_NUMBERS = ("INTEGER", "DECIMAL")
_USUAL_TOKENS: dict[type, tuple[str, ...]] = {
    str: ("STRING",),
    int: ("INTEGER",),
    float: _NUMBERS,
    Decimal: _NUMBERS,
    datetime.date: ("DATE",),
    Symbol: ("NAME",),
}
_ITSELF = "value"


class Draft(NamedTuple):
    """A rule whose automaton is still to be made. `kinds` says what each operand holds."""

    rule: Rule
    part: Part
    kinds: Mapping[str, Any]
    home: Environment


def drafts_of(declared: Declaration, target: type[Syntax], home: Environment) -> list[Draft]:
    """A draft for each alternative of a declaration. Raises NotationError."""
    whole = read_notation(declared.text)
    is_choice = isinstance(whole, Choice) and Series(()) not in whole.parts
    names = {leaf.name for leaf in leaves(whole)}
    if unused := declared.categories.keys() - names:
        raise NotationError(f"this notation has no operand `{min(unused)}`")
    is_form = target.keyword is not None or target.is_record()
    make = _for_template if declared.template else _for_form if is_form else _for_itself
    parts = whole.parts if isinstance(whole, Choice) and is_choice else (whole,)
    return [make(declared, part, target, home) for part in parts]


def draft_for_file(
    place: Place, program: type[Syntax], category: type[Syntax] | None, home: Environment
) -> Draft:
    """The rule for a whole text. Whatever its operands are called, they are the top-level forms."""
    part = read_notation(place.text)
    names = {leaf.name for leaf in leaves(part) if leaf.name}
    if len(names) != 1:
        raise NotationError("the notation of a file has one operand, for its top-level forms")
    (name,) = names
    output = read_output(read(f"({name} ...)")[0], names, home, ())
    part = Series((with_lists_repeated(part, {name: 1}), Leaf(token=END)))
    kinds = {name: category or program.fields()[0].kind}
    return Draft(Rule(program, [output], place), part, kinds, home)


def _known(home: Environment) -> Collection[str]:
    derived = home.vocabulary.derived
    if _known not in derived:
        derived[_known] = {name for _, name in home.vocabulary.meanings}
    return derived[_known]  # type: ignore[no-any-return]


def _for_form(declared: Declaration, part: Part, form: type[Syntax], home: Environment) -> Draft:
    fields = {field.name: field for field in form.fields()}
    for leaf in leaves(part):
        if leaf.name is not None and leaf.name not in fields:
            suggestion = did_you_mean(leaf.name, fields) or "; a keyword goes in quotes"
            raise NotationError(f"`{form.__name__}` has no field `{leaf.name}`{suggestion}")
    layouts = [datum for datum in read(form.signature()) if isinstance(datum, List)]
    outputs: list[Output] = []
    for layout in layouts if form.layout else layouts[:1]:
        output = read_output(_as_fields(layout, fields), fields, home, (), bool(form.layout))
        assert isinstance(output, Group)
        if form.keyword is not None:
            output.parts[0] = Fixed(form.keyword, home, known=True)
        outputs.append(output)
    rule = Rule(form, outputs, declared.place, form=form, binds=declared.binds)
    depths = {name: field.depth for name, field in fields.items()}
    part = with_lists_repeated(part, depths)
    for name, field in fields.items():
        fewest, most = occurrences(part, name)
        default = getattr(form, name, False if field.kind is bool and most else None)
        if field.depth > 1 and most and name not in declared.categories:
            raise NotationError(f"`{name}` is a list of lists, so its items need a class")
        if not field.depth and not fewest and not field.holds_syntax and default is not None:
            rule.defaults[name] = default
        elif not (field.depth or fewest or field.optional):
            how = "may leave out" if most else "leaves out"
            raise NotationError(f"this notation {how} `{name}`, which is not optional")
        if field.depth > 1:
            rule.outputs = [_one_level(output, name) for output in rule.outputs]
    _check_single(part, depths)
    kinds = {name: field.kind for name, field in fields.items()}
    if form.category is not None:  # a macro, whose variables need not say what they are
        kinds = {name: form.category if kind is Datum else kind for name, kind in kinds.items()}
    return Draft(rule, part, {**kinds, **declared.categories}, home)


def _as_fields(datum: Datum, fields: Collection[str]) -> Datum:
    """A macro's variable `loop-body` is its field `loop_body`."""
    if isinstance(datum, List):
        return List([_as_fields(item, fields) for item in datum.items], datum.span, tail=datum.tail)
    name = datum.text.replace("-", "_") if isinstance(datum, Symbol) else ""
    return Symbol(name, datum.span) if name in fields else datum


def _one_level(output: Output, name: str) -> Output:
    """A layout in which each item of a list of lists is one operand."""
    for part, _ in list(output.walk()):
        for inner in part.parts if isinstance(part, Group) else ():
            body = getattr(inner, "body", None)
            if isinstance(body, Group) and list(body.operands()) == [name]:
                inner.body = Slot(name)  # type: ignore[attr-defined]
    return output


def _for_template(
    declared: Declaration, part: Part, category: type[Syntax], home: Environment
) -> Draft:
    names = {leaf.name for leaf in leaves(read_notation(declared.text)) if leaf.name}
    try:
        (template,) = read(declared.template or "")
    except (SourceError, ValueError):
        raise NotationError(f"`{declared.template}` is not one s-expression") from None
    output = read_output(template, names, home, _known(home))
    used = [each.name for each, _ in output.walk() if isinstance(each, Slot)]
    for name in sorted(names):
        if used.count(name) != 1:
            raise NotationError(f"the template must use `{name}` exactly once")
    depths = output.operands()
    if deep := [name for name, depth in depths.items() if depth > 1]:
        raise NotationError(f"`{deep[0]}` is under two `...`, so its items need a class")
    part = with_lists_repeated(part, depths)
    _check_single(part, depths)
    rule = Rule(category, [output], declared.place, binds=declared.binds)
    return Draft(rule, part, {**dict.fromkeys(names, category), **declared.categories}, home)


def _for_itself(
    declared: Declaration, part: Part, category: type[Syntax], home: Environment
) -> Draft:
    """A phrase with no template stands for its one operand, or else its token, or its keyword."""
    pieces = list(part.parts) if isinstance(part, Series) else [part]
    names = {leaf.name for leaf in leaves(part) if leaf.name}
    classed = [p for p in pieces if isinstance(p, Leaf) and p.token and p.token not in LAYOUT_NOUNS]
    if not names and len(only := classed or pieces) == 1 and isinstance(only[0], Leaf):
        pieces[pieces.index(only[0])] = replace(only[0], name=_ITSELF)
        part, names = Series(tuple(pieces)), {_ITSELF}
    name = min(names, default="")
    if len(names) != 1 or occurrences(part, name) != (1, 1):
        raise NotationError(
            f"`{category.__name__}` is not a form, so this notation needs a template,"
            " or else exactly one operand"
        )
    rule = Rule(category, [Slot(name)], declared.place, binds=declared.binds)
    return Draft(rule, part, {name: declared.categories.get(name, category)}, home)


def _check_single(part: Part, depths: Mapping[str, int]) -> None:
    for name, depth in depths.items():
        if not depth and occurrences(part, name)[1] > 1:
            raise NotationError(f"`{name}` is not a list, so it cannot be repeated")


class Builder:
    """Makes the automata, once all of a language's drafts are known."""

    def __init__(
        self,
        drafts: Collection[Draft],
        classes: Mapping[str, TokenClass],
        soft: Collection[str],
        fold: Callable[[str], str],
    ) -> None:
        self._drafts = drafts
        self._classes = classes
        self._soft = soft
        self._fold = fold
        self._tokens: dict[type, tuple[str, ...] | None] = {}

    def build(self, draft: Draft) -> Rule:
        """Raises NotationError."""
        rule = draft.rule
        rule.build(draft.part, lambda leaf: self._positions(leaf, draft))
        if rule.may_be_empty:
            raise NotationError("this notation may be empty")
        if any(position.is_left and position.is_last for position in rule.first):
            raise NotationError("this notation may be nothing but an operand of its own category")
        return rule

    def _positions(self, leaf: Leaf, draft: Draft) -> list[Position]:
        rule, holds = draft.rule, draft.kinds.get(leaf.name or "")
        if leaf.keyword is not None:
            words = [self._fold(word) for word in leaf.keyword.split()]
            found = [Position(rule, kinds=frozenset([keyword_kind(w)]), keyword="") for w in words]
            found[0].name, found[0].keyword, found[0].holds = leaf.name, leaf.keyword, holds
            found[0].convert = _from_keyword(leaf.keyword, holds, draft)
            return found
        tokens = (leaf.token,) if leaf.token else self._tokens_of(holds, leaf.name)
        if tokens is None:
            return [Position(rule, leaf.name, category=holds, holds=holds, level_name=leaf.level)]
        kinds = set(tokens)
        for name in tokens:
            if name in self._classes:
                pattern = self._classes[name].compiled
                kinds |= {keyword_kind(self._fold(w)) for w in self._soft if pattern.fullmatch(w)}
            elif name not in LAYOUT_NOUNS:
                suggestion = did_you_mean(name, [*self._classes, *LAYOUT_NOUNS])
                raise NotationError(f"no token is called {name}{suggestion}")
        convert = self._from_token(holds, tokens)
        return [Position(rule, leaf.name, frozenset(kinds), holds=holds, convert=convert)]

    def _tokens_of(self, holds: Any, name: str | None) -> tuple[str, ...] | None:
        """The tokens that fill an operand; None if it takes a phrase."""
        if holds in _USUAL_TOKENS:
            return _USUAL_TOKENS[holds]
        if not is_syntax_class(holds):
            raise NotationError(f"say which token or keyword `{name}` is, as in {name}:NAME")
        if holds in self._tokens:
            return self._tokens[holds]
        drafts = [each for each in self._drafts if issubclass(each.rule.category, holds)]
        if not drafts and holds.is_atom:
            return ("NAME",)
        if not drafts:
            raise NotationError(f"nothing that `{name}` may hold has a notation")
        tokens = [_only_token(draft) for draft in drafts]
        self._tokens[holds] = None if None in tokens else tuple(filter(None, tokens))
        return self._tokens[holds]

    def _from_token(
        self, holds: Any, tokens: Collection[str]
    ) -> Callable[[Token, Span], Datum] | None:
        """A literal is read by the type of its field, from its text."""
        if holds not in (str, float, Decimal):
            return None
        textual = {name for name in tokens if self._classes.get(name) in STANDARD_CLASSES}

        def convert(token: Token, span: Span) -> Datum:
            datum = token.datum
            value = getattr(datum, "value", None)
            if datum is not None and (isinstance(datum, Broken) or type(value) is holds):
                return datum
            if holds is str:
                return Literal(datum.text if isinstance(datum, Symbol) else span.text, span)
            if token.kind in textual and token.kind in _NUMBERS:
                return Literal(holds(span.text), span)
            is_number = isinstance(value, int | float | Decimal)
            return Literal(holds(str(value)), span) if is_number else datum or Broken(span)

        return convert


def _only_token(draft: Draft) -> str | None:
    first, *others = leaves(draft.part)
    return first.token if draft.rule.passes_on and not others else None


def _from_keyword(text: str, holds: Any, draft: Draft) -> Callable[[Token, Span], Datum]:
    """A keyword as a value: a flag, a string, or a symbol, which in a template is hygienic."""
    if holds in (bool, str):
        value = text if holds is str else True
        return lambda _, span: Literal(value, span)
    is_plain = draft.rule.form is not None or text not in _known(draft.home)
    name = text if is_plain or getattr(holds, "is_atom", False) else Alias(text, draft.home)
    return lambda _, span: Symbol(name, span)
