"""The forms that define macros."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar

from ziggurat.source.data import Datum, List, Symbol
from ziggurat.source.diagnostics import AlreadyReportedError, SourceError
from ziggurat.syntax.macros.rules import MacroUse, syntax_rules
from ziggurat.syntax.nodes import Syntax
from ziggurat.syntax.parser import ANY_CATEGORY
from ziggurat.syntax.patterns.reading import category_named
from ziggurat.syntax.scopes.scanning import Scan, Scanned
from ziggurat.syntax.scopes.started import Started

if TYPE_CHECKING:
    from ziggurat.syntax.environment import Environment


class MacroDefinition(Scanned, abstract=True):
    """Defines a macro, at the top level or in a `Body`. A language mixes this with its category."""

    defines_macros: ClassVar[bool] = True
    standard: ClassVar[bool] = False
    """Whether its patterns are R7RS's, which have no categories."""
    _macro: type[MacroUse]

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        if env is not env.context.top_level:
            message = f"`{cls.keyword}` belongs at the top level"
            raise SourceError("bad-syntax", message, datum, help="use `let-syntax` here")
        return cls._define(datum, env, env.publish)

    @classmethod
    def declare(cls, datum: List, scan: Scan) -> Started:
        return datum if scan.layer is None else cls._define(datum, scan.env, scan.layer.define)

    @classmethod
    def _define(cls, datum: List, env: Environment, define: Callable[..., None]) -> Syntax:
        assert cls.family is not None
        if cls.standard and not (len(datum.items) == 3 and isinstance(datum.items[1], Symbol)):
            message = f"`{cls.keyword}` does not take these operands"
            raise SourceError("bad-syntax", message, datum, help=f"write {cls.signature()}")
        name, category, transformer = _parts(datum, datum.items[1:], cls.family, env)
        try:
            macro = syntax_rules(name.name, transformer, category, env, standard=cls.standard)
        except SourceError:
            define(category.namespace, name.name, _broken(category))
            raise
        define(category.namespace, name.name, macro)
        definition = cls.blank(datum, env)
        definition._macro = macro
        return definition

    @classmethod
    def signature(cls) -> str:
        if cls.standard:
            return f"({cls.keyword} keyword (syntax-rules (literal ...) rule ...))"
        return f"({cls.keyword} [category] keyword (syntax-rules (captured ...) rule ...))"

    @property
    def macro(self) -> type[MacroUse]:
        """The class of the macro's uses."""
        return self._macro

    def written(self) -> Any:
        return self.datum


class LetSyntax(Syntax):
    """Define macros for one form. A clause may start with a category."""

    keyword = "let-syntax"
    namespace = ANY_CATEGORY
    recursive: ClassVar[bool] = False

    @classmethod
    def signature(cls) -> str:
        return f"({cls.keyword} (([category] keyword transformer) ...) body)"

    @classmethod
    def parse_as(cls, datum: List, category: type[Syntax], env: Environment) -> Syntax:
        if len(datum.items) != 3 or datum.tail or not isinstance(datum.items[1], List):
            message = f"`{cls.keyword}` does not take these operands"
            raise SourceError("bad-syntax", message, datum, help=f"write {cls.signature()}")
        inner = env.child()
        for clause in datum.items[1].items:
            parts = clause.items if isinstance(clause, List) else ()
            name, kind, transformer = _parts(clause, parts, category.family or category, env)
            macro = syntax_rules(name.name, transformer, kind, inner if cls.recursive else env)
            inner.define(kind.namespace, name.name, macro)
        return inner.parse(datum.items[2], category)


class LetrecSyntax(LetSyntax):
    """Define macros for one form. Their templates may use them too."""

    keyword = "letrec-syntax"
    recursive = True


def _parts(
    whole: Datum, parts: Any, default: type[Syntax], env: Environment
) -> tuple[Symbol, type[Syntax], Datum]:
    if len(parts) not in (2, 3) or not isinstance(parts[-2], Symbol):
        message = "a macro is defined by a keyword and a transformer, after an optional category"
        raise SourceError("bad-syntax", message, whole)
    category = category_named(parts[0], env) if len(parts) == 3 else default
    return parts[-2], category, parts[-1]


def _broken(category: type[Syntax]) -> type[Syntax]:
    """Stands for a macro whose definition is wrong, so that its uses add no further errors."""

    def parse(cls: type, datum: List, env: Environment) -> Syntax:
        raise AlreadyReportedError

    return type("Broken", (category,), {"parse": classmethod(parse)})
