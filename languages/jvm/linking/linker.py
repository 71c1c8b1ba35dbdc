"""A whole listing: its methods, which of them can run, and what each calls."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from languages.jvm.descriptors import INT, OBJECT, Signature
from languages.jvm.instructions.arrays import Access
from languages.jvm.instructions.calls import Invoke, MemberUse, PrintLocal
from languages.jvm.instructions.fields import FieldUse, PutStatic
from languages.jvm.instructions.moves import LocalAccess, Store
from languages.jvm.linking.initializers import skipped
from languages.jvm.linking.methods import Headless, Method
from languages.jvm.linking.operands import choose_operands
from languages.jvm.verification.classes import JavaClass
from languages.jvm.verification.instruction import UNNUMBERED, Instruction
from languages.jvm.verification.routines import INITIALIZER, Routine, Tables, slots_of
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
            elif isinstance(form, JavaClass):
                self.classes[form.name] = form
                self.owners.add(form.name)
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
        self._refuse_hidden_constants()
        self._spread_obstacles()
        self._find_cycles()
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
        self.owners.add(method.owner)
        declared = self.classes.get(method.owner)
        if declared and declared.is_interface and method.code and not static:
            self._with_default_methods.add(method.owner)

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

    def _uses(self) -> Iterator[tuple[Routine, MemberUse]]:
        for routine in self.routines:
            yield from ((routine, use) for use in routine.code if isinstance(use, MemberUse))

    def _refuse_hidden_constants(self) -> None:
        """A final field that no code sets has its value in the class file, out of the listing."""
        uses = [(r, use, use.declarer(r)) for r, use in self._uses() if isinstance(use, FieldUse)]
        assigned = {(owner, use.name) for _, use, owner in uses if isinstance(use, PutStatic)}
        for routine, use, owner in uses:
            declared = self.classes.get(owner or "")
            if declared and use.name in declared.constants and (owner, use.name) not in assigned:
                reason = f"the listing does not show the value of `{use.name}`"
                routine.obstacle = routine.obstacle or _obstacle(routine, use, reason)

    def _spread_obstacles(self) -> None:
        """A method cannot run if it needs one that cannot: a callee, or a field's initializer."""
        users: dict[Routine | None, list[tuple[Routine, MemberUse]]] = defaultdict(list)
        for routine, use in self._uses():
            if isinstance(use, Invoke):
                users[use.callee(routine)].append((routine, use))
            elif (owner := use.declarer(routine)) is not None:
                users[self.find(owner, INITIALIZER, "()V")].append((routine, use))
        stopped = [(routine, routine.obstacle) for routine in self.routines if routine.obstacle]
        for needed, cause in stopped:
            for user, use in users[needed]:
                if user.obstacle is None:
                    deed = f"calls {needed}" if isinstance(use, Invoke) else f"uses `{use.name}`"
                    blocked = _obstacle(user, use, f"it {deed}, and {cause.message}")
                    user.obstacle = replace(blocked, notes=(note("it stops here", cause.span),))
                    stopped.append((user, cause))
        for routine, _ in stopped:
            for instruction in routine.code:
                self.points.pop(instruction, None)

    def _find_cycles(self) -> None:
        for routine in self.routines:
            routine.callees += routine.prerequisites
        for routine, use in self._uses():
            routine.callees += use.initializers(routine)
            if isinstance(use, Invoke) and (callee := use.callee(routine)):
                routine.callees.append(callee)
        for cycle in components(self.routines, lambda routine: routine.callees):
            for routine in cycle:
                routine.cycle = cycle

    def _report_obstacles(self) -> None:
        """A class's other methods still work, so for a method this is no error until it is run."""
        for routine in self.routines:
            if routine.obstacle and not routine.name:
                self.errors.append(routine.obstacle)
            elif routine.obstacle and routine.static and routine.name != INITIALIZER:
                self.warnings.append(replace(routine.obstacle, severity="warning"))
        self.warnings += skipped(self, (each for each in self.routines if not each.obstacle))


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
