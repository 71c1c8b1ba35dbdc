"""The marks with which an author declares, in `Annotated`, how a form binds names."""

from typing import Annotated, TypeAlias, TypeVar

from ziggurat.syntax.fields import Field, Mark
from ziggurat.syntax.leaves import Reference
from ziggurat.syntax.scopes.layers import Duplicates, ScopeRules
from ziggurat.syntax.scopes.scanning import parse_scoped

Item = TypeVar("Item")


class _ScopeMark(Mark):
    parser = staticmethod(parse_scoped)


class _Binds(_ScopeMark):
    def apply(self, field: Field) -> None:
        field.binder = True


Binder: TypeAlias = Annotated[Item, _Binds()]
"""A name that the form binds. Unless a field `Sees` it, it belongs to the scope around the form."""


class Sees(_ScopeMark):
    """Marks a field as the scope of the names that the named fields bind, at any depth.

    A field that sees itself is a recursive group. `duplicates` is as for `Scope`.
    """

    def __init__(self, *fields: str, duplicates: Duplicates | None = None) -> None:
        self.fields = fields
        self._rules = None if duplicates is None else ScopeRules(duplicates=duplicates)

    def apply(self, field: Field) -> None:
        field.sees += self.fields
        field.seeing = self._rules or field.seeing


class Scope(_ScopeMark):
    """Marks a field as a scope for the names that are bound anywhere inside it.

    It collects the given kinds of name, or else every kind, and hides them from the scopes around
    it unless it `exports` them too. The whole field sees them, or with `in_order` only the items
    that come later.

    To bind a name twice is an `"error"` or a `"warning"`; or the second may `"shadow"` the first,
    which is the default in order; or the two are the `"same"` name.
    """

    _is_body = False

    def __init__(
        self,
        *kinds: type[Reference],
        duplicates: Duplicates | None = None,
        in_order: bool = False,
        exports: bool = False,
    ) -> None:
        duplicates = duplicates or ("shadow" if in_order else "error")
        self._rules = ScopeRules(kinds, duplicates, in_order, exports, self._is_body)

    def apply(self, field: Field) -> None:
        field.scope = self._rules


class Body(Scope):
    """A `Scope` whose names come from its own items, and not from deep inside them.

    An item may be a definition, a macro that expands to some, or a form that holds more items in a
    field marked `Spliced`. Only a body accepts a `Declaration`.
    """

    _is_body = True


class Spliced(_ScopeMark):
    """Marks a field whose items count as items of the `Body` around the form."""

    def apply(self, field: Field) -> None:
        field.spliced = True
