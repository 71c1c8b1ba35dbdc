"""Flow, types and termination. Bytecode knows more about each than its assembly shows."""

from collections import defaultdict
from collections.abc import Iterator

from languages.asm import NEXT, FlowScope, Stmt, first_part, flow, halts
from languages.jvm.descriptors import java_name
from languages.jvm.instructions.calls import Invoke, MemberUse, Print, Return
from languages.jvm.linking.listing import Listing
from languages.jvm.linking.methods import Method
from languages.jvm.verification.instruction import Instruction, jvm
from languages.jvm.verification.routines import Routine
from ziggurat import AlreadyReportedError, Syntax, reachable, services
from ziggurat.tsuriai import Goal, all_of


@flow.override(Listing)
def _(listing: Listing, scope: FlowScope) -> Goal:
    """A call goes to its method, and a return to the instruction after each call of that method.

    Any method may be the entry. So a return may end the program, and an initializer's may go on to
    any method of its class.
    """
    if listing.linked.errors:
        raise AlreadyReportedError
    continuations: dict[Routine, list[Syntax]] = defaultdict(list)
    for routine in listing.linked.routines:
        for call, after in zip(routine.code, routine.code[1:], strict=False):
            if isinstance(call, Invoke) and (callee := call.callee(routine)):
                continuations[callee].append(after)
                after = next(iter(callee.code), after)
            _chain(_started(call, routine), after, continuations)
    for routine in listing.methods:
        for first in routine.code[:1]:
            _chain(_with_prerequisites(listing.initializers(routine)), first, continuations)
    routines = listing.linked.routines
    return all_of(goal for r in routines for goal in _edges(r, continuations[r], scope))


def _with_prerequisites(initializers: list[Routine]) -> list[Routine]:
    return list(reachable(initializers, lambda initializer: initializer.prerequisites))


def _started(step: Instruction, routine: Routine) -> list[Routine]:
    """The initializers that may run at an instruction."""
    return _with_prerequisites(step.initializers(routine)) if isinstance(step, MemberUse) else []


def _chain(
    initializers: list[Routine], after: Syntax, continuations: dict[Routine, list[Syntax]]
) -> None:
    """Each initializer returns to the start of another, or else to `after`."""
    for one in initializers:
        continuations[one] += (other.code[0] for other in initializers if other is not one)
        continuations[one].append(after)


def _edges(routine: Routine, continuations: list[Syntax], scope: FlowScope) -> Iterator[Goal]:
    code = routine.code
    for number, instruction in enumerate(code):
        callee = instruction.callee(routine) if isinstance(instruction, Invoke) else None
        started = [initializer.code[0] for initializer in _started(instruction, routine)]
        if callee is not None and callee.code:
            yield scope.jumps(instruction, *started, callee.code[0])
            continue
        if started:
            yield scope.jumps(instruction, *started)
        elif isinstance(instruction, Return):
            yield scope.jumps(instruction, *continuations)
        elif targets := instruction.targets():
            yield scope.jumps(instruction, *[code[routine.index[target]] for target in targets])
        elif not instruction.falls_through:
            yield scope.jumps(instruction)
        if instruction.falls_through and number + 1 < len(code):
            yield scope.bind({NEXT: code[number + 1]}).continues(instruction)
        elif instruction.falls_through or isinstance(instruction, Return):
            yield scope.continues(instruction)


@first_part.override(Instruction)
def _(_: Instruction) -> None:
    return None


# The verifier takes the place of assembly's type inference.
jvm.provide(services.CHECK, "types", None)
# A method returns through a register, which the checker of certificates does not follow.
jvm.provide(services.ANALYSIS, "certified", None)


@jvm.analysis("type", Stmt, on_check=True)
def _(node: Stmt) -> str:
    """The types on the stack and in the locals before an instruction, or those of a method."""
    if isinstance(node, Instruction) and node.point is not None:
        return str(node.point.frame)
    if isinstance(node, Method):
        return _signature(node.routine)
    if not isinstance(node, Listing):
        return "none: it cannot run"
    if entry := node.default_entry:
        return _signature(entry)
    covered = [routine for routine in node.methods if not routine.obstacle]
    return f"{len(covered)} of {len(node.methods)} static methods can run"


def _signature(routine: Routine) -> str:
    parameters = ", ".join(map(java_name, routine.parameters.values()))
    return f"({parameters})" + (f" -> {java_name(routine.result)}" if routine.result else "")


@halts.override(Listing)
def _(listing: Listing) -> bool:
    if listing.linked.errors:
        raise AlreadyReportedError
    entry = listing.default_entry
    routines = [*listing.initializers(entry), entry] if entry else listing.methods
    return all(halts(routine.node) for routine in routines)


@halts.override(Method)
def _(method: Method) -> bool:
    routine = method.routine
    if routine.obstacle or routine.is_recursive:
        return False
    first, lowered = routine.prerequisites, method.delegate
    own_code = lowered.children()[-1] if first else lowered
    return all(halts(initializer.node) for initializer in first) and halts(own_code)


@halts.override(MemberUse)
def _(use: MemberUse) -> bool:
    if use.point is None:
        return True
    routine = use.point.routine
    callee = use.callee(routine) if isinstance(use, Invoke) else None
    return all(halts(each.node) for each in [*use.initializers(routine), callee] if each)


@halts.override(Print)
def _(_: Print) -> bool:
    return True
