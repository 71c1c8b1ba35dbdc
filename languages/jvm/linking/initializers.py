"""The static initializers that a run must leave out."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from languages.jvm.verification.routines import INITIALIZER, Routine, Tables
from ziggurat import Diagnostic, reachable, warning

_SKIPPED = "unsupported-instruction"


def skipped(linked: Tables, routines: Iterable[Routine]) -> list[Diagnostic]:
    """A warning for each initializer that Java would run for some methods, and we cannot."""
    found = []
    for name in reachable((routine.owner for routine in routines), linked.initialized_before):
        initializer = linked.find(name, INITIALIZER, "()V")
        if initializer and initializer.obstacle:
            advice = "it is skipped, and a method that uses the class's fields cannot run"
            found.append(replace(initializer.obstacle, severity="warning", help=advice))
        declared = linked.classes.get(name)
        if declared and not _is_known(linked, declared.superclass):
            parent = declared.superclass.replace("/", ".")
            message = f"`{parent}` is not in this listing, so any initializer of it is skipped"
            advice = "list both classes: `javap -c -p A B`"
            found.append(warning(_SKIPPED, message, declared, help=advice))
    return found


def _is_known(linked: Tables, name: str) -> bool:
    """Java's own classes are known to do nothing that a program can see."""
    return not name or name.startswith("java/") or name in linked.owners
