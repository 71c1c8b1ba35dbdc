"""What names mean at a place in a program."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from ziggurat.delegation.objects import Delegating
from ziggurat.delegation.sharedmap import SharedMap
from ziggurat.source.data import Datum, Identifier
from ziggurat.syntax.context import Context
from ziggurat.syntax.names import Alias, Binding
from ziggurat.syntax.parser import accepts, parse

if TYPE_CHECKING:
    from ziggurat.syntax.nodes import Syntax

Parsed = TypeVar("Parsed", bound="Syntax")
Key = tuple[object, Any]
"""A namespace and a name. Any object can be a namespace, so a level can add a kind of binding."""


class Vocabulary:
    """All that a language declares: forms, categories and bindings by name, and its atoms."""

    def __init__(
        self,
        meanings: Mapping[Key, Any],
        atoms: Iterable[type[Syntax]],
        forms: Iterable[type[Syntax]] = (),
    ) -> None:
        self.meanings = meanings
        self.atoms = tuple(atoms)
        self.forms = tuple(dict.fromkeys((*forms, *self.atoms)))
        """Every class that a program or a template may hold."""
        self.derived: dict[object, Any] = {}
        """What other modules have worked out from these declarations."""
        self._atoms_by_category: dict[type, tuple[Any, ...]] = {}

    def atoms_of(self, category: type[Syntax]) -> tuple[Any, ...]:
        """The classes that may read an atom of this category, the latest declared first."""
        found = self._atoms_by_category.get(category)
        if found is None:
            found = tuple(atom for atom in reversed(self.atoms) if issubclass(atom, category))
            if not found and hasattr(category, "read"):
                found = (category,)
            self._atoms_by_category[category] = found
        return found


class Environment(Delegating):
    """A layer of bindings. Its delegate is the layer around it."""

    def __init__(
        self, vocabulary: Vocabulary, context: Context, parent: Environment | None = None
    ) -> None:
        self.vocabulary = vocabulary
        self.context = context
        self._delegate = parent
        # Each layer holds all that it sees, so a look-up does not depend on the depth.
        self._local: SharedMap[Key, Any] = SharedMap() if parent is None else parent._local
        self._later: dict[Key, Any] = {} if parent is None else parent._later

    def parse(self, datum: Datum, category: type[Parsed]) -> Parsed:
        """The syntax object that `datum` stands for here."""
        parsed: Parsed = parse(datum, category, self)
        return parsed

    def accepts(self, datum: Datum, category: type[Syntax], lenient: bool = False) -> bool:
        """Whether a datum looks like the category here. If lenient, an unknown keyword does."""
        return accepts(datum, category, self, lenient)

    def child(self) -> Environment:
        """A new, empty layer inside this one."""
        return Environment(self.vocabulary, self.context, self)

    def successor(self) -> Environment:
        """A layer that starts as this one is now, and takes its place."""
        following = self.child()
        following._delegate = self._delegate
        return following

    def define(self, namespace: object, name: Identifier, meaning: object) -> None:
        """Bind a name in this layer. Layers already made inside it do not see the name."""
        if isinstance(name, Alias):
            name.bound = True
        self._local = self._local.set((namespace, name), meaning)

    def publish(self, namespace: object, name: Identifier, meaning: object) -> None:
        """Define a top-level name, which the templates of earlier macros may also use."""
        self.define(namespace, name, meaning)
        self._later[namespace, name] = meaning

    def lookup(self, namespace: object, name: Identifier) -> Any:
        """What a name means, or None."""
        env = self
        while type(name) is Alias:
            if name.bound:
                key: Key = namespace, name
                found = env._local.get(key) or env._later.get(key)
                if found is not None:
                    return found
            env, name = name.home, name.original
        if type(name) is Binding:
            return name
        key = namespace, name
        return env._local.get(key) or env.vocabulary.meanings.get(key) or env._later.get(key)

    def definitions(self) -> Iterator[tuple[Key, Any]]:
        """What the program has bound here, as opposed to what its language has."""
        return self._local.items()

    def visible(self, namespace: object) -> dict[str, Any]:
        """The meaning of each name in a namespace that a user can write here."""
        entries = (*self.vocabulary.meanings.items(), *self.definitions())
        return {
            name: meaning
            for (space, name), meaning in entries
            if space == namespace and isinstance(name, str)
        }

    def describe(self) -> str:
        return "an environment"
