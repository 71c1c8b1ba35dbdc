"""The core forms that bind names."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, ClassVar, TypeAlias

from languages.scheme.expressions import Expr, Variable, scheme
from ziggurat import (
    Binder,
    Body,
    Datum,
    Declaration,
    Environment,
    List,
    MacroDefinition,
    Rest,
    Scan,
    Sees,
    SourceError,
    Symbol,
    Syntax,
    spliced,
    syntax_rules,
)

Items: TypeAlias = Annotated[Rest[Expr], Body()]


class WithBody(Expr):
    """A form whose `body` holds definitions and expressions, and ends with an expression."""

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        _require(len(datum.items) > 1, cls, datum)
        node = super().parse(datum, env).view(WithBody)
        items = node.items
        if not items or isinstance(items[-1], Define):
            raise SourceError("bad-syntax", "a body must end with an expression", datum)
        return node

    @property
    def items(self) -> list[Expr]:
        return runnable(vars(self)["body"])


@scheme.form("lambda")
class Lambda(WithBody):
    """A procedure. `rest`, after a dot or alone, takes the remaining arguments as a list."""

    layout = ("(parameters ...) body ...", "(parameters ... . rest) body ...")

    parameters: list[Binder[Variable]]
    rest: Binder[Variable] | None
    body: Annotated[Items, Sees("parameters", "rest")]

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        _require(len(datum.items) > 2, cls, datum)
        return super().parse(datum, env)

    @classmethod
    def defined_by(cls, definition: List, env: Environment) -> Expr:
        """The procedure of `(define (name formal ...) body ...)`."""
        keyword, header, *body = definition.items
        assert isinstance(header, List)
        formals = List(header.items[1:], header.span, header.origin, header.tail)
        node = cls.parse(List((keyword, formals, *body), definition.span, definition.origin), env)
        node.datum = definition
        return node.view(Lambda)


@scheme.form("let")
class Let(WithBody):
    """Bind variables for a body. With a name before the bindings, it is a loop of that name."""

    layout = "((variables values) ...) body ..."

    variables: list[Binder[Variable]]
    values: list[Expr]
    body: Annotated[Items, Sees("variables")]

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        if len(datum.items) > 1 and isinstance(datum.items[1], Symbol):
            named: type[Syntax] = scheme.environment.lookup(Expr, "let/named")
            return named.parse(datum, env)
        return super().parse(datum, env)


@scheme.form("let-syntax")
class LetSyntax(WithBody):
    """Define macros for a body."""

    layout = "((keywords transformers) ...) body ..."
    recursive: ClassVar[bool] = False

    keywords: list[Symbol]
    transformers: list[Datum]
    body: Items

    def enter(self, field: str, env: Environment) -> Environment:
        if field != "body":
            return env
        inner = env.child()
        home = inner if self.recursive else env
        for keyword, transformer in zip(self.keywords, self.transformers, strict=True):
            macro = syntax_rules(keyword.name, transformer, Expr, home, standard=True)
            inner.define(Expr, keyword.name, macro)
        return inner


@scheme.form("letrec-syntax")
class LetrecSyntax(LetSyntax):
    """Define macros for a body. Their templates may use them too."""

    recursive = True


@scheme.form("define")
class Define(Declaration, Expr):
    """Define a variable for the whole body or program. `(define (f x) ...)` defines a procedure."""

    variable: Binder[Variable]
    value: Expr

    @classmethod
    def declare(cls, datum: List, scan: Scan) -> Syntax:
        _require(len(datum.items) > 2, cls, datum)
        header = datum.items[1]
        if not (isinstance(header, List) and header.items):
            _require(len(datum.items) == 3, cls, datum)
            return scan.start_form(cls, datum)
        node = cls.blank(datum, scan.env)
        node.variable = scan.bind(header.items[0], Variable, node)

        def second_pass(env: Environment) -> None:
            try:
                node.value = Lambda.defined_by(datum, env)
            except SourceError as fault:
                node.report(fault.diagnostic)
                node.value = Expr.invalid(datum, env).view(Expr)

        return scan.later(node, second_pass)


class Silent(Declaration, Expr):
    """A declaration that does nothing where it stands when the program runs."""


@scheme.form("define-syntax")
class DefineSyntax(Declaration, MacroDefinition, Expr):
    """Define a hygienic macro by `syntax-rules`."""

    standard = True


def runnable(body: Sequence[Expr]) -> list[Expr]:
    """The definitions of variables and the expressions that a body comes to."""
    items = (item for item in spliced(body) if not isinstance(item, DefineSyntax | Silent))
    return [item.view(Expr) for item in items]


def _require(condition: bool, form: type[Syntax], datum: List) -> None:
    if not condition or datum.tail is not None:
        message = f"`{form.keyword}` does not take these operands"
        raise SourceError("bad-syntax", message, datum, help=f"write {form.signature()}")
