"""From terms to continuation-passing style. Assigned variables get boxes, and loops no closures."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator

from languages.scheme.compiler.cps import (
    Branch,
    Close,
    Continuation,
    Instruction,
    Invoke,
    Jump,
    Operand,
    Procedure,
    Stop,
    Temp,
    Transfer,
    in_order,
    operands_of,
)
from languages.scheme.data import FALSE, TRUE, UNDEFINED, VOID, Flonum, Scalar
from languages.scheme.primitives import PRIMITIVES
from languages.scheme.terms import (
    Assign,
    Block,
    Call,
    Const,
    Failure,
    If,
    Lambda,
    Let,
    Operation,
    Place,
    Procedures,
    Ref,
    Step,
    Term,
    Var,
)
from ziggurat import descend


def convert(program: Term) -> list[Procedure]:
    """A program's procedures, each after those inside it. The last is the program itself."""
    converter = _Converter()
    converter.fill(Procedure(Temp("program"), program.place, None), [], program)
    _drop_unused_floats(converter.procedures)
    return converter.procedures


def _drop_unused_floats(procedures: list[Procedure]) -> None:
    """A float that only other operations on floats take is never more than bare bits."""
    continuations = [each for procedure in procedures for each in procedure.continuations]
    used = {o for k in continuations for step in (*k.steps, k.transfer) for o in operands_of(step)}
    for k in continuations:
        k.steps = [
            step
            for step in k.steps
            if isinstance(step, Close) or step.operator != "%wrap" or step.result in used
        ]


class _Loops:
    """Finds the procedures that are called only in tail position of the block that makes them."""

    def __init__(self) -> None:
        self._loops: dict[Block, Procedures] = {}
        self._calls: dict[Block, Counter[tuple[Var, int]]] = {}

    def of(self, block: Block) -> Procedures:
        """A block's last steps, if they are loops, outermost first."""
        self._tail_calls(block)
        return self._loops[block]

    def _tail_calls(self, term: Term) -> Counter[tuple[Var, int]]:
        match term:
            case Call(operator=Ref(variable=variable), mode="call") if not variable.is_global:
                return Counter([(variable, len(term.operands))])
            case If():
                then = descend(self._tail_calls, term.then)
                return then + descend(self._tail_calls, term.otherwise)
            case Let():
                return descend(self._tail_calls, term.body)
            case Block():
                if term not in self._calls:
                    self._calls[term] = descend(self._in_block, term)
                return self._calls[term]
        return Counter()

    def _in_block(self, block: Block) -> Counter[tuple[Var, int]]:
        calls, loops = self._tail_calls(block.result), []
        for group in reversed(block.steps):
            if isinstance(group, Step) or len(group) != 1:
                break
            ((variable, procedure),) = group.items()
            merged, key = (
                calls + self._tail_calls(procedure.body),
                (variable, len(procedure.parameters)),
            )
            is_plain = not (procedure.rest or procedure.blames_caller)
            if not is_plain or not calls[key] or merged.pop(key) != variable.references:
                break
            calls = merged
            loops.append((variable, procedure))
        self._loops[block] = dict(reversed(loops))
        return calls


