"""One scope as it is being filled, and the rules that it follows."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, get_args

from ziggurat.source.data import Identifier
from ziggurat.source.diagnostics import error, note, warning
from ziggurat.syntax.environment import Environment
from ziggurat.syntax.leaves import Reference

Duplicates = Literal["error", "warning", "shadow", "same"]
"""What it means to bind a name twice in one scope."""


@dataclass(frozen=True)
class ScopeRules:
    """What a `Scope` or a `Body` has declared."""

    kinds: tuple[type[Reference], ...] = ()
    duplicates: Duplicates = "error"
    in_order: bool = False
    exports: bool = False
    is_body: bool = False

    def __post_init__(self) -> None:
        if self.duplicates not in get_args(Duplicates):
            raise TypeError(f"`duplicates` must be one of {get_args(Duplicates)}")
        if not all(isinstance(kind, type) and issubclass(kind, Reference) for kind in self.kinds):
            raise TypeError("a scope takes the kinds of name that it binds: Reference classes")

    def collects(self, namespace: object) -> bool:
        return not self.kinds or any(kind.scope() is namespace for kind in self.kinds)

    def keeps(self, namespace: object) -> bool:
        """Whether names of this kind are hidden from the scopes around this one."""
        return not self.exports and self.collects(namespace)


class Layer:
    """Defines binders in `env`. A layer that `publishes` is the top level of a file."""

    def __init__(self, env: Environment, rules: ScopeRules, publishes: bool = False) -> None:
        self.env = env
        self.rules = rules
        self.publishes = publishes
        self.binders: dict[tuple[object, Identifier], Reference] = {}
        """The binder that each name refers to so far."""

    def add(self, binder: Reference) -> None:
        namespace, name = binder.scope(), binder.binding.identifier
        earlier = self.binders.get((namespace, name))
        if earlier is not None and earlier is not binder:
            if self.rules.duplicates == "same":
                binder.binding = earlier.binding
                return
            if self.rules.duplicates != "shadow":
                self._report(binder, earlier)
            if self.rules.duplicates == "error":
                return
        self.binders[namespace, name] = binder
        self.define(namespace, name, binder.binding)

    def add_all(self, binders: Iterable[Reference]) -> None:
        """Add those of the binders that are of the kinds that this scope collects."""
        for binder in binders:
            if self.rules.collects(binder.scope()):
                self.add(binder)

    def define(self, namespace: object, name: Identifier, meaning: object) -> None:
        (self.env.publish if self.publishes else self.env.define)(namespace, name, meaning)

    def _report(self, binder: Reference, earlier: Reference) -> None:
        make = error if self.rules.duplicates == "error" else warning
        message = f"the {binder.noun} `{binder.binding}` is bound twice"
        notes = [note("it is first bound here", earlier)]
        self.env.context.report(make("duplicate-binding", message, binder, notes=notes))
