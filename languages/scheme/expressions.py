"""The `scheme` language, and its core forms that bind no names."""

from __future__ import annotations

from functools import cached_property
from typing import Annotated, Any, Self

from languages.asm import asm
from languages.scheme import library
from languages.scheme.data import COMPLEX, Data, label_of, parts, quoted
from languages.scheme.reader import SchemeReader
from ziggurat import (
    Atom,
    Datum,
    Diagnostic,
    Environment,
    Language,
    List,
    Literal,
    Reference,
    Rest,
    SourceError,
    Spliced,
    Symbol,
    Syntax,
    Vector,
    did_you_mean,
    services,
    warning,
)

internals = Language("scheme-internals", extends=asm, doc="Forms that only Scheme's own code uses")
scheme = Language(
    "scheme",
    uses=internals,
    suffixes=[".scm", ".ss", ".sch", ".sld"],
    doc="R7RS Scheme, with m-CFA",
    reader=SchemeReader(),
)
"""The language of `.scm` files."""

NO_COMPLEX_NUMBERS = "complex numbers are not supported"

# Assembly's checks and analyses ask about statements, and a Scheme program shows none.
for _name in asm.services(services.CHECK):
    scheme.provide(services.CHECK, _name, None)
for _name in asm.analyses:
    scheme.provide(services.ANALYSIS, _name, None)
scheme.provide(services.NAMES, "variable", library.standard_names)


@scheme.category("scheme-exp")
class Expr(Syntax):
    """An expression."""

    noun = "expression"
    recovers = True


@scheme.atom
@scheme.category("scheme-variable")
class Variable(Reference, Expr):
    """A variable. If the program does not bind it, it names a standard procedure."""

    noun = "variable"

    @classmethod
    def scope(cls) -> object:
        return Expr  # variables and keywords shadow one another

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self | None:
        node = super().read(datum, env)
        if node is None and isinstance(datum, Symbol):
            message = f"{datum.describe()} is a keyword, so it has no value"
            raise SourceError("bad-syntax", message, datum)
        return node

    @property
    def is_from_language(self) -> bool:
        """Whether a language's template wrote the name, so that no program can redefine it."""
        env = self.env
        name: Any = self.binding.identifier
        while hasattr(name, "home"):
            env, name = name.home, name.original
        # Only a language's own context has no reader, and only generated code has a shelf.
        return env.context.reader is None or hasattr(env.context.reader, "shelf")

    def unbound(self) -> Diagnostic | None:
        name = self.binding.text
        private = self.is_from_language
        if library.provides(name, private=private) or (private and name[:1] == "%"):
            return None
        message = library.why_unbound(name)
        if message.endswith("unbound"):
            message += did_you_mean(name, self.env.near(Expr, name, library.standard_names))
        return warning("unbound-name", message, self, help="the run fails if it gets here")


def _value_of(datum: Datum, env: Environment) -> Data:
    value = quoted(datum, env)
    if COMPLEX in parts(value):
        advice = "the run fails if it gets here"
        env.context.report(warning("unsupported-feature", NO_COMPLEX_NUMBERS, datum, help=advice))
    return value


@scheme.atom
class Constant(Atom, Expr):
    """A number, boolean, character, string or vector, which stands for itself."""

    noun = "constant"

    value: Data

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self | None:
        if label_of(datum):
            raise SourceError("bad-syntax", "a datum label belongs in a quotation", datum)
        return cls(_value_of(datum, env)) if isinstance(datum, Literal | Vector) else None

    def written(self) -> Datum:
        return self.datum


@scheme.form("quote")
class Quote(Expr):
    """The datum itself."""

    text: Datum

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        node = super().parse(datum, env).view(Quote)
        _ = node.value  # so that a check finds the complex numbers
        return node

    @cached_property
    def value(self) -> Data:
        return _value_of(self.text, self.env)


@scheme.form("if")
class If(Expr):
    """Evaluate `then` unless `test` is #f, and `otherwise` if it is."""

    test: Expr
    then: Expr
    otherwise: Expr | None = None


@scheme.form("set!")
class Set(Expr):
    """Assign to a variable."""

    variable: Variable
    value: Expr


@scheme.form("begin")
class Begin(Expr):
    """Evaluate in order, and give the last value. In a body it may also hold definitions."""

    expressions: Annotated[Rest[Expr], Spliced]


@scheme.form("syntax-error")
class SyntaxFault(Expr):
    """Be an error with this message, as a macro's template may be for operands that it refuses."""

    message: str
    details: Rest[Datum]

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        fault = super().parse(datum, env).view(SyntaxFault)
        details = (detail.describe() for detail in fault.details)
        raise SourceError("bad-syntax", " ".join([fault.message, *details]), datum)


@scheme.form()
class Call(Expr):
    """Call a procedure. The operator and the operands are evaluated from left to right."""

    operator: Expr
    operands: Rest[Expr]

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        if datum.tail is not None:
            raise SourceError("bad-syntax", "a call cannot have a dot", datum, help="use `apply`")
        if not datum.items:
            raise SourceError(
                "bad-syntax", "`()` calls nothing", datum, help="the empty list is '()"
            )
        call = cls.blank(datum, env)
        call.operator, *call.operands = [env.parse(item, Expr) for item in datum.items]
        return call