class _Converter:
    def __init__(self) -> None:
        self.procedures: list[Procedure] = []
        self._current = Continuation()
        self._bound: dict[Var, Operand] = {}
        """A variable's value, or the box that holds it."""
        self._labels: dict[Var, Continuation] = {}
        self._loops = _Loops()
        self._bits: dict[tuple[Continuation, Operand], Operand] = {}
        """The bare bits of floats, for as long as no collection can have come between."""

    def fill(self, procedure: Procedure, formals: list[Var], body: Term) -> None:
        outer = self._current
        entry = self._current = Continuation("entry", [Temp(formal.text) for formal in formals])
        self._bind(formals, entry.parameters, body.place)
        self._deliver(body, None)
        procedure.continuations = in_order(entry)
        self.procedures.append(procedure)
        self._current = outer

    # The three kinds of context that a term can be in

    def _value(self, term: Term) -> Operand:
        if isinstance(term, Const):
            return term.value
        if isinstance(term, Ref):
            return self._read(term.variable, term.place)
        return descend(self._computed, term)

    def _computed(self, term: Term) -> Operand:
        place = term.place
        match term:
            case Lambda():
                (procedure,) = self._close({Var(term.name or "lambda"): term}, place)
                return procedure.name
            case Assign():
                self._write(term.variable, self._value(term.value), place)
                return VOID
            case Operation() if not _only_branches(term):
                return self._operation(term)
            case Call():
                return self._call(term, Continuation("k", [Temp()]))
            case Failure():
                self._end(Stop(place, term.message, term.blames_caller))
                return VOID
            case Let() | Block() if not self._has_loops(term):
                return self._value(self._enter(term))
        join = Continuation("join", [Temp()])
        self._deliver(term, join)
        self._current = join
        return join.parameters[0]

    def _deliver(self, term: Term, target: Continuation | None) -> None:
        """Pass a term's value to a continuation, or return it."""
        match term:
            case If():
                yes, no = Continuation("then"), Continuation("else")
                self._test(term.test, yes, no)
                for self._current, branch in ((yes, term.then), (no, term.otherwise)):
                    descend(self._deliver, branch, target)
            case Operation() if _only_branches(term):
                truth = If(term.place, term, Const(term.place, TRUE), Const(term.place, FALSE))
                self._deliver(truth, target)
            case Let() | Block():
                loops = self._loops.of(term) if isinstance(term, Block) else {}
                for variable, loop in loops.items():
                    parameters = [Temp(parameter.text) for parameter in loop.parameters]
                    self._labels[variable] = Continuation(variable.text, parameters)
                    self._labels[variable].is_loop = True
                descend(self._deliver, self._enter(term, len(loops)), target)
                for variable, loop in loops.items():
                    self._current = self._labels[variable]
                    self._bind(loop.parameters, self._current.parameters, loop.place)
                    descend(self._deliver, loop.body, target)
            case Call(operator=Ref(variable=variable)) if variable in self._labels:
                operands = [self._value(operand) for operand in term.operands]
                self._end(Jump(term.place, self._labels[variable], operands))
            case Call() if target is None:
                self._call(term, None)
            case _:
                self._end(Jump(term.place, target, [self._value(term)]))

    def _test(self, term: Term, yes: Continuation, no: Continuation) -> None:
        place = term.place
        match term:
            case If():
                then, otherwise = Continuation("then"), Continuation("else")
                descend(self._test, term.test, then, otherwise)
                for self._current, branch in ((then, term.then), (otherwise, term.otherwise)):
                    descend(self._test, branch, yes, no)
            case Let() if second_test := _after_or(term):
                otherwise = Continuation("or")
                descend(self._test, term.values[0], yes, otherwise)
                self._current = otherwise
                descend(self._test, second_test, yes, no)
            case Let() | Block() if not self._has_loops(term):
                descend(self._test, self._enter(term), yes, no)
            case Operation() if PRIMITIVES[term.primitive].gives == "boolean":
                operands = self._operands(term)
                self._branch(Instruction(place, term.primitive, operands, term=term), yes, no)
            case _:
                value = self._value(term)
                if isinstance(value, Temp):
                    self._branch(Instruction(place, "eq?", [value, FALSE]), no, yes)
                else:
                    self._end(Jump(place, no if value == FALSE else yes, []))

    # Control

    def _end(self, transfer: Transfer) -> None:
        """Finish the current continuation. What follows goes to one that nothing reaches."""
        self._current.transfer = transfer
        self._current = Continuation()

    def _branch(self, test: Instruction, yes: Continuation, no: Continuation) -> None:
        edges = Continuation("yes"), Continuation("no")
        for edge, target in zip(edges, (yes, no), strict=True):
            edge.transfer = Jump(test.place, target, [])
        self._end(Branch(test.place, test, *edges))

    def _call(self, call: Call, then: Continuation | None) -> Operand:
        operands = [self._value(term) for term in (call.operator, *call.operands)]
        routine = None if call.mode == "call" else "escape" if call.only_escapes else call.mode
        invoke = Invoke(call.place, operands, then, routine, call)
        if not (then and call.place.in_library and invoke.callee is None):
            return self._invoke(invoke)
        # The user's procedure will make calls of its own, and a later failure is not theirs.
        caller = self._emit(call.place, "%caller", [], Temp("caller"))
        result = self._invoke(invoke)
        self._emit(call.place, "%set-caller!", [caller])
        return result

    def _invoke(self, invoke: Invoke) -> Operand:
        self._end(invoke)
        if invoke.then is None:
            return VOID
        self._current = invoke.then
        return invoke.then.parameters[0]

    def _operation(self, term: Operation) -> Operand:
        place, name, primitive = term.place, term.primitive, PRIMITIVES[term.primitive]
        operands = self._operands(term)
        if name == "%raise-message":
            self._end(Stop(place, None))
            return VOID
        gives = primitive.gives
        if gives in ("void", "nothing"):
            self._current.steps.append(Instruction(place, name, operands, term=term))
            return VOID
        result = Temp(kind=gives if gives == "boolean" else primitive.made_of or gives)
        if name == "%make-vector":
            return self._invoke(Invoke(place, operands, Continuation("k", [result]), gives))
        self._current.steps.append(Instruction(place, name, operands, result, term=term))
        if not _gives_bits(term):
            return result
        wrapped = self._emit(place, "%wrap", [result], Temp(kind="flonum"))
        self._bits[self._current, wrapped] = result
        return wrapped

    def _operands(self, term: Operation) -> list[Operand]:
        """Operations on floats have no effects, so those inside one can wait for all else."""
        values = [self._value(leaf) for leaf in _leaves(term)]
        if PRIMITIVES[term.primitive].routine:
            self._bits.clear()
        return self._assembled(term, iter(values))

    def _assembled(self, term: Operation, leaves: Iterator[Operand]) -> list[Operand]:
        operands = []
        for operand in term.operands:
            if not _takes_bits(term):
                operands.append(next(leaves))
            elif isinstance(operand, Operation) and _gives_bits(operand):
                inner = descend(self._assembled, operand, leaves)
                operands.append(self._emit(operand.place, operand.primitive, inner, Temp()))
            else:
                operands.append(self._unwrapped(next(leaves), term.place))
        return operands

    def _unwrapped(self, value: Operand, place: Place) -> Operand:
        if isinstance(value, Scalar) and isinstance(value.value, Flonum):
            return Scalar("bits", value.value.bits)
        if (self._current, value) not in self._bits:
            self._bits[self._current, value] = self._emit(place, "%unwrap", [value], Temp())
        return self._bits[self._current, value]

    def _emit(
        self,
        place: Place,
        operator: str,
        operands: list[Operand],
        result: Temp | None = None,
        variable: Var | None = None,
    ) -> Operand:
        self._current.steps.append(Instruction(place, operator, operands, result, variable))
        return result or VOID

    # Variables

    def _has_loops(self, term: Let | Block) -> bool:
        may = isinstance(term, Block) and term.steps and not isinstance(term.steps[-1], Step)
        return bool(may and isinstance(term, Block) and self._loops.of(term))

    def _enter(self, term: Let | Block, loops: int = 0) -> Term:
        """Bind a term's variables, and give the term that is in their scope."""
        if isinstance(term, Let):
            self._bind(term.variables, [self._value(value) for value in term.values], term.place)
            return term.body
        steps = term.steps[: len(term.steps) - loops]
        for step in steps:
            if isinstance(step, Step) and step.variable and step.variable.early:
                self._bind([step.variable], [UNDEFINED], term.place)
        for step in steps:
            if not isinstance(step, Step):
                self._close(step, term.place)
            elif step.variable is None:
                self._value(step.value)
            elif step.variable.early:
                self._write(step.variable, self._value(step.value), step.value.place)
            else:
                self._bind([step.variable], [self._value(step.value)], step.value.place)
        return term.result

    def _close(self, group: Procedures, place: Place) -> list[Procedure]:
        made = []
        for variable, term in group.items():
            name = self._bound[variable] = Temp(variable.text, "procedure")
            name.procedure = Procedure(name, term.place, term)
            made.append(name.procedure)
        for procedure, term in zip(made, group.values(), strict=True):
            formals = [*term.parameters, term.rest] if term.rest else term.parameters
            descend(self.fill, procedure, formals, term.body)
        self._current.steps.append(Close(place, made))
        return made

    def _bind(self, variables: list[Var], values: Iterable[Operand], place: Place) -> None:
        for variable, value in zip(variables, values, strict=True):
            changes = variable.assigned or variable.early
            if variable.is_global and (changes or isinstance(value, Temp)):
                self._emit(place, "%set-global!", [value], variable=variable)
            elif changes:
                self._bound[variable] = self._emit(place, "%box", [value], Temp(variable.text))
            else:
                self._bound[variable] = value

    def _read(self, variable: Var, place: Place) -> Operand:
        if variable not in self._bound:
            value = self._emit(place, "%global", [], Temp(variable.text), variable)
        elif variable.assigned or variable.early:
            value = self._emit(place, "%unbox", [self._bound[variable]], Temp(variable.text))
        else:
            return self._bound[variable]
        if variable.early:
            self._emit(place, "%require-defined", [value], variable=variable)
        return value

    def _write(self, variable: Var, value: Operand, place: Place) -> None:
        if variable.is_global:
            self._emit(place, "%set-global!", [value], variable=variable)
        else:
            self._emit(place, "%set-box!", [self._bound[variable], value])


def _only_branches(term: Operation) -> bool:
    """Whether it is a test whose code has several paths, each of which branches for itself."""
    primitive = PRIMITIVES[term.primitive]
    return primitive.gives == "boolean" and primitive.routine is not None


def _takes_bits(term: Operation) -> bool:
    return "flonum" in PRIMITIVES[term.primitive].takes


def _gives_bits(term: Operation) -> bool:
    primitive = PRIMITIVES[term.primitive]
    return (primitive.gives, primitive.made_of) == ("number", "flonum")


def _leaves(term: Operation) -> list[Term]:
    """An operation's operands, with those that pass it bare bits replaced by their own."""
    leaves = []
    for operand in term.operands:
        is_inner = _takes_bits(term) and isinstance(operand, Operation) and _gives_bits(operand)
        leaves += descend(_leaves, operand) if is_inner else [operand]  # type: ignore[arg-type]
    return leaves


def _after_or(let: Let) -> Term | None:
    """For what `(or first second)` expands into, the second."""
    match let:
        case Let(variables=[held], body=If(test=Ref() as test, then=Ref() as then) as choice):
            if test.variable is then.variable is held and held.references == 2:
                return choice.otherwise
    return None
