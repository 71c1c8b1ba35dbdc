"""Syntax objects that are written as one token."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar, Self

from ziggurat.source.data import Broken, Datum, Identifier, List, Name, Symbol
from ziggurat.source.diagnostics import Diagnostic, SourceError, did_you_mean, error, note
from ziggurat.source.wording import listed
from ziggurat.syntax.embedding import Embedded, unwrapped
from ziggurat.syntax.fields import Field, Rest
from ziggurat.syntax.members import Members
from ziggurat.syntax.names import LIBRARIES, Alias, Binding, Dotted, segments_of
from ziggurat.syntax.nodes import Syntax
from ziggurat.syntax.parser import ANY_CATEGORY, form_for, parse, wrong_category

if TYPE_CHECKING:
    from ziggurat.syntax.environment import Environment


class Atom(Syntax, abstract=True):
    """A node of one token, such as a constant or a name.

    A subclass gives `read`, and is declared with `Language.atom`. Its fields may hold any Python
    values. The first is what is printed, unless it overrides `written`.
    """

    is_atom = True

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self | None:
        """The object that a datum stands for, or None if the datum is not of this class."""
        raise NotImplementedError(f"{cls.__name__} needs a `read` method")

    @classmethod
    def fields(cls) -> list[Field]:
        return []

    @classmethod
    def signature(cls) -> str:
        return cls.noun

    def children(self) -> list[Syntax]:
        return []

    def copy(self) -> Syntax:
        return self

    def written(self) -> Any:
        return getattr(self, next(iter(self.__match_args__)))


class _Occurrence:
    """What a reference may have besides its binding."""

    _symbol: Symbol
    """How it is written, if it has dots or is resolved only when that is needed."""
    _qualifiers: tuple[Reference, ...] = ()
    _owner: Syntax | None = None
    _is_base = False
    _kind: ClassVar[type | None] = None
    """The class's ancestor that lies just below Reference."""


