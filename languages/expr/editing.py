"""What an editor learns from the types of `expr`: hints, the order of completions, and fixes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence

from languages.expr.builtins import Builtin, Constructor, builtin_of
from languages.expr.categories import Expr, Pattern, TypeExpr, expr
from languages.expr.conventions import conventions_of
from languages.expr.forms.bodies import DefinePattern
from languages.expr.forms.control import The
from languages.expr.forms.data import FieldOf
from languages.expr.forms.functions import Call, Spread
from languages.expr.forms.matching import Cases, Match
from languages.expr.holding.stated import TypedName
from languages.expr.types.inference import is_free
from languages.expr.types.rules import inference_of
from languages.expr.types.terms import DECIMAL, FLOAT, FUNCTION, INT, kind_of
from ziggurat import (
    Binding,
    Fix,
    Keyword,
    Reference,
    Span,
    Syntax,
    ZigguratError,
    logic,
    services,
    written_by_user,
)
from ziggurat.logic.polymorphism import TypeScheme, TypeVariable, head_of, known

_DEEPEST_COMPARISON = 4


class _Types(services.EditorTypes):
    def type_text(self, root: Syntax, binding: Binding) -> str | None:
        scheme, spelling = _scheme(binding), conventions_of(root.env.context.language).spelling
        return spelling.text(scheme.body, scheme.constraints) if scheme else None

    def doc(self, binding: Binding) -> str:
        return binding.doc if isinstance(binding, Builtin) else ""

    def is_stated(self, binder: Reference, holder: Syntax) -> bool:
        try:
            parts = holder.children()
            is_annotated = isinstance(holder, DefinePattern) and isinstance(holder.value, The)
            has_type = is_annotated or any(isinstance(part, TypeExpr) for part in parts)
            return has_type or builtin_of(binder.binding) is not None
        except ZigguratError:
            return False

    def fitting(self, nodes: Sequence[Syntax]) -> Callable[[Binding], bool]:
        inference = inference_of(nodes[0])
        alike = [node for node in nodes if node.span == nodes[0].span]
        types = (inference.types[node] for node in alike if node in inference.types)
        if (wanted := next((each for each in types if not is_free(each)), None)) is None:
            return lambda binding: False
        choices, outer = [known(wanted)], nodes[len(alike) : len(alike) + 1]
        if inference.conventions.converts_integers and choices[0] in (INT, FLOAT, DECIMAL):
            choices.append(INT)
            # An operand of arithmetic is an integer only by default.
            if choices[0] is INT and any(map(_is_overloaded, outer)):
                choices += [FLOAT, DECIMAL]

        def fits(binding: Binding) -> bool:
            if (scheme := _scheme(binding)) is None or is_free(scheme.body):
                return False
            found = known(scheme.body)
            if kind_of(found) is FUNCTION and isinstance(builtin_of(binding), Constructor):
                found = known(found.arguments[-1])
            return any(_may_equal(found, choice) for choice in choices)

        return fits

    def words(self, form: Syntax, word: Keyword) -> Mapping[str, str]:
        if not isinstance(form, FieldOf):
            return {}
        inference = inference_of(form)
        whole = known(inference.of(form.record))
        if (kind := kind_of(whole)) is None or kind.fields is None:
            return {}
        text = inference.conventions.spelling.text
        return {label: text(kind.specialised(part, whole)) for label, part in kind.fields.items()}

    def call(self, node: Syntax) -> services.CallShape | None:
        callee, arguments = node, list[Syntax]()
        while isinstance(callee, Call | Spread):  # a curried call is one inside another
            arguments[:0] = callee.operands
            callee = callee.operator
        if callee is node:
            return None
        scheme = _scheme(callee.binding) if isinstance(callee, Reference) else None
        if scheme is None:
            return services.CallShape(callee, arguments, "", [])
        spelling = conventions_of(node.env.context.language).spelling
        write, rest = spelling.writer(terms=[scheme.body]), known(scheme.body)
        parameters: list[str] = []
        write(rest)  # so that its variables get the names that they have in the whole
        while kind_of(rest) is FUNCTION:
            parameters += map(write, rest.arguments[:-1])
            rest = known(rest.arguments[-1])
        text = spelling.text(scheme.body, scheme.constraints)
        return services.CallShape(callee, arguments, text, parameters)


expr.offer(services.EDITOR_TYPES, _Types())


def _scheme(binding: Binding) -> TypeScheme | None:
    """The type of a name, or None if it names no value or an error is in the way."""
    if isinstance(binding, Builtin):
        return binding.scheme
    binder = binding.binder
    if not isinstance(binder, Expr | Pattern):
        return None
    try:
        inference = inference_of(binder)
        if isinstance(binder, TypedName):
            return TypeScheme(inference.types.get(binder) or inference.of(binder))
        builtin = builtin_of(binding)
        return builtin.scheme if builtin else inference.schemes.get(binding)
    except ZigguratError:
        return None


def _is_overloaded(node: Syntax) -> bool:
    return isinstance(node, Call) and node.builtin is not None and bool(node.builtin.overloads)


def _may_equal(first: logic.Term, second: logic.Term, depth: int = 0) -> bool:
    """Whether two types agree near their tops. Unlike unification, this changes neither."""
    first, second = known(first), known(second)
    if first is second or is_free(first) or is_free(second) or depth > _DEEPEST_COMPARISON:
        return True
    if _heads(first).isdisjoint(_heads(second)):
        return False
    if isinstance(first, TypeVariable) or isinstance(second, TypeVariable):
        return True
    pairs = zip(first.arguments, second.arguments, strict=False)
    return all(_may_equal(*pair, depth + 1) for pair in pairs)


def _heads(term: logic.Term) -> set[object]:
    return set(term.options or ()) if isinstance(term, TypeVariable) else {head_of(term)}


def added_case(match: Match, pattern: str) -> Iterator[Fix]:
    """A clause for a pattern, after the last. It is spelt as one of the user's own clauses is."""
    clauses = [each for each in match.cases if written_by_user(each) and each.body]
    model = next((each for each in reversed(clauses) if each.guard is None), None)
    if model is None or len(clauses) < len(match.cases):
        return
    last, source = clauses[-1], match.span.source
    if isinstance(last.body[-1], Cases) and last.body[-1].span.end == last.span.end:
        return  # the clause would belong to that inner form
    # The spans of a pattern and of a body leave out any brackets that only group.
    before = source.text[model.span.start : model.pattern.span.start]
    between = source.text[model.pattern.span.end : model.body[0].span.start]
    after = source.text[model.body[-1].span.end : model.span.end]
    body = conventions_of(match.env.context.language).spelling.unfinished
    clause = f"{_separator(match)}{before}{pattern}{between}{body}{after}"
    yield Fix(f"Add a clause for `{pattern}`", Span(source, last.span.end, last.span.end), clause)


def _separator(match: Match) -> str:
    """What the notation puts between two clauses; on a new line, if the last clause starts one."""
    last, language = match.cases[-1].span, match.env.context.language
    text = last.source.text
    start_of_line = text[text.rfind("\n", 0, last.start) + 1 : last.start]
    rules = getattr(language.reader, "rules_of", lambda form: ())(Match)
    items = (position for rule in rules for position in rule.positions if position.many)
    marks = (mark for item in items for mark in item.follow if mark.keyword)
    mark = next((m.keyword for m in marks if any(each.many for each in m.follow)), "")
    if start_of_line.strip() not in ("", mark):
        return f" {mark} " if mark else " "
    margin = start_of_line[: len(start_of_line) - len(start_of_line.lstrip())]
    return f"\n{margin}{mark} " if mark else f"\n{margin}"
