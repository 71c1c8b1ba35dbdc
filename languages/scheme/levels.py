"""A Scheme file, and the levels through which it delegates down to assembly."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from languages.asm import Stmt
from languages.scheme.bodies import LetrecSyntax, LetSyntax, runnable
from languages.scheme.expressions import Expr, internals, scheme
from languages.scheme.libraries import library_items
from ziggurat import (
    Body,
    Datum,
    Declaration,
    Environment,
    List,
    Rest,
    Scan,
    Syntax,
    finish,
    libraries,
    services,
    spliced,
)

if TYPE_CHECKING:
    from languages.scheme.analysis.solution import Solution
    from languages.scheme.compiler.cps import Procedure
    from languages.scheme.terms import Executable, Module
    from languages.scheme.translation import Purpose


class Form(Declaration):
    """A top-level form. It sees the macros before it, and the variables of the whole file."""

    noun = "top-level form"
    recovers = True
    expand_on_check = False

    _item: Expr

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self:
        form = cls.blank(datum, env)
        form._item = env.parse(datum, Expr)
        return form

    @classmethod
    def declare(cls, datum: List, scan: Scan) -> Syntax:
        form, started = cls.blank(datum, scan.env), scan.start(datum, Expr)
        if scan.env.lookup(Expr, "use"):
            scan.env.define(Form, "use", True)  # the program's own, rather than the workbench's
        return scan.later(form, lambda _: setattr(form, "_item", finish(started, Expr, form.env)))

    @cached_property
    def items(self) -> list[Expr]:
        """Its definitions and expressions."""
        return runnable([self._item])

    def children(self) -> list[Syntax]:
        return [self._item]

    def written(self) -> Any:
        return self._item


scheme.form()(Form)
# Otherwise the workbench's own forms of these names, with their typed patterns, would be found.
for _scope in (LetSyntax, LetrecSyntax):
    _members = {"__doc__": _scope.__doc__, "signature": _scope.signature}
    scheme.form(_scope.keyword)(type("MacroScope", (Form,), _members))


@scheme.program
class File(Syntax):
    """A program: definitions and expressions, run in order."""

    expand_on_check = False

    forms: Annotated[Rest[Form], Body(duplicates="same")]  # to define again is to assign

    echoes: ClassVar[bool] = False

    @classmethod
    def holding(cls, root: File) -> Self:
        """A node with the forms of a program, to run in its place."""
        twin = cls.blank(root.datum, root.env)
        twin.forms = root.forms
        return twin

    def _linked(self, purpose: Purpose) -> Module:
        from languages.scheme.linker import link

        forms = [form for file in (*libraries(self), self) for form in file.forms]
        imported = library_items(spliced(form._item for form in forms))
        own = [item for form in forms for item in form.items]
        echo = self.echoes and any(form.items for form in forms[-1:])
        return link(self, [*imported, *own], purpose, echo=echo)

    @cached_property
    def module(self) -> Module:
        """What the analyses see, with the stand-in of each form that has one."""
        return self._linked("analysing")

    @cached_property
    def expanded(self) -> Module:
        """What is compiled. `-O` analyses this too, so it never takes a stand-in on trust."""
        return self._linked("running") if self.module.claims else self.module

    @property
    def executable(self) -> Executable:
        return self.expanded.executable

    @cached_property
    def flow(self) -> Solution:
        """What `check` goes by: the cheapest analysis, at m = 0."""
        from languages.scheme.analysis.machine import solve

        return solve(self.module, 0)

    @cached_property
    def proven_flow(self) -> Solution:
        """What `-O` goes by."""
        from languages.scheme.analysis.machine import solve

        return self.flow if self.expanded is self.module else solve(self.expanded, 0)

    def rewrite(self) -> Syntax:
        return CoreProgram(self)


class EchoingFile(File):
    """A program that writes the value of its last form, as a REPL does."""

    echoes = True


class WatchedFile(File):
    """A program that reports to the audit as it runs."""

    @cached_property
    def expanded(self) -> Module:
        return self._linked("watching")


class _Level(Syntax):
    home = internals

    def __init__(self, file: File, procedures: Sequence[Procedure] = ()) -> None:
        self._file = file
        self._procedures = list(procedures)


class CoreProgram(_Level):
    """The program in core forms, with the part of the library that it needs."""

    keyword = "core-scheme"

    def written(self) -> Any:
        from languages.scheme.compiler import notation

        return notation.core(self._file.executable.body)

    def rewrite(self) -> Syntax:
        from languages.scheme.compiler.conversion import convert

        return CpsProgram(self._file, convert(self._file.executable.body))


class CpsProgram(_Level):
    """The program in continuation-passing style."""

    keyword = "cps"

    def written(self) -> Any:
        from languages.scheme.compiler import notation

        return notation.procedure(self._procedures[-1], closed=False)

    def rewrite(self) -> Syntax:
        from languages.scheme.compiler.closures import close

        close(self._procedures)
        return ClosedProgram(self._file, self._procedures)


class ClosedProgram(_Level):
    """The program as procedures with no free variables."""

    keyword = "closures"

    def written(self) -> Any:
        from languages.scheme.compiler import notation

        return [notation.procedure(procedure, closed=True) for procedure in self._procedures]

    def rewrite(self) -> Stmt:
        from languages.scheme.compiler.generator import generate

        program = self._file.executable
        return generate(self._procedures, program, lambda: self._file.proven_flow, self)


scheme.offer(services.REPL_ECHO, EchoingFile.holding)
scheme.offer(services.REPL_REPLAY, True)
scheme.offer(services.REPL_EXPANDS_FORMS, True)
scheme.offer(services.REPL_HIDDEN_WARNINGS, ("never-called",))
