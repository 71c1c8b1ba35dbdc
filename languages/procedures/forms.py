"""`pletrec`, `pcall` and `return`, as macros over `call` and `ret`.

Each procedure has registers of its own, for its arguments, results and locals. One that may be
entered again before it has returned saves them on entry, with the hidden registers of the forms in
its body, and restores them as it returns. Its types follow from that expansion.
"""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from typing import Annotated, Any, Self

from languages.asm import Alloc, Call, Clause, Exp, Jmp, Label, Letrec, Mv, Register, St, Stmt, asm
from languages.procedures.frames import frames
from ziggurat import (
    AlreadyReportedError,
    Binder,
    Binding,
    Datum,
    Environment,
    Identifier,
    Language,
    List,
    Name,
    Reference,
    Rest,
    Sees,
    SourceError,
    Symbol,
    Syntax,
    error,
    lower,
    note,
    on_cycles,
    reachable,
    services,
    walk,
    whole_program,
)

procedures = Language(
    "procedures", extends=asm, uses=frames, doc="Procedures that return, and may be recursive"
)
"""The language that adds procedures, which return and may be recursive, to assembly."""

_ENCLOSING = "the enclosing procedure"
_OTHER_CODE = "code that is reached by a label, which may call any procedure"


class _Linkage(Name):
    """A register through which a procedure is called. All of its calls share it."""


@procedures.atom
class Local(Reference, Register):
    """A parameter or a local register. Any other register is shared with the whole program."""

    noun = "register"

    @classmethod
    def spells(cls, text: str) -> bool:
        return text[:1] != "*"

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self | None:
        binding = env.lookup(Local, datum.name) if type(datum) is Symbol else None
        if binding is None or not cls.spells(binding.text):
            return None
        local = cls.blank(datum, env)
        local.binding = binding
        return local

    @classmethod
    def bind(cls, datum: Datum, env: Environment) -> Self:
        name = datum.name if isinstance(datum, Symbol) else None
        if isinstance(name, str) and (reason := asm.services(services.RESERVED).get(name)):
            raise SourceError("reserved-name", f"`{name}` cannot be local: {reason}", datum)
        return super().bind(datum, env)

    @property  # type: ignore[misc]
    def name(self) -> Identifier:  # type: ignore[override]
        return self.binding

    def written(self) -> Symbol:
        return Symbol(self.binding, self.span)


@procedures.atom
@procedures.category("procedure-name")
class ProcedureName(Reference):
    """The name of a procedure. These are apart from registers and labels."""

    noun = "procedure"

    @classmethod
    def spells(cls, text: str) -> bool:
        return text[:1] != "*"


class Callback(Call):
    """A `call` through a register, in a procedure. It has a type rule of its own."""

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        call: Any = Call.parse(datum, env)
        if isinstance(call.target, Label):
            return call  # type: ignore[no-any-return]
        callback = cls.blank(datum, env)
        callback.target = call.target
        return callback


@procedures.category("procedure")
class Procedure(Syntax):
    """A procedure's name, parameters, local registers and body."""

    noun = "procedure definition"
    layout = "(name parameters ...) (locals ...) body ..."

    name: Binder[ProcedureName]
    parameters: list[Binder[Local]]
    locals: list[Binder[Local]]
    body: Annotated[list[Stmt], Sees("parameters", "locals")]

    def enter(self, field: str, env: Environment) -> Environment:
        if field == "body":
            env.define(_ENCLOSING, "", self)
            if env.lookup(Stmt.namespace, "call") is Call:
                env.define(Stmt.namespace, "call", Callback)
        return env

    @cached_property
    def entry(self) -> Binding:
        return Binding(Name(f"*{self.name}"))

    @cached_property
    def exit(self) -> Binding:
        return Binding(Name(f"*leave-{self.name}"))

    @cached_property
    def back(self) -> Name:
        """The way back. It is kept apart from `rp`, so that `return` works in a subroutine too."""
        return _Linkage(f"{self.name}-back")

    @cached_property
    def own(self) -> list[Identifier]:
        return [self.back, *(local.name for local in (*self.parameters, *self.locals))]

    @cached_property
    def saved(self) -> list[Identifier]:
        """What a frame holds, if the procedure is recursive."""
        return self.own + _hidden_registers(self)

    @cached_property
    def arguments(self) -> list[Name]:
        return [_Linkage(f"{self.name}-{parameter}") for parameter in self.parameters]

    @cached_property
    def first_return(self) -> Return | None:
        """It says how many results the procedure has."""
        forms = (node for statement in self.body for node in walk(statement, as_written))
        returns = (form for form in forms if isinstance(form, Return))
        return next((form for form in returns if enclosing_procedure(form) is self), None)

    @cached_property
    def results(self) -> list[Name]:
        count = len(self.first_return.values) if self.first_return else 0
        return [_Linkage(f"{self.name}-result") for _ in range(count)]


def enclosing_procedure(node: Syntax) -> Procedure | None:
    found: Procedure | None = node.env.lookup(_ENCLOSING, "")
    return found


