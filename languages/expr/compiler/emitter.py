"""From terms to Python's syntax trees, placed at the user's own lines and columns.

Python limits how deeply code may nest. So long expressions are cut into assignments, and a chain of
conditions stays at one level of indentation, however long it is.
"""

from __future__ import annotations

import ast
import math
from collections.abc import Sequence
from itertools import groupby
from typing import Any, Literal

from languages.expr.compiler.naming import Names
from languages.expr.compiler.templates import LOAD, STORE, Position, template
from languages.expr.compiler.terms import (
    Apply,
    Bounded,
    Branch,
    Each,
    Function,
    Guarded,
    Part,
    Python,
    Read,
    Scanned,
    Slot,
    Step,
    Steps,
    Term,
    Value,
)
from languages.expr.runtime.meter import UNLIMITED, RunLimits
from ziggurat import Span, descend

Block = list[ast.stmt]
Destination = str | Literal[True, None]
"""Where a value goes: to a variable of this name, to the caller (RETURN), or nowhere (None)."""
RETURN: Literal[True] = True

_LARGEST_NESTED = 80
"""The size of a conditional that may be written as nested `if`s."""
_TERMS_PER_STEP = 4


class Emitter:
    """Writes the code of one program. In a `brief` one, nothing is repeated and little is built."""

    def __init__(self, names: Names, limits: RunLimits, brief: bool = False) -> None:
        self._names = names
        self._limits = limits
        self._is_brief = brief
        self._function: Function | None = None
        self._positions: dict[Span, Position] = {}

    # Statements

    def deliver(self, term: Term, destination: Destination, block: Block) -> None:
        """Add the statements that evaluate a term and send its value somewhere."""
        outer, undecided = block, None
        while True:
            if isinstance(term, Steps):
                self._steps(term, block)
                term = term.result
            elif not isinstance(term, Branch) or self._is_one_expression(term, destination):
                descend(self._finish, term, destination, block)
                return
            elif destination is not RETURN and term.size <= _LARGEST_NESTED:
                test = self.value(term.test, block)
                arms = [self._arm(arm, destination) for arm in (term.then, term.otherwise)]
                otherwise = [] if isinstance(arms[1][0], ast.Pass) else arms[1]
                block.append(ast.If(test, arms[0], otherwise, **self.at(term)))
                return
            else:
                # The lighter arm is nested, and the heavier one follows it at the same level.
                at, test = self.at(term), self.value(term.test, block)
                is_then = term.then.size <= max(term.otherwise.size, _LARGEST_NESTED)
                light, term = (term.then, term.otherwise)[:: 1 if is_then else -1]
                takes_light = test if is_then else _negated(test, at)
                if destination is RETURN:
                    block.append(ast.If(takes_light, self._arm(light, destination), [], **at))
                    continue
                undecided = undecided or self._temporary("undecided")
                block.append(_assign(undecided, _negated(takes_light, at), at))
                flag = ast.Name(undecided, LOAD, **at)
                block.append(ast.If(_negated(flag, at), self._arm(light, destination), [], **at))
                block = [ast.Pass(**at)]
                outer.append(ast.If(flag, block, [], **at))

    def _is_one_expression(self, branch: Branch, destination: Destination) -> bool:
        return branch.is_simple and isinstance(destination, str)

    def _arm(self, term: Term, destination: Destination) -> Block:
        block: Block = []
        descend(self.deliver, term, destination, block)
        return block or [ast.Pass(**self.at(term))]

    def _steps(self, term: Steps, block: Block) -> None:
        for whole, run in groupby(term.steps, _taken_from):
            steps = list(run)
            if whole is not None and len(steps) > 1:
                self._unpack(whole, steps, block)
            else:
                for slot, value in steps:
                    self.step(slot, value, block)

    def _unpack(self, whole: Slot, steps: Sequence[Any], block: Block) -> None:
        at, width = self.at(steps[0].term), steps[0].term.width
        names = {part.index: self._names.of(slot) for slot, part in steps}
        unused = self._temporary("_") if len(names) < width else ""
        targets: Any = [ast.Name(names.get(n, unused), STORE, **at) for n in range(width)]
        value = _name(self._names.of(whole), at)
        block.append(ast.Assign([ast.Tuple(targets, STORE, **at)], value, **at))
        # `(as x y)` takes one part twice.
        for slot, part in steps:
            if self._names.of(slot) != names[part.index]:
                self.step(slot, part, block)

    def step(self, slot: Slot | None, value: Term, block: Block) -> None:
        if slot is None or not slot.is_read:
            if not isinstance(value, Function):
                descend(self.deliver, value, None, block)
        elif isinstance(value, Function):
            block.append(descend(self._definition, value, self._names.of(slot)))
        else:
            descend(self.deliver, value, self._names.of(slot), block)

    def _finish(self, term: Term, destination: Destination, block: Block) -> None:
        at = self.at(term)
        if isinstance(term, Guarded):
            self._guarded(term, destination, block)
        elif isinstance(term, Apply) and destination is RETURN and self._function is not None:
            self._tail_call(term, self._function, block)
        elif destination is RETURN:
            block.append(ast.Return(self._expression(term, block), **at))
        elif destination is not None:
            block.append(_assign(destination, self._expression(term, block), at))
        elif not isinstance(term, Value):
            block.append(ast.Expr(self._expression(term, block), **at))

    def _tail_call(self, call: Apply, caller: Function, block: Block) -> None:
        at, target = self.at(call), call.target
        callee, *arguments = self._values(call.parts(), block)
        if target is caller and caller.loops:
            pairs = zip(map(self._names.of, caller.parameters), arguments, strict=True)
            if changed := [(n, a) for n, a in pairs if getattr(a, "id", None) != n]:
                names: list[ast.expr] = [ast.Name(name, STORE, **at) for name, _ in changed]
                values = [value for _, value in changed]
                if len(changed) > 1:
                    names, values = [ast.Tuple(names, STORE, **at)], [ast.Tuple(values, LOAD, **at)]
                block.append(ast.Assign(names, values[0], **at))
            block.append(ast.Continue(**at))
        elif caller.bounces and (target is None or target.bounces):
            pending = ast.Tuple([callee, *arguments], LOAD, **at)
            block.append(ast.Return(self._python("Bounce({0})", [pending], at), **at))
        else:
            block.append(ast.Return(ast.Call(callee, arguments, [], **at), **at))

    def _guarded(self, term: Guarded, destination: Destination, block: Block) -> None:
        """The handler runs after Python's `except` has ended, so that it may make tail calls."""
        at, error = self.at(term), self._names.of(term.error)
        result = self._temporary("result") if destination is RETURN else destination
        body, raised = self._arm(term.body, result), self._temporary("raised")
        handler = [
            _assign(
                self._names.of(term.slot), self._python("caught({0})", [_name(error, at)], at), at
            ),
            *self._arm(term.handler, destination),
        ]
        keep: Block = [_assign(error, _name(raised, at), at)]
        catch = ast.ExceptHandler(self._python(term.catches, [], at), raised, keep, **at)
        if destination is RETURN:
            assert isinstance(result, str)
            block += (
                ast.Try(body, [catch], [ast.Return(_name(result, at), **at)], [], **at),
                *handler,
            )
        else:
            calm: Block = [_assign(error, ast.Constant(None, **at), at)]
            failed = self._python("{0} is not None", [_name(error, at)], at)
            block += ast.Try(body, [catch], calm, [], **at), ast.If(failed, handler, [], **at)

    def _definition(self, function: Function, name: str) -> ast.FunctionDef:
        at, captured = self.at(function), [self._names.of(slot) for slot in function.captures]
        outer, self._function = self._function, function
        parameters = [self._names.of(slot) for slot in function.parameters]
        body: Block = []
        if self._limits != UNLIMITED:
            steps = ast.Constant(1 + function.size // _TERMS_PER_STEP, **at)
            body.append(ast.Expr(self._python("spend({0})", [steps], at), **at))
        self.deliver(function.body, RETURN, body)
        self._names.leave(function)
        self._function = outer
        if function.loops:
            body = [ast.While(ast.Constant(True, **at), body, [], **at)]
        arguments = [ast.arg(each, **at) for each in (*parameters, *captured)]
        signature = ast.arguments(
            [], arguments, None, [], [], None, [_name(c, at) for c in captured]
        )
        decorators = [self._python("bouncing", [], at)] if function.bounces else []
        return function_definition(name, signature, body, decorators, at)

    # Expressions

    def value(self, term: Term, block: Block) -> ast.expr:
        """An expression for a term's value. Whatever must come before it is added to `block`."""
        if term.is_simple or isinstance(term, Function):
            return self._expression(term, block)
        name = self._temporary("value")
        descend(self.deliver, term, name, block)
        return _name(name, self.at(term))

    def _values(self, terms: Sequence[Term], block: Block, keep: bool = False) -> list[ast.expr]:
        """Values in order: one is set aside if the statements of a later one must run first."""
        values: list[ast.expr] = []
        settled = 0
        for term in terms:
            before: Block = []
            value = self.value(term, before)
            if before and not isinstance(term, Function):
                values[settled:] = [self._kept(each, block) for each in values[settled:]]
                settled = len(values)
            block += before
            values.append(value)
        return [self._kept(each, block) for each in values] if keep else values

    def _kept(self, value: ast.expr, block: Block) -> ast.expr:
        if isinstance(value, ast.Name | ast.Constant | ast.Lambda):
            return value
        at, name = {key: getattr(value, key) for key in value._attributes}, self._temporary("value")
        block.append(_assign(name, value, at))
        return _name(name, at)

    def _expression(self, term: Term, block: Block) -> ast.expr:
        at = self.at(term)
        match term:
            case Read():
                return _name(self._names.of(term.slot), at)
            case Value():
                return self._constant(term, at)
            case Python():
                return self._primitive(term, block)
            case Apply():
                callee, *arguments = self._values(term.parts(), block)
                return ast.Call(callee, arguments, [], **at)
            case Branch():
                return self._conditional(term, block)
            case Scanned():
                text = self.value(term.value, block)
                return text if self._is_brief else self._python("scanned({0})", [text], at)
            case Bounded():
                return self._bounded(term, self.value(term.value, block), at)
            case Each():
                items, item = self.value(term.items, block), self._names.of(term.slot)
                tests = [self.value(term.test, block)] if term.test else []
                clause = ast.comprehension(ast.Name(item, STORE, **at), items, tests, 0)
                return ast.ListComp(self.value(term.element, block), [clause], **at)
        assert isinstance(term, Function)
        return self._anonymous(term, block)

    def _primitive(self, term: Python, block: Block) -> ast.expr:
        at, helpers, names = self.at(term), term.helpers or {}, self._names

        def spell(name: str) -> str:
            return names.external(helpers[name], name) if name in helpers else names.helper(name)

        operands = self._values(term.operands, block, not term.is_direct)
        built: ast.expr | ast.stmt = template(term.template).build(operands, spell, at)
        if isinstance(built, ast.expr):
            return built
        block.append(built)
        return ast.Constant(_UNIT, **at)

    def _constant(self, term: Value, at: Position) -> ast.expr:
        value = term.value
        if type(value) in (int, float) and 0 > value > -math.inf:
            return ast.UnaryOp(ast.USub(), ast.Constant(-value, **at), **at)
        if value is None or type(value) in (bool, int, float, str) or value is _UNIT:
            return ast.Constant(value, **at)
        return _name(self._names.external(value, term.name), at)

    def _conditional(self, branch: Branch, block: Block) -> ast.expr:
        at = self.at(branch)
        test, then, otherwise = (self.value(part, block) for part in branch.parts())
        if _is_constant(branch.otherwise, False):
            return ast.BoolOp(ast.And(), [test, then], **at)
        if _is_constant(branch.then, True):
            return ast.BoolOp(ast.Or(), [test, otherwise], **at)
        return ast.IfExp(test, then, otherwise, **at)

    def _bounded(self, term: Bounded, value: ast.expr, at: Position) -> ast.expr:
        if not self._is_brief or term.measure is None:
            return self._python("sized({0})", [value], at)
        limit = getattr(self._limits, term.measure)
        if limit is None or not term.grows_fast:
            return value
        # A brief program has too few steps to count, so it needs no meter.
        is_integer = term.measure == "digits"
        size, most = ("{1}.bit_length()", self._limits.bits) if is_integer else ("len({1})", limit)
        unit = "digits" if is_integer else "items or characters"
        name = self._temporary("value")
        named = ast.NamedExpr(ast.Name(name, STORE, **at), value, **at)
        text = f"{{0}} if {size} <= {most} else too_large({unit!r}, {limit})"
        return self._python(text, [_name(name, at), named], at)

    def _anonymous(self, function: Function, block: Block) -> ast.expr:
        name = self._temporary("function")
        definition = descend(self._definition, function, name)
        match definition:
            case ast.FunctionDef(body=[ast.Return(ast.expr() as result)], decorator_list=[]):
                return ast.Lambda(definition.args, result, **self.at(function))
        block.append(definition)
        return _name(name, self.at(function))

    def _python(self, text: str, operands: Sequence[ast.expr], at: Position) -> ast.expr:
        built: ast.expr = template(text).build(operands, self._names.helper, at)
        return built

    def _temporary(self, stem: str) -> str:
        return self._names.fresh(stem, self._function)

    def at(self, term: Term) -> Position:
        """Where a term stands. Columns count characters, so that a failure leads back to a span."""
        span = term.at
        if span not in self._positions:
            line, column = span.source.position(span.start)
            last_line, last_column = span.source.position(span.end)
            self._positions[span] = {
                "lineno": line,
                "col_offset": column - 1,
                "end_lineno": last_line,
                "end_col_offset": last_column - 1,
            }
        return self._positions[span]


_UNIT: Any = ()


def function_definition(
    name: str, signature: ast.arguments, body: Block, decorators: list[ast.expr], at: Position
) -> ast.FunctionDef:
    definition = ast.FunctionDef(name, signature, body, decorators, **at)
    if "type_params" in definition._fields:
        setattr(definition, "type_params", [])  # noqa: B010 - Python 3.11 has no such field
    return definition


def _taken_from(step: Step) -> Slot | None:
    """The variable whose part a step keeps, if that is what it does."""
    match step:
        case Step(Slot(is_read=True), Part(operands=[Read(slot=whole)])):
            return whole
    return None


def _name(name: str, at: Position) -> ast.expr:
    return ast.Name(name, LOAD, **at)


def _assign(name: str, value: ast.expr, at: Position) -> ast.stmt:
    return ast.Assign([ast.Name(name, STORE, **at)], value, **at)


def _negated(test: ast.expr, at: Position) -> ast.expr:
    if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
        return test.operand
    return ast.UnaryOp(ast.Not(), test, **at)


def _is_constant(term: Term, value: bool) -> bool:
    return isinstance(term, Value) and term.value is value
