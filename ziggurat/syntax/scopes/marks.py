"""The marks with which an author declares, in `Annotated`, how a form binds names."""

from typing import Annotated, TypeAlias, TypeVar

from ziggurat.syntax.fields import Field, Mark
from ziggurat.syntax.leaves import Keyword, Reference
from ziggurat.syntax.scopes.imports import Library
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

    >>> from typing import Annotated
    >>> from languages.expr import Expr, Variable, expr
    >>> local = Language("local", extends=expr)
    >>> @local.form("where")
    ... class Where(Expr):
    ...     body: Annotated[Expr, Sees("name")]
    ...     name: Binder[Variable]
    ...     value: Expr
    ...     def rewrite(self) -> Expr:
    ...         return self.template("(let ((name value)) body)")
    >>> loads("(where (* side side) side 7)", local).run().output.split()
    [b'49']
    """

    def __init__(self, *fields: str, duplicates: Duplicates | None = None) -> None:
        self.fields = fields
        self._rules = None if duplicates is None else ScopeRules(duplicates=duplicates)

    def apply(self, field: Field) -> None:
        field.sees += self.fields
        field.seeing = self._rules or field.seeing


class Scope(_ScopeMark):
    """Marks a field as a scope for the names that are bound anywhere inside it.

    It collects the given `kinds` of name, or else every kind. The whole field sees them; with
    `in_order`, only the items that come later do. The scopes around it do not see them, unless it
    `exports` them.

    `duplicates` says what it means to bind a name twice:

    - `"error"`, which is the default, or `"warning"`: it is reported.
    - `"shadow"`, which is the default with `in_order`: the second hides the first.
    - `"same"`: the two are one name.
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


class Members(_ScopeMark):
    """Marks a scope whose names are the members of the binder in the field `of`, as in `a.b`.

    The field is a `Scope()` unless another mark says otherwise. The members include those of the
    names in the field `inherits`. If the form `reopens`, a second one of the same name adds to the
    first, and `a.b` as a binder stands for `b` inside `a`.

    On a field of references, it gives the binder the members of what they refer to.
    """

    def __init__(self, of: str, *, inherits: str | None = None, reopens: bool = False) -> None:
        self.of, self.inherits, self.reopens = of, inherits, reopens

    def apply(self, field: Field) -> None:
        field.members = self

    def connect(self, field: Field, fields: dict[str, Field]) -> None:
        owner = _other(self, fields, self.of)
        if not owner.binder or owner.depth:
            raise TypeError(f"`Members` needs `{self.of}` to be one Binder")
        owner.has_members = True
        if self.inherits and not _refers(_other(self, fields, self.inherits)):
            raise TypeError(f"`Members` inherits from references, and `{self.inherits}` has none")
        if not _refers(field):
            field.scope = field.scope or ScopeRules()


class Shared(_ScopeMark):
    """Marks the field of a program form whose names, and their members, all files of a project see.

    The field is a `Scope()` unless another mark says otherwise.
    """

    def apply(self, field: Field) -> None:
        field.shared = True

    def connect(self, field: Field, fields: dict[str, Field]) -> None:
        field.scope = field.scope or ScopeRules()


class Imports(_ScopeMark):
    """Marks a `Library`, or a reference to a module, whose names the form binds.

    If the field `only` lists keywords, it binds just those. If the field `under` holds a binder,
    it binds just that, and the names become its members.
    """

    def __init__(self, *, only: str | None = None, under: str | None = None) -> None:
        self.only, self.under = only, under

    def apply(self, field: Field) -> None:
        field.imports = self

    def connect(self, field: Field, fields: dict[str, Field]) -> None:
        if not (_refers(field) or (field.holds_syntax and issubclass(field.kind, Library))):
            raise TypeError(f"`Imports` needs `{field.name}` to be a Library or a Reference")
        if self.only and _other(self, fields, self.only).kind is not Keyword:
            raise TypeError(f"`Imports` needs `{self.only}` to hold Keywords")
        if self.under:
            owner = _other(self, fields, self.under)
            if not owner.binder or owner.depth:
                raise TypeError(f"`Imports` needs `{self.under}` to be one Binder")
            owner.has_members = True


class Exported(_ScopeMark):
    """Marks names, or definitions, as those that the module or file around the form exports.

    A module or file in which nothing is so marked exports all that it defines.
    """

    def apply(self, field: Field) -> None:
        field.exported = True


class Alternatives(_ScopeMark):
    """Marks patterns that must bind the same names, each of which then has one Binding."""

    def apply(self, field: Field) -> None:
        field.alternative = True


def _other(mark: Mark, fields: dict[str, Field], name: str) -> Field:
    if name not in fields:
        raise TypeError(f"`{type(mark).__name__}` names the field `{name}`, but there is none")
    return fields[name]


def _refers(field: Field) -> bool:
    return field.holds_syntax and issubclass(field.kind, Reference) and not field.binder