class Reference(Atom, _Occurrence, abstract=True):
    """A lexically scoped name. Each subclass is a kind of binding with a namespace of its own.

    As a field's type, a subclass reads a name that must be bound, and `Binder[Kind]` reads one
    that binds. Its `noun` is what errors call it, as in "unknown state `x`".
    """

    binding: Binding
    """What the name means. It is the same object for a binder and for all that refer to it."""

    dynamic: ClassVar[dict[str, Binding]] = {}
    """Names that hygiene leaves alone: each is one Binding, which its binders rebind."""

    binds: ClassVar[bool] = False
    """Whether every such name is a binder, as a variable in a pattern is."""

    shadows_keywords: ClassVar[bool] = False
    """Whether the name always hides a keyword, and not only where the keyword's form is no fit."""

    def __init_subclass__(cls, abstract: bool = False) -> None:
        super().__init_subclass__(abstract)
        cls._kind = next(base for base in reversed(cls.__mro__) if Reference in base.__bases__)

    @classmethod
    def scope(cls) -> object:
        """The namespace in which these names are bound."""
        return cls._kind

    @classmethod
    def spells(cls, text: str) -> bool:
        """Whether a symbol with this spelling can be such a name."""
        return True

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self | None:
        if not isinstance(datum, Symbol):
            return None
        text = str(datum.name)
        if "." in text and not cls.binds and (segments := _qualified(datum, cls, env)):
            return cls._when_needed(datum, env) if cls.spells(segments[-1].text) else None
        if not cls.spells(text):
            return None
        if cls.binds:
            return cls.bind(datum, env)
        binding = cls.dynamic.get(text) or env.lookup(cls.scope(), datum.name)
        if not (binding is None or isinstance(binding, Binding)):
            return None
        if env.open_scope is not None and text not in cls.dynamic:
            return cls._when_needed(datum, env)
        if binding is not None:
            return cls(binding)
        node = cls(_free(datum.name, cls.scope()))
        env.context.unresolved.append(node)
        return node

    @classmethod
    def _when_needed(cls, symbol: Symbol, env: Environment) -> Self:
        """A reference whose meaning may lie in text that has not been parsed yet."""
        node = cls.blank(symbol, env)
        node._symbol = symbol
        env.context.unresolved.append(node)
        return node

    @classmethod
    def bind(cls, datum: Datum, env: Environment) -> Self:
        """Parse a binding occurrence. The caller defines it in the environments that see it."""
        if type(datum) is not Symbol:
            if isinstance(datum, Embedded):
                embedded: Self = parse(datum, cls, env)
                return embedded
            if isinstance(datum, List) and issubclass(form_for(datum, cls, env) or cls, DottedName):
                datum = DottedName.joined(datum)
        if isinstance(datum, Broken):
            datum = Symbol(Name("?"), datum.span)
        elif not (isinstance(datum, Symbol) and cls.spells(str(datum.name))):
            raise wrong_category(datum, cls, env)
        node = cls.blank(datum, env)
        given = cls.dynamic.get(datum.text) or datum.name
        if isinstance(given, Binding):
            node.binding = given
            return node
        pieces = _pieces(datum.name)
        earlier = None if pieces is None else pieces.get(cls.scope())
        node.binding = earlier if earlier and earlier.early else Binding(datum.name)
        node.binding.bound, node.binding.binder = True, node
        if pieces is not None:
            pieces[cls.scope()] = node.binding
        return node

    @property
    def qualifiers(self) -> tuple[Reference, ...]:
        """For a dotted name, a reference for each segment before the last that has a meaning."""
        _ = self.binding
        return self._qualifiers

    @property
    def last_segment(self) -> Datum:
        """The name itself, without any qualifiers."""
        symbol = vars(self).get("_symbol")
        return segments_of(symbol)[-1] if symbol and self.qualifiers else self.datum

    @property
    def is_binder(self) -> bool:
        """Whether this occurrence binds the name."""
        return self._owner is not None or self.binding.binder is self

    @property
    def owner(self) -> Any:
        """The form that holds this binder; for any other occurrence, its binding's `owner`."""
        first = self.binding.owner
        return self._owner or first

    def __str__(self) -> str:
        return self.binding.text

    def written(self) -> Any:
        return self._symbol if self.qualifiers else super().written()

    def unbound(self) -> Diagnostic | None:
        """What to report if nothing binds this name."""
        symbol = vars(self).get("_symbol")
        if symbol is not None and (segments := _qualified(symbol, type(self), self.env)):
            return self._unknown_segment(segments)
        name = self.binding.text
        if any(map(self._may_be_lost_in, self.env.open_members(self.scope()))):
            return None
        near, message = self.env.near(self.scope(), name), f"unknown {self.noun} `{name}`"
        if name in near and self.origin is not None:
            advice = f"a template does not see the program's `{name}`, unless it `captures` that"
            return error("unbound-name", message, self, help=advice)
        return error("unbound-name", message + did_you_mean(name, near), self)

    def _unknown_segment(self, segments: list[Symbol]) -> Diagnostic | None:
        env, segment = self.env, segments[len(self.qualifiers)]
        kinds = {self.scope(): self.noun} if segment is segments[-1] else env.vocabulary.qualifiers
        noun, name = listed(dict.fromkeys(kinds.values())) or LIBRARIES, segment.text
        if type(segment.name) is Name:
            return None  # the reader has reported that it is missing
        if not self.qualifiers:
            near = [found for kind in (*kinds, LIBRARIES) for found in env.near(kind, name)]
            message = f"unknown {noun} `{name}`{did_you_mean(name, set(near) - {name})}"
            if env.lookup(self.scope(), segment.name) is not None:
                message = f"the {self.noun} `{name}` has no members"
            return error("unbound-name", message, segment)
        container = self.qualifiers[-1]
        members, where = container.binding.members, f"the {container.noun} `{container}`"
        if self._may_be_lost_in(members):
            return None
        for kind in kinds:
            if (hidden := members.defined.get((kind, name))) and (kind, name) not in members.public:
                binders = getattr(hidden, "binders", ())
                notes = [note("it is defined here", binder) for binder in binders]
                message = f"{where} does not export `{name}`"
                return error("not-exported", message, segment, notes=notes)
        near = [found for kind in kinds for found in members.near(kind, name, env.context)]
        message = f"{where} has no {noun} `{name}`{did_you_mean(name, set(near) - {name})}"
        if segment is not segments[-1] and members.find(self.scope(), name, env.context):
            message = f"the {self.noun} `{name}` has no members"
        return error("unbound-name", message, segment)

    def _may_be_lost_in(self, members: Members) -> bool:
        """Whether an unknown parent explains why this is unknown. A parent has no such excuse."""
        return not (self._is_base or members.is_known(self.env.context))

    def _resolve(self) -> Binding:
        symbol, namespace, env = self._symbol, self.scope(), self.env
        if segments := _qualified(symbol, type(self), env):
            path = env.follow(namespace, [segment.name for segment in segments])
            self._qualifiers = tuple(map(self._qualifier, segments[:-1], path))
            if len(path) == len(segments) and isinstance(path[-1], Binding):
                found: Binding = path[-1]
                return found
            if path:
                return Binding(symbol.name, bound=False)
        meaning = env.lookup(namespace, symbol.name)
        return meaning if isinstance(meaning, Binding) else _free(symbol.name, namespace)

    def _qualifier(self, segment: Symbol, binding: Binding) -> Reference:
        node: Reference = type(binding.binder).blank(segment, self.env)
        node.binding = binding
        return node


