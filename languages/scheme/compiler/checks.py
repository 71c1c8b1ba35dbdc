"""The statements that check a value as the program runs, and how `-O` does without them."""

from __future__ import annotations

from collections.abc import Callable

from languages.asm import Seq, Stmt
from ziggurat import Improvement, Rest, improve

Shortcut = Callable[[], tuple[list[Stmt], str] | None]


class Checked(Stmt):
    """Statements that flow analysis may show a shorter way to do."""

    keyword = "checked"

    statements: Rest[Stmt]

    def __init__(self, statements: list[Stmt], unless: Shortcut) -> None:
        """`unless` is asked only under `-O`. It gives the shorter way and the reason, or None."""
        self.statements = statements
        self._shortcut = unless

    def rewrite(self) -> Stmt:
        return Seq(self.statements)


@improve.override(Checked)
def _(checked: Checked) -> Improvement | None:
    found = checked._shortcut()
    return None if found is None else Improvement(Seq(found[0]), found[1])
