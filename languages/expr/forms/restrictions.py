"""Which definitions may be polymorphic, and which of a group may use their own names, as in ML."""

from __future__ import annotations

from collections.abc import Iterator

from languages.expr.builtins import Constructor
from languages.expr.categories import Definition, expr
from languages.expr.forms.bodies import Begin, DefinePattern, Let
from languages.expr.forms.control import If, The
from languages.expr.forms.data import FieldOf, ListOf, Record, Tuple
from languages.expr.forms.functions import Call, Lambda
from languages.expr.forms.matching import Match
from languages.expr.types.inference import holds_no_new_cell, results
from languages.expr.types.rules import inference_of
from ziggurat import Diagnostic, Reference, Syntax, error, lower, spliced, walk


@holds_no_new_cell.override(If, The)
def _(form: If | The) -> bool:
    return all(map(holds_no_new_cell, results(form)))


@holds_no_new_cell.override(Let, Begin)
def _(block: Let | Begin) -> bool:
    defined = [part.value for part in spliced(block.body) if isinstance(part, DefinePattern)]
    parts = [*getattr(block, "values", ()), *defined, *results(block)]
    return all(isinstance(part, Definition) or holds_no_new_cell(part) for part in parts)


@holds_no_new_cell.override(Match)
def _(match: Match) -> bool:
    guards = [clause.guard for clause in match.cases if clause.guard is not None]
    is_plain = all(len(clause.body) == 1 for clause in match.cases)
    return is_plain and all(map(holds_no_new_cell, [match.subject, *guards, *results(match)]))


@holds_no_new_cell.override(Tuple, ListOf, Record)
def _(form: Tuple | ListOf | Record) -> bool:
    return all(map(holds_no_new_cell, form.items))


@holds_no_new_cell.override(FieldOf)
def _(form: FieldOf) -> bool:
    return holds_no_new_cell(form.record)


@holds_no_new_cell.override(Call)
def _(call: Call) -> bool:
    return isinstance(call.builtin, Constructor) and all(map(holds_no_new_cell, call.operands))


@expr.check("recursion")
def _(root: Syntax) -> Iterator[Diagnostic]:
    for defined in inference_of(root).defined.values():
        if not getattr(defined.form, "companions", ()):
            continue
        if not isinstance(getattr(defined.pattern.core, "pattern", defined.pattern), Reference):
            yield error("bad-pattern", "recursion can define only names", defined.pattern)
        elif not _is_made_at_once(defined.value):
            names = {binder.binding for each in defined.companions for binder in each.binders}
            uses = (node for node in walk(defined.value, lower) if isinstance(node, Reference))
            if use := next((use for use in uses if use.binding in names), None):
                message = f"{use.describe()} is used in a recursive definition that is no function"
                yield error("bad-syntax", message, use)


def _is_made_at_once(value: Syntax) -> bool:
    """Whether an expression ends in a function or in data, rather than in a call or a choice."""
    while len(last := list(results(value))) == 1:
        value = last[0]
    core = value.core
    is_data = isinstance(core, Call) and isinstance(core.builtin, Constructor)
    return is_data or isinstance(core, Lambda | Tuple | ListOf | Record)
