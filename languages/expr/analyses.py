"""What tools may ask of an `expr` program, and what `zig check` checks."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

from languages.expr.builtins import builtin_of
from languages.expr.categories import Definition, Expr, Pattern, expr
from languages.expr.editing import added_case
from languages.expr.forms.bodies import DefinePattern, File
from languages.expr.forms.coverage import example
from languages.expr.forms.matching import Cases, Match
from languages.expr.types.inference import Inference, infer
from languages.expr.types.rules import inference_of
from languages.expr.types.terms import UNIT
from ziggurat import (
    Diagnostic,
    Reference,
    Syntax,
    UsageError,
    ZigguratError,
    spliced,
    warning,
    written_by_user,
)
from ziggurat.logic.polymorphism import TypeScheme, known


@expr.check("types")
def _(root: Syntax) -> Iterator[Diagnostic]:
    inference = inference_of(root)  # it reports its own errors
    if all(found.severity != "error" for found in root.env.context.diagnostics):
        for node in list(inference.types):
            if isinstance(node, Cases):
                yield from _coverage_warnings(node, inference)


def _coverage_warnings(form: Cases, inference: Inference) -> Iterator[Diagnostic]:
    try:
        coverage = form.coverage
    except ZigguratError:
        return
    for clause in (form.cases[number] for number in coverage.unreached):
        if written_by_user(clause.pattern):
            message = "this clause is never reached: those before it match all that it would"
            yield warning("unreachable-clause", message, clause.pattern)
    if coverage.missed is not None and isinstance(form, Match):
        value = example(coverage.missed, inference.conventions.spelling.example)
        message = f"no clause matches a value such as `{value}`"
        yield warning("missing-case", message, form, fixes=added_case(form, value))


def signature_of(root: Syntax) -> list[tuple[Reference, TypeScheme]]:
    """Each variable that a file defines at its top level, in order, with its type."""
    inference, core = inference_of(root), root.core
    return [
        entry
        for part in (spliced(core.forms) if isinstance(core, File) else ())
        if isinstance(part, DefinePattern)
        for entry in _defined(part, inference)
    ]


def _defined(part: DefinePattern, inference: Inference) -> list[tuple[Reference, TypeScheme]]:
    binders = inference.defined[part.pattern].binders if part.pattern in inference.defined else ()
    return [(b, inference.schemes[b.binding]) for b in binders if b.binding in inference.schemes]


def _declarations(inference: Inference) -> str:
    """The type of a file that only holds expressions: that of each `TypedName` that it declares."""
    text = cache(inference.conventions.spelling.text)
    return "\n".join(
        f"{name} : {text(known(inference.types[name]))}" for name in inference.declared
    )


def _scheme_to_show(name: Reference, inference: Inference) -> TypeScheme | None:
    """A binder, or a name by itself in a REPL, has no use that would make its choices."""
    if name.binding.binder is not name and name not in inference.root.children()[-1:]:
        return None
    builtin = builtin_of(name.binding)
    return builtin.scheme if builtin else inference.schemes.get(name.binding)


@expr.analysis("type", on_check=True, generic=infer)
def type_text(node: Syntax) -> str:
    """The type of an expression, of each name in a definition, or of a file's names and value."""
    inference = inference_of(node)
    text = inference.conventions.spelling.text
    if isinstance(node, Reference) and (scheme := _scheme_to_show(node, inference)):
        return text(scheme.body, scheme.constraints)
    if isinstance(node, Pattern) and node in inference.types:
        return text(inference.types[node])
    is_typed = isinstance(node, Expr) or infer.method_for(type(node))
    if not (is_typed or (node.expand_on_check and node.delegate)):
        if node is inference.root:
            return _declarations(inference)
        raise UsageError(f"`type` does not apply to {node.describe()}")
    parts = list(spliced(node.core.forms if isinstance(node.core, File) else [node]))
    members = node.env.members if node is inference.root and isinstance(node.core, File) else None
    in_view = set(members.defined.values() if members else ())
    entries = [
        (binder.binding.text, scheme)
        for part in parts
        if isinstance(part, DefinePattern)
        for binder, scheme in _defined(part, inference)
        if isinstance(binder.binding.identifier, str) and (not members or binder.binding in in_view)
    ]
    signature = inference.conventions.spelling.signature(entries)
    if members and not inference.conventions.prints_results:
        return signature
    last = UNIT if not parts or isinstance(parts[-1], Definition) else inference.of(parts[-1])
    if not entries:
        return text(last)
    return signature if known(last) is UNIT else f"{signature}\nresult : {text(last)}"
