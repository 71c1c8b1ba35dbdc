"""The whole notation of a language: its own declarations and its parents', put together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Protocol

from ziggurat.delegation.graphs import reachable
from ziggurat.source.diagnostics import did_you_mean
from ziggurat.syntax.environment import Environment
from ziggurat.syntax.nodes import Syntax
from ziggurat.syntax.notation.building import Builder, Draft, draft_for_file, drafts_of
from ziggurat.syntax.notation.conflicts import check_conflicts, extends
from ziggurat.syntax.notation.declarations import Declaration, Notation
from ziggurat.syntax.notation.lexing.lexer import Comment, Lexer
from ziggurat.syntax.notation.lexing.lines import Lines
from ziggurat.syntax.notation.lexing.tokens import (
    BRACKETS,
    INDENT,
    NEWLINE,
    STANDARD_CLASSES,
    keyword_of,
)
from ziggurat.syntax.notation.outputs import Group
from ziggurat.syntax.notation.parts import NotationError
from ziggurat.syntax.notation.precedence import Ranking, Row
from ziggurat.syntax.notation.rules import Binds, Place, Position, Rule
from ziggurat.syntax.notation.tables import Tables
from ziggurat.syntax.patterns.reading import CATEGORIES

_USUAL_STEP = 2


class Spoken(Protocol):
    """What the notation needs to know of a Language."""

    name: str

    @property
    def notation(self) -> Notation: ...

    @property
    def environment(self) -> Environment: ...

    @property
    def program_form(self) -> type[Syntax] | None: ...

    def lineage(self, exported_only: bool = False) -> Sequence[Spoken]: ...


class Combined:
    """The tables and the lexer of a language. Raises SourceError for a fault in a declaration."""

    def __init__(self, language: Spoken, line_comment: str | None) -> None:
        self._language = language
        self._lineage = language.lineage(exported_only=True)
        notations = [each.notation for each in self._lineage]
        ignore_case = any(notation.ignores_case for notation in notations)
        declared = [each for notation in notations for each in notation.classes]
        classes = {each.name: each for each in (*STANDARD_CLASSES, *declared)}
        self.step = next((each.step for each in reversed(notations) if each.step), _USUAL_STEP)
        self._row_of: dict[Rule, Row] = {}
        drafts = list(self._drafts())
        soft = [word for notation in notations for word in notation.soft]
        builder = Builder(drafts, classes, soft, str.casefold if ignore_case else str)
        declared_rules = [_built(builder, draft) for draft in drafts]
        rules = self._in_force(declared_rules)
        file = _built(builder, self._file_draft(rules))
        rows = [row for notation in notations for row in notation.rows]
        Ranking(declared_rules, rows, self._row_of)
        used = set(reachable([file], lambda rule: _operands_rules(rule, rules)))
        self.rules = [rule for rule in rules if rule in used]
        """The rules that a text may use, those of a parent first."""
        self.tables = Tables(self.rules, file)
        check_conflicts(self.tables)
        positions = [position for rule in used for position in rule.positions]
        kinds = {kind for position in positions for kind in position.kinds}
        spelt = {kind for p in positions if p.keyword is not None for kind in p.kinds}
        comments = [Comment(line_comment)] if line_comment else []
        advice = {text: words for each in notations for text, words in each.advice.items()}
        slips = {text for text in advice if not text.isidentifier()}  # so that `&&` is one token
        self.lexer = Lexer(
            {word for kind in spelt if (word := keyword_of(kind))} | slips,
            [each for name, each in classes.items() if name in kinds or name == "NAME"],
            [*comments, *(each for notation in notations for each in notation.comments)],
            ignore_case,
            {kind for p in positions if p.is_last and _ends_operand(p) for kind in p.kinds},
            advice,
        )
        self.lines = self._lines(used) if kinds & {NEWLINE, INDENT} else None

    def _drafts(self) -> Iterator[Draft]:
        declarations = [(each, rule) for each in self._lineage for rule in each.notation.rules]
        written = {declared.target for _, declared in declarations}
        for language, declared in declarations:
            with _at(declared.place):
                target = self._target(declared, language)
                # A form that is redefined keeps its notation, unless the new one has its own.
                latest = self._meaning(target) if target.keyword else target
                if latest is not target and latest in written:
                    continue
                home: Any = latest.home if latest.keyword and not declared.template else None
                drafts = drafts_of(declared, latest, (home or language).environment)
            for draft in drafts:
                draft.rule.language, draft.rule.called = language, declared.called
                if declared.row is not None:
                    self._row_of[draft.rule] = declared.row
                yield draft

    def _meaning(self, form: type[Syntax]) -> type[Syntax]:
        meaning = self._language.environment.lookup(form.namespace, form.keyword or "")
        if not isinstance(meaning, type):
            return form
        return meaning if form.home in getattr(meaning, "home").lineage() else form  # noqa: B009

    def _target(self, declared: Declaration, language: Spoken) -> type[Syntax]:
        if not isinstance(declared.target, str):
            return declared.target
        meanings = language.environment.vocabulary.meanings.items()
        forms = [
            (name, form)
            for (space, name), form in meanings
            if name and space != CATEGORIES and isinstance(form, type)
        ]
        found = [form for name, form in forms if name == declared.target]
        if len(found) > 1:
            raise NotationError(f"several forms are called `{declared.target}`; give the class")
        if not found:
            suggestion = did_you_mean(declared.target, dict(forms))
            raise NotationError(f"`{language.name}` has no form `{declared.target}`{suggestion}")
        return found[0]

    def _in_force(self, rules: list[Rule]) -> list[Rule]:
        """Without the rules that a later language withdraws, or replaces by one written alike."""
        gone: set[Rule] = set()
        for language in self._lineage:
            parents = set(language.lineage()) - {language}
            for place in language.notation.withdrawn:
                named = [r for r in rules if r.language in parents and place.text in _names(r)]
                if not named:
                    raise place.error("bad-notation", f"no inherited rule is called `{place.text}`")
                gone.update(named)
        alike: dict[object, Rule] = {}
        for rule in rules:
            earlier = alike.get(shape := _shape(rule))
            if earlier is not None and extends(rule, earlier):
                gone.add(earlier)
                if rule.binds == Binds() and rule not in self._row_of:
                    rule.replaces = earlier
            alike[shape] = rule
        return [rule for rule in rules if rule not in gone]

    def _file_draft(self, rules: Sequence[Rule]) -> Draft:
        program = self._language.program_form
        assert program is not None
        forms = [rule for rule in rules if issubclass(rule.category, program.fields()[0].kind)]
        used = reachable(forms, lambda rule: _operands_rules(rule, rules))
        kinds = {kind for rule in used for position in rule.positions for kind in position.kinds}
        text = "NEWLINE.forms*" if INDENT in kinds else "forms"
        place = Place(text, *(rules[-1].place[1:] if rules else ("<notation>", 1)))
        category = None
        for language in self._lineage:
            if language.notation.whole_file and language.program_form is program:
                place, category = language.notation.whole_file
        with _at(place):
            return draft_for_file(place, program, category, self._language.environment)

    def _lines(self, rules: set[Rule]) -> Lines:
        joining, indents, after_newline = set(BRACKETS), False, []
        for rule in rules:
            kinds = {kind for position in rule.positions for kind in position.kinds}
            indents |= INDENT in kinds
            joining -= _brackets_around_lines(rule)
            after_newline += [p for p in rule.positions if NEWLINE in p.kinds]
        state = self.tables.start.setting.state(after_newline)
        return Lines(indents, joining, lambda kind: bool(state.options(kind)))


@contextmanager
def _at(place: Place) -> Iterator[None]:
    try:
        yield
    except NotationError as error:
        raise place.error("bad-notation", str(error)) from None


def _built(builder: Builder, draft: Draft) -> Rule:
    with _at(draft.rule.place):
        return builder.build(draft)


def _operands_rules(rule: Rule, rules: Sequence[Rule]) -> list[Rule]:
    categories = tuple({p.category for p in rule.positions if p.category is not None})
    return [other for other in rules if issubclass(other.category, categories)]


def _brackets_around_lines(rule: Rule) -> set[str]:
    """The opening brackets of a rule between which and their closers it mentions a line's end."""
    found: set[str] = set()
    opened: list[str] = []
    for position in rule.positions:
        if opened and BRACKETS[opened[-1]] in position.kinds:
            opened.pop()
        opened += position.kinds & BRACKETS.keys()
        found.update(opened if position.kinds & {NEWLINE, INDENT} else ())
    return found


def _ends_operand(position: Position) -> bool:
    """Whether a keyword that ends a rule closes a bracket, or is a value such as `true`."""
    return position.keyword in (")", "]", "}") or not isinstance(position.rule.outputs[0], Group)


def _names(rule: Rule) -> set[str | None]:
    return {rule.head.name if rule.head else None, *(position.keyword for position in rule.leading)}


def _shape(rule: Rule) -> object:
    """Equal for two rules that read the same texts in the same places."""
    steps = (
        (p.kinds, p.category, p.is_last, *(f.number for f in p.follow)) for p in rule.positions
    )
    return rule.category.family, rule.is_operator, *steps
