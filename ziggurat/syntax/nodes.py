"""Syntax objects."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self, TypeVar, dataclass_transform

from ziggurat.delegation.objects import Delegating
from ziggurat.delegation.stack import descend
from ziggurat.source.data import Datum, List, Name, Origin, called
from ziggurat.source.diagnostics import AlreadyReportedError, Diagnostic, SourceError
from ziggurat.source.faults import fault
from ziggurat.source.text import Span
from ziggurat.source.wording import indefinite
from ziggurat.syntax.context import Interruption
from ziggurat.syntax.expansions import Rewriting, compile_template, depths_of, template_text
from ziggurat.syntax.fields import (
    Field,
    HasFields,
    annotations_of,
    declare_fields,
    evaluated,
    field_names,
)
from ziggurat.syntax.parser import parse
from ziggurat.syntax.shapes import Shape

if TYPE_CHECKING:
    from ziggurat.syntax.environment import Environment

Parsed = TypeVar("Parsed", bound="Syntax")


class Home(Protocol):
    """The language that declares a form."""

    name: str

    @property
    def environment(self) -> Environment: ...


class _Located(Delegating, HasFields):
    """What every syntax object has besides its fields. It is None until the object is placed."""

    datum: Datum = None  # type: ignore[assignment]
    env: Environment = None  # type: ignore[assignment]
    placed_by: Origin | None = None
    _rewriting: Rewriting | None = None
    _second_pass: Callable[[Environment], object] | None = None
    """What completes an object that is parsed only as far as its binders."""
    _declares = False
    _parse_template: Callable[[Datum, type[Syntax], Environment], Any] = staticmethod(parse)


@dataclass_transform(eq_default=False)
class Syntax(_Located):
    """A node of a program, and the base of every category and form.

    A subclass's annotations are its operands, in order. They give it its parser, its printer and
    its constructor. A form says what it means with `rewrite`. The result is the node's `delegate`,
    which answers every analysis that the form does not override.

    `datum` is what the node was parsed from, and `env` holds the names that it sees.

    >>> (node,) = loads("(if (< 1 2) 3 4)", "expr").forms
    >>> node.keyword, node.test.span.text
    ('if', '(< 1 2)')
    >>> [field.name for field in node.fields()]
    ['test', 'then', 'otherwise']
    """

    __match_args__: ClassVar[tuple[str, ...]] = ()

    keyword: ClassVar[str | None] = None
    """The keyword that the form was declared with; None for a category, a clause or an atom."""
    home: ClassVar[Home | None] = None
    noun: ClassVar[str] = "form"
    """What errors call an object of this category."""
    layout: ClassVar[str | tuple[str, ...] | None] = None
    """The operands as a pattern, or as alternative patterns, if they are not simply in order."""
    recovers: ClassVar[bool] = False
    """Whether parsing goes on after an error in an object of this category."""
    expand_on_check: ClassVar[bool] = True
    """Whether a check looks for errors in the expansion, rather than only in the operands."""
    splices: ClassVar[bool] = False
    """Whether the form is a whole file that expands one top-level form at a time."""

    family: ClassVar[type[Syntax] | None] = None
    """The widest category that the class is in."""
    namespace: ClassVar[object] = None
    """Where the keywords of the category are looked up; by default, its family."""
    category: ClassVar[type[Syntax] | None] = None
    """The category that a macro was defined for."""
    is_atom: ClassVar[bool] = False
    _shape: ClassVar[Shape | None] = None
    _promise: ClassVar[type[Syntax] | None]

    def __init_subclass__(cls, abstract: bool = False) -> None:
        for name in field_names(cls):
            if hasattr(Syntax, name):
                raise TypeError(f"`{cls.__name__}` cannot have a field `{name}`: the name is taken")
        cls.__match_args__ = declare_fields(cls)  # type: ignore[misc]
        cls._shape = None
        if cls.family is None and not abstract:
            cls.family = cls
            cls.namespace = cls.namespace or cls
            if "noun" not in vars(cls):
                cls.noun = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cls.__name__).lower()

    def __init__(self, *values: Any, **named: Any) -> None:
        names = self.__match_args__
        if len(values) == len(names) == 1 and not named:  # as for nearly every atom
            setattr(self, names[0], values[0])
            return
        for name, value in zip(names, values, strict=False):
            setattr(self, name, value)
        if named or len(values) != len(names):
            later = names[len(values) :]
            missing = [
                name for name in later if name not in named and not hasattr(type(self), name)
            ]
            if missing or len(values) > len(names) or not set(named) <= set(later):
                raise TypeError(f"{type(self).__name__} takes ({', '.join(names)})")
            for name, value in named.items():
                setattr(self, name, value)

    # Declaration

    @classmethod
    def shape(cls) -> Shape:
        if cls._shape is None:
            cls._shape = Shape(cls)
        return cls._shape

    @classmethod
    def fields(cls) -> list[Field]:
        """The operands, as they were declared."""
        return cls.shape().fields

    @classmethod
    def signature(cls) -> str:
        """How the form is written."""
        written = [str(pattern) for pattern in cls.shape().patterns]
        if cls.keyword is not None:
            written = [f"({cls.keyword}{text[2:]}" for text in written]
        return " or ".join(written)

    @classmethod
    def rewrites_to(cls) -> type[Syntax]:
        """The category of the form's templates."""
        return _promised_family(cls) or cls.family or Syntax

    @classmethod
    def is_record(cls) -> bool:
        """Whether the class is a clause: a list of operands with no keyword."""
        return bool(cls.__match_args__) and cls.keyword is None and not cls.is_atom

    # Parsing

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        """Parse a use. Override this for a syntax that fields and a layout cannot express."""
        return (cls._shape or cls.shape()).parse(datum, env)

    @classmethod
    def blank(cls, datum: Datum, env: Environment) -> Self:
        """An object for `datum` whose fields are still to be set."""
        node = cls.__new__(cls)
        node.datum = datum
        node.env = env
        return node

    @classmethod
    def invalid(cls, datum: Datum, env: Environment) -> Syntax:
        """An object of this category that stands for a datum with a reported error."""
        family: Any = cls.family or Syntax
        return _invalid_class(family).blank(datum, env)

    def enter(self, field: str, env: Environment) -> Environment:
        """The environment in which to parse a field. Override this to bind names implicitly."""
        return env

    # Structure

    @property
    def span(self) -> Span:
        """The text that this object was parsed from, which may lie in a template."""
        return self.datum.span

    @property
    def origin(self) -> Origin | None:
        """The macro use that wrote this object, or None if the user did."""
        return self.datum.origin

    @property
    def core(self) -> Any:
        """The last of this object's delegates."""
        node = self
        while type(node).rewrite is not Syntax.rewrite and (delegate := node.delegate) is not None:
            node = delegate
        return node

    def children(self) -> list[Syntax]:
        """The syntax objects among the operands."""
        found: list[Syntax] = []
        for field in (self._shape or self.shape()).syntax_fields:
            value = getattr(self, field.name)
            if field.depth:
                found += value if field.depth == 1 else field.items(value)
            elif value is not None:
                found.append(value)
        return found

    def replace_children(self, replacement: Callable[[Syntax], Syntax]) -> None:
        for field in (self._shape or self.shape()).syntax_fields:
            setattr(self, field.name, field.mapped(replacement, getattr(self, field.name)))

    def copy(self) -> Syntax:
        """An equal object that is a separate program point."""
        if isinstance(self.datum, List) and self.family is not None:
            category = type(self) if self.is_record() else self.family
            return self.env.parse(self.datum, category)
        twin = self.blank(self.datum, self.env)
        for name in self.__match_args__:
            setattr(twin, name, getattr(self, name))
        twin.replace_children(lambda child: descend(child.copy))
        return twin

    def written(self) -> Any:
        """What the printer shows: a name or a constant, or nested lists of those and of nodes."""
        return self.shape().written(self)

    def top_level_forms(self) -> list[Syntax]:
        """What a file that consists of this object holds."""
        is_file = self.splices or (self is self.env.context.root and self.keyword is None)
        return self.children() if is_file else [self]

    def describe(self) -> str:
        """How messages name this node: by its keyword, or else by its text."""
        if self.keyword is None and self.datum is not None:
            return self.datum.describe()
        return f"`{called(self.datum, self.keyword or type(self).__name__)}`"

    def __repr__(self) -> str:
        place = "" if self.datum is None else f" at {self.datum.site}"
        return f"<{type(self).__name__}{place}>"

    # Rewriting

    def rewrite(self) -> Syntax | None:
        """The expansion, one level down. A form of the lowest level has none."""
        return None

    def prepare(self) -> Syntax | None:
        """A rewrite that a whole category applies, where it is needed, ahead of a form's own."""
        return None

    def template(
        self,
        text: str | list[Any],
        category: type[Parsed] | None = None,
        /,
        *,
        captures: tuple[str, ...] = (),
        **values: Any,
    ) -> Parsed:
        """Parse a template, given as text or as sexpdata values, for `rewrite` to return.

        In it, the name of one of this node's fields, or of one of `values`, stands for that value,
        and `items ...` for each item of a list. Any other name means what it does in the form's own
        language, whatever the user has bound. The names that the template binds are hidden from the
        operands, except those in `captures`.

        The result is of `category`; by default, of the category that the form rewrites to.
        """
        caller = sys._getframe(1)
        own = () if self.is_atom else (self._shape or self.shape()).depths
        depths = own + depths_of(values)
        template = compile_template(
            template_text(text), caller.f_code.co_filename, caller.f_lineno, depths, captures
        )
        for name in template.variables:
            if name not in values:
                values[str(name)] = getattr(self, str(name))
        datum = template.fill(values, self._expansion())
        parsed: Parsed = self._parse_template(datum, category or self.rewrites_to(), self.env)
        return parsed

    def fresh(self, text: str) -> Name:
        """A name that differs from all others, for use as a value in templates."""
        return self._expansion().rename(Name(text))

    def at(self, source: Syntax) -> Self:
        """Say that an object built by hand stands for `source`, so that errors point there."""
        self.datum = Datum(source.span, Origin(source.datum, source.keyword or source.noun))
        return self

    def report(self, diagnostic: Diagnostic) -> None:
        """Add a diagnostic to the program's, and carry on."""
        self.env.context.report(diagnostic)

    def _expansion(self) -> Rewriting:
        if self._rewriting is None:
            self._rewriting = Rewriting(self)
        return self._rewriting

    def _build_delegate(self) -> Syntax | None:
        if type(self).rewrite is Syntax.rewrite:
            return None
        context = self.env.context
        context.rewrites += 1
        try:
            return self._expand()
        except Interruption as interruption:
            if context.rewrites > 1:
                raise
            action = interruption.action
        except Exception as error:
            explained = fault(error, f"the rewrite of {self.describe()}", self, self.rewrite)
            if isinstance(explained, SourceError):
                self.report(explained.diagnostic)
            elif not isinstance(explained, AlreadyReportedError):
                raise
            return self._abandon()
        finally:
            context.rewrites -= 1
        del self._delegate  # it is no longer in progress, so the action may ask for it
        self._rewriting = None
        action()
        rebuilt: Syntax | None = self.delegate
        return rebuilt

    def _abandon(self) -> Syntax:
        """Give up on the expansion, so that no analysis spends time on what there is of it."""
        self._delegate = self.invalid(Datum(self.span, Origin(self.datum, self.noun)), self.env)
        return self._delegate  # type: ignore[no-any-return]

    def _expand(self) -> Syntax | None:
        expansion = self._expansion()
        self.env.context.begin(expansion)
        built = self.prepare() or descend(super()._build_delegate)
        promised = _promised_family(type(self))
        if built is None and promised is None:
            return None
        # A form of a higher level will do, since it may yet reach the category.
        is_higher = isinstance(built, Syntax) and type(built).rewrite is not Syntax.rewrite
        if not (is_higher or isinstance(built, promised or Syntax)):
            wanted = indefinite((promised or Syntax).noun)
            raise TypeError(f"it must return {wanted}, but returned {type(built).__name__}")
        assert isinstance(built, Syntax)
        return expansion.place(built)

    def _explain(self, error: Exception, activity: str, method: object) -> Exception:
        if self.datum is None:
            return error
        return fault(error, f"{activity} of {self.describe()}", self, method)