class _ResolvedWhenNeeded:
    """The `binding` of a reference that has none yet. It is final once the program is parsed."""

    def __get__(self, node: Reference | None, kind: type) -> Binding:
        if node is None or "_symbol" not in vars(node):
            raise AttributeError("binding")
        binding = node._resolve()
        if node.env.context.root is not None:
            node.binding = binding
        return binding


Reference.binding = _ResolvedWhenNeeded()  # type: ignore[assignment]


class LibraryName(Reference):
    """The name under which a library is imported. Its members are what the library exports."""

    noun = LIBRARIES

    @classmethod
    def scope(cls) -> object:
        return LIBRARIES


class DottedName(Syntax):
    """A subclass, declared as a form, reads its operands as the segments of one dotted name.

    It may stand wherever a name may. This is for a parser that gives the segments apart.
    """

    namespace = ANY_CATEGORY

    segments: Rest[Symbol]

    @classmethod
    def parse_as(cls, datum: List, category: type[Syntax], env: Environment) -> Any:
        return parse(cls.joined(datum), category, env)

    @staticmethod
    def joined(datum: List) -> Symbol:
        parts = [unwrapped(item) for item in datum.items[1:]]
        parts = [Symbol(Name("?"), part.span) if type(part) is Broken else part for part in parts]
        segments = [part for part in parts if isinstance(part, Symbol)]
        if not segments or segments != parts:
            raise SourceError("bad-syntax", "only names can be joined by dots", datum)
        return segments[0] if len(segments) == 1 else Dotted(segments, datum)


class Keyword(Atom):
    """Any symbol, such as the name of a macro that is being defined."""

    noun = "name"

    name: Identifier
    """The symbol's name. `str` gives its spelling."""

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self | None:
        return cls(datum.name) if isinstance(datum, Symbol) else None

    def written(self) -> Any:
        return Symbol(self.name, self.span)


def _pieces(name: Identifier) -> dict[object, Binding] | None:
    return name.pieces if isinstance(name, Alias) else None


def _free(name: Identifier, namespace: object) -> Binding:
    """The binding of a name that nothing binds, unless a later template of its rewrite does."""
    binding, pieces = Binding(name, bound=False), _pieces(name)
    return binding if pieces is None else pieces.setdefault(namespace, binding)


def _qualified(symbol: Symbol, kind: type[Reference], env: Environment) -> list[Symbol]:
    """The segments of a name; or none, if it is to be taken whole."""
    segments = segments_of(symbol)
    if not env.is_qualified([segment.name for segment in segments]):
        return []
    whole = env.lookup(kind.scope(), symbol.name)
    is_bound_whole = isinstance(whole, Binding) and whole.text == symbol.text
    return [] if is_bound_whole and not whole.predefined else segments
