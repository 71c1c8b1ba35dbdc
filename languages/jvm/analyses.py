"""Flow, types and termination. Bytecode knows more about each than its assembly shows."""

from collections import defaultdict
from collections.abc import Iterator

from languages.asm import NEXT, FlowScope, Stmt, first_part, flow, halts
from languages.jvm.descriptors import java_name
from languages.jvm.instructions.calls import Invoke, Print, Return
from languages.jvm.linking.listing import Listing
from languages.jvm.linking.methods import Method
from languages.jvm.verification.instruction import Instruction, jvm
from languages.jvm.verification.routines import Routine
from ziggurat import AlreadyReportedError, Syntax, services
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
    for routine in listing.methods:
        for initializer in listing.initializers(routine):
            continuations[initializer] += routine.code[:1]
    routines = listing.linked.routines
    return all_of(goal for r in routines for goal in _edges(r, continuations[r], scope))


def _edges(routine: Routine, continuations: list[Syntax], scope: FlowScope) -> Iterator[Goal]:
    code = routine.code
    for number, instruction in enumerate(code):
        callee = instruction.callee(routine) if isinstance(instruction, Invoke) else None
        if callee is not None and callee.code:
            yield scope.jumps(instruction, callee.code[0])
            continue
        if isinstance(instruction, Return):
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
    return not (routine.obstacle or routine.is_recursive) and halts(method.delegate)


@halts.override(Invoke)
def _(call: Invoke) -> bool:
    if call.point is None:
        return True
    callee = call.callee(call.point.routine)
    return callee is not None and halts(callee.node)


@halts.override(Print)
def _(_: Print) -> bool:
    return True
