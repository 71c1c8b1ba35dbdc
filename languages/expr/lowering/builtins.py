"""The Scheme for constructors, and the search for that of a primitive."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import PurePath

from languages.expr.builtins import Builtin, Case, Constructor, Primitive
from languages.expr.forms.externals import Curried
from languages.expr.library.numbers import Operator
from languages.expr.lowering.code import Code, Lowering, PythonOnlyError, slot
from languages.expr.types.terms import EXCEPTION, FLOAT, OPTION, Kind, kind_of, python_name
from ziggurat import Binding, Span, logic


def record_tag(kind: Kind, lowering: Lowering) -> Code:
    return lowering.tag(" ".join([python_name(kind.text), "-", *(kind.fields or ())]))


def _case_tag(case: Case, lowering: Lowering) -> Code:
    return lowering.tag(f"{case.tag.name} {case.tag.index}", case.tag)


def _require_portable(constructor: Constructor, at: Span, lowering: Lowering) -> Kind:
    lowering.require_portable(constructor.result, at)
    kind = kind_of(constructor.result)
    if kind is None or not (
        isinstance(constructor, Case) or kind is OPTION or kind.fields is not None
    ):
        raise PythonOnlyError(f"`{constructor}`", at)
    return kind


def _may_nest(held: logic.Term, lowering: Lowering) -> bool:
    return lowering.kind(held) in (None, OPTION)


def constructed(
    constructor: Constructor,
    operands: Sequence[Code],
    types: Sequence[logic.Term],
    at: Span,
    lowering: Lowering,
) -> Code:
    kind = _require_portable(constructor, at, lowering)
    if kind is OPTION and operands:
        return ["%some", *operands] if _may_nest(types[0], lowering) else operands[0]
    if kind is OPTION:
        return ["quote", "none"]
    if not isinstance(constructor, Case):
        return ["%slots", record_tag(kind, lowering), *operands]
    tag = _case_tag(constructor, lowering)
    return ["%slots", tag, *operands] if operands else tag


def case_tests(constructor: Constructor, value: Code, at: Span, lowering: Lowering) -> list[Code]:
    """Whether a value is of a constructor's case. Its type says what else it could be."""
    kind = _require_portable(constructor, at, lowering)
    if kind is OPTION:
        is_none = ["eq?", value, ["quote", "none"]]
        return [["not", is_none] if constructor.operands else is_none]
    if not isinstance(constructor, Case):
        return []
    if not constructor.operands:
        return [["eq?", value, _case_tag(constructor, lowering)]]
    has_tag = ["eq?", ["%slot", value, 0], _case_tag(constructor, lowering)]
    if constructor.result is EXCEPTION:
        return [["vector?", value], has_tag]
    others = [bool(each.operands) for each in kind.constructors or () if each is not constructor]
    return [["vector?", value]] * (False in others) + [has_tag] * (True in others)


def case_parts(
    constructor: Constructor, value: Code, types: Sequence[logic.Term], lowering: Lowering
) -> list[Code]:
    if kind_of(constructor.result) is OPTION:
        return [["%unwrap-option", value] if _may_nest(held, lowering) else value for held in types]
    return [slot(value, index) for index in range(len(types))]


def applied(
    builtin: Builtin,
    binding: Binding,
    operands: Sequence[Code],
    types: Sequence[logic.Term],
    at: Span,
    lowering: Lowering,
) -> Code:
    """A call with all its operands. `types` are theirs, and last the result's."""
    for each in types:
        lowering.require_portable(each, at)
    if isinstance(builtin, Constructor):
        return constructed(builtin, operands, types, at, lowering)
    fixed = [lowering.translation.concrete(each) for each in types]
    if isinstance(builtin, Operator) and fixed[-1] is FLOAT and FLOAT in fixed[:-1]:
        pairs = zip(operands, fixed, strict=False)
        operands = [lowering.converted(code, its is not FLOAT) for code, its in pairs]
        types = [FLOAT] * len(types)
    if isinstance(builtin, Primitive) and builtin._takes_class:
        operands = [*operands, lowering.is_float(types[-1], at)]
    if isinstance(builtin, Primitive | Curried):
        owner = builtin._language.name if isinstance(builtin, Primitive) else _file_of(binding)
        if (name := chosen(f"%{owner}:{builtin.text}", types[:-1], lowering)) is not None:
            return [name, *operands]
    raise PythonOnlyError(f"`{builtin.text}`", at)


def _file_of(binding: Binding) -> str:
    return PurePath(binding.binder.span.source.path).stem


def chosen(name: str, types: Sequence[logic.Term], lowering: Lowering) -> str | None:
    """The definition that is for these operands' types, for the first one's, or for any."""
    kinds = [lowering.kind(each) for each in types]
    words = [kind.text if kind and kind.definition is None else "" for kind in kinds]
    candidates = (":".join([name, *words[:count]]) for count in (len(words), 1, 0))
    return next(filter(lowering.target.defines, candidates), None)
