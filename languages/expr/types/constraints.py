"""What may be required of a type before it is known: a field, an order, or use as a key."""

from __future__ import annotations

from typing import ClassVar

from languages.expr.types.terms import Kind, Named, kind_of
from ziggurat.logic import Term
from ziggurat.logic.polymorphism import ClashError, Constraint, TypeSolver, TypeVariable, known


class HasField(Constraint):
    """The first term is a record, anonymous or declared, whose field `label` has the second."""

    def __init__(self, label: str, record: Term, field: Term) -> None:
        super().__init__(record, field)
        self.label = label

    def key(self) -> object:
        return self.label

    def advance(self, solver: TypeSolver) -> bool:
        record, field = known(self.terms[0]), self.terms[1]
        if type(record) is TypeVariable and record.options is None:
            return False
        kind = kind_of(record)
        if kind is None or self.label not in (kind.fields or ()):
            raise ClashError(record, record, unmet=self)
        assert kind.fields is not None
        held = kind.specialised(kind.fields[self.label], record)
        try:
            solver.unify(held, field)
        except ClashError:
            raise ClashError(held, field, unmet=self) from None
        return True


class Property(Constraint):
    """Something that a type has if its kind does, and all its parts do too."""

    adjective: ClassVar[str]
    """What a scheme says of a variable that must have the property."""
    requirement: ClassVar[str]
    """What an error says was needed."""

    def holds_for(self, kind: Kind) -> bool:
        raise NotImplementedError

    def advance(self, solver: TypeSolver) -> bool:
        whole = known(self.terms[0])
        if type(whole) is TypeVariable:
            options = (whole.options or {}).values()
            return bool(options) and all(self._is_plain(option) for option in options)
        pending, seen = [whole], set()
        while pending:
            solver.spend(1)
            part = known(pending.pop())
            if part in seen:
                continue
            seen.add(part)
            if type(part) is TypeVariable:
                solver.post(self.on([part]))
            elif not (isinstance(part, Named) and self.holds_for(part.tag)):
                raise ClashError(whole, whole, unmet=self)
            else:
                pending += part.arguments
                if part.tag not in seen and part.tag.arity is not None:
                    # Its declaration is looked at once, with variables in place of its arguments.
                    seen |= {part.tag, *part.tag.parameters}
                    pending += part.tag.parts(part.tag(*part.tag.parameters))
        return True

    def _is_plain(self, option: Term) -> bool:
        return isinstance(option, Named) and not option.arguments and self.holds_for(option.tag)


class Ordered(Property):
    """The condition that `<` can compare a type's values. Give it in a primitive's `where`."""

    adjective = "ordered"
    requirement = "a value that can be put in order"

    def holds_for(self, kind: Kind) -> bool:
        return kind.ordered


class Hashable(Property):
    """The condition that a type's values can be keys. Give it in a primitive's `where`."""

    adjective = "a key"
    requirement = "a value that can be a dictionary's key"

    def holds_for(self, kind: Kind) -> bool:
        return kind.hashable
