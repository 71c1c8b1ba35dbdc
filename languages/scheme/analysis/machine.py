"""m-CFA on Tsuriai.

The paper's continuation address, an expression and a context, is here a variable that receives the
expression's values; its frames are the goals that watch that variable. A term in tail position
shares its parent's, as in the paper.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Sequence
from functools import cache, partial, reduce
from itertools import product
from operator import or_
from typing import Any

from languages.scheme.analysis.bitsets import Cell, Closure, Context, ValueSets, cached_by_sets
from languages.scheme.analysis.domain import CONTINUATION, Literals, folded, widened
from languages.scheme.analysis.solution import Solution, Values
from languages.scheme.data import FALSE, MULTIPLE, NULL, TRUE, VOID, Scalar
from languages.scheme.primitives import PRIMITIVES, Primitive, filled_fields
from languages.scheme.terms import (
    Assign,
    Block,
    Call,
    Const,
    If,
    Lambda,
    Let,
    Module,
    Operation,
    Ref,
    Step,
    Term,
    Var,
)
from ziggurat.tsuriai import Solver, Variable, fresh

Address = Variable[int]
_MANY_CALLEES = 4


def solve(module: Module, m: int, on_step: Callable[[], None] | None = None) -> Solution:
    """Analyse a program with contexts of length `m`. `on_step` may raise to stop it."""
    machine = _Machine(module, m)
    machine.observed[module.body].append(machine.value(module.body, ()))
    machine.settle(on_step)
    return Solution(machine.summary, machine.reached, machine.applied)


class _Machine:
    def __init__(self, module: Module, m: int) -> None:
        self.solver = Solver()
        self.observed: dict[Term | Var, list[Address]] = defaultdict(list)
        self.reached: set[Term] = set()
        self.applied: set[Call] = set()
        self._m = m
        self._literals = Literals(module)
        self._sets = ValueSets()
        self._false, self._true, self._null, self._void = map(
            self._sets.bit, (FALSE, TRUE, NULL, VOID)
        )
        self._store: dict[tuple[Var, Context], Address] = {}
        self._heap: dict[Hashable, Address] = defaultdict(self._fresh)
        self._results: dict[tuple[Term, Context], Address] = {}
        self._copies: set[tuple[Term, Context, Context]] = set()
        self._later_steps: deque[Callable[[], None]] = deque()
        self._entrance = cached_by_sets(self._shared_entrance)
        self._constant = cached_by_sets(self._holding)
        self._quotation = cache(self._quoted)
        self._fields = cached_by_sets(self._joined_fields)
        self._fold = cached_by_sets(self._folded)
        self._decoded = cached_by_sets(self._decode)

    def settle(self, on_step: Callable[[], None] | None) -> None:
        """A block's next step waits for all else, so it meets whole sets and not their trickle."""
        self.solver.settle(on_step)
        while self._later_steps:
            for _ in range(len(self._later_steps)):
                self._later_steps.popleft()()
            self.solver.settle(on_step)

    def summary(self, subject: Term | Var) -> Values:
        return self._decoded(reduce(or_, (a.value for a in self.observed.get(subject, ())), 0))

    def _decode(self, bits: int) -> Values:
        def shown(value: Scalar | Cell | Closure) -> Scalar | Lambda:
            if isinstance(value, Closure):
                return value.code if isinstance(value.code, Lambda) else CONTINUATION
            return Scalar(value.kind) if isinstance(value, Cell) else value

        return widened(map(shown, self._sets.members(bits)))

    # Addresses

    def _fresh(self) -> Address:
        return fresh(self._sets)

    def _holding(self, bits: int) -> Address:
        address = self._fresh()
        address.value = bits
        return address

    def _address(self, variable: Var, context: Context) -> Address:
        """A global is bound only once, and an assigned variable is a box of one allocation site."""
        key = variable, () if variable.is_global or variable.assigned else context
        address = self._store.get(key)
        if address is None:
            address = self._store[key] = self._fresh()
            self.observed[variable].append(address)
        return address

    def _flow(self, source: Address, target: Address) -> None:
        if source is not target:
            self.solver.watch(source, partial(self.solver.join, target))

    def _each(self, address: Address, kind: str, action: Callable[[Any], None]) -> None:
        sets = self._sets

        def reader(news: int) -> None:
            for value in sets.members(news & sets.of_kind[kind]):
                action(value)

        self.solver.watch(address, reader)

    def _once(self, addresses: Sequence[Address], action: Callable[[], None]) -> None:
        """Act as soon as every address has a value."""
        empty = [address for address in addresses if not address.value]

        def reader(_: int) -> None:
            if empty:
                while empty and empty[-1].value:
                    empty.pop()
                if not empty:
                    action()

        for address in empty[:]:
            self.solver.watch(address, reader)
        if not empty:
            action()

    # Evaluation

    def value(self, term: Term, context: Context) -> Address:
        """The address of a term's values. The atomic terms need none of their own."""
        if isinstance(term, Ref):
            return self._address(term.variable, context)
        if isinstance(term, Const):
            return self._quotation(term)
        if isinstance(term, Lambda):
            self.reached.add(term)
            return self._constant(self._sets.bit(Closure("procedure", term, context)))
        self._later(term, context, result := self._fresh())
        return result

    def _later(self, term: Term, context: Context, result: Address) -> None:
        self.solver.pursue(lambda _: self._evaluate(term, context, result))

    def _evaluate(self, term: Term, context: Context, result: Address) -> None:
        self.reached.add(term)
        match term:
            case Operation():
                operands = self._observe(term.operands, context)
                self._once(operands, partial(self._operate, term, operands, result))
            case Block():
                self._run(term, 0, context, result)
            case If():
                self._choose(term, context, result)
            case Ref() | Const() | Lambda():
                self._flow(self.value(term, context), result)
            case Call():
                parts = self._observe([term.operator, *term.operands], context)
                self._once(parts, partial(self._call, term, context, parts, result))
            case Let():
                values = [self.value(value, context) for value in term.values]
                self._once(values, partial(self._let, term, context, values, result))
            case Assign():
                value = self.value(term.value, context)
                self._flow(value, self._address(term.variable, context))
                self._once([value], partial(self.solver.join, result, self._void))

    def _observe(self, terms: list[Term], context: Context) -> list[Address]:
        addresses = [self.value(term, context) for term in terms]
        for term, address in zip(terms, addresses, strict=True):
            self.observed[term].append(address)
        return addresses

    def _quoted(self, term: Const) -> Address:
        def bit(value: Scalar | str) -> int:
            return self._sets.bit(Cell(value, term) if isinstance(value, str) else value)

        for kind, field, value in self._literals.fields(term.value):
            self.solver.join(self._heap[Cell(kind, term), field], bit(value))
        return self._constant(bit(self._literals.abstract(term.value)))

    def _choose(self, term: If, context: Context, result: Address) -> None:
        untaken = [(~self._false, term.then), (self._false, term.otherwise)]

        def reader(news: int) -> None:
            for branch in [branch for branch in untaken if branch[0] & news]:
                untaken.remove(branch)
                self._later(branch[1], context, result)

        self.solver.watch(self.value(term.test, context), reader)

    def _run(self, block: Block, start: int, context: Context, result: Address) -> None:
        for number in range(start, len(block.steps)):
            step = block.steps[number]
            if not isinstance(step, Step):
                for variable, procedure in step.items():
                    self._flow(self.value(procedure, context), self._address(variable, context))
                continue
            value = self.value(step.value, context)
            if step.variable:
                self._flow(value, self._address(step.variable, context))
            if not value.value:
                go_on = partial(self._run, block, number + 1, context, result)
                self._once([value], partial(self._later_steps.append, go_on))
                return
        self._later(block.result, context, result)

    # Entering bodies

    def _enter(self, scope: Lambda | Let, outer: Context, inner: Context, result: Address) -> None:
        """Evaluate a body, with its free variables copied as a flat closure's are."""
        if outer != inner and (scope, outer, inner) not in self._copies:
            self._copies.add((scope, outer, inner))
            for variable in scope.free:
                self._flow(self._address(variable, outer), self._address(variable, inner))
        if (scope, inner) not in self._results:
            self._results[scope, inner] = self.value(scope.body, inner)
        self._flow(self._results[scope, inner], result)

    def _let(self, let: Let, context: Context, values: list[Address], result: Address) -> None:
        inner = (let, *context)[: self._m]
        for variable, value in zip(let.variables, values, strict=True):
            self._flow(value, self._address(variable, inner))
        self._enter(let, context, inner, result)

    def _call(self, call: Call, context: Context, parts: list[Address], result: Address) -> None:
        self.applied.add(call)
        operator, *arguments = parts
        if call.mode == "capture":
            self._flow(self._heap[call, context], result)
            arguments = [self._constant(self._sets.bit(Closure("procedure", call, context)))]
        enter = self._spread if call.mode == "apply" else self._pass
        if call.mode == "apply":
            arguments = [self._items(arguments[0])]
        inner = (call, *context)[: self._m]
        action = partial(enter, call, inner, arguments, result)
        if inner or call.mode == "apply":
            self._each(operator, "procedure", action)
            return

        def reader(news: int) -> None:
            callees = news & self._sets.of_kind["procedure"]
            if callees.bit_count() < _MANY_CALLEES:
                others = list(self._sets.members(callees))
            else:
                parameters, returned, others = self._entrance(callees, len(arguments))
                for argument, parameter in zip(arguments, parameters, strict=True):
                    self._flow(argument, parameter)
                self._flow(returned, result)
            for callee in others:
                action(callee)

        self.solver.watch(operator, reader)

    def _shared_entrance(
        self, callees: int, count: int
    ) -> tuple[list[Address], Address, list[Closure]]:
        """With no contexts, the calls of one set of procedures can share their edges.

        Gives addresses for the arguments and the result, and the callees that cannot share.
        """
        arguments, result, others = [self._fresh() for _ in range(count)], self._fresh(), []
        for callee in self._sets.members(callees):
            code = callee.code
            if isinstance(code, Call) or code.rest:
                others.append(callee)
            elif code.accepts(count):
                for parameter, argument in zip(code.parameters, arguments, strict=True):
                    self._flow(argument, self._address(parameter, ()))
                self._enter(code, callee.context, (), result)
        return arguments, result, others

    def _pass(
        self, call: Call, inner: Context, arguments: list[Address], result: Address, callee: Closure
    ) -> None:
        code = callee.code
        if isinstance(code, Call):
            if len(arguments) == 1:
                self._flow(arguments[0], self._heap[code, callee.context])
            else:
                self._throw_several(call, self._listed(call, arguments, 0), callee)
        elif code.accepts(len(arguments)):
            for parameter, argument in zip(code.parameters, arguments, strict=False):
                self._flow(argument, self._address(parameter, inner))
            if code.rest:
                rest = self._listed(call, arguments, len(code.parameters))
                self.solver.join(self._address(code.rest, inner), rest)
            self._enter(code, callee.context, inner, result)

    def _spread(
        self, call: Call, inner: Context, arguments: list[Address], result: Address, callee: Closure
    ) -> None:
        """`apply`: there may be any number of arguments, and each may be any item of the list."""
        (items,), code, cell = arguments, callee.code, Cell("pair", call)
        lists = self._sets.bit(cell) | self._null
        if isinstance(code, Call) or code.rest:
            self._flow(items, self._heap[cell, "car"])
            self.solver.join(self._heap[cell, "cdr"], lists)
        if isinstance(code, Call):
            self._flow(items, self._heap[code, callee.context])
            self._throw_several(call, lists, callee)
            return
        for parameter in code.parameters:
            self._flow(items, self._address(parameter, inner))
        if code.rest:
            self.solver.join(self._address(code.rest, inner), lists)
        enter = partial(self._enter, code, callee.context, inner, result)
        self._once([items] if code.parameters else [], enter)

    def _listed(self, call: Call, arguments: list[Address], start: int) -> int:
        rest = self._null
        for position in reversed(range(start, len(arguments))):
            cell = Cell("pair", call, position)
            self._flow(arguments[position], self._heap[cell, "car"])
            self.solver.join(self._heap[cell, "cdr"], rest)
            rest = self._sets.bit(cell)
        return rest

    def _items(self, lists: Address) -> Address:
        items, tails = self._fresh(), self._fresh()
        self._flow(lists, tails)
        self._load(tails, "pair", "cdr", tails)
        self._load(tails, "pair", "car", items)
        return items

    def _throw_several(self, call: Call, values: int, continuation: Closure) -> None:
        join, cell = self.solver.join, Cell("record", call)
        join(self._heap[cell, "type"], self._sets.bit(MULTIPLE))
        join(self._heap[cell, "contents"], values)
        join(self._heap[continuation.code, continuation.context], self._sets.bit(cell))

    # Primitives

    def _operate(self, term: Operation, operands: list[Address], result: Address) -> None:
        primitive, sets, join = PRIMITIVES[term.primitive], self._sets, self.solver.join
        if primitive.reads:
            self._load(operands[0], str(primitive.takes[0]), primitive.reads, result)
        elif kind := primitive.tests:

            def test(news: int) -> None:
                matching = news & sets.of_kind[kind]
                join(result, self._true * bool(matching) | self._false * (matching != news))

            self.solver.watch(operands[0], test)
        elif primitive.fold or term.primitive in ("eq?", "eqv?"):
            function = partial(self._calculate, term.primitive) if primitive.fold else self._compare
            for operand in operands:
                self.solver.watch(operand, lambda _: join(result, function(operands)))
        elif primitive.fills:
            cell = Cell(str(primitive.gives), term)
            for field, operand in zip(
                filled_fields(primitive, len(operands)), operands, strict=True
            ):
                self._flow(operand, self._heap[cell, field])
            join(result, sets.bit(cell))
        else:
            if field := primitive.writes:
                store = partial(self._store_field, operands[-1], field)
                self._each(operands[0], str(primitive.takes[0]), store)
            join(result, self._any_result(primitive))

    def _store_field(self, value: Address, field: str, cell: Cell) -> None:
        self._flow(value, self._heap[cell, field])

    def _load(self, objects: Address, kind: str, field: str, result: Address) -> None:
        def reader(news: int) -> None:
            if cells := news & self._sets.of_kind[kind]:
                self._flow(self._fields(cells, field), result)

        self.solver.watch(objects, reader)

    def _joined_fields(self, cells: int, field: str) -> Address:
        """The same sets of cells reach many loads, which can then share one union."""
        first, *others = (self._heap[cell, field] for cell in self._sets.members(cells))
        if not others:
            return first
        union = self._fresh()
        for address in (first, *others):
            self._flow(address, union)
        return union

    def _any_result(self, primitive: Primitive) -> int:
        fixed = {"nothing": 0, "void": self._void, "boolean": self._true | self._false}
        kind = str(primitive.gives)
        return fixed[kind] if kind in fixed else self._sets.bit(Scalar(kind))

    def _calculate(self, name: str, operands: list[Address]) -> int:
        suitable = self._sets.of_kind[str(PRIMITIVES[name].takes[0])]
        return self._fold(name, *[operand.value & suitable for operand in operands])

    def _folded(self, name: str, *operands: int) -> int:
        if not all(operands):
            return 0
        columns = [[value.value for value in self._sets.members(bits)] for bits in operands]
        if any(None in column for column in columns):
            return self._any_result(PRIMITIVES[name])
        results = widened(folded(name, *row) for row in product(*columns))
        return reduce(or_, (self._sets.bit(result) for result in results if result), 0)

    def _compare(self, operands: list[Address]) -> int:
        left, right, sets = operands[0].value, operands[1].value, self._sets
        if left == right and left & sets.exact and left.bit_count() == 1:
            return self._true
        if left & right & sets.exact:
            return self._true | self._false
        vague = (left | right) & ~sets.exact
        shared = any(
            vague & mask and left & mask and right & mask for mask in sets.of_kind.values()
        )
        return self._true * shared | self._false
