"""Typed keys for what a language offers to tools. services.py lists the keys in use."""

from typing import Generic, TypeVar

Offer = TypeVar("Offer")


class ServiceKind(Generic[Offer]):
    """A kind of service, of which a language may offer many, each under a name.

    Pass it to `Language.provide`, `service` or `services`, which also take its string `kind`.
    """

    def __init__(self, kind: str) -> None:
        self.kind = kind

    def __repr__(self) -> str:
        return f"ServiceKind({self.kind!r})"


class Service(Generic[Offer]):
    """A service of which a language has one at most, for `Language.offer` and `offered`.

    It is the entry that `Language.provide` makes for the same `kind` and `name`.
    """

    def __init__(self, kind: str, name: str) -> None:
        self.kind, self.name = kind, name

    def __repr__(self) -> str:
        return f"Service({self.kind!r}, {self.name!r})"
