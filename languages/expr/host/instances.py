"""The type at which Python calls a polymorphic function, found from the arguments."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from languages.expr.compiler.programs import ArgumentError
from languages.expr.host.annotations import SCALARS, kind_for
from languages.expr.host.passing import Variant
from languages.expr.types.constraints import HasField
from languages.expr.types.inference import may_be_integer
from languages.expr.types.spelling import Spelling
from languages.expr.types.terms import (
    ARRAY,
    DICT,
    LIST,
    OPTION,
    TUPLE,
    Named,
    python_name,
    record,
)
from ziggurat import descend, logic
from ziggurat.logic.polymorphism import (
    ClashError,
    Group,
    TypeScheme,
    TypeSolver,
    TypeVariable,
    known,
    variables_in,
)


class Instance:
    """A function's type for one call. `copies` says what its generic variables have become.

    This only decides the choices that the type leaves open. Passing the arguments checks the rest.
    """

    def __init__(
        self, name: str, scheme: TypeScheme, arguments: Sequence[Any], spelling: Spelling
    ) -> None:
        self.copies: dict[logic.Term, logic.Term] = {}
        self._solver = TypeSolver()
        self._integers: list[logic.Term] = []
        self._seen: set[int] = set()

        def refuse(*_: object) -> None:
            wanted = spelling.text(scheme.body, scheme.constraints)
            given = ", ".join(type(argument).__name__ for argument in arguments)
            raise ArgumentError(f"{name} has the type `{wanted}`, but is given ({given})")

        choices = Group(self._solver, refuse)
        self.type = known(scheme.instantiate(self._solver, self.copies))
        try:
            self._learn_all(zip(arguments, self.type.arguments[:-1], strict=False))
            # An integer may be converted, so it decides only what nothing else has.
            for variable in self._integers:
                if may_be_integer(variable):
                    self._solver.unify(variable, SCALARS[int])
        except ClashError:
            refuse()
        choices.settle()

    def _learn_all(self, pairs: Iterable[tuple[Any, logic.Term]]) -> None:
        for value, wanted in pairs:
            if any(each.options or each.waiting for each in variables_in([wanted])):
                descend(self._learn, value, known(wanted))

    def _learn(self, value: Any, wanted: logic.Term) -> None:
        if type(wanted) is TypeVariable:
            if type(value) is int and wanted.options:
                self._integers.append(wanted)
            elif not isinstance(value, Variant):
                self._solver.unify(wanted, self._shape(value, wanted))
        if isinstance(whole := known(wanted), Named) and id(value) not in self._seen:
            self._seen.add(id(value))
            self._learn_all(_parts(value, whole))
            self._seen.remove(id(value))

    def _shape(self, value: Any, wanted: TypeVariable) -> logic.Term:
        """The constructor of a value's type, with nothing known of its arguments."""
        fresh = self._solver.fresh
        needs_fields = any(isinstance(each, HasField) for each in wanted.waiting or ())
        if needs_fields and isinstance(value, Mapping):
            return record({str(key): fresh() for key in value})
        if needs_fields and hasattr(value, "_fields") and not type(value).__annotations__:
            return record({name: fresh() for name in value._fields})
        if scalar := next((SCALARS[cls] for cls in type(value).__mro__ if cls in SCALARS), None):
            return scalar
        if value is None:
            return OPTION(fresh())
        if isinstance(value, list | Mapping):
            return LIST(fresh()) if isinstance(value, list) else DICT(fresh(), fresh())
        if type(value) is tuple:
            return TUPLE(*(fresh() for _ in value))
        kind = kind_for(type(value))
        return kind(*(fresh() for _ in kind.parameters))


def _parts(value: Any, whole: Named) -> list[tuple[Any, logic.Term]]:
    """The values directly inside another, with their types."""
    kind, arguments = whole.tag, whole.arguments
    if kind is OPTION:
        return [] if value is None else [(value, arguments[0])]
    if kind is DICT and isinstance(value, Mapping):
        return [pair for entry in value.items() for pair in zip(entry, arguments, strict=True)]
    if isinstance(value, Variant):
        cases = (case for case in kind.constructors or () if case.text == value.case)
        types = [kind.specialised(operand, whole) for case in cases for operand in case.operands]
        return list(zip(value.operands, types, strict=False))
    if kind.fields is not None:
        given = (
            {python_name(str(k)): v for k, v in value.items()} if isinstance(value, Mapping) else {}
        )
        return [
            (given.get(label, getattr(value, label, None)), kind.specialised(part, whole))
            for label, part in kind.fields.items()
        ]
    if kind is TUPLE and isinstance(value, list | tuple):
        return list(zip(value, arguments, strict=False))
    is_sequence = kind in (LIST, ARRAY) and isinstance(value, list | tuple | range)
    if not is_sequence:
        return []
    samples = dict(zip(map(type, value), value, strict=True))
    items = samples.values() if samples.keys() <= SCALARS.keys() else value
    return [(item, arguments[0]) for item in items]
