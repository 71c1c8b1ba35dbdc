"""What names mean at a place in a program."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from ziggurat.delegation.objects import Delegating
from ziggurat.delegation.sharedmap import SharedMap
from ziggurat.source.data import Datum, Identifier
from ziggurat.source.text import Source
from ziggurat.syntax.context import Context
from ziggurat.syntax.members import Members
from ziggurat.syntax.names import LIBRARIES, Alias, Binding, Key, split_name
from ziggurat.syntax.parser import accepts, parse
from ziggurat.syntax.spelling import Speller

if TYPE_CHECKING:
    from ziggurat.syntax.nodes import Syntax

Parsed = TypeVar("Parsed", bound="Syntax")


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

    @cached_property
    def qualifiers(self) -> dict[object, str]:
        """The namespaces of the names that may have members, each with its noun."""
        fields = (field for form in self.forms for field in syntax_fields(form))
        return {field.kind.scope(): field.kind.noun for field in fields if field.has_members}

    def atoms_of(self, category: type[Syntax]) -> tuple[Any, ...]:
        """The classes that may read an atom of this category, the latest declared first."""
        found = self._atoms_by_category.get(category)
        if found is None:
            found = tuple(atom for atom in reversed(self.atoms) if issubclass(atom, category))
            if not found and hasattr(category, "read"):
                found = (category,)
            self._atoms_by_category[category] = found
        return found


def syntax_fields(form: type[Syntax]) -> list[Any]:
    """The fields of a class that hold syntax objects. An atom or a macro has none."""
    if form.is_atom or form.category is not None:
        return []
    try:
        return form.shape().syntax_fields
    except (TypeError, NameError):
        return []  # a wrong annotation is reported where its form is used


class OpenScope(NamedTuple):
    """A scope that may have more names than stand in its text: it inherits, or is reopened."""

    members: Members
    namespaces: frozenset[object]
    around: SharedMap[Key, Any]
    """What was bound where it starts."""
    outer: OpenScope | None


class Environment(Delegating):
    """A layer of bindings. Its delegate is the layer around it.

    Names are bound in namespaces, and any object can be a namespace. A node's `env` is the
    environment in which it was parsed.
    """

    members: Members | None = None
    """Those of the innermost module or file."""
    open_scope: OpenScope | None = None

    def __init__(
        self, vocabulary: Vocabulary, context: Context, parent: Environment | None = None
    ) -> None:
        self.vocabulary = vocabulary
        self.context = context
        self._delegate = parent
        # Each layer holds all that it sees, so a look-up does not depend on the depth.
        self._local: SharedMap[Key, Any] = SharedMap() if parent is None else parent._local
        self._later: dict[Key, Any] = {} if parent is None else parent._later
        if parent is not None:
            self.members, self.open_scope = parent.members, parent.open_scope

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

    def open(self, members: Members, namespaces: frozenset[object]) -> None:
        """Let this layer see all the members of some kinds, wherever they are defined."""
        self.open_scope = OpenScope(members, namespaces, self._local, self.open_scope)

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
        env, written = self, name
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
        found = env._local.get(key) if env.open_scope is None else env._find_in_open_scopes(key)
        found = found or env.vocabulary.meanings.get(key) or env._later.get(key)
        if found is None and type(name) is str and "." in name:
            return self._lookup_dotted(namespace, written)
        return found

    def is_qualified(self, names: Sequence[Identifier]) -> bool:
        """Whether these segments are to be taken one at a time, rather than as one name."""
        may_be = len(names) > 1
        return may_be and bool(self.vocabulary.qualifiers or self.lookup(LIBRARIES, names[0]))

    def follow(self, namespace: object, names: Sequence[Identifier]) -> list[Any]:
        """The meanings of the segments of a dotted name, as far as they have any."""
        *qualifiers, last = names
        kinds = [*self.vocabulary.qualifiers, LIBRARIES]
        # One spelling may be a name of several kinds, so each is followed until it fails.
        paths = [[found] for kind in kinds if _has_members(found := self.lookup(kind, names[0]))]
        for name in qualifiers[1:]:
            longer = [
                [*path, found]
                for path in paths
                for kind in kinds
                if _has_members(found := path[-1].members.find(kind, name, self.context))
            ]
            if not longer:
                return next(iter(paths), [])
            paths = list({path[-1]: path for path in longer}.values())
        for path in paths:
            if (found := path[-1].members.find(namespace, last, self.context)) is not None:
                return [*path, found]
        return next(iter(paths), [])

    def _lookup_dotted(self, namespace: object, name: Identifier) -> Any:
        names = split_name(name)
        found = self.follow(namespace, names) if self.is_qualified(names) else []
        return found[-1] if len(found) == len(names) else None

    def _find_in_open_scopes(self, key: Key) -> Any:
        found, scope = self._local.get(key), self.open_scope
        # A name that has the meaning that it had outside a scope is not shadowed inside it.
        while scope is not None and found is scope.around.get(key):
            if key[0] in scope.namespaces:
                member = scope.members.find_key(key, self.context, inside=True)
                if member is not None:
                    return member
            scope = scope.outer
        return found

    def open_members(self, namespace: object) -> Iterator[Members]:
        """The open scopes around this place that may hold a kind of name, innermost first."""
        scope = self.open_scope
        while scope is not None:
            if namespace in scope.namespaces:
                yield scope.members
            scope = scope.outer

    def definitions(self) -> Iterator[tuple[Key, Any]]:
        """What the program has bound here, as opposed to what its language has."""
        return self._local.items()

    def visible(self, namespace: object) -> dict[str, Any]:
        """The meaning of each name in a namespace that a user can write here."""
        entries = (*self.vocabulary.meanings.items(), *self.definitions())
        found = {
            name: meaning
            for (space, name), meaning in entries
            if space == namespace and isinstance(name, str)
        }
        for members in self.open_members(namespace):
            names = members.visible(namespace, self.context)
            found.update((name, self.lookup(namespace, name)) for name in names)
        return found

    def near(
        self, namespace: object, word: str, others: Callable[[], Iterable[str]] | None = None
    ) -> list[str]:
        """The few visible names that a misspelt word may be, for `did_you_mean`.

        `others` gives names that no environment holds. A program calls it once for a namespace.
        """
        spelling = self.context.results.get((Speller, namespace))
        if spelling is None:
            names = (name for space, name in self.vocabulary.meanings if space == namespace)
            spelling = Speller(name for name in names if isinstance(name, str)), SharedMap()
        # One speller serves the program. It learns what is bound here and was not last time.
        speller, known = spelling
        around = list(self.open_members(namespace))
        changed = {key for key, _, _ in self._local.differences(known)}
        for members in around:  # these have spellers of their own
            changed = {key for key in changed if key not in members.public}
        speller.add(name for space, name in changed if space == namespace and type(name) is str)
        self.context.results[Speller, namespace] = speller, self._local
        found: list[str] = speller.near(word, lambda name: self.lookup(namespace, name))
        for members in around:
            found += members.near(namespace, word, self.context)
        if others is not None:
            if (key := (Speller, namespace, "others")) not in self.context.results:
                self.context.results[key] = Speller(others())
            found += self.context.results[key].near(word)
        # A notation may have no way to write some names, such as the keywords of its forms.
        tokens = getattr(self.context.reader, "tokens", None)
        return [name for name in found if tokens is None or len(tokens(Source(name))) == 1]

    def describe(self) -> str:
        return "an environment"


def _has_members(meaning: object) -> bool:
    return isinstance(meaning, Binding) and meaning.members is not None
