"""A run in which each claim about a type or about termination is compared with what happens."""

from __future__ import annotations

import dataclasses
import sys
from collections.abc import Callable, Iterator
from functools import partial
from types import FrameType, FunctionType
from typing import Any, NoReturn

from languages.expr import runtime
from languages.expr.categories import expr
from languages.expr.compiler.programs import Code, HostError
from languages.expr.compiler.terms import Guarded, Python, Read, Slot, Step, Term, Value, after
from languages.expr.compiler.translation import Translation
from languages.expr.forms.bodies import imported_parts, steps_of, top_level
from languages.expr.forms.functions import Call, Lambda
from languages.expr.host.passing import CLASSES
from languages.expr.runtime.meter import LimitError, RunLimits
from languages.expr.runtime.values import parts_of
from languages.expr.termination.halting import halts
from languages.expr.types.inference import infer, results
from languages.expr.types.rules import inference_of
from languages.expr.types.terms import (
    ARRAY,
    CELL,
    DICT,
    FUNCTION,
    LIST,
    OPTION,
    TUPLE,
    VariantKind,
    kind_of,
)
from ziggurat import Generic, Syntax, logic, written_by_user
from ziggurat.audit import Override, Trial
from ziggurat.logic.polymorphism import known

_MOST_PARTS = 500
_WINDOW = 100
"""For so many steps at the start, and again once the fuel is used, states are compared."""


class _StopError(BaseException):
    """The run has shown all that it can."""


class Watch(Translation):
    """Translates a program with a check around each form that makes a claim, and runs it."""

    def __init__(self, trial: Trial) -> None:
        super().__init__(inference_of(trial.program.root), RunLimits(steps=trial.fuel * 100))
        self._trial = trial
        self._open: list[Syntax] = []
        """The forms of the language's own that have started and not yet ended."""
        self._steps = 0
        self._states: dict[object, tuple[FrameType, int]] = {}
        self._code = Code(self, trial.program.source.span, lambda text: None)

    def unconverted(self, node: Syntax) -> Term:
        term, at = super().unconverted(node), node.datum.site
        has_rule = infer.method_for(type(node)) is not None
        is_own = node.home is not expr and not node.is_atom
        if is_own and (has_rule or halts.method_for(type(node))):
            error = Slot("error")
            leave = Value(at, partial(self._leave, node), "leave")
            passed_on = Python(at, "rethrow({0}({1}))", leave, Read(at, error))
            guarded = Guarded(at, term, Slot("exception"), error, passed_on)
            enter = Python(at, "{0}()", Value(at, partial(self._open.append, node), "enter"))
            term = after([Step(None, enter)], Python(at, "{0}({1})", leave, guarded))
        if has_rule and (is_own or (written_by_user(node) and not _is_part_of_a_call(node))):
            term = Python(at, "{0}({1})", Value(at, partial(self._check, node), "check"), term)
        return term

    def run(self) -> None:
        code, root = self._code, self._trial.program.root
        parts = [*imported_parts(root), *top_level(root)]
        steps = [step for part in parts for step in steps_of(part, self)]
        code.plan(steps, ())
        units = code.emit(steps)
        code.names.externals[code.names.helper("spend")] = self._step
        try:
            with code.running():
                for unit in units:
                    code.execute(*unit)
        except (_StopError, LimitError, RecursionError):
            self._trial.finished = self._trial.repeatable = False
        except (TypeError, AttributeError) as error:
            self._blame_rule(error)
        except (*runtime.CATCHABLE, HostError, NameError):
            pass  # a program may fail

    def _check(self, node: Syntax, value: Any) -> Any:
        override, claimed = _override("type", infer, node), self.inference.of(node)
        self._trial.exercised[override] += 1
        if not _inhabits(value, claimed):
            described = self.inference.conventions.spelling.describe(claimed)
            claim = f"the type rule says that {node.describe()} gives {described}"
            self._lie(override, node, claim, f"it gives {runtime.shown(value)[:60]}")
        return value

    def _blame_rule(self, error: Exception) -> None:
        ruled = [node for node in self._open if infer.method_for(type(node))]
        if not ruled:
            raise error
        claim = f"the type rule lets {ruled[-1].describe()} take operands that it fails on"
        self._trial.lie(_override("type", infer, ruled[-1]), ruled[-1], claim, str(error))
        self._trial.repeatable = False

    def _leave(self, node: Syntax, value: Any) -> Any:
        self._open.pop()
        self._states.clear()
        if halts.method_for(type(node)) and halts(node):
            self._trial.exercised[_override("halts", halts, node)] += 1
        return value

    def _step(self, cost: int) -> None:
        """Stands for `spend`, which each function calls as it starts."""
        runtime.spend(cost)
        self._steps += 1
        beyond = self._steps - self._trial.fuel
        if not (self._steps < _WINDOW or beyond > 0):
            return
        claims = (node for node in self._open[::-1] if halts.method_for(type(node)) and halts(node))
        if (node := next(claims, None)) is not None:
            override, claim = _override("halts", halts, node), f"{node.describe()} is said to halt"
            if self._repeats(sys._getframe(1)):
                self._lie(override, node, claim, "it comes back to the very same state")
            if beyond > _WINDOW:
                self._trial.undecided(override, node, claim, "it is still running")
        if beyond > _WINDOW:
            raise _StopError

    def _repeats(self, frame: FrameType) -> bool:
        """Whether a call that has not returned was in just this state."""
        externals = self._code.names.externals
        if any(hasattr(each, "offered") for each in externals.values()):
            return False  # the host has state of its own
        shared = [v for name, v in frame.f_globals.items() if name not in externals]
        if (state := _state([*frame.f_locals.values(), *shared])) is None:
            return False
        earlier = self._states.setdefault((frame.f_code, state), (frame, self._steps))
        return earlier[1] != self._steps and earlier[0] in _callers(frame)

    def _lie(self, override: Override, node: Syntax, claim: str, evidence: str) -> NoReturn:
        self._trial.lie(override, node, claim, evidence)
        raise _StopError


