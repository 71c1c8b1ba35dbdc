"""A whole program of `expr` as one of Scheme."""

from __future__ import annotations

from functools import cache, partial

from languages.expr.categories import Definition
from languages.expr.compiler.translation import Translation
from languages.expr.engine import is_printed
from languages.expr.forms.bodies import imported_parts, top_level
from languages.expr.lowering import SCHEME_FILE
from languages.expr.lowering.builtins import chosen
from languages.expr.lowering.code import UNIT, At, Code, Lowering, PythonOnlyError, as_datum
from languages.expr.lowering.forms import steps_of
from languages.expr.runtime import shown
from languages.expr.types.rules import inference_of
from languages.scheme import Generated
from ziggurat import Program, Syntax, is_prelude, whole_program


def _lowering(root: Syntax, *, for_flow: bool) -> Lowering:
    language = root.env.context.language
    files = list(language.services(SCHEME_FILE).values())
    target = Generated(files, cache(partial(is_prelude, language=language)))
    target.reports_calls = for_flow
    return Lowering(Translation(inference_of(root)), target, for_flow=for_flow)


def _program(root: Syntax, own: list[Code], lowering: Lowering) -> Program:
    imported = [step for part in imported_parts(root) for step in steps_of(part, lowering)]
    data = [as_datum(step, root.span) for step in (*imported, *own)]
    return lowering.target.program(data, root.span.source, root.env.context.limits)


@whole_program
def runnable(root: Syntax) -> Program:
    """The Scheme that does what `zig run` does."""
    lowering, steps = _lowering(root, for_flow=False), []
    for part in top_level(root):
        if is_printed(part, lowering.inference):
            steps.append(_printed(part, lowering))
        else:
            steps += steps_of(part, lowering)
    return _program(root, steps, lowering)


def _printed(part: Syntax, lowering: Lowering) -> Code:
    code, at = lowering.code(part), part.datum.site
    language = part.env.context.language
    is_usual = lowering.inference.conventions.show is shown
    owners = ["expr"] if is_usual else [each.name for each in language.lineage()[:0:-1]]
    for owner in owners:
        if show := chosen(f"%{owner}:show", [lowering.type_of(part)], lowering):
            return At(at, ["%expr:print:string", [show, code]])
    raise PythonOnlyError(f"the way in which `{language.name}` writes values", at)


@whole_program
def analysable(root: Syntax) -> tuple[Program, Lowering]:
    """The Scheme whose result is that of the last expression, and how it was made."""
    lowering, parts = _lowering(root, for_flow=True), top_level(root)
    steps = [step for part in parts for step in steps_of(part, lowering)]
    steps += [UNIT] if not parts or isinstance(parts[-1], Definition) else []
    return _program(root, steps, lowering), lowering
