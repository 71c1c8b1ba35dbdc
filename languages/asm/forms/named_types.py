"""Named types, which may be recursive: a new category, and a new kind of binding."""

from collections.abc import Iterator
from typing import Annotated

from languages.asm.analyses.inference import WORD, Typing, type_rule
from languages.asm.base import Stmt
from languages.asm.forms.data import Pair, Sum
from languages.asm.operands import Exp, Register, asm
from ziggurat import AlreadyReportedError, Binder, Binding, Reference, Sees, Syntax, generic
from ziggurat.logic import Goal, Type


@asm.category("asm-type")
class TypeExp(Syntax):
    """A type, as a program writes it."""

    noun = "type"


@generic
def denoted(written: TypeExp) -> Type:
    """The type that a type expression stands for."""
    raise NotImplementedError


@asm.atom
@asm.category("asm-type-name")
class TypeName(Reference, TypeExp):
    """`word`, or a name that `typedef` binds."""

    noun = "type name"


_WORD_NAME = asm.predefine(TypeName, "word")


class Named(Type):
    """A type that a `typedef` names. It unifies only with itself.

    Its `tag` is the binding of its name, and it delegates to its definition.
    """

    tag: Binding

    def rewrite(self) -> Type:
        return denoted(self.tag.owner.definition)

    def written(self, arguments: list[str]) -> str:
        return self.tag.text

    def describe(self) -> str:
        return f"a value of type `{self.tag}`"


@denoted.override(TypeName)
def _(name: TypeName) -> Type:
    if not name.binding.bound:
        raise AlreadyReportedError
    return WORD if name.binding is _WORD_NAME else Named(tag=name.binding)


@asm.form("x")
class PairExp(TypeExp):
    """The type of pairs."""

    first: TypeExp
    second: TypeExp


@asm.form("+")
class SumExp(TypeExp):
    """The type of sums."""

    first: TypeExp
    second: TypeExp


@denoted.override(PairExp, SumExp)
def _(written: PairExp | SumExp) -> Type:
    constructor = Pair if isinstance(written, PairExp) else Sum
    return constructor(denoted(written.first), denoted(written.second))


@asm.category("asm-type-clause")
class TypeClause(Syntax):
    """A type's name and its definition."""

    noun = "type clause"

    name: Binder[TypeName]
    definition: TypeExp


@asm.form("typedef")
class Typedef(Stmt):
    """Name types, which may refer to one another, for use in `body`."""

    clauses: Annotated[list[TypeClause], Sees("clauses")]
    body: Annotated[Stmt, Sees("clauses")]

    def rewrite(self) -> Stmt:
        return self.body


@asm.form("name")
class GiveName(Stmt):
    """Copy a value that fits a type's definition into `dest`, as a value of that type."""

    dest: Register
    type_name: TypeName
    source: Exp

    def rewrite(self) -> Stmt:
        return self.template("(mv dest source)")


@asm.form("unname")
class Unname(Stmt):
    """Copy a value of a named type into `dest`, as a value of the type's definition."""

    dest: Register
    type_name: TypeName
    source: Exp

    def rewrite(self) -> Stmt:
        return self.template("(mv dest source)")


@type_rule(GiveName, Unname)
def _(cast: GiveName | Unname, t: Typing) -> Iterator[Goal]:
    named = denoted(cast.type_name)
    definition = named.delegate or named
    before, after = (definition, named) if isinstance(cast, GiveName) else (named, definition)
    yield t.reads(cast.source, before)
    yield t.writes(cast.dest, after)
