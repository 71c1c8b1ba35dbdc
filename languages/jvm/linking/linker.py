"""A whole listing: its methods, which of them can run, and what each calls."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from languages.jvm.descriptors import INT, OBJECT, Signature
from languages.jvm.instructions.arrays import Access
from languages.jvm.instructions.calls import Invoke, PrintLocal
from languages.jvm.instructions.moves import LocalAccess, Store
from languages.jvm.linking.methods import Headless, Method
from languages.jvm.linking.operands import choose_operands
from languages.jvm.verification.instruction import UNNUMBERED, Instruction
from languages.jvm.verification.routines import Routine, Tables, slots_of
from languages.jvm.verification.verifier import UNSET, UnsupportedError, Verification
from ziggurat import (
    Diagnostic,
    SourceError,
    Syntax,
    components,
    error,
    note,
    warning,
)

INITIALIZER = "<clinit>"
_UNSUPPORTED = "unsupported-instruction"
_COVERED = "static methods over integers, booleans and their arrays are covered"


class Linked(Tables):
    """The verified methods of a program."""

    def __init__(self, forms: Sequence[Syntax]) -> None:
        super().__init__()
        self.routines: list[Routine] = []
        self.routine_of: dict[Syntax, Routine] = {}
        """The routine of each top-level form."""
        self.warnings: list[Diagnostic] = []
        for form in forms:
            if isinstance(form, Method):
                self._add_method(form)
        for code in _runs([form for form in forms if isinstance(form, Instruction)]):
            self._add_run(code)
        self._set_prefixes()
        for routine in self.routines:
            try:
                self._verify(routine)
            except SourceError as fault:
                self.errors.append(fault.diagnostic)
            except UnsupportedError as fault:
                routine.obstacle = _obstacle(routine, fault.instruction, fault.reason)
        self._follow_calls()
        self._report_obstacles()

    def _add_method(self, method: Method) -> None:
        parameters, result = Signature.of(method.descriptor)
        static = "static" in method.modifiers
        routine = Routine(
            self,
            method,
            method.code,
            method.owner,
            method.name,
            slots_of(parameters),
            result,
            static,
        )
        key = method.owner, method.name, method.descriptor
        earlier = self._named.get(key)
        if earlier and static and earlier.node.span.source is method.span.source:
            notes = [note("it is first defined here", earlier.node)]
            message = f"the method {routine} is defined twice"
            self.errors.append(error("duplicate-binding", message, method, notes=notes))
        self._named[key] = self.routine_of[method] = routine
        self.routines.append(routine)

    def _add_run(self, code: list[Instruction]) -> None:
        node = Headless.starting(code[0])
        routine = Routine(self, node, code, must_return=_is_whole(code))
        for slot, (reader, kind) in sorted(_inputs(code).items()):
            routine.parameters[slot] = kind
            message = f"`{reader.mnemonic}` reads local {slot} before it is set"
            advice = "it is taken for a parameter; a header such as `static int f(int);` says so"
            self.warnings.append(warning(UNSET, message, reader, help=advice))
        self.routine_of |= dict.fromkeys(code, routine)
        self.routines.append(routine)

    def _set_prefixes(self) -> None:
        seen: Counter[str] = Counter()
        for routine in self.routines:
            if routine.name:
                stem = re.sub(r"[^\w$]", "", routine.name, flags=re.ASCII) or "method"
                seen[stem] += 1
                routine.prefix = f"{stem}." if seen[stem] == 1 else f"{stem}/{seen[stem]}."

    def _verify(self, routine: Routine) -> None:
        _check_offsets(routine)
        for instruction in routine.code:
            if reason := instruction.obstacle(routine):
                raise UnsupportedError(instruction, reason)
        if isinstance(method := routine.node, Method):
            if method.handlers:
                handler = routine.code[routine.index[method.handlers[0]]]
                raise UnsupportedError(handler, "it starts an exception handler")
            if lack := _lack(method):
                routine.obstacle = error(_UNSUPPORTED, f"{routine} {lack}", method, help=_COVERED)
                return
        verified = Verification(routine)
        self.points |= verified.points
        self.warnings += verified.warnings
        choose_operands(routine)

    def _follow_calls(self) -> None:
        """Find the recursive methods, and pass each obstacle on to the callers that it stops."""
        callers: dict[Routine, list[tuple[Routine, Invoke]]] = defaultdict(list)
        for routine in self.routines:
            for call in routine.code:
                if isinstance(call, Invoke) and (callee := call.callee(routine)):
                    routine.callees.append(callee)
                    callers[callee].append((routine, call))
        for cycle in components(self.routines, lambda routine: routine.callees):
            for routine in cycle:
                routine.cycle = cycle
        stopped = [(routine, routine.obstacle) for routine in self.routines if routine.obstacle]
        for callee, cause in stopped:
            for caller, call in callers[callee]:
                if caller.obstacle is None:
                    blocked = _obstacle(caller, call, f"it calls {callee}, and {cause.message}")
                    caller.obstacle = replace(blocked, notes=(note("it stops here", cause.span),))
                    stopped.append((caller, cause))
        for routine, _ in stopped:
            for instruction in routine.code:
                self.points.pop(instruction, None)

    def _report_obstacles(self) -> None:
        """A class's other methods still work, so for a method this is no error until it is run."""
        for routine in self.routines:
            if routine.obstacle and not routine.name:
                self.errors.append(routine.obstacle)
            elif routine.obstacle and routine.static and routine.name != INITIALIZER:
                self.warnings.append(replace(routine.obstacle, severity="warning"))


