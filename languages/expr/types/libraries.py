"""The types of imported names. A library is inferred once, and importers only read the result."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy
from functools import cache
from itertools import chain

from languages.expr.types.inference import Inference
from languages.expr.types.rules import inference_of
from ziggurat import (
    AlreadyReportedError,
    Reference,
    SourceError,
    Syntax,
    components,
    is_prelude,
    libraries,
    lower,
    note,
    services,
    walk,
    whole_program,
)
from ziggurat.logic.polymorphism import TypeScheme, variables_in

_TABLES = ("types", "schemes", "copies", "conversions", "definitions", "defined")


def is_imported(use: Reference) -> bool:
    binder = use.binding.binder
    return binder is not None and binder.env.context is not use.env.context


def imported_scheme(use: Reference) -> TypeScheme:
    """The type that a library gives a name. No importer may decide a part that it leaves open."""
    binder = use.binding.binder
    scheme = inference_of(binder).schemes.get(use.binding)
    is_settled = scheme is not None and all(v.is_generic for v in variables_in([scheme.body]))
    if scheme is not None and is_settled:
        return scheme
    if any(each.severity == "error" for each in binder.env.context.diagnostics):
        raise AlreadyReportedError
    raise SourceError(
        "type-unknown",
        f"the library leaves the type of {use.describe()} open, and it is not polymorphic",
        use,
        notes=[note("it is defined here", binder)],
        help="give that definition a type annotation",
    )


@whole_program
def prelude_parts(root: Syntax) -> list[Syntax]:
    """The definitions in preludes that a program or its libraries need, each after its own needs.

    A prelude only defines, so the rest of it is never compiled.
    """
    language = root.env.context.language
    if not language.services(services.PRELUDE):
        return []
    comes_first = cache(lambda source: is_prelude(source, language))

    def needs(part: Syntax) -> list[Syntax]:
        used = (node.binding for node in _nodes_of(part) if isinstance(node, Reference))
        binders = [binding.binder for binding in dict.fromkeys(used) if binding.binder is not None]
        foreign = [each for each in binders if each.env.context is not root.env.context]
        inside = [each for each in foreign if comes_first(each.span.source)]
        defined = (inference_of(each).definitions.get(each.binding) for each in inside)
        return [each.form for each in defined if each and each.is_top_level]

    roots = [*libraries(root), root]
    return [part for group in components(roots, needs) for part in group if part not in roots]


def _nodes_of(part: Syntax) -> Iterable[Syntax]:
    """The nodes of a definition; or of a file, those that may name what another file defines."""
    if part is not part.env.context.root:
        return walk(part, lower)
    inference = inference_of(part)
    return chain(inference.imported, *(walk(form, lower) for form in inference.ruled))


def inferences_of_libraries(inference: Inference) -> list[Inference]:
    imported = [*prelude_parts(inference.root), *libraries(inference.root)]
    return list(dict.fromkeys(map(inference_of, imported)))


def joined(inference: Inference, others: list[Inference]) -> Inference:
    """An inference that also knows all that some finished ones do."""
    if not others:
        return inference
    whole = copy(inference)
    for table in _TABLES:
        parts = [getattr(each, table) for each in (*others, inference)]
        setattr(whole, table, {key: value for part in parts for key, value in part.items()})
    return whole
