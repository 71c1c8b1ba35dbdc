"""`load_module`: a file's definitions as the attributes of a Python module."""

from __future__ import annotations

import decimal
import sys
from collections.abc import Callable
from datetime import date
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any, TextIO

from languages.expr.analyses import signature_of
from languages.expr.builtins import Builtin, Use
from languages.expr.compiler.programs import Code
from languages.expr.compiler.terms import Slot, Step
from languages.expr.compiler.translation import NUMBER_CLASSES, Translation
from languages.expr.engine import definitions_in
from languages.expr.forms.bodies import imported_parts, steps_of, top_level
from languages.expr.forms.declarations import DefineRecord, DefineType
from languages.expr.host.functions import language_on_expr
from languages.expr.host.instances import Instance
from languages.expr.host.passing import CLASSES, called, to_python
from languages.expr.runtime.meter import UNLIMITED, RunLimits
from languages.expr.types.rules import inference_of
from languages.expr.types.terms import FUNCTION, kind_of, python_name
from ziggurat import Language, Reference, Span, Syntax, Workbench
from ziggurat.logic.polymorphism import TypeScheme, known, variables_in

Copies = dict[Any, Any]
_SCALAR_CLASSES = frozenset(CLASSES.values())


def load_module(
    path: str | Path,
    *,
    lang: str | Language | None = None,
    limits: RunLimits = UNLIMITED,
    decimals: decimal.Context | None = None,
    output: TextIO | None = None,
) -> ModuleType:
    """Check and run a file, and give its definitions and constructors as attributes.

    `square-area` in the file is `square_area`. The file is trusted: it may import others, it prints
    to `output` or else to `sys.stdout`, and only with `limits` are its steps counted, anew for
    each call. Raises CheckError for a mistake in the file, and RunError for a failure.
    """
    workbench = Workbench()
    program = workbench.load(path, language_on_expr(workbench.choose(lang, path)))
    program.require_valid()
    inference, parts = inference_of(program.root), top_level(program.root)
    translation = Translation(inference, limits, decimals, definitions_in(parts))
    code = Code(translation, program.source.span, lambda text: (output or sys.stdout).write(text))
    steps = [
        step
        for part in (*imported_parts(program.root), *parts)
        for step in steps_of(part, translation)
    ]
    exports = [_constructor(*each, steps, code) for part in parts for each in _constructors(part)]
    exports += [
        _definition(binder, scheme, code)
        for binder, scheme in signature_of(program.root)
        if isinstance(binder.binding.identifier, str)  # a macro's own names stay hidden
    ]
    code.plan(steps, [export.slot for export in exports])
    module = ModuleType(Path(path).stem)
    module.__file__ = str(path)
    with code.entered():
        for unit in code.emit(steps):
            code.execute(*unit)
        for export in exports:
            setattr(module, python_name(export.name), export.attribute())
    return module


class _Export:
    """One attribute. `choose` finds its value in the slot's, given the types of a use."""

    def __init__(self, name: str, scheme: TypeScheme, slot: Slot, at: Span, code: Code) -> None:
        self.name = name
        self.slot = slot
        self.choose: Callable[[Any, Copies], Any] = lambda value, copies: value
        self._scheme, self._at, self._code = scheme, at, code
        self._spelling = code.translation.inference.conventions.spelling

    def attribute(self) -> Any:
        scheme, code, name = self._scheme, self._code, f"`{self.name}`"
        value = code.namespace[code.names.of(self.slot)]
        variables = list(variables_in([scheme.body, *scheme.hidden]))
        for variable in variables:
            variable.instances = None  # calls from Python are not uses to compile for

        def specialise(arguments: tuple[Any, ...]) -> tuple[Any, Any]:
            instance = Instance(name, scheme, arguments, self._spelling)
            return self.choose(value, instance.copies), instance.type

        if kind_of(scheme.body) is not FUNCTION:
            return to_python(*specialise(()))
        has_choices = scheme.constraints or any(variable.options for variable in variables)

        @lru_cache(maxsize=64)
        def for_classes(classes: tuple[type, ...]) -> tuple[Any, Any]:
            return specialise(tuple(date.min if cls is date else cls() for cls in classes))

        def call(*arguments: Any) -> Any:
            with code.entered(self._at):
                function, signature = value, scheme.body
                if has_choices:
                    classes = tuple(map(type, arguments))
                    are_scalars = _SCALAR_CLASSES.issuperset(classes)
                    found = for_classes(classes) if are_scalars else specialise(arguments)
                    function, signature = found
                return called(function, name, arguments, signature)

        call.__name__ = call.__qualname__ = python_name(self.name)
        call.__doc__ = f"{self.name} : {self._spelling.text(scheme.body, scheme.constraints)}"
        return call


def _definition(binder: Reference, scheme: TypeScheme, code: Code) -> _Export:
    translation, name, at = code.translation, binder.binding.text, binder.datum.site
    defined = translation.inference.definitions[binder.binding]
    if not (hidden := translation.hidden_parameters(defined)):
        return _Export(name, scheme, translation.slot(binder.binding), at, code)

    def choose(instances: Any, copies: Copies) -> Any:
        classes = tuple(NUMBER_CLASSES.get(known(copies[each]), int) for each in hidden)
        made = instances[classes]
        return made[defined.members.index(defined)] if len(defined.members) > 1 else made

    export = _Export(name, scheme, translation.slot(defined.group), at, code)
    export.choose = choose
    return export


def _constructors(part: Syntax) -> list[tuple[Builtin, Span]]:
    if isinstance(part, DefineType):
        return [(case.core.builtin, case.datum.site) for case in part.cases]
    return [(part.builtin, part.datum.site)] if isinstance(part, DefineRecord) else []


def _constructor(builtin: Builtin, at: Span, steps: list[Step], code: Code) -> _Export:
    slot = Slot(python_name(builtin.text))
    steps.append(Step(slot, builtin.value(Use(at, builtin.scheme.body, code.translation))))
    return _Export(builtin.text, builtin.scheme, slot, at, code)
