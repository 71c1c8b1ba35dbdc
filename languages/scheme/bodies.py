"""The core forms that bind names, and the scan that finds a body's definitions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, ClassVar

from languages.scheme.expressions import Begin, Expr, Variable, scheme
from ziggurat import (
    AlreadyReportedError,
    Binder,
    Binding,
    Datum,
    Environment,
    Identifier,
    List,
    MacroUse,
    Rest,
    SourceError,
    Symbol,
    Syntax,
    descend,
    lower,
    note,
    syntax_rules,
    walk,
)


@scheme.form("lambda")
class Lambda(Expr):
    """A procedure. `rest`, after a dot or alone, takes the remaining arguments as a list."""

    layout = ("(parameters ...) body ...", "(parameters ... . rest) body ...")

    parameters: list[Binder[Variable]]
    rest: Binder[Variable] | None
    body: Rest[Expr]

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        _require(len(datum.items) > 2, cls, datum)
        formals = datum.items[1]
        if isinstance(formals, List):
            return cls.of(datum, formals.items, formals.tail, env)
        return cls.of(datum, (), formals, env)

    @classmethod
    def of(
        cls, datum: List, names: Sequence[Datum], rest: Datum | None, env: Environment
    ) -> Lambda:
        """The procedure with these formals whose body starts at the datum's third item."""
        node, inner = cls.blank(datum, env), env.child()
        node.parameters = _bind([*names, rest] if rest else names, node, inner)
        node.rest = node.parameters.pop() if rest else None
        node.body = parse_body(datum, inner)
        return node


@scheme.form("let")
class Let(Expr):
    """Bind variables for a body. With a name before the bindings, it is a loop of that name."""

    layout = "((variables values) ...) body ..."

    variables: list[Binder[Variable]]
    values: list[Expr]
    body: Rest[Expr]

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        if len(datum.items) > 1 and isinstance(datum.items[1], Symbol):
            named: type[Syntax] = scheme.environment.lookup(Expr, "named-let")
            return named.parse(datum, env)
        found = cls.shape().match(datum, env)
        node, inner = cls.blank(datum, env), env.child()
        node.values = [env.parse(value, Expr) for value in found["values"]]
        node.variables = _bind(found["variables"], node, inner)
        node.body = parse_body(datum, inner)
        return node


@scheme.form("let-syntax")
class LetSyntax(Expr):
    """Define macros for a body."""

    layout = "((keywords transformers) ...) body ..."
    recursive: ClassVar[bool] = False

    keywords: list[Symbol]
    transformers: list[Datum]
    body: Rest[Expr]

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        found = cls.shape().match(datum, env)
        node, inner = cls.blank(datum, env), env.child()
        node.keywords, node.transformers = list(found["keywords"]), list(found["transformers"])
        for keyword, transformer in zip(node.keywords, node.transformers, strict=True):
            _require(isinstance(keyword, Symbol), cls, datum)
            macro = standard_macro(keyword.name, transformer, inner if cls.recursive else env)
            inner.define(Expr, keyword.name, macro)
        node.body = parse_body(datum, inner.child())
        return node


@scheme.form("letrec-syntax")
class LetrecSyntax(LetSyntax):
    """Define macros for a body. Their templates may use them too."""

    recursive = True


class _Declaration(Expr):
    """A form that only a scan accepts."""

    place: ClassVar[str] = "in a body or at the top level"

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        message = f"`{cls.keyword}` belongs {cls.place}, not inside an expression"
        raise SourceError("bad-syntax", message, datum)


@scheme.form("define")
class Define(_Declaration):
    """Define a variable for the whole body or program. `(define (f x) ...)` defines a procedure."""

    variable: Binder[Variable]
    value: Expr


@scheme.form("define-syntax")
class DefineSyntax(_Declaration):
    """Define a hygienic macro by `syntax-rules`."""

    name: Symbol
    transformer: Datum


@scheme.form("import")
class Import(_Declaration):
    """Name standard libraries, such as `(scheme base)`. Their procedures are always in scope."""

    place = "at the top level"

    libraries: Rest[Datum]


def standard_macro(keyword: Identifier, transformer: Datum, env: Environment) -> type[MacroUse]:
    """The class of the uses of an R7RS macro."""
    macro = syntax_rules(keyword, transformer, Expr, env, standard=True)
    macro.defines_macros = False  # a scan finds the definitions, so no use is expanded early
    macro.children = _operands  # type: ignore[method-assign,assignment]
    return macro


def _operands(use: MacroUse) -> list[Syntax]:
    """Standard patterns have no categories, so only the expansion shows what the operands are."""

    def is_operand(node: Syntax) -> bool:
        return node.origin is use.origin and node.span != use.span

    parts = walk(use, lambda node: [] if is_operand(node) else lower(node))
    found = {node.datum: node for node in parts if is_operand(node)}
    return sorted(found.values(), key=lambda node: node.span.start)


