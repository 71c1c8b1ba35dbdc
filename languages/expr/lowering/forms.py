"""The Scheme for each core form of `expr`."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal

from languages.expr.builtins import Builtin
from languages.expr.categories import Definition
from languages.expr.forms.atoms import Constant, Variable
from languages.expr.forms.bodies import Begin, DefinePattern, File, Let
from languages.expr.forms.compound_patterns import TypedPattern
from languages.expr.forms.control import If, The
from languages.expr.forms.data import FieldOf, ListOf, Record, Tuple, With
from languages.expr.forms.externals import Curried
from languages.expr.forms.functions import Call, Lambda
from languages.expr.forms.matching import Cases, Match, Try
from languages.expr.forms.patterns import Wildcard
from languages.expr.lowering.builtins import applied, record_tag
from languages.expr.lowering.code import UNIT, At, Code, Lowering, Text, block, lower, slot
from languages.expr.lowering.patterns import Found, bound, field_of
from languages.expr.types.definitions import Defined
from languages.expr.types.names import labels
from languages.expr.types.terms import ANONYMOUS
from ziggurat import Name, Reference, Syntax, spliced, written_by_user
from ziggurat.logic.polymorphism import known

_MOST_CURRIED = 16
_NO_MATCH = ["%raise", ["quote", "NoMatch -6"]]


@lower.override(Constant)
def _(constant: Constant, lowering: Lowering) -> Code:
    value, its_type = constant.value, lowering.inference.of(constant)
    lowering.require_portable(its_type, constant.datum.site)
    if isinstance(value, Decimal):
        lowering.is_float(its_type, constant.datum.site)  # it may be a decimal by default
        return float(value)
    return Text(value) if isinstance(value, str) else value


@lower.override(Variable)
def _(use: Variable, lowering: Lowering) -> Code:
    if (builtin := use.builtin) is not None:
        return _builtin_value(builtin, use, lowering)
    defined = lowering.inference.definitions.get(use.binding)
    copies = lowering.inference.copies.get(use)
    hidden = lowering.translation.hidden_parameters(defined) if defined else []
    if defined is None or copies is None or not hidden:
        return lowering.name(use.binding)
    choices = [lowering.is_float(copies[variable], use.datum.site) for variable in hidden]
    made = [lowering.name(defined.group, str(use.binding)), *choices]
    return slot(made, defined.members.index(defined))


def _builtin_value(builtin: Builtin, use: Variable, lowering: Lowering) -> Code:
    """A function that calls a primitive, with one parameter at a time if that is curried."""
    sizes = [1] * builtin.count if isinstance(builtin, Curried) else [builtin.arity]
    whole, types, groups = lowering.inference.of(use), [], []
    for size in (size for size in sizes if size is not None):
        *parameters, whole = known(whole).arguments
        types += parameters
        groups.append([Name("operand") for _ in range(size)])
    operands = [name for group in groups for name in group]
    code = applied(builtin, use.binding, operands, [*types, whole], use.datum.site, lowering)
    for group in reversed(groups):
        code = ["lambda", group, code]
    return code


@lower.override(If)
def _(form: If, lowering: Lowering) -> Code:
    otherwise = UNIT if form.otherwise is None else lowering.code(form.otherwise)
    return ["if", lowering.code(form.test), lowering.code(form.then), otherwise]


@lower.override(The)
def _(form: The, lowering: Lowering) -> Code:
    return lowering.code(form.value)


# Definitions


def steps_of(part: Syntax, lowering: Lowering) -> list[Code]:
    """What one item of a body does, when its value is not wanted."""
    if isinstance(part, DefinePattern):
        return _define(lowering.inference.defined[part.pattern], lowering)
    return [] if isinstance(part, Definition) else [lowering.code(part)]


def _body(items: Sequence[Syntax], lowering: Lowering) -> Code:
    parts = list(spliced(items))
    last = parts.pop() if parts and not isinstance(parts[-1], Definition) else None
    steps = [step for part in parts for step in steps_of(part, lowering)]
    return block(steps, UNIT if last is None else lowering.code(last))


@lower.override(Let, Begin, File)
def _(form: Let | Begin | File, lowering: Lowering) -> Code:
    defined = map(lowering.inference.defined.__getitem__, getattr(form, "patterns", ()))
    steps = [step for each in defined for step in _define(each, lowering)]
    return block(steps, _body(form.forms if isinstance(form, File) else form.body, lowering))


def _define(defined: Defined, lowering: Lowering) -> list[Code]:
    """Definitions that convert numbers are made afresh at each use, for the types that it has."""
    if not (hidden := lowering.translation.hidden_parameters(defined)):
        return _bind_value(defined, lowering)
    if defined is not defined.members[0]:
        return []
    steps = [step for each in defined.members for step in _bind_value(each, lowering)]
    values = [lowering.name(each.binders[0].binding) for each in defined.members]
    parameters = [lowering.name(variable, "float?") for variable in hidden]
    make = ["lambda", parameters, block(steps, ["%slots", False, *values])]
    name = lowering.name(defined.group, str(defined.binders[0].binding))
    return [At(defined.form.datum.site, ["define", name, make])]


def _bind_value(defined: Defined, lowering: Lowering) -> list[Code]:
    """A curried function also gets a version that takes all its arguments at once."""
    if len(chain := _curried(defined, lowering)) < 2:
        return _bind(defined.pattern, lowering.code(defined.value), lowering)
    binding, at = defined.binders[0].binding, chain[0].datum.site
    whole = lowering.name((binding, Lambda), binding.text)
    groups = [[Name("argument") for _ in each.parameters] for each in chain]
    curried: Code = [whole, *(name for group in groups for name in group)]
    for group in reversed(groups):
        curried = ["lambda", group, curried]
    parameters = [parameter for each in chain for parameter in each.parameters]
    return [
        At(at, ["define", whole, _function(parameters, chain[-1].body, lowering)]),
        At(at, ["define", lowering.name(binding), curried]),
    ]


def _curried(defined: Defined, lowering: Lowering) -> list[Lambda]:
    """The functions that a definition is, one directly inside another, while none can fail."""
    is_plain = isinstance(defined.pattern.core, Reference) and not lowering.for_flow
    if not is_plain or lowering.translation.hidden_parameters(defined):
        return []
    chain, node = list[Lambda](), lowering.bare(defined.value)
    while isinstance(node, Lambda):
        chain.append(node)
        if len(node.body) != 1 or not all(_is_trivial(each) for each in node.parameters):
            break
        node = lowering.bare(node.body[0])
    return chain


def _is_trivial(pattern: Syntax) -> bool:
    while isinstance(core := pattern.core, TypedPattern):
        pattern = core.pattern
    return isinstance(core, Reference | Wildcard)


def _bind(pattern: Syntax, value: Code, lowering: Lowering) -> list[Code]:
    """The steps that match a value that has only this one pattern to try."""
    at = pattern.datum.site
    if isinstance(name := pattern.core, Reference):
        return [At(at, ["define", bound(name, lowering), value])]
    found = Found(lowering).match(pattern, held := Name("value"))
    check = [["if", found.test, UNIT, _NO_MATCH]] if found.tests else []
    return [At(at, step) for step in (["define", held, value], *check, *found.definitions())]


# Functions


@lower.override(Lambda)
def _(function: Lambda, lowering: Lowering) -> Code:
    return _function(function.parameters, function.body, lowering)


def _function(parameters: Sequence[Syntax], body: Sequence[Syntax], lowering: Lowering) -> Code:
    formals, steps = [], []
    for parameter in parameters:
        if isinstance(name := parameter.core, Reference):
            formals.append(bound(name, lowering))
        else:
            formals.append(Name("argument"))
            steps += _bind(parameter, formals[-1], lowering)
    return ["lambda", formals, block(steps, _body(body, lowering))]


@lower.override(Call)
def _(call: Call, lowering: Lowering) -> Code:
    groups, head = [call.operands], lowering.bare(call.operator)
    while isinstance(head, Call) and len(groups) < _MOST_CURRIED:
        groups.insert(0, head.operands)
        head = lowering.bare(head.operator)
    operands, at = [operand for group in groups for operand in group], call.datum.site
    builtin = head.builtin if isinstance(head, Variable) else None
    is_complete = isinstance(builtin, Curried) and builtin.count == len(operands)
    is_direct = is_complete or (builtin and builtin.arity is not None and len(groups) == 1)
    if written_by_user(call):
        lowering.calls[at] = builtin.text if builtin and is_direct else None
    if isinstance(head, Variable) and builtin and is_direct:
        types = [*map(lowering.type_of, operands), lowering.inference.of(call)]
        codes = [lowering.code(operand) for operand in operands]
        return applied(builtin, head.binding, codes, types, at, lowering)
    defined = (
        lowering.inference.definitions.get(head.binding) if isinstance(head, Variable) else None
    )
    if isinstance(head, Variable) and defined and len(groups) > 1:
        sizes = [len(each.parameters) for each in _curried(defined, lowering)]
        if sizes == [len(group) for group in groups]:
            whole = lowering.name((head.binding, Lambda), head.binding.text)
            return [whole, *map(lowering.code, operands)]
    return [lowering.code(part) for part in (call.operator, *call.operands)]


# Data


@lower.override(Tuple)
def _(form: Tuple, lowering: Lowering) -> Code:
    return ["%slots", ["quote", "tuple"], *map(lowering.code, form.items)] if form.items else UNIT


@lower.override(ListOf)
def _(form: ListOf, lowering: Lowering) -> Code:
    return ["list", *map(lowering.code, form.items)]


@lower.override(Record)
def _(form: Record, lowering: Lowering) -> Code:
    """The fields are evaluated as they are written, and stored in the order of their labels."""
    names = {label: Name(label) for label in labels(form.names)}
    pairs = zip(names.values(), form.items, strict=True)
    steps = [["define", name, lowering.code(item)] for name, item in pairs]
    tag = lowering.tag(" ".join([ANONYMOUS, "-", *sorted(names)]))
    return block(steps, ["%slots", tag, *(names[label] for label in sorted(names))])


@lower.override(FieldOf)
def _(form: FieldOf, lowering: Lowering) -> Code:
    whole = lowering.inference.of(form.record)
    return field_of(lowering.code(form.record), whole, form.label, form.datum.site, lowering)


@lower.override(With)
def _(form: With, lowering: Lowering) -> Code:
    whole, record = lowering.inference.of(form), lowering.code(form.record)
    lowering.require_portable(whole, form.datum.site)
    given = dict(zip(labels(form.names), map(lowering.code, form.items), strict=True))
    if (kind := lowering.kind(whole)) is None or kind.fields is None:
        for label, item in given.items():
            record = ["%with-field", record, Text(label), item]
        return record
    old, names = Name("record"), {label: Name(label) for label in given}
    steps = [["define", old, record], *(["define", names[x], item] for x, item in given.items())]
    parts = [names.get(label) or slot(old, index) for index, label in enumerate(kind.fields)]
    return block(steps, ["%slots", record_tag(kind, lowering), *parts])


# Matching


def _clauses(form: Cases, value: Name, otherwise: Code, lowering: Lowering) -> Code:
    reached = set(range(len(form.cases))) - set(form.coverage.unreached)
    whole = None if form.coverage.is_complete else otherwise
    for clause in (form.cases[number] for number in sorted(reached, reverse=True)):
        found, body = Found(lowering).match(clause.pattern, value), _body(clause.body, lowering)
        steps: list[Code] = []
        if clause.guard is not None:  # two ways lead on to the later clauses
            steps.append(
                ["define", [later := Name("later")], otherwise if whole is None else whole]
            )
            whole = [later]
            body = ["if", lowering.code(clause.guard), body, whole]
        body = block(found.definitions(), body)
        chosen = body if whole is None or not found.tests else ["if", found.test, body, whole]
        whole = block(steps, chosen)
    return otherwise if whole is None else whole


@lower.override(Match)
def _(match: Match, lowering: Lowering) -> Code:
    subject = ["define", value := Name("subject"), lowering.code(match.subject)]
    return block([subject], _clauses(match, value, _NO_MATCH, lowering))


@lower.override(Try)
def _(form: Try, lowering: Lowering) -> Code:
    """The body's value comes out in a pair, which no exception is."""
    outer, outcome, escape, place = map(Name, ("outer", "outcome", "escape", "place"))
    body = ["lambda", [escape], ["%catch-with", escape], ["cons", lowering.code(form.body), False]]
    steps = [
        ["define", outer, ["%open-try"]],
        ["define", outcome, ["%call/ec", body]],
        ["define", place, ["%caller"]],
        ["%catch-with", outer],
    ]
    handler = _clauses(form, outcome, ["%rethrow", outcome, place], lowering)
    return block(steps, ["if", ["pair?", outcome], ["%car", outcome], handler])
