"""Syntax objects that are written as one token."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar, Self

from ziggurat.source.data import Broken, Datum, Identifier, Name, Symbol
from ziggurat.source.diagnostics import Diagnostic, did_you_mean, error
from ziggurat.syntax.embedding import Embedded
from ziggurat.syntax.fields import Field
from ziggurat.syntax.names import Alias, Binding
from ziggurat.syntax.nodes import Syntax
from ziggurat.syntax.parser import parse, wrong_category

if TYPE_CHECKING:
    from ziggurat.syntax.environment import Environment


class Atom(Syntax, abstract=True):
    """A constant or a name. Its fields may hold any Python values; the first is what prints."""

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


class Reference(Atom, abstract=True):
    """A lexically scoped name. Each subclass is a kind of binding with a namespace of its own."""

    binding: Binding

    dynamic: ClassVar[dict[str, Binding]] = {}
    """Names that hygiene leaves alone: each is one Binding, which its binders rebind."""

    binds: ClassVar[bool] = False
    """Whether every such name is a binder, as a variable in a pattern is."""

    @classmethod
    def scope(cls) -> object:
        """The namespace in which these names are bound."""
        return next(base for base in reversed(cls.__mro__) if Reference in base.__bases__)

    @classmethod
    def spells(cls, text: str) -> bool:
        """Whether a symbol with this spelling can be such a name."""
        return True

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self | None:
        if type(datum) is not Symbol or not cls.spells(text := str(datum.name)):
            return None
        if cls.binds:
            return cls.bind(datum, env)
        binding = cls.dynamic.get(text) or env.lookup(cls.scope(), datum.name)
        if isinstance(binding, Binding):
            return cls(binding)
        if binding is not None:
            return None
        binding = Binding(datum.name, bound=False)
        if (pieces := _pieces(datum.name)) is not None:
            binding = pieces.setdefault(cls.scope(), binding)
        node = cls(binding)
        env.context.unresolved.append(node)
        return node

    @classmethod
    def bind(cls, datum: Datum, env: Environment) -> Self:
        """Parse a binding occurrence. The caller defines it in the environments that see it."""
        if isinstance(datum, Embedded):
            embedded: Self = parse(datum, cls, env)
            return embedded
        if isinstance(datum, Broken):
            datum = Symbol(Name("?"), datum.span)
        elif not (isinstance(datum, Symbol) and cls.spells(datum.text)):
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

    def __str__(self) -> str:
        return self.binding.text

    def unbound(self) -> Diagnostic | None:
        """What to report if nothing binds this name."""
        suggestion = did_you_mean(self.binding.text, self.env.visible(self.scope()))
        return error("unbound-name", f"unknown {self.noun} `{self.binding}`{suggestion}", self)


class Keyword(Atom):
    """Any symbol, such as the name of a macro that is being defined."""

    noun = "name"

    name: Identifier

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self | None:
        return cls(datum.name) if isinstance(datum, Symbol) else None

    def written(self) -> Any:
        return Symbol(self.name, self.span)


def _pieces(name: Identifier) -> dict[object, Binding] | None:
    return name.pieces if isinstance(name, Alias) else None