class Invalid(Syntax, abstract=True):
    """Stands in for something whose error has been reported. Analyses may override it."""

    def rewrite(self) -> Syntax | None:
        raise AlreadyReportedError

    def written(self) -> Any:
        return Name(self.span.summary())

    def copy(self) -> Syntax:
        return self.blank(self.datum, self.env)

    def _build_delegate(self) -> Syntax | None:
        return self.rewrite()


def promised_class(form: type[Syntax]) -> type[Syntax] | None:
    """What a form's `rewrite` is annotated to return, if that is one class of syntax."""
    if "_promise" not in vars(form):
        owner = next(base for base in form.__mro__ if "rewrite" in vars(base))
        try:
            declared = evaluated(annotations_of(form.rewrite).get("return"), owner)
        except NameError:
            declared = None  # it names something that is imported only for type checking
        form._promise = declared if getattr(declared, "family", None) else None
    return form._promise


def _promised_family(form: type[Syntax]) -> type[Syntax] | None:
    promised = promised_class(form)
    return promised and promised.family


@cache
def _invalid_class(family: type[Syntax]) -> type[Syntax]:
    def missing(self: Syntax, name: str) -> Any:
        raise AttributeError(name) if name.startswith("_") else AlreadyReportedError

    made: type[Syntax] = type("Invalid", (Invalid, family), {"__getattr__": missing})
    made.__match_args__ = ()  # type: ignore[misc]
    made.family, made.noun = family, family.noun
    return made