@procedures.form("pletrec")
class Pletrec(Stmt):
    """Define procedures, which may call one another, and run `body`."""

    definitions: Annotated[list[Procedure], Sees("definitions")]
    body: Annotated[Stmt, Sees("definitions")]

    @property
    def procedures(self) -> list[Procedure]:
        return [definition.core for definition in self.definitions]

    def rewrite(self) -> Stmt:
        clauses = [Clause(Label(each.entry), self._code(each)) for each in self.procedures]
        return Letrec(clauses, self.body)

    def _code(self, procedure: Procedure) -> Stmt:
        if procedure in recursive_procedures(self):
            saved: dict[str, Any] = {
                "stack": _Linkage("stack"),
                "spares": _Linkage("spares"),
                "own": procedure.saved,
                "captures": ("rp",),
            }
            save: list[Stmt] = [self.template("(push-frame rp stack spares own ...)", **saved)]
            restore: Stmt = self.template("(pop-frame rp stack spares own ...)", **saved)
        else:
            # Clearing a register gives it one type on all paths to the caller's own return.
            save, restore = [], self.template("(seq (mv own 0) ...)", own=procedure.own)
        ending: Stmt = Jmp(Label(procedure.exit))
        if procedure.results:
            message = f"`{procedure.name}` has ended without a `return`".replace("{", "{ ")
            ending = self.template("(fail message)", message=message).at(procedure.name)
        return self.template(
            """(let ((exit (seq (mv rp back) restore (ret))))
                 (seq save ... (mv back rp)
                      (seq (mv parameter argument) (mv argument 0)) ... (mv variable 0) ...
                      statement ... ending))""",
            captures=("rp",),
            exit=procedure.exit,
            back=procedure.back,
            save=save,
            restore=restore,
            parameter=[parameter.name for parameter in procedure.parameters],
            argument=procedure.arguments,
            variable=[local.name for local in procedure.locals],
            statement=procedure.body,
            ending=ending,
        )


@procedures.form("pcall")
class Pcall(Stmt):
    """Call a procedure with some operands, and put its results in `dests`."""

    layout = "(dests ...) callee operands ..."

    dests: list[Register]
    callee: ProcedureName
    operands: list[Exp]

    @property
    def procedure(self) -> Procedure:
        procedure: Procedure = self.callee.binding.owner
        return procedure

    def rewrite(self) -> Stmt:
        procedure = self.procedure
        self._require("takes", "argument", len(procedure.parameters), "passes", len(self.operands))
        self._require("gives", "result", len(procedure.results), "takes", len(self.dests))
        return self.template(
            """(seq (mv argument operands) ... (call entry)
                    (seq (mv dests result) (mv result 0)) ...)""",
            argument=procedure.arguments,
            entry=procedure.entry,
            result=procedure.results,
        )

    def _require(self, has: str, noun: str, wanted: int, does: str, given: int) -> None:
        if given != wanted:
            expected = f"`{self.callee}` {has} {_counted(wanted, noun)}"
            message = f"{expected}, but this call {does} {given}"
            notes = [note("it is defined here", self.procedure.name)]
            self.report(error("arity-mismatch", message, self, notes=notes))
            raise AlreadyReportedError


@procedures.form("return")
class Return(Stmt):
    """Leave the procedure, with these results."""

    values: Rest[Exp]

    def rewrite(self) -> Stmt:
        if (procedure := enclosing_procedure(self)) is None:
            advice = "`(ret)` leaves a subroutine, and `(halt 0)` ends the program"
            raise SourceError("misplaced-return", "`return` is in no procedure", self, help=advice)
        if procedure.first_return and len(self.values) != len(procedure.results):
            wanted = _counted(len(procedure.results), "result")
            message = f"`{procedure.name}` gives {wanted}, but this `return` has {len(self.values)}"
            notes = [note("its first `return` is here", procedure.first_return)]
            self.report(error("arity-mismatch", message, self, notes=notes))
            raise AlreadyReportedError
        text = "(seq (mv result values) ... (jmp exit))"
        return self.template(text, result=procedure.results, exit=procedure.exit)


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def as_written(node: Syntax) -> list[Syntax]:
    """For `walk`: expansions, but for those of this level, which depend on what a walk finds."""
    return node.children() if isinstance(node, Pletrec | Pcall | Return | Alloc) else lower(node)


@whole_program
def recursive_procedures(root: Syntax) -> set[Procedure]:
    """The procedures that may be entered again before they have returned."""
    callees: dict[object, list[Any]] = defaultdict(list)
    for node in walk(root, as_written):
        if isinstance(node, Pletrec):
            callees[_OTHER_CODE] += node.procedures
        elif isinstance(node, Pcall) and node.callee.binding.bound:
            callees[enclosing_procedure(node)].append(node.procedure)
        # With a label as a value, control may leave a procedure's text and come back.
        if takes_label(node):
            callees[enclosing_procedure(node)].append(_OTHER_CODE)
    found: set[Any] = on_cycles(list(callees), callees.__getitem__)
    return found - {_OTHER_CODE}


def takes_label(node: Syntax) -> bool:
    """Whether a statement uses a label as a value."""
    operands = node.children() if isinstance(node, Mv | St | Pcall) else []
    return any(isinstance(operand.core, Label) for operand in operands)


def _hidden_registers(procedure: Procedure) -> list[Identifier]:
    """The registers that belong to the forms in a procedure's body that make calls."""
    around: dict[Syntax, list[Syntax]] = defaultdict(list)

    def below(node: Syntax) -> list[Syntax]:
        parts = node.children() if isinstance(node, Alloc) else lower(node)
        for part in parts:
            around[part].append(node)
        return parts

    nodes = [node for statement in procedure.body for node in walk(statement, below)]
    resumed = (node for node in nodes if takes_label(node))
    callers = {form.datum for form in reachable(resumed, around.__getitem__)}
    hidden = (
        node.name
        for node in nodes
        if type(node) is Register and node.origin and node.origin.use in callers
    )
    return [name for name in dict.fromkeys(hidden) if not isinstance(name, str | _Linkage)]
