"""Names: Python's built-in ones, those that a test has narrowed, and those that are unknown."""

from __future__ import annotations

import builtins
import inspect
from collections.abc import Callable, Collection, Hashable
from functools import cached_property
from typing import Any, Self

from languages.expr import Expr, Variable
from languages.formula.language import formula
from languages.formula.narrowing import is_tested, narrowed, path_of
from ziggurat import (
    Binding,
    Datum,
    Diagnostic,
    Environment,
    Reference,
    SourceError,
    Symbol,
    counted,
    did_you_mean,
    error,
)

_CONSTANTS = {"true": "True", "false": "False", "none": "None", "null": "None", "nil": "None"}


class Routine(Binding):
    """A built-in function or method. `expand` gives a call's expansion from it and its arguments.

    Python itself binds those arguments, by the `signature`. A default is an argument left out.
    """

    def __init__(self, name: str, expand: Callable[..., Expr], doc: str, shape: Any = None) -> None:
        super().__init__(name)
        self.expand, self.doc, self._shape = expand, doc, shape
        self.is_lazy = False
        """Whether Python's result is no list, but only something to go through."""

    @cached_property
    def signature(self) -> inspect.Signature:
        if self._shape is not None:
            return inspect.signature(self._shape)
        _, *parameters = inspect.signature(self.expand).parameters.values()
        return inspect.Signature(parameters)

    def mismatch(self, count: int, keywords: Collection[str]) -> str | None:
        """What is wrong with a call that has so many positional arguments, and these keywords."""
        parameters = self.signature.parameters.values()
        placed = [each for each in parameters if each.kind <= each.POSITIONAL_OR_KEYWORD]
        if count > len(placed) and all(each.kind != each.VAR_POSITIONAL for each in parameters):
            is_method = placed[0].name == "self"
            most, given = counted(len(placed) - is_method, "argument"), count - is_method
            bound = "at most " * (placed[-1].default is not placed[-1].empty)
            return f"`{self}` takes {bound}{most}, but is given {given}"
        named = [p.name for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
        for word in keywords:
            if word not in named:
                return f"`{self}` has no keyword argument `{word}`{did_you_mean(word, named)}"
            if word in (each.name for each in placed[:count]):
                return f"`{self}` is given its argument `{word}` twice"
        lacking = (
            p.name for p in placed[count:] if p.default is p.empty and p.name not in keywords
        )
        return next((f"`{self}` is missing its argument `{name}`" for name in lacking), None)

    @property
    def usage(self) -> str:
        """How a call is written, with what may be left out in square brackets."""
        parameters = [each for each in self.signature.parameters.values() if each.name != "self"]
        words = []
        for each in parameters:
            word = "{}=..." if each.kind == each.KEYWORD_ONLY else "{}"
            word = "*{}" if each.kind == each.VAR_POSITIONAL else word
            words.append((word if each.default is each.empty else f"[{word}]").format(each.name))
        return f"{self}({', '.join(words)})"


class _Parsed(Reference, Expr, abstract=True):
    """Each use has a type of its own, so a second use in a template is parsed afresh."""

    home = formula

    def copy(self) -> Self:
        twin: Any = self.env.parse(self.datum, Expr)
        return twin  # type: ignore[no-any-return]


@formula.atom
class BuiltinName(_Parsed):
    """One of Python's built-in functions.

    These have a namespace of their own. So any variable hides one, and in templates `list` and
    `round` keep the meanings that they have in `expr`.
    """

    noun = "function"

    @classmethod
    def scope(cls) -> object:
        return BuiltinName

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Any:
        """This sees each name first, and leaves it to `expr` if it is an ordinary variable."""
        if not (isinstance(datum, Symbol) and isinstance(datum.name, str)):
            return None
        meaning = env.lookup(Variable.scope(), datum.name)
        if isinstance(meaning, Binding):
            return NarrowedName(meaning) if is_tested(meaning, env) else None
        routine = env.lookup(cls, datum.name)
        if routine is None:
            return UnknownName.read(datum, env)
        node = cls(routine)
        node.keyword = datum.name  # type: ignore[misc]  # what errors in its expansion call it
        return node

    def rewrite(self) -> Expr:
        """A function that is not called, as in `key=len`, takes as few arguments as it can."""
        if not isinstance(self.binding, Routine):
            message = f"{self.describe()} is not a value; write one of its names, as in `math.pi`"
            raise SourceError("bad-syntax", message, self)
        parameters = self.binding.signature.parameters.values()
        count = sum(
            each.default is each.empty and each.kind < each.VAR_POSITIONAL for each in parameters
        )
        names = [self.fresh("argument") for _ in range(count)]
        return self.template("(lambda (names ...) (name names ...))", names=names, name=self.datum)


class NarrowedName(_Parsed):
    """A variable that is known not to be None."""

    noun = Variable.noun

    @classmethod
    def scope(cls) -> object:
        return Variable.scope()

    def rewrite(self) -> Expr:
        return narrowed(self, self.env.parse(self.datum, Variable))


@path_of.register(NarrowedName)
def _(name: NarrowedName) -> Hashable:
    return name.binding


class UnknownName(Variable):
    """A variable that nothing has bound so far."""

    def unbound(self) -> Diagnostic | None:
        if (usual := super().unbound()) is None or self.qualifiers:
            return usual
        name = self.binding.text
        if callable(getattr(builtins, name, None)) and name.islower() and self._is_called():
            return error("unbound-name", f"a formula does not have Python's `{name}`", self)
        near = self.env.near(self.scope(), name)
        known = [each for each in near if isinstance(self.env.lookup(self.scope(), each), Binding)]
        known += self.env.visible(BuiltinName)
        constant = _CONSTANTS.get(name.lower())
        suggestion = f"; did you mean `{constant}`?" if constant else did_you_mean(name, known)
        return error("unbound-name", f"name `{name}` is not defined{suggestion}", self)

    def _is_called(self) -> bool:
        return self.span.source.text.startswith("(", self.span.end)
