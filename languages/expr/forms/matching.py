"""`match`, and `try`, which matches an exception."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Annotated, Any

from languages.expr.categories import Expr, Items, Pattern, expr
from languages.expr.compiler.terms import (
    Branch,
    Guarded,
    Python,
    Read,
    Slot,
    Step,
    Term,
    after,
    conjunction,
    held,
)
from languages.expr.compiler.translation import Translation, no_match, translate
from languages.expr.forms.bodies import infer_body, result_of, translate_body
from languages.expr.forms.coverage import Coverage, coverage, outline
from languages.expr.types.blame import Need
from languages.expr.types.inference import (
    Inference,
    holds_no_new_cell,
    infer,
    infer_pattern,
    results,
)
from languages.expr.types.terms import BOOL, EXCEPTION
from ziggurat import Environment, List, Rest, Sees, SourceError, Syntax, logic
from ziggurat.logic.polymorphism import Group


class Clause(Syntax):
    """A pattern, perhaps `when` and a guard, and a body."""

    layout = ("pattern when guard body ...", "pattern body ...")

    pattern: Pattern
    guard: Annotated[Expr | None, Sees("pattern")]
    body: Annotated[Items, Sees("pattern")]

    @property
    def result(self) -> Syntax:
        if not (last := result_of(self.body)):
            raise SourceError("bad-syntax", "a clause must end with an expression", self)
        return last[0]


class Cases(Expr):
    """A form that tries a value against `clauses`."""

    @cached_property
    def cases(self) -> list[Clause]:
        return [clause.core for clause in vars(self)["clauses"]]

    @cached_property
    def coverage(self) -> Coverage:
        return coverage([(outline(each.pattern), each.guard is not None) for each in self.cases])


def _infer_bodies(form: Cases, inference: Inference, need: Need | None) -> list[Syntax]:
    for clause in form.cases:
        if clause.guard is not None:
            inference.fit(clause.guard, Need(BOOL, form, name="a guard"))
        infer_body(clause.body, inference, need)
    return [clause.result for clause in form.cases]


def _translate_clauses(
    form: Cases, value: Term, otherwise: Callable[[], Term], translation: Translation
) -> Term:
    reached = set(range(len(form.cases))) - set(form.coverage.unreached)
    whole = None if form.coverage.is_complete else otherwise()
    for clause in (form.cases[number] for number in sorted(reached, reverse=True)):
        at, found = clause.datum.site, translation.matching(clause.pattern, value)
        body = translate_body(clause.body, at, translation)
        if clause.guard is not None:
            found.tests.append(after(found.steps, translation.term(clause.guard)))
        else:
            body = after(found.steps, body)
        if whole is not None:
            whole = Branch(at, conjunction(at, found.tests), body, whole) if found.tests else body
        elif found.binds_in_tests:
            whole = after([Step(None, conjunction(at, found.tests))], body)
        else:
            whole = body  # no value is left that could fail the tests
    return whole or otherwise()


@expr.form("match")
class Match(Cases):
    """Give the body of the first clause whose pattern fits `subject`, and whose guard holds."""

    subject: Expr
    clauses: Rest[Clause]

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        match: Any = super().parse(datum, env)
        if any(map(_is_handler, match.clauses)):
            match.__class__ = HandlingMatch
        return match  # type: ignore[no-any-return]


@expr.form("exception")
class Raised(Pattern):
    """As the pattern of a `match`, an exception that the subject raises."""

    pattern: Pattern


@infer_pattern.override(Raised)
def _(raised: Raised, inference: Inference, subject: Need) -> None:
    message = "`exception` must be the whole pattern of one of the clauses of a `match`"
    raise SourceError("bad-pattern", message, raised)


def _is_handler(clause: Syntax) -> bool:
    return isinstance(vars(clause).get("pattern"), Raised)


class HandlingMatch(Expr):
    """A `match` with clauses for exceptions. They do not see those that the other clauses raise."""

    keyword = "match"
    home = expr

    subject: Expr
    clauses: Rest[Clause]

    def rewrite(self) -> Expr:
        handlers = filter(_is_handler, self.clauses)
        return self.template(
            """(let (((tuple value raised)
                      (try (tuple (some subject) none) (e (tuple none (some e))))))
                 (match raised
                   (none (match (unwrap value) others ...))
                   ((some e) (try (raise e) handlers ...))))""",
            handlers=[Clause(c.pattern.view(Raised).pattern, c.guard, c.body) for c in handlers],
            others=[clause for clause in self.clauses if not _is_handler(clause)],
        )


@infer.override(Match)
def _(match: Match, inference: Inference, need: Need | None) -> logic.Term:
    solver = inference.solver
    group = Group(solver, inference.report_late)
    solver.level += 1
    try:
        subject = Need(solver.fresh(), match)
        inference.take(match.subject, subject)
        for clause in match.cases:
            inference.match(clause.pattern, subject, match.subject)
    finally:
        solver.level -= 1
    # The patterns' variables are as polymorphic as a `let` would make them.
    is_general = holds_no_new_cell(match.subject)
    group.restrict([subject.type], only_undecided=is_general)
    if is_general:
        group.generalise([subject.type], (), lambda variable: False)
    return inference.join(_infer_bodies(match, inference, need), match, need)


@translate.override(Match)
def _(match: Match, translation: Translation) -> Term:
    at = match.datum.site
    steps: list[Step] = []
    value = held(translation.term(match.subject), steps, "subject")
    return after(steps, _translate_clauses(match, value, lambda: no_match(at), translation))


@expr.form("try")
class Try(Cases):
    """Give `body`; or, if it raises an exception that a clause matches, what that clause gives."""

    body: Expr
    clauses: Rest[Clause]


@infer.override(Try)
def _(form: Try, inference: Inference, need: Need | None) -> logic.Term:
    inference.of(form.body, need)
    for clause in form.cases:
        inference.match(clause.pattern, Need(EXCEPTION, form))
    return inference.join([form.body, *_infer_bodies(form, inference, need)], form, need)


@translate.override(Try)
def _(form: Try, translation: Translation) -> Term:
    at, exception, error = form.datum.site, Slot("exception"), Slot("error")

    def pass_on() -> Term:
        return Python(at, "rethrow({0})", Read(at, error))

    handler = _translate_clauses(form, Read(at, exception), pass_on, translation)
    guarded = Guarded(at, translation.term(form.body), exception, error, handler)
    if not translation.inference.conventions.overflow_is_fatal:
        guarded.catches = "(*CATCHABLE, RecursionError)"
    return guarded


@results.override(Match, Try)
def _(form: Match | Try) -> Sequence[Syntax]:
    branches = [last for clause in form.cases for last in result_of(clause.body)]
    return [form.body, *branches] if isinstance(form, Try) else branches
