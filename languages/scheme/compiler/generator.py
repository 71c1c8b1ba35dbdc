"""From closure-converted CPS to assembly. The closure of a return continuation is a stack frame."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from languages.asm import Letrec, Seq, Stmt
from languages.scheme.compiler.checks import Checked
from languages.scheme.compiler.closures import is_static, live_after, needed
from languages.scheme.compiler.cps import (
    Branch,
    Close,
    Continuation,
    Invoke,
    Jump,
    Operand,
    Procedure,
    Stop,
    Temp,
    operands_of,
    results_of,
)
from languages.scheme.compiler.frames import Frame, Region
from languages.scheme.compiler.layout import (
    ARGC,
    ARGUMENTS,
    GROWTH,
    HP,
    IN_REGISTERS,
    RESUME,
    SELF,
    SP,
    SPECIALS,
    TAGS,
    T,
)
from languages.scheme.compiler.operations import Operations
from languages.scheme.compiler.runtime import Runtime
from languages.scheme.data import NULL
from languages.scheme.primitives import PRIMITIVES
from languages.scheme.terms import Call, Executable, Lambda
from ziggurat import Binding, Name, Syntax

if TYPE_CHECKING:
    from languages.scheme.analysis.solution import Solution

_MOST_REGIONS = 8
_KEPT_ARGUMENTS = 2
"""A collection takes the rest on the stack, or they would be live across every return."""
_RUNTIME_WORDS = 32
"""What the runtime may push and allocate between two checks of the heap."""


class _Arrival(NamedTuple):
    """Unfinished code that is about to enter a continuation."""

    code: list[Stmt]
    frame: Frame
    operands: list[Operand]


def generate(
    procedures: list[Procedure], program: Executable, flow: Callable[[], Solution], owner: Syntax
) -> Stmt:
    """The assembly of a program, as a rewrite of `owner`."""
    return _Generator(procedures, program, flow, owner).whole()


class _Generator(Operations):
    def __init__(
        self,
        procedures: list[Procedure],
        program: Executable,
        flow: Callable[[], Solution],
        owner: Syntax,
    ) -> None:
        super().__init__(procedures[-1], program, flow)
        self._runtime = Runtime(self, owner)
        self._by_term = {procedure.term: procedure for procedure in procedures}
        self._entries: dict[tuple[Procedure, bool], Binding] = {}
        self._wanted: list[tuple[Procedure, bool]] = []
        self._regions: list[Region] = []
        self._entry_region: Region
        self._arrivals: dict[Continuation, list[_Arrival]] = defaultdict(list)
        self._loops: dict[Continuation, tuple[Binding, Frame]] = {}

    def whole(self) -> Stmt:
        main = self.procedure
        start = self.entry(main, checked=False)
        self._runtime.prepare()
        for procedure, checked in self._wanted:  # it grows meanwhile
            self.place, self.code = procedure.place, self.section(self._entries[procedure, checked])
            if checked:
                self._count_arguments(procedure)
            else:
                self._procedure(procedure)
        self.place = main.place
        for compare in self.heap_starts:
            compare.left = self.atom(self.statics.end)  # type: ignore[attr-defined]
        # Frames are pushed without checks of their own, so every check leaves room for them.
        slack = 2 * self.largest_frame + _RUNTIME_WORDS
        for region in self._regions:
            if region.words:
                self._check_heap(region, region.words + slack)
        self.place = main.place
        prologue = self._runtime.finish(start, slack + max(r.words for r in self._regions))
        return Letrec(self.clauses(), Seq(prologue))

    def entry(self, procedure: Procedure, *, checked: bool) -> Binding:
        if (procedure, checked) not in self._entries:
            self._entries[procedure, checked] = Binding(f"*{procedure.name}{'/checked' * checked}")
            self._wanted.append((procedure, checked))
        return self._entries[procedure, checked]

    def routine_entry(self, name: str) -> Binding:
        return self.entry(self._by_term[self.program.routines[name]], checked=False)

    def detour_to(self, routine: str) -> Binding:
        return self._runtime.detour(self.routine_entry(routine))

    # Procedures and continuations

    def _count_arguments(self, procedure: Procedure) -> None:
        term, body = procedure.term, self.entry(procedure, checked=False)
        assert term is not None
        name = f"`{term.name}`" if term.name else "the procedure"
        count = len(term.parameters)
        if count or not term.rest:
            self.emit("le" if term.rest else "eq", T, count, ARGC)
            message = f"wrong number of arguments: {name} takes {term.arity()}"
            self.emit("bez", T, self.callers_failure(message))
        if term.rest:
            self.emit("st", RESUME, body)
        self.emit("jmp", self._runtime.gather(min(count, IN_REGISTERS)) if term.rest else body)

    def _procedure(self, procedure: Procedure) -> None:
        self.procedure = procedure
        self.captured = {temp: index for index, temp in enumerate(procedure.captured)}
        entry, *others = procedure.continuations
        formals, has_rest = entry.parameters, bool(procedure.term and procedure.term.rest)
        self.frame = Frame(dict(zip(formals[:IN_REGISTERS], ARGUMENTS, strict=False)))
        self._entry_region = self._open_region(self.entry(procedure, checked=False))
        self._entry_region.arguments = min(len(formals), len(ARGUMENTS))
        if procedure.captured:
            self.frame.registers[procedure.name] = SELF
            self._entry_region.keeps_self = True
        if has_rest:
            self.reserve(1)  # gathering the list has used up some of the slack
        if len(formals) > IN_REGISTERS:
            extras = formals[-1] if has_rest else Temp()
            register = self.frame.registers[extras] = ARGUMENTS[-1]
            for formal in formals[IN_REGISTERS : len(formals) - has_rest]:
                self.load(self.define(formal), register, -TAGS["pair"])
                self.load(register, register, 1 - TAGS["pair"])
        self._continuation(entry)
        for continuation in others:
            self._arrive(continuation, self._arrivals.pop(continuation))
            self._continuation(continuation)

    def _continuation(self, continuation: Continuation) -> None:
        uses = partial(needed, procedure=self.procedure, captured=self.captured.keys())
        transfer = continuation.transfer
        afterwards = live_after(continuation)
        live = afterwards | uses(operands_of(transfer))
        dying = []
        for step in reversed(continuation.steps):
            mentioned = uses(operands_of(step)).union(results_of(step))
            dying.append(mentioned - live)
            live |= mentioned
            live.difference_update(results_of(step))
        self.frame = self.frame.only(live)
        for step in continuation.steps:
            self.place, self.dying = step.place, dying.pop()
            self._close(step) if isinstance(step, Close) else self.perform(step)
            self.frame.forget(self.dying)
        self.place, self.dying = transfer.place, self.frame.registers.keys() - afterwards
        match transfer:
            case Branch():
                self._branch(transfer)
            case Jump():
                self._jump(transfer)
            case Invoke():
                self._invoke(transfer)
            case Stop(message=None):
                self.emit("jmp", self.blame)
            case Stop(message=str(message)):
                failure = self.callers_failure if transfer.blames_caller else self.failure
                self.emit("jmp", failure(message))

    def _arrive(self, continuation: Continuation, arrivals: list[_Arrival]) -> None:
        """Agree on a frame, and finish each piece of code that leads here."""
        first = arrivals[0]
        if len(arrivals) == 1 and not (continuation.is_loop or first.operands):
            self.code, self.frame = first.code, first.frame
            return
        frame = self.meet([arrival.frame for arrival in arrivals], continuation.live)
        for parameter, operand in zip(continuation.parameters, first.operands, strict=True):
            held = first.frame.registers.get(operand) if isinstance(operand, Temp) else None
            is_free = held is not None and held not in frame.registers.values()
            frame.registers[parameter] = held if held and is_free else self.free_register(frame)
        label = Binding(f"*{continuation}")
        for self.code, self.frame, operands in arrivals:
            self._conform(continuation, operands, frame, label)
        everything = continuation.live.union(continuation.parameters)
        self.code, self.frame = self.section(label), frame.only(everything)
        if continuation.is_loop:
            self._loops[continuation] = label, frame
        if continuation.is_loop or len(frame.regions) > _MOST_REGIONS:
            self._open_region(label).frame = frame
            kept = len(frame.slots) + len(frame.registers)
            self.largest_frame = max(self.largest_frame, frame.size + kept)

    def _conform(
        self, target: Continuation, operands: list[Operand], frame: Frame, label: Binding
    ) -> None:
        given = dict(zip(target.parameters, operands, strict=True))
        self.move({register: given.get(temp, temp) for temp, register in frame.registers.items()})
        self.emit("jmp", label)

    def _close(self, step: Close) -> None:
        made = [procedure for procedure in step.procedures if procedure.captured]
        size = 0
        for procedure in made:
            self.emit("add", self.define(procedure.name), HP, TAGS["procedure"] + size)
            size += 2 + len(procedure.captured)
        offset = 0
        for procedure in made:
            header = [1 + len(procedure.captured), self.code_word(procedure)]
            for word in (*header, *map(self.fetch, procedure.captured)):
                self.store(HP, offset, word)
                offset += 1
        if made:
            self.reserve(size)
            self.emit("add", HP, HP, size)

    # Transfers

    def _branch(self, branch: Branch) -> None:
        self.test(branch.test, otherwise := Binding("*else"))
        yes = self.frame.only(branch.yes.live)
        tested, primitive = branch.test.operands[0], PRIMITIVES[branch.test.operator]
        if (kind := primitive.tests or primitive.made_of) and isinstance(tested, Temp):
            yes.kinds[tested] = kind
        self._arrivals[branch.yes].append(_Arrival(self.code, yes, []))
        self._arrivals[branch.no].append(_Arrival(self.section(otherwise), self.frame, []))

    def _jump(self, jump: Jump) -> None:
        if jump.target is None:
            self.move({ARGUMENTS[0]: jump.operands[0]})
            self.emit("ld", T, SP)
            self.emit("jmp", T)
        elif jump.target in self._loops:
            label, frame = self._loops[jump.target]
            self._conform(jump.target, jump.operands, frame, label)
        else:
            self._arrivals[jump.target].append(_Arrival(self.code, self.frame, jump.operands))

    def _invoke(self, invoke: Invoke) -> None:
        operands, callee, then = invoke.operands, invoke.callee, invoke.then
        arguments = operands if invoke.routine else operands[1:]
        moves: dict[Name, Operand] = dict(zip(ARGUMENTS[:IN_REGISTERS], arguments, strict=False))
        if len(arguments) > IN_REGISTERS:
            moves[ARGUMENTS[-1]] = self._listed(arguments[IN_REGISTERS:])
        if not invoke.routine and not (callee and is_static(callee.name)):
            moves[SELF] = operands[0]
        if then:
            self.save(then.live)
        self.move(moves)
        if then:
            self._push_return(then)
        if invoke.routine:
            self.code += self.note_caller()
            self.emit("jmp", self._runtime.routine(invoke.routine))
        elif callee:
            self.code += self._known_call(callee, len(arguments))
        else:
            assert invoke.term is not None
            self._unknown_call(invoke.term)

    def _listed(self, operands: list[Operand]) -> Temp:
        sources = [self.fetch(operand) for operand in operands]
        register, rest = self.define(items := Temp()), SPECIALS[NULL]
        for number, source in enumerate(reversed(sources)):
            self.allocate(register, "pair", [source, register if number else rest])
        return items

    def _push_return(self, then: Continuation) -> None:
        code, frame = self.code, self.frame.only(then.live)
        back = Binding("*return")
        self.emit("sub", SP, SP, frame.size)
        self.emit("st", SP, back)
        self._entry_region.words = self._entry_region.words or 1
        self.code = self.section(back)
        self.frame = Frame({then.parameters[0]: ARGUMENTS[0]}, frame.slots, frame.kinds)
        self._open_region(back).arguments = 1
        self.emit("add", SP, SP, frame.size)
        self._arrivals[then].append(_Arrival(self.code, self.frame, []))
        self.code = code

    def _known_call(self, callee: Procedure, count: int) -> list[Stmt]:
        gathers = bool(callee.term and callee.term.rest)
        blames = callee.place.in_library or (callee.term and callee.term.blames_caller)
        code = self.note_caller() if blames else []
        if gathers:
            code.append(self.statement("mv", ARGC, count))
            # Gathering reads them all, so they would otherwise be live all the way to here.
            code += [self.statement("mv", unused, 0) for unused in ARGUMENTS[count:]]
        return [*code, self.statement("jmp", self.entry(callee, checked=gathers))]

    def _unknown_call(self, call: Call) -> None:
        code, self.code = self.code, self.note_caller()
        if not self.program.is_typed:
            self.code += self.kind_test(SELF, "procedure")
            self.emit("bez", T, self._runtime.not_a_procedure())
        self.emit("mv", ARGC, len(call.operands))
        self.load(T, SELF, 1 - TAGS["procedure"])
        self.emit("jmp", T)
        code.append(self.placed(Checked(self.code, unless=partial(self._direct_call, call))))

    def _direct_call(self, call: Call) -> tuple[list[Stmt], str] | None:
        match list(self.flow().values(call.operator)):
            case [Lambda() as target] if target.accepts(len(call.operands)):
                callee = self._by_term.get(target)
            case _:
                return None
        if callee is None or (callee, True) not in self._entries:
            return None
        self.place, site = call.place, target.place.node.datum.site
        name = f"`{target.name}`" if target.name else f"the lambda at {site.line}:{site.column}"
        closure = "" if callee.captured else ", which needs no closure"
        reason = f"flow proves that this call can enter only {name}{closure}"
        return self._known_call(callee, len(call.operands)), reason

    # The heap

    def _open_region(self, start: Binding) -> Region:
        self._regions.append(region := Region(start, self.code, self.place))
        self.frame.regions = (region,)
        return region

    def _check_heap(self, region: Region, words: int) -> None:
        """Start a region with a check, which collects and tries again if there is no room."""
        self.place, self.code = region.place, []
        self.emit("add", T, HP, words)
        self.emit("lt", T, T, SP)
        self.emit("bez", T, full := Binding("*full"))
        region.code[:0], self.code = self.code, self.section(full)
        resume, arguments = region.start, region.arguments
        if region.frame:
            resume = self._spill_around_collection(region.start, region.frame)
        elif arguments > _KEPT_ARGUMENTS:
            others = {Temp(): register for register in ARGUMENTS[_KEPT_ARGUMENTS:arguments]}
            resume = self._spill_around_collection(region.start, Frame(others))
            arguments = _KEPT_ARGUMENTS
        if not region.keeps_self:
            self.emit("mv", SELF, 0)
        self.emit("st", RESUME, resume)
        # Memory grows here, rather than in the collector, so that running out names the Scheme.
        self.emit("ld", T, GROWTH)
        self.emit("alloc", T, T)
        self.emit("jmp", self._runtime.collect(arguments))

    def _spill_around_collection(self, start: Binding, frame: Frame) -> Binding:
        code, resume = self.code, Binding("*resume")
        spilled = list(enumerate(frame.registers.values(), frame.size))
        depth = frame.size - 1 + len(spilled)
        for below, register in spilled:
            self.store(SP, -below, register)
        self.emit("sub", SP, SP, depth)
        self.code = self.section(resume)
        self.emit("add", SP, SP, depth)
        for below, register in spilled:
            self.load(register, SP, -below)
        self.emit("jmp", start)
        self.code = code
        return resume
