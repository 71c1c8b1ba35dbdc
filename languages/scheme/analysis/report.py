"""A solution in the user's terms: the answer of `flow`, and the warnings of `check`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from languages.scheme.analysis.domain import CONTINUATION, widened
from languages.scheme.analysis.solution import Solution, Values
from languages.scheme.data import Scalar
from languages.scheme.terms import Call, Failure, Lambda, Module, Ref, Term, all_terms, subterms
from ziggurat import Diagnostic, Flow, Site, Source, Span, descend, note, warning

Target = Span | str


def callees(call: Call, solution: Solution) -> list[Scalar | Lambda]:
    """The lambdas that a call may enter, and `CONTINUATION` if it may call one."""
    if call not in solution.applied:
        return []
    return [value for value in solution.values(call.operator) if _accepts(value, call)]


def _accepts(value: Scalar | Lambda, call: Call) -> bool:
    if not isinstance(value, Lambda):
        return value == CONTINUATION
    return call.mode == "apply" or value.accepts(_count(call))


def _count(call: Call) -> int:
    return 1 if call.mode == "capture" else len(call.operands)


def _site(term: Term) -> Span:
    return term.place.node.datum.site


def _target(callee: Scalar | Lambda, home: Source) -> Target:
    if not isinstance(callee, Lambda):
        return "continuation"
    if callee.place.in_library:
        return callee.place.procedure or callee.name or "the library"
    return _site(callee) if _is_in(home, _site(callee)) else str(_site(callee))


def _is_in(home: Source, span: Span) -> bool:
    """Whether a bare line and column say where a span is. A REPL's entries are no other files."""
    return span.source is home or span.source.path.startswith("<")


def _is_users(call: Call) -> bool:
    """Whether the user wrote a call, rather than the library, even in code that is inlined."""
    is_inlined = call.place.procedure is not None and not _calls_library(call)
    return not call.place.in_library and not (is_inlined and call.mode == "call")


def _calls_library(call: Call) -> bool:
    """Whether it is the call that stands for a standard procedure's, which is reported by name."""
    operator = call.operator
    is_global = isinstance(operator, Ref) and operator.variable.is_global
    return is_global and call.place.procedure is not None


def flow_of(module: Module, solution: Solution) -> Flow:
    home = _site(module.body).source
    sites: list[Site] = []
    entries: dict[Target, dict[Span, None]] = defaultdict(dict)

    def visit(term: Term, within: Target) -> None:
        targets: list[Target] | None = None
        is_here = not term.place.in_library and _is_in(home, _site(term))
        if term in module.standard_calls and is_here:
            targets = [str(term.place.procedure)] if term in solution.reached else []
        elif isinstance(term, Call):
            found = sorted((_target(each, home) for each in callees(term, solution)), key=_order)
            if not is_here:
                entries[within].update((t, None) for t in found if isinstance(t, Span))
            elif not _calls_library(term):
                targets = found
        if targets is not None:
            sites.append(Site(_site(term), tuple(dict.fromkeys(targets))))
            entries[within][_site(term)] = None
        for part in subterms(term):
            descend(visit, part, _target(term, home) if isinstance(term, Lambda) else within)

    visit(module.body, "the program")
    bound: dict[Span, set[Scalar | Lambda]] = defaultdict(set)
    for variable in module.variables:
        binder = variable.binder
        if (
            binder is not None
            and binder.span.source is binder.datum.site.source
            and _is_in(home, binder.span)
        ):
            bound[binder.span] |= solution.values(variable)
    variables = [(span, shown(widened(bound[span]), home)) for span in sorted(bound, key=_order)]
    return Flow.of(
        sites,
        result=shown(solution.values(module.body)),
        has_values=True,
        variables=variables,
        entries={entered: list(spans) for entered, spans in entries.items() if spans},
    )


def _order(target: Target) -> tuple[int, int, str]:
    return (1, 0, target) if isinstance(target, str) else (0, target.start, "")


def shown(values: Values, home: Source | None = None) -> list[str]:
    """Values in words. Given the file that they are about, it says which each procedure is."""

    def rank(value: Scalar) -> tuple[str, int, str]:
        return value.kind, value.value if isinstance(value.value, int) else 0, str(value)

    scalars = sorted((value for value in values if isinstance(value, Scalar)), key=rank)
    lambdas = [value for value in values if isinstance(value, Lambda)]
    targets = sorted({_target(each, home or _site(each).source) for each in lambdas}, key=_order)
    names = [t if isinstance(t, str) else f"{t.line}:{t.column}" for t in targets]
    procedures = [f"procedure {name}" if home else "procedure" for name in names]
    return list(dict.fromkeys([*map(str, scalars), *procedures]))


def warnings(module: Module, solution: Solution) -> Iterator[Diagnostic]:
    """Calls that must fail, and procedures that are made but never called."""
    terms = list(all_terms(module.body))
    calls = [term for term in terms if isinstance(term, Call) and term in solution.applied]
    # Many calls may have one large set of operators, which is then looked through only once.
    sorts = {call: (solution.values(call.operator), call.mode, _count(call)) for call in calls}
    one_of_each = {sort: call for call, sort in sorts.items()}
    entered = {sort: callees(call, solution) for sort, call in one_of_each.items()}
    # A macro may copy a call.
    working = {call.place.node.span for call in calls if entered[sorts[call]]}
    failing = [call for call in calls if _is_users(call) and call.place.node.span not in working]
    yield from (_must_fail(call, solution.values(call.operator)) for call in failing)
    fails = failing or any(isinstance(term, Failure) and term in solution.reached for term in terms)
    if fails and not solution.values(module.body):
        return  # what comes after the failure is not to blame
    called = {
        c.place.node.span for found in entered.values() for c in found if isinstance(c, Lambda)
    }
    for term in terms:
        if isinstance(term, Lambda) and term in solution.reached and not term.place.in_library:
            node = term.place.node
            if node.origin is None and node.span not in called:
                subject = f"`{term.name}`" if term.name else "this procedure"
                yield warning("never-called", f"{subject} is never called", node)


def _must_fail(call: Call, operators: Values) -> Diagnostic:
    procedures = sorted(
        (v for v in operators if isinstance(v, Lambda)),
        key=lambda v: _order(_target(v, _site(call).source)),
    )
    if not procedures:
        found = " or ".join(shown(operators))
        message = f"this call must fail: what it calls is not a procedure, but {found}"
        return warning("not-a-procedure", message, call.place.node)
    count = _count(call)
    takes = [
        f"{f'`{p.name}`' if p.name else 'the procedure'} takes {p.arity()}" for p in procedures
    ]
    message = f"this call must fail: it passes {count}, but {' and '.join(dict.fromkeys(takes))}"
    notes = [note("it is defined here", p.place.node) for p in procedures if not p.place.in_library]
    return warning("arity-mismatch", message, call.place.node, notes=notes)
