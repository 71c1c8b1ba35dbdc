"""Bringing the names of a library or a module into a scope."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Self

from ziggurat.source.data import Datum, Identifier, Literal, Symbol
from ziggurat.source.diagnostics import SourceError, did_you_mean, error
from ziggurat.syntax.context import Context
from ziggurat.syntax.environment import Environment
from ziggurat.syntax.leaves import Atom, Reference
from ziggurat.syntax.members import Members
from ziggurat.syntax.names import Key, plain_name
from ziggurat.syntax.nodes import Syntax


class Library(Atom):
    """An operand that names another file: by a path in a string, or as `a.b` for `a/b`.

    The path is relative to the file that has the operand. Mark the field with `Imports` to bind the
    other file's names.
    """

    noun = "library"

    name: str

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self | None:
        if isinstance(datum, Literal) and isinstance(datum.value, str):
            return cls(datum.value)
        return cls(datum.text) if isinstance(datum, Symbol) else None

    @property
    def root(self) -> Any:
        """The syntax object of the whole file. May raise the error that keeps it from loading."""
        return self.env.context.import_library(self.datum).root

    def written(self) -> Datum:
        return self.datum


class Imported(NamedTuple):
    """A name that an import brings. A scope takes it as it would a binder."""

    key: Key
    meaning: Any
    datum: Datum
    """The text that asks for it."""
    source: str

    def scope(self) -> object:
        return self.key[0]


def members_named(node: Syntax) -> Members:
    """The members of the library or the module that an import names."""
    assert isinstance(node, Library | Reference)
    members: Members = node.root.env.members if isinstance(node, Library) else node.binding.members
    if members is not None and members.is_filled:
        return members
    binding = node.binding  # type: ignore[union-attr]
    node.env.context.lacks_names = True
    advice = ""
    if not binding.bound:
        problem = "nothing before this defines it"
    elif binding.members is None:
        problem = "it has no members"
    else:
        problem, advice = "its members are not known yet", f"write `{node}.` before each name"
    message = f"cannot import from {node.datum.describe()}: {problem}"
    raise SourceError("bad-import", message, node, help=advice)


def imported(
    members: Members, source: Datum, context: Context, only: Sequence[Symbol] = ()
) -> list[Imported]:
    """The public members; or if some are chosen, those of every kind with these names."""
    title = source.value if isinstance(source, Literal) else source.describe().strip("`")
    public = {key: meaning for key, meaning in members.public.items() if isinstance(key[1], str)}
    if not only:
        return [Imported(key, meaning, source, str(title)) for key, meaning in public.items()]
    keys, found = by_name(public), []
    for symbol in only:
        name = plain_name(symbol.name)
        for key in keys.get(name, ()):
            context.mentions.append((symbol, public[key]))
            found.append(Imported((key[0], symbol.name), public[key], symbol, str(title)))
        if name not in keys:
            if name in by_name(members.defined):
                context.report(error("not-exported", f"`{title}` does not export `{name}`", symbol))
            else:
                message = f"`{title}` has no `{name}`{did_you_mean(str(name), map(str, keys))}"
                context.report(error("unbound-name", message, symbol))
            context.lost_names.add(symbol.text)
    return found


def by_name(keys: Iterable[Key]) -> dict[Identifier, list[Key]]:
    found = defaultdict(list)
    for key in keys:
        found[key[1]].append(key)
    return found
