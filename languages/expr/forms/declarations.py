"""Declared types: variants, records, abbreviations and exceptions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from languages.expr.builtins import Builtin, Case, Constructor, Provider, Use
from languages.expr.categories import Definition, TypeExpr, expr
from languages.expr.compiler.terms import Python, Term
from languages.expr.forms.atoms import Variable
from languages.expr.forms.data import record_of
from languages.expr.runtime import tag
from languages.expr.types.blame import Need
from languages.expr.types.definitions import require_distinct
from languages.expr.types.inference import Inference, infer
from languages.expr.types.names import (
    Abbreviation,
    FieldType,
    TypeName,
    TypeParameter,
    denoted,
    labels,
)
from languages.expr.types.terms import (
    EXCEPTION,
    UNIT,
    Kind,
    RecordKind,
    VariantKind,
    generic_variables,
)
from ziggurat import (
    AlreadyReportedError,
    Binder,
    Datum,
    Environment,
    Invalid,
    List,
    Rest,
    Scan,
    SourceError,
    Syntax,
    logic,
)


class _TypeDefinition(Definition):
    """Binds `name` as a type. `(name 'a ...)` gives it parameters."""

    name: Binder[TypeName]
    parameters: list[TypeParameter]

    @cached_property
    def kind(self) -> Kind:
        kind = self._new_kind()
        kind.definition = self
        return kind

    def _new_kind(self) -> Kind:
        raise NotImplementedError

    def type_of_part(self, written: TypeExpr) -> logic.Term:
        """A type inside the definition. After an error, it is one that agrees with anything."""
        names = (parameter.text for parameter in self.parameters)
        return _declared(written, dict(zip(names, self.kind.parameters, strict=True)))

    def check(self) -> None:
        """Work out every part, so that any error in one is reported."""
        self.kind.parts(self.kind(*self.kind.parameters))


def _declared(written: TypeExpr, parameters: Mapping[str, logic.Term]) -> logic.Term:
    def variable(parameter: TypeParameter) -> logic.Term:
        if parameter.text not in parameters:
            message = f"`'{parameter.text}` is not a parameter of this type"
            raise SourceError("unbound-name", message, parameter)
        return parameters[parameter.text]

    try:
        return denoted(written, variable)
    except SourceError as fault:
        written.report(fault.diagnostic)
    except AlreadyReportedError:
        pass
    return generic_variables(1)[0]


@infer.override(_TypeDefinition)
def _(definition: _TypeDefinition, inference: Inference, need: Need | None) -> logic.Term:
    seen = set()
    for parameter in definition.parameters:
        if parameter.text in seen:
            message = f"the parameter `'{parameter.text}` is given twice"
            raise SourceError("duplicate-binding", message, parameter)
        seen.add(parameter.text)
    definition.check()
    return UNIT


class CaseClause(Syntax, Provider):
    """A constructor, with the types of its operands. One with none needs no parentheses."""

    noun = "case"

    name: Binder[Variable]
    operands: Rest[TypeExpr]

    @cached_property
    def builtin(self) -> Builtin:
        definition: DefineType = self.env.context.results[DefineType][self]
        operands = [definition.type_of_part(operand) for operand in self.operands]
        index = definition.positions[self]
        kind = definition.kind
        return Case(tag(index, self.name.binding.text), kind(*kind.parameters), operands)


@expr.form("define-type")
class DefineType(_TypeDefinition):
    """Declare a variant: a type whose values are made by one of some constructors."""

    layout = ("(name parameters ...) cases ...", "name cases ...")

    cases: Rest[CaseClause]

    @classmethod
    def declare(cls, datum: List, scan: Scan) -> Syntax:
        head, cases = datum.items[:2], [_in_parentheses(case) for case in datum.items[2:]]
        node: Any = scan.start_form(
            cls, List((*head, *cases), datum.span, datum.origin, datum.tail)
        )
        node.datum = datum
        owners = scan.env.context.results.setdefault(DefineType, {})
        owners.update((case.core, node) for case in node.cases if isinstance(case, Syntax))
        return node  # type: ignore[no-any-return]

    @cached_property
    def positions(self) -> dict[Syntax, int]:
        return {case.core: number for number, case in enumerate(self.cases)}

    def check(self) -> None:
        names = (case.core.name for case in self.cases if not isinstance(case, Invalid))
        require_distinct(names, "constructor")
        super().check()

    def _new_kind(self) -> Kind:
        return VariantKind(
            self.name.binding.text,
            len(self.parameters),
            hashable=True,
            constructors=lambda: [case.core.builtin for case in self.cases],
        )


def _in_parentheses(case: Datum) -> Datum:
    is_clause = isinstance(case, List) or isinstance(getattr(case, "node", None), CaseClause)
    return case if is_clause else List((case,), case.span, case.origin)


class _RecordMaker(Constructor):
    def __init__(self, kind: Kind) -> None:
        self._labels = list(fields := kind.fields or {})
        super().__init__(kind.text, kind(*kind.parameters), list(fields.values()))

    def applied(self, operands: Sequence[Term], use: Use) -> Term:
        fields = dict(zip(self._labels, operands, strict=True))
        return record_of(self.text, self._labels, fields, use.at)

    def test(self, value: Term) -> Term | None:
        return None

    def parts(self, value: Term, types: Sequence[logic.Type | None]) -> list[Term]:
        return [Python(value.at, f"{{0}}.{label}", value) for label in self._labels]


@expr.form("define-record")
class DefineRecord(_TypeDefinition, Provider):
    """Declare a record type, and a constructor of the same name that takes its fields in order."""

    layout = ("(name parameters ...) members ...", "name members ...")

    members: Rest[FieldType]

    @classmethod
    def declare(cls, datum: List, scan: Scan) -> Syntax:
        node = scan.start_form(cls, datum).view(DefineRecord)
        # The type and its constructor are one name, so a tool renames or prints them alike.
        maker = Variable.blank(node.name.datum, scan.env)
        maker.binding = node.name.binding
        scan.add(maker)
        return node

    def _new_kind(self) -> Kind:
        return RecordKind(
            self.name.binding.text, len(self.parameters), hashable=True, fields=self._fields
        )

    @cached_property
    def builtin(self) -> Builtin:
        return _RecordMaker(self.kind)

    def _fields(self) -> dict[str, logic.Term]:
        types = [self.type_of_part(member.type) for member in self.members]
        return dict(zip(labels([member.name for member in self.members]), types, strict=True))


@expr.form("define-alias")
class DefineAlias(_TypeDefinition):
    """Give another name to a type."""

    layout = ("(name parameters ...) meaning", "name meaning")

    meaning: TypeExpr

    _is_expanding = False

    def _new_kind(self) -> Kind:
        return Abbreviation(self.name.binding.text, len(self.parameters), lambda: self._expanded)

    @cached_property
    def _expanded(self) -> logic.Term:
        if self._is_expanding:
            message = f"the alias {self.name.describe()} is defined by itself"
            raise SourceError("recursive-type", message, self.name, help="use `define-type`")
        self._is_expanding = True
        return self.type_of_part(self.meaning)

    def check(self) -> None:
        _ = self._expanded


@expr.form("define-exception")
class DefineException(Definition, Provider):
    """Declare one more constructor of the type `exception`."""

    layout = ("(name operands ...)", "name")

    name: Binder[Variable]
    operands: list[TypeExpr]

    @cached_property
    def builtin(self) -> Builtin:
        # Its file and its place there tell it from any other of the same name.
        numbers = self.env.context.results.setdefault(DefineException, {})
        number, path = numbers.setdefault(self, len(numbers)), self.datum.site.source.path
        made = tag(number, self.name.binding.text, path)
        return Case(made, EXCEPTION, [_declared(operand, {}) for operand in self.operands])


@infer.override(DefineException)
def _(definition: DefineException, inference: Inference, need: Need | None) -> logic.Term:
    _ = definition.builtin
    return UNIT


def takes_no_operands(name: Datum, env: Environment) -> bool:
    """Whether a symbol names a constructor that is a value by itself."""
    binding = env.lookup(Variable.scope(), getattr(name, "name", ""))
    if isinstance(binding, Constructor):
        return not binding.operands
    owner = binding.owner if getattr(binding, "bound", False) else None
    return isinstance(owner, CaseClause | DefineException) and not owner.operands
