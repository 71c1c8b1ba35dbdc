"""What an editor offers in a formula besides its variables: functions, methods and fields."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from languages.expr import DATE, expr, kind_of
from languages.formula.calls import BuiltinCall, MethodCall
from languages.formula.iterables import type_so_far
from languages.formula.language import formula
from languages.formula.members import METHODS, PARTS_OF_A_DATE, Attribute
from languages.formula.names import BuiltinName, Routine
from ziggurat import Binding, Keyword, Reference, Syntax, services

_OF_EXPR = expr.offered(services.EDITOR_TYPES) or services.EditorTypes()


class _Types(services.EditorTypes):
    def type_text(self, root: Syntax, binding: Binding) -> str | None:
        if isinstance(binding, Routine):
            return _parameters(binding)
        return _OF_EXPR.type_text(root, binding)

    def doc(self, binding: Binding) -> str:
        return binding.doc if isinstance(binding, Routine) else _OF_EXPR.doc(binding)

    def is_stated(self, binder: Reference, holder: Syntax) -> bool:
        return _OF_EXPR.is_stated(binder, holder)

    def fitting(self, nodes: Sequence[Syntax]) -> Callable[[Binding], bool]:
        return _OF_EXPR.fitting(nodes)

    def words(self, form: Syntax, word: Keyword) -> Mapping[str, str]:
        attribute = form.attribute if isinstance(form, MethodCall) else form
        if not isinstance(attribute, Attribute):
            return {}
        if (module := attribute.module) is not None:
            fields: list[str] = [*module.constants]
        else:
            whole = type_so_far(attribute.value)
            kind = kind_of(whole)
            fields = [*(PARTS_OF_A_DATE if whole is DATE else (kind and kind.fields) or ())]
        methods = {name: _parameters(each) for name, each in _routines(attribute).items()}
        return dict.fromkeys((name for name in fields if not name.startswith("_")), "") | methods

    def call(self, node: Syntax) -> services.CallShape | None:
        if isinstance(node, BuiltinCall):
            callee: Syntax = node.operator
            routine: Binding | None = node.operator.binding
        elif isinstance(node, MethodCall):
            callee, routine = node.name, _routines(node.attribute).get(node.attribute.label)
        else:
            return _OF_EXPR.call(node)
        if not isinstance(routine, Routine):
            return None
        names = [name for name in routine.signature.parameters if name != "self"]
        return services.CallShape(callee, node.operands, _parameters(routine), names)


def _routines(attribute: Attribute) -> Mapping[str, Routine]:
    if attribute.module is not None:
        return attribute.module.functions
    kind = kind_of(type_so_far(attribute.value))
    return {} if kind is None else METHODS.get(kind, {})


def _parameters(routine: Routine) -> str:
    return routine.usage.removeprefix(routine.text)


formula.offer(services.EDITOR_TYPES, _Types())
formula.provide(services.NAMES, "variable", lambda: formula.environment.visible(BuiltinName))
