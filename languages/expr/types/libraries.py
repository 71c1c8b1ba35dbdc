"""The types of imported names. A library is inferred once, and importers only read the result."""

from __future__ import annotations

from copy import copy

from languages.expr.types.inference import Inference
from languages.expr.types.rules import inference_of
from ziggurat import AlreadyReportedError, Reference, SourceError, libraries, note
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


def inferences_of_libraries(inference: Inference) -> list[Inference]:
    return [inference_of(root) for root in libraries(inference.root)]


def joined(inference: Inference, others: list[Inference]) -> Inference:
    """An inference that also knows all that some finished ones do."""
    if not others:
        return inference
    whole = copy(inference)
    for table in _TABLES:
        parts = [getattr(each, table) for each in (*others, inference)]
        setattr(whole, table, {key: value for part in parts for key, value in part.items()})
    return whole
