"""Builds assembly statements, each of which knows the Scheme that it stands for."""

from __future__ import annotations

from typing import Any

from languages.asm import (
    ARITHMETIC,
    FLOATING,
    Alloc,
    Bez,
    Clause,
    Const,
    Exp,
    Fail,
    Getc,
    Halt,
    Jmp,
    Label,
    Ld,
    Mv,
    Putc,
    Register,
    Rejoin,
    Seq,
    St,
    Stmt,
    Sys,
)
from languages.scheme.compiler.layout import ARGUMENTS, CALLER, MESSAGE, Statics, T, Word
from languages.scheme.data import Scalar
from languages.scheme.terms import Executable, Place
from ziggurat import Binding, Datum, Name, Syntax

Source = Word | Name
"""A constant, a label or a register."""

_FORMS: dict[str, Any] = {
    **ARITHMETIC,
    **FLOATING,
    **{
        str(form.keyword): form
        for form in (Mv, Ld, St, Bez, Jmp, Rejoin, Putc, Getc, Sys, Halt, Alloc)
    },
}
_RAISING = ("error", "raise", "raise-continuable")


class Assembler:
    """Statements go to `code`, and are attributed to `place`."""

    def __init__(self, place: Place, program: Executable) -> None:
        self.place = place
        self.program = program
        self.code: list[Stmt] = []
        self.statics = Statics()
        self.blame = Binding("*blame")
        """Fails at the user's latest call, with the message that is in memory."""
        self._sections: dict[Binding, list[Stmt]] = {}
        self._atoms: dict[Source, Exp] = {}
        self._data: dict[Syntax, Datum] = {}
        self._failures: dict[tuple[Syntax | None, str, tuple[Source, ...]], Binding] = {}
        self._callers: dict[Place, int] = {}

    def atom(self, source: Source) -> Any:
        if source not in self._atoms:
            form: Any = Label if isinstance(source, Binding) else Register
            self._atoms[source] = Const(source) if isinstance(source, int) else form(source)
        return self._atoms[source]

    def statement(self, keyword: str, *operands: Source) -> Stmt:
        return self.placed(_FORMS[keyword](*map(self.atom, operands)))

    def placed(self, statement: Stmt) -> Stmt:
        node = self.place.node
        if node not in self._data:
            self._data[node] = statement.at(node).datum
        statement.datum = self._data[node]
        return statement

    def emit(self, keyword: str, *operands: Source) -> None:
        self.code.append(self.statement(keyword, *operands))

    def demand(self, comparison: str, left: Source, right: Source, otherwise: Binding) -> None:
        """Go elsewhere unless a comparison holds."""
        self.emit(comparison, T, left, right)
        self.emit("bez", T, otherwise)

    def routine_entry(self, name: str) -> Binding:
        """The label of one of the program's routines."""
        raise NotImplementedError

    def section(self, label: Binding) -> list[Stmt]:
        """The statements that a label names, for the caller to fill."""
        return self._sections.setdefault(label, [])

    def clauses(self) -> list[Clause]:
        """Every section. No more can be added."""
        self._dispatch_blame()
        return [
            Clause(Label(label), code[0] if len(code) == 1 else Seq(code))
            for label, code in self._sections.items()
        ]

    def store(self, base: Source, offset: int, source: Source) -> None:
        self.emit("st", self._address(base, offset), source)

    def load(self, register: Name, base: Source, offset: int) -> None:
        self.emit("ld", register, self._address(base, offset))

    def _address(self, base: Source, offset: int) -> Source:
        if isinstance(base, int):
            return base + offset
        if offset:
            self.emit("add", T, base, offset)
        return T if offset else base

    def failure(self, message: str, *shown: Source) -> Binding:
        """A label that fails here. In the library, it fails at the user's call."""
        if self.place.in_library:
            return self.callers_failure(message.replace("{} ", ""))
        key = self.place.node, message, shown
        if key not in self._failures:
            label = self._failures[key] = Binding("*fail")
            if "handlers" in self.program.features:
                blamed = self._note(Place(self.place.node))
                self.section(label).extend([blamed, *self._raised(message, *shown)])
            else:
                self.section(label).append(self.placed(Fail(message, [*map(self.atom, shown)])))
        return self._failures[key]

    def callers_failure(self, message: str) -> Binding:
        key = None, message, ()
        if key not in self._failures:
            label = self._failures[key] = Binding("*fail")
            is_handled = "handlers" in self.program.features
            self.section(label).extend(self._raised(message) if is_handled else self._said(message))
        return self._failures[key]

    def _said(self, message: str) -> list[Stmt]:
        text, code = message.encode()[:400] + b"\0", []
        for start in range(0, len(text), 8):
            word = int.from_bytes(text[start : start + 8], "little", signed=True)
            code.append(self.statement("st", MESSAGE + start // 8, word))
        return [*code, self.statement("jmp", self.blame)]

    def _raised(self, message: str, *shown: Source) -> list[Stmt]:
        """A tail call that raises an error. It never returns, so the frame can go."""
        texts = message.rsplit("{}", len(shown))
        before, *after = (self.statics.word(Scalar("string", text)) for text in texts)
        moves = [*zip(ARGUMENTS[1:], (*shown, *after), strict=False), (ARGUMENTS[0], before)]
        routine = self.routine_entry("%failed-at" if shown else "%failed")
        return [*(self.statement("mv", *move) for move in moves), self.statement("jmp", routine)]

    def note_caller(self) -> list[Stmt]:
        """What tells a callee whom to blame. The library passes the blame on to its own caller."""
        return [] if self.place.in_library else [self._note(self.place)]

    def _note(self, caller: Place) -> Stmt:
        return self.statement(
            "st", CALLER, self._callers.setdefault(caller, len(self._callers) + 1)
        )

    def _dispatch_blame(self) -> None:
        whole_program = self.place
        self.code = self.section(self.blame)
        self.emit("ld", T, CALLER)
        for caller in self._callers:
            self.place, name = caller, caller.procedure
            prefix = "" if not name or name in _RAISING or name[0] == "%" else f"in `{name}`: "
            self.emit("sub", T, T, 1)
            self.emit("bez", T, self._ending(prefix))
        self.place = whole_program
        self.emit("jmp", self._ending(""))

    def _ending(self, prefix: str) -> Binding:
        label = Binding("*fail")
        self.section(label).append(self.placed(Fail(prefix + "{text}", [self.atom(MESSAGE)])))
        return label
