"""Definitions, and the forms that hold them: `let`, `begin` and a file."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Annotated, ClassVar

from languages.expr.categories import Definition, Expr, Items, Pattern, expr
from languages.expr.compiler.terms import Step, Term, Value, after
from languages.expr.compiler.translation import Translation, translate
from languages.expr.forms.atoms import Variable
from languages.expr.types.blame import Need
from languages.expr.types.definitions import Definitions
from languages.expr.types.inference import Inference, infer, is_value, results
from languages.expr.types.libraries import prelude_parts
from languages.expr.types.terms import UNIT
from ziggurat import (
    Binder,
    Environment,
    List,
    MacroDefinition,
    Rest,
    Scan,
    Sees,
    Span,
    Spliced,
    Symbol,
    Syntax,
    libraries,
    logic,
    spliced,
)
from ziggurat.logic.polymorphism import Group


@expr.form("define-pattern")
class DefinePattern(Definition):
    """Define the variables of a pattern as the parts of a value."""

    pattern: Pattern
    value: Expr

    companions: ClassVar[Sequence[DefinePattern]] = ()
    """The definitions that are typed as one with it, if it is in a `define-together`."""


@expr.form("define")
class Define(DefinePattern):
    """Define a variable for the whole body or file. `(define (f x) ...)` defines a function."""

    pattern: Binder[Variable]

    @classmethod
    def signature(cls) -> str:
        return "(define name value) or (define (name parameter ...) body ...)"

    @classmethod
    def declare(cls, datum: List, scan: Scan) -> Syntax:
        keyword, *operands = datum.items
        header = operands[0] if len(operands) > 1 and datum.tail is None else None
        if not (isinstance(header, List) and header.items):
            return scan.start_form(cls, datum)
        node = cls.blank(datum, scan.env)
        node.pattern = scan.bind(header.items[0], Variable, node)
        parameters = List(header.items[1:], header.span, header.origin, header.tail)
        function = List((keyword, parameters, *operands[1:]), datum.span, datum.origin)

        def second_pass(env: Environment) -> None:
            node.value = expr.environment.lookup(Expr, "lambda").parse(function, env)

        return scan.later(node, second_pass)


@infer.override(DefinePattern)
def _(define: DefinePattern, inference: Inference, need: Need | None) -> logic.Term:
    return inference.of(define.value)  # its body has typed it; this is for tools


@expr.form("define-together")
class DefineTogether(Definition):
    """Definitions that see one another, even in a body that is read in order.

    They are typed as one, as by ML's `let rec ... and`: among themselves, none is polymorphic.
    """

    body: Annotated[Rest[Expr], Spliced]

    @classmethod
    def declare(cls, datum: List, scan: Scan) -> Syntax:
        node = scan.start_form(cls, datum)
        assert scan.layer is not None
        layer, second_pass = scan.layer, vars(node)["_second_pass"]

        def finish_together(env: Environment) -> None:
            second_pass(layer.env if layer.rules.in_order else env)
            group = [part for part in spliced([node]) if isinstance(part, DefinePattern)]
            for part in group:
                vars(part)["companions"] = group

        return scan.later(node, finish_together)


@expr.form("define-syntax")
class DefineSyntax(Definition, MacroDefinition):
    """Define a hygienic macro, by `syntax-rules` as Scheme has it."""

    standard = True


@infer.override(DefineSyntax)
def _(define: DefineSyntax, inference: Inference, need: Need | None) -> logic.Term:
    return UNIT


def infer_body(items: Iterable[Syntax], inference: Inference, need: Need | None) -> logic.Term:
    """A body has the type of its last item, or unit if that is a definition."""
    parts = list(spliced(items))
    if len(parts) == 1 and inference.solver.level and not isinstance(parts[0], DefinePattern):
        return inference.of(parts[0], need)
    definitions = Definitions(inference)
    for part in parts:
        if isinstance(part, DefinePattern):
            defined = definitions.add(part, part.pattern, part.value)
            if part.companions:
                defined.companions = inference.defined[part.companions[0].pattern].companions
                defined.companions += [] if part is part.companions[0] else [defined]
    found: logic.Term = UNIT
    for part in parts:
        if inference.solver.level == 0:
            inference.named_variables = {}
        if isinstance(part, DefinePattern):
            definitions.require(inference.defined[part.pattern])
            found = UNIT
        else:
            found = inference.of(part, need if part is parts[-1] else None)
    return found


def result_of(items: Sequence[Syntax]) -> list[Syntax]:
    """The expression that gives a body its value, if there is one."""
    last = list(spliced(items[-1:]))[-1:]
    return [] if last and isinstance(last[0], Definition) else last


def body_is_value(items: Iterable[Syntax]) -> bool:
    parts = (part.value if isinstance(part, DefinePattern) else part for part in spliced(items))
    return all(isinstance(part, Definition) or is_value(part) for part in parts)


def steps_of(part: Syntax, translation: Translation) -> list[Step]:
    """What one item of a body does, when its value is not wanted."""
    if isinstance(part, DefinePattern):
        return translation.define(translation.inference.defined[part.pattern])
    return [] if isinstance(part, Definition) else [Step(None, translation.term(part))]


def translate_body(items: Sequence[Syntax], at: Span, translation: Translation) -> Term:
    parts = list(spliced(items))
    last = parts.pop() if parts and not isinstance(parts[-1], Definition) else None
    steps = [step for part in parts for step in steps_of(part, translation)]
    return after(steps, Value(at, ()) if last is None else translation.term(last))


@expr.form("begin")
class Begin(Expr):
    """Evaluate in order, and give the last value. As an item of a body, it may hold definitions."""

    body: Annotated[Rest[Expr], Spliced]


@expr.form("let")
class Let(Expr):
    """Bind patterns to values for a body. With a name before them, it is a loop of that name."""

    layout = "((patterns values) ...) body ..."

    patterns: list[Pattern]
    values: list[Expr]
    body: Annotated[Items, Sees("patterns")]

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        if len(datum.items) > 1 and isinstance(datum.items[1], Symbol):
            named: type[Syntax] = expr.environment.lookup(Expr, "loop")
            return named.parse(datum, env)
        return super().parse(datum, env)


@infer.override(Let, Begin)
def _(block: Let | Begin, inference: Inference, need: Need | None) -> logic.Term:
    if isinstance(block, Let):
        definitions = Definitions(inference)
        for pattern, value in zip(block.patterns, block.values, strict=True):
            definitions.require(definitions.add(block, pattern, value))
    return infer_body(block.body, inference, need)


@translate.override(Let, Begin)
def _(block: Let | Begin, translation: Translation) -> Term:
    defined = map(translation.inference.defined.__getitem__, getattr(block, "patterns", ()))
    steps = [step for each in defined for step in translation.define(each)]
    return after(steps, translate_body(block.body, block.datum.site, translation))


@results.override(Let, Begin)
def _(block: Let | Begin) -> list[Syntax]:
    return result_of(block.body)


@is_value.override(Let, Begin)
def _(block: Let | Begin) -> bool:
    return all(map(is_value, getattr(block, "values", ()))) and body_is_value(block.body)


@expr.program
class File(Expr):
    """Definitions, which the whole file sees, and expressions, which are evaluated in order."""

    splices = True

    forms: Items


@infer.override(File)
def _(file: File, inference: Inference, need: Need | None) -> logic.Term:
    found: logic.Term = UNIT
    # What a REPL has run cannot change its type, so each of its entries settles its own choices.
    for _, entry in groupby(file.forms, lambda form: form.datum.site.source):
        forms, choices = list(entry), Group(inference.solver, inference.report_late)
        is_last = forms[-1] is file.forms[-1]
        found = infer_body(forms, inference, need if is_last else None)
        if is_last and need is not None and (last := result_of(forms)):
            inference.fit(last[0], need)
            found = need.type
        choices.settle()
    return found


def top_level(root: Syntax) -> list[Syntax]:
    """The definitions and expressions of a program. Another language's root may be just one."""
    core = root.core
    return list(spliced(core.forms)) if isinstance(core, File) else [root]


def imported_parts(node: Syntax) -> list[Syntax]:
    """What runs before a node's file, once: its libraries, and what it needs of any preludes."""
    imported = [part for root in libraries(node) for part in top_level(root)]
    return [*prelude_parts(node), *imported]


@translate.override(File)
def _(file: File, translation: Translation) -> Term:
    steps = [step for part in imported_parts(file) for step in steps_of(part, translation)]
    return after(steps, translate_body(file.forms, file.span, translation))
