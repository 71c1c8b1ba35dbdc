"""The values that a host gives a program by name."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from languages.expr.builtins import Builtin, Use, call_of
from languages.expr.compiler.terms import Branch, Python, Read, Term, Value, conjunction
from languages.expr.forms.atoms import Variable
from languages.expr.host.annotations import ClassKind, EnumKind, offer_names, type_for
from languages.expr.host.passing import CLASSES, MismatchError, from_python
from languages.expr.types.spelling import Spelling
from languages.expr.types.terms import OPTION, kind_of
from ziggurat import Language, RunError, SourceError, Span, UsageError, logic
from ziggurat.logic.polymorphism import TypeScheme, known

MISSING = object()
"""The default of each input, so that one that is left out is an error of ours."""

_DEEPEST_QUICK_TEST = 2


class Input(Builtin):
    """A parameter of the function that `compile_function` makes."""

    arity = None

    def __init__(self, name: str, annotation: Any) -> None:
        if not isinstance(name, str) or name in ("None", "True", "False") or name.startswith("__"):
            raise UsageError(f"an input cannot be called {name!r}")
        super().__init__(name)
        try:
            self.type = type_for(annotation)
        except UsageError as fault:
            raise UsageError(f"for the input `{name}`, {fault}") from None

    @property
    def scheme(self) -> TypeScheme:
        return TypeScheme(self.type)

    def applied(self, operands: Sequence[Term], use: Use) -> Term:
        slot = use.translation.slot(self)
        if not slot.is_set:
            message = f"`{self}` is an input, so only a Python program can run this"
            advice = "call the text through `compile_function`"
            raise SourceError("runtime-error", message, use.at, help=advice)
        return Read(use.at, slot)

    def check(self, value: Read, at: Span, spelling: Spelling) -> tuple[Term | None, Term]:
        """A quick test that an argument is right as it stands, and the term to use if it fails.

        That converts the argument, or else raises an error at `at`.
        """

        def take(argument: Any) -> Any:
            if argument is MISSING:
                raise RunError(f"the input `{self}` is not given", at, code="wrong-argument")
            try:
                return from_python(argument, self.type)
            except MismatchError as mismatch:
                message = mismatch.explained(self.text, spelling)
                raise RunError(message, at, code="wrong-argument") from None

        return _quick_test(value, self.type, _DEEPEST_QUICK_TEST), call_of(take, [value], value.at)


def define_inputs(language: Language, /, **inputs: Any) -> None:
    """Give every program of a language some inputs, each with a Python annotation.

    `zig check` and editors then know them, and `compile_function` takes them without being told.

    >>> from ziggurat import Language
    >>> orders = Language("orders", extends=expr)
    >>> define_inputs(orders, qty=int)
    >>> compile_function("(> qty 9)", lang=orders)(qty=12)
    True
    """
    for name, annotation in inputs.items():
        declared = Input(name, annotation)
        offer_names(language, declared.type)
        language.predefine(Variable, declared)


def inputs_of(language: Language) -> list[Input]:
    return [each for each in language.vocabulary.meanings.values() if type(each) is Input]


def is_plain(its_type: logic.Term) -> bool:
    """Whether Python and programs have the same values for a type."""
    whole = known(its_type)
    whole = known(whole.arguments[0]) if kind_of(whole) is OPTION else whole
    return whole in CLASSES or isinstance(kind_of(whole), EnumKind)


def _quick_test(value: Term, its_type: logic.Term, depth: int) -> Term | None:
    at, kind = value.at, kind_of(its_type)
    if kind is OPTION and is_plain(its_type):
        held = _quick_test(value, its_type.arguments[0], depth)
        return held and Branch(at, Python(at, "{0} is None", value), Value(at, True), held)
    cls = CLASSES.get(its_type) or (kind and kind.python_type)
    if kind is None or not cls or its_type.arguments or (kind.fields and not depth):
        return None
    if cls is object:
        return Value(at, True)
    tests: list[Any] = [Python(at, "type({0}) is {1}", value, Value(at, cls, cls.__name__))]
    for label, part in (kind.fields or {}).items() if isinstance(kind, ClassKind) else ():
        tests.append(_quick_test(Python(at, f"{{0}}.{label}", value), part, depth - 1))
    return conjunction(at, tests) if all(tests) else None