def _obstacle(routine: Routine, instruction: Instruction, reason: str) -> Diagnostic:
    message = f"{routine} cannot run: {instruction.where} is not supported, as {reason}"
    return error(_UNSUPPORTED, message, instruction, help=_COVERED)


def _lack(method: Method) -> str | None:
    """What keeps a method from running, other than its instructions."""
    if "static" not in method.modifiers:
        return "cannot run: it is not static"
    if "native" in method.modifiers:
        return "cannot run: it is native"
    if not method.code:
        message = f"the method `{method.name}` has no code"
        raise SourceError("missing-return", message, method, help="list it with `javap -c -p`")
    return None


def _check_offsets(routine: Routine) -> None:
    """Number the instructions that have no offset, and see that every jump has a target."""
    previous = None
    for instruction in routine.code:
        if instruction.offset == UNNUMBERED:
            instruction.offset = 0 if previous is None else previous.offset + 1
        elif previous is not None and instruction.offset <= previous.offset:
            message = f"offset {instruction.offset} follows offset {previous.offset}"
            advice = "offsets must rise; to start another method, give it a header"
            raise SourceError("bad-offset", message, instruction, help=advice)
        previous = instruction
    for instruction in routine.code:
        for target in instruction.targets():
            if target not in routine.index:
                message = (
                    f"{instruction.where} goes to offset {target}, where no instruction starts"
                )
                raise SourceError("bad-offset", message, instruction)
    for handler in routine.node.handlers if isinstance(routine.node, Method) else ():
        if handler not in routine.index:
            message = f"{routine} has a handler at offset {handler}, where no instruction starts"
            raise SourceError("bad-offset", message, routine.node)


def _runs(code: list[Instruction]) -> Iterator[list[Instruction]]:
    """The instructions outside methods. In a REPL, an entry after a `return` starts afresh."""
    start = 0
    for number, instruction in enumerate(code):
        previous = code[number - 1]
        is_new_text = previous.span.source is not instruction.span.source
        if number and is_new_text and not previous.falls_through:
            yield code[start:number]
            start = number
    if code:
        yield code[start:]


def _is_whole(code: list[Instruction]) -> bool:
    """Whether instructions come from a listing, rather than being typed in a REPL."""
    return code[-1].offset != UNNUMBERED and not code[-1].span.source.path.startswith("<entry")


def _inputs(code: list[Instruction]) -> dict[int, tuple[Instruction, str]]:
    """The locals that are first mentioned by a read, each with that read and its type."""
    firsts = {s.slot: s for s in reversed(code) if isinstance(s, LocalAccess | PrintLocal)}
    elements = (step.kind for step in code if isinstance(step, Access) and step.kind != OBJECT)
    array = f"[{next(elements, INT)}"
    kinds = {slot: getattr(step, "kind", INT) for slot, step in firsts.items()}
    return {
        slot: (step, array if kinds[slot] == OBJECT else kinds[slot])
        for slot, step in firsts.items()
        if not isinstance(step, Store)
    }