def _override(analysis: str, generic: Generic[..., Any], node: Syntax) -> Override:
    method: Callable[..., Any] = generic.handler(node)[1]
    return Override.of(analysis, type(node), method)


def _is_part_of_a_call(node: Syntax) -> bool:
    """A check around one of these would keep a tail call from being one."""
    is_call = isinstance(node, Call) and node.builtin is None
    return is_call or isinstance(node, Lambda) or any(results(node)) or _is_function(node)


def _is_function(node: Syntax) -> bool:
    return kind_of(inference_of(node).of(node)) is FUNCTION


def _callers(frame: FrameType | None) -> Iterator[FrameType]:
    while frame is not None:
        yield frame
        frame = frame.f_back


def _state(values: list[Any]) -> tuple[Any, ...] | None:
    """All that some values hold, as something to compare; or None if that is too much."""
    state: list[Any] = []
    numbers: dict[int, int] = {}
    while values and len(state) < _MOST_PARTS:
        value = values.pop()
        is_mutable = isinstance(value, list | runtime.Cell | FunctionType)
        if is_mutable and id(value) in numbers:
            state.append(("again", numbers[id(value)]))
        elif isinstance(value, FunctionType):
            numbers[id(value)] = len(numbers)
            state.append(value.__code__)
            values += [*_contents(value.__closure__ or ()), *(value.__defaults__ or ())]
        elif is_mutable or isinstance(value, tuple | dict) or dataclasses.is_dataclass(value):
            numbers.update({id(value): len(numbers)} if is_mutable else {})
            state.append((type(value), len(parts := parts_of(value))))
            values += parts
        else:
            state.append(repr(value))
    return None if values else tuple(state)


def _contents(cells: tuple[Any, ...]) -> Iterator[Any]:
    for cell in cells:
        try:
            yield cell.cell_contents
        except ValueError:  # its variable has no value yet
            yield None


def _inhabits(value: Any, claimed: logic.Term) -> bool:
    """Whether a value may be of a type, as far as its first few hundred parts show."""
    pending = [(value, claimed)]
    for _ in range(_MOST_PARTS):
        if not pending:
            break
        value, claimed = pending.pop()
        if (parts := _typed_parts(value, known(claimed))) is None:
            return False
        pending += parts
    return True


def _typed_parts(value: Any, whole: Any) -> list[tuple[Any, logic.Term]] | None:
    """The values inside another, with their types; or None if it has the wrong shape."""
    if (kind := kind_of(whole)) is None:
        return []
    arguments = whole.arguments
    if whole in CLASSES:
        return [] if type(value) is CLASSES[whole] else None
    if kind is OPTION:
        return [] if value is None else [(runtime.unwrap(value), arguments[0])]
    if kind in (LIST, ARRAY, CELL):
        is_shaped = type(value) is (runtime.Cell if kind is CELL else list)
        return [(part, arguments[0]) for part in parts_of(value)] if is_shaped else None
    if kind is DICT:
        return (
            [(each, TUPLE(*arguments)) for each in value.items()] if type(value) is dict else None
        )
    if kind is TUPLE:
        is_shaped = type(value) is tuple and len(value) == len(arguments)
        return list(zip(value, arguments, strict=True)) if is_shaped else None
    if kind is FUNCTION:
        return [] if callable(value) else None
    if kind.fields is not None:
        if not all(hasattr(value, label) for label in kind.fields):
            return None
        return [(getattr(value, a), kind.specialised(b, whole)) for a, b in kind.fields.items()]
    if isinstance(kind, VariantKind):
        if not (type(value) is tuple and value and type(value[0]) is runtime.Tag):
            return None
        case = next((each for each in kind.constructors or () if each.tag is value[0]), None)
        types = [kind.specialised(part, whole) for part in case.operands] if case else []
        return list(zip(value[1:], types, strict=False)) if case or not kind.constructors else None
    return [] if isinstance(value, kind.python_type or object) else None