class Scan:
    """The first pass over a body. It defines the names, so that the second can see them all."""

    def __init__(self, env: Environment, *, top_level: bool = False) -> None:
        self._env = env
        self._top_level = top_level
        self._define = env.publish if top_level else env.define
        self._defined: dict[Identifier, Variable] = {}
        self._pending: list[Callable[[], Expr]] = []

    def add(self, datum: Datum) -> bool:
        """Take the next form, and say whether it holds declarations."""
        mark = len(self._pending)
        try:
            if self._declares(datum):
                return True
            del self._pending[mark:]
            self._pending.append(partial(self._env.parse, datum, Expr))
            return False
        except (SourceError, AlreadyReportedError) as fault:
            self._pending.append(partial(self._invalid, datum, fault))
            return True

    def finish(self) -> list[Expr]:
        """The definitions and expressions, with every `begin` that held definitions spliced."""
        return [parse() for parse in self._pending]

    def _declares(self, datum: Datum) -> bool:
        form = self._form(datum)
        while form and issubclass(form, MacroUse) and _may_declare(form):
            assert isinstance(datum, List)
            datum = form.parse(datum, self._env).transcribe()
            form = self._form(datum)
        if not isinstance(datum, List):
            return False
        if form is Begin and datum.tail is None:
            found = [descend(self.add, item) for item in datum.items[1:]]
            return any(found) or not found
        if form is Define:
            self._variable(datum)
        elif form is DefineSyntax:
            self._macro(datum)
        elif form is Import and self._top_level:
            for name in datum.items[1:]:
                _check_library(name)
        else:
            return False
        return True

    def _form(self, datum: Datum) -> Any:
        head = datum.head if isinstance(datum, List) else None
        meaning = head and self._env.lookup(Expr, head.name)
        return meaning if isinstance(meaning, type) else None

    def _variable(self, datum: List) -> None:
        _require(len(datum.items) > 2, Define, datum)
        node, header = Define.blank(datum, self._env), datum.items[1]
        value: Callable[[], Expr]
        if isinstance(header, List) and header.items:
            name = header.items[0]
            value = partial(Lambda.of, datum, header.items[1:], header.tail, self._env)
        else:
            _require(len(datum.items) == 3, Define, datum)
            name, value = header, partial(self._env.parse, datum.items[2], Expr)
        variable = node.variable = _binder(name, node, self._env, self._defined, self._top_level)
        identifier = variable.binding.identifier
        earlier = self._env.lookup(Expr, identifier) if self._top_level else None
        if isinstance(earlier, Binding) and earlier.identifier == identifier:
            variable.binding = earlier  # to define again at the top level is to assign
        self._define(Expr, identifier, variable.binding)
        self._pending.append(partial(self._complete, node, value))

    def _complete(self, node: Define, value: Callable[[], Expr]) -> Expr:
        try:
            node.value = descend(value)
        except SourceError as fault:
            node.value = self._invalid(node.datum, fault)
        return node

    def _macro(self, datum: List) -> None:
        _require(len(datum.items) == 3, DefineSyntax, datum)
        _, keyword, transformer = datum.items
        _require(isinstance(keyword, Symbol), DefineSyntax, datum)
        assert isinstance(keyword, Symbol)
        try:
            self._define(Expr, keyword.name, standard_macro(keyword.name, transformer, self._env))
        except SourceError:
            self._define(Expr, keyword.name, _Broken)
            raise

    def _invalid(self, datum: Datum, fault: Exception) -> Any:
        if isinstance(fault, SourceError):
            self._env.context.report(fault.diagnostic)
        return Expr.invalid(datum, self._env)


class _Broken(Expr):
    """A macro whose definition is wrong. Its uses add no further errors."""

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        raise AlreadyReportedError


def parse_body(form: List, env: Environment) -> list[Expr]:
    """The body that starts at a form's third item. Its definitions go into `env`."""
    scan = Scan(env)
    for datum in form.items[2:]:
        scan.add(datum)
    body = scan.finish()
    if not body or isinstance(body[-1], Define):
        raise SourceError("bad-syntax", "a body must end with an expression", form)
    return body


def _may_declare(macro: type[MacroUse]) -> bool:
    return macro.defined_in is not scheme.environment or "define" in str(macro.keyword)


def _bind(names: Iterable[Datum], owner: Syntax, env: Environment) -> list[Variable]:
    seen: dict[Identifier, Variable] = {}
    variables = [_binder(name, owner, env, seen) for name in names]
    for variable in variables:
        env.define(Expr, variable.binding.identifier, variable.binding)
    return variables


def _binder(
    name: Datum,
    owner: Syntax,
    env: Environment,
    seen: dict[Identifier, Variable],
    may_repeat: bool = False,
) -> Variable:
    if isinstance(name, List):
        raise SourceError("bad-syntax", f"expected a variable, but found {name.describe()}", name)
    variable = Variable.bind(name, env)
    variable.binding.owner = owner
    first = seen.setdefault(variable.binding.identifier, variable)
    if first is not variable and not may_repeat:
        message = f"the variable `{variable.binding}` is bound twice"
        notes = [note("it is first bound here", first)]
        raise SourceError("duplicate-binding", message, variable, notes=notes)
    return variable


def _require(condition: bool, form: type[Syntax], datum: List) -> None:
    if not condition or datum.tail is not None:
        message = f"`{form.keyword}` does not take these operands"
        raise SourceError("bad-syntax", message, datum, help=f"write {form.signature()}")


_STANDARD_LIBRARIES = """base case-lambda char complex cxr eval file inexact lazy load
    process-context r5rs read repl time write"""


def _check_library(name: Datum) -> None:
    while isinstance(name, List) and name.head and name.head.text in ("only", "except"):
        name = name.items[1] if len(name.items) > 1 else name.head
    words = [getattr(item, "text", None) for item in getattr(name, "items", ())]
    if len(words) != 2 or words[0] != "scheme" or words[1] not in _STANDARD_LIBRARIES.split():
        message = f"cannot import {name.describe()}"
        advice = "only the standard libraries, such as (scheme base), under their own names"
        raise SourceError("unsupported-feature", message, name, help=advice)
