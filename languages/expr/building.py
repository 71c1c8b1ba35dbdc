"""`zig build --emit python`: a program as the source of a Python module."""

from __future__ import annotations

import ast
import decimal
import sys
from datetime import date
from enum import Enum
from typing import Any

from languages.expr import runtime
from languages.expr.analyses import signature_of
from languages.expr.categories import expr
from languages.expr.compiler.naming import MODULE_NAME, Names
from languages.expr.compiler.programs import Code
from languages.expr.compiler.terms import Branch, Python, Step, Value, after
from languages.expr.compiler.translation import Translation
from languages.expr.engine import is_printed, limits_for, printed_steps
from languages.expr.forms.bodies import imported_parts, steps_of, top_level
from languages.expr.host.passing import CLASSES
from languages.expr.runtime.meter import UNLIMITED
from languages.expr.types.rules import inference_of
from languages.expr.types.terms import python_name
from ziggurat import Program, Run, Syntax, UsageError, services

_STATEMENTS_WITH_BODIES = (ast.FunctionDef, ast.If, ast.Try)


@expr.service(services.BUILD, "python")
def python_module(program: Program, run: Run) -> bytes:
    """A module that defines what the file does, and prints its values if it is run as a script."""
    if limits_for(run) != UNLIMITED:
        raise UsageError("a Python module cannot count its steps; leave out --fuel")
    translation = Translation(inference_of(program.root))
    code = Code(translation, program.source.span, None)
    steps = [step for part in imported_parts(program.root) for step in steps_of(part, translation)]
    steps += [step for part in top_level(program.root) for step in _script_steps(part, translation)]
    signature = signature_of(program.root)
    # The last definition of a name is the one that keeps its spelling.
    slots = [translation.slot(binder.binding) for binder, _ in reversed(signature)]
    code.plan(steps, slots)
    body = [statement for _, block in code.emit(steps) for statement in block]
    text = translation.inference.conventions.spelling.text
    lines = [f"{python_name(str(b))} : {text(s.body, s.constraints)}" for b, s in signature]
    heading = "\n".join([f"Compiled from {program.source.path}.", "", *lines]).rstrip()
    docstring = ast.unparse(ast.Module([ast.Expr(ast.Constant(f"{heading}\n"))], []))
    sections = [docstring, *_Preamble(code.names).sections(), _laid_out(body)]
    return ("\n\n".join(filter(None, sections)) + "\n").encode(errors="backslashreplace")


def _script_steps(part: Syntax, translation: Translation) -> list[Step]:
    """An expression whose value is printed is evaluated only if the module is run as a script."""
    steps, at = printed_steps(part, translation), part.datum.site
    if not is_printed(part, translation.inference):
        return steps
    is_script, nothing = Python(at, f"{MODULE_NAME} == '__main__'"), Value(at, ())
    return [Step(None, Branch(at, is_script, after(steps, nothing), nothing))]


def _laid_out(body: list[ast.stmt]) -> str:
    text, was_long = "", False
    for statement in body:
        is_long = isinstance(statement, _STATEMENTS_WITH_BODIES)
        gap = "\n\n\n" if isinstance(statement, ast.FunctionDef) or was_long else "\n"
        text, was_long = text + gap + ast.unparse(statement), is_long
    return text.lstrip("\n")


class _Preamble:
    """The imports and the assignments that give a module what its code names."""

    def __init__(self, names: Names) -> None:
        self._names = names
        self._imports: dict[str, list[str]] = {}
        self._assignments: list[str] = []
        self._defined: set[str] = set()

    def sections(self) -> list[str]:
        for name, value in list(self._names.externals.items()):
            self._name(value, name)
        imports = sorted(self._imports.items())
        lines = [f"from {module} import {', '.join(sorted(names))}" for module, names in imports]
        return ["\n".join(lines), "\n".join(self._assignments)]

    def _name(self, value: Any, stem: str) -> str:
        """What the module calls a value, which is defined by the time that this returns."""
        name = self._names.external(value, stem)
        if name not in self._defined:
            self._defined.add(name)
            if found := _importable(value):
                module, own = found
                if module != "builtins" or own != name:
                    clause = own if own == name else f"{own} as {name}"
                    self._imports.setdefault(module, []).append(clause)
            else:
                self._assignments.append(f"{name} = {self._expression(value, name)}")
        return name

    def _expression(self, value: Any, name: str) -> str:
        def call(function: Any, arguments: str) -> str:
            return f"{self._name(function, function.__name__)}({arguments})"

        owner = getattr(value, "__self__", None)
        if isinstance(value, runtime.Tag):
            return call(runtime.tag, f"{value.index}, {value.name!r}")
        if type(value) is tuple and len(value) == 1 and isinstance(value[0], runtime.Tag):
            return f"({self._name(value[0], python_name(value[0].name).upper())},)"
        if isinstance(value, decimal.Decimal):
            return call(decimal.Decimal, repr(str(value)))
        if isinstance(value, date):
            return call(date, f"{value.year}, {value.month}, {value.day}")
        if isinstance(value, decimal.Context):
            settings = value.prec, value.rounding, value.Emin, value.Emax
            return call(decimal.Context, ", ".join(map(repr, settings)))
        if isinstance(value, Enum):
            return f"{self._name(type(value), type(value).__name__)}[{value.name!r}]"
        if isinstance(value, type) and hasattr(value, "_fields"):
            return call(runtime.record_class, f"{value.__name__!r}, {value._fields!r}")
        if isinstance(owner, decimal.Context | type):
            stem = getattr(owner, "__name__", "context")
            return f"{self._name(owner, stem)}.{value.__name__}"
        offered = getattr(value, "offered", None)
        if offered and all(part in CLASSES for part in offered.scheme.body.arguments):
            return self._name(offered.python, offered.python.__name__)
        if isinstance(value, tuple | frozenset | bytes) and _reads_back(value):
            return repr(value)
        reason = "takes more than numbers, strings and dates" if offered else "cannot be imported"
        raise UsageError(f"a module cannot hold `{name}`, which {reason}; use `load_module`")


def _importable(value: Any) -> tuple[str, str] | None:
    """The module that has a value, and its name there."""
    for name in runtime.__all__:
        if getattr(runtime, name) is value and value is not decimal.Decimal:
            return runtime.__name__, name
    module, name = getattr(value, "__module__", None), getattr(value, "__name__", "")
    is_there = module != "__main__" and getattr(sys.modules.get(module or ""), name, None) is value
    return (module, name) if module and is_there else None


def _reads_back(value: Any) -> bool:
    try:
        return bool(ast.literal_eval(repr(value)) == value)
    except (ValueError, SyntaxError):
        return False
