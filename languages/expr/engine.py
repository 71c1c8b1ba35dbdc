"""Running a whole program on Python, for `zig run`, `zig test` and the REPL."""

from __future__ import annotations

import contextlib
import ctypes
import sys
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

from languages.expr.categories import Definition, expr
from languages.expr.compiler.programs import Code
from languages.expr.compiler.terms import Python, Slot, Step, Term, Value
from languages.expr.compiler.translation import Translation
from languages.expr.forms import restrictions  # noqa: F401 - it adds to `expr`
from languages.expr.forms.bodies import DefinePattern, imported_parts, steps_of, top_level
from languages.expr.runtime.meter import UNLIMITED, RunLimits
from languages.expr.runtime.process import ExitError
from languages.expr.types.definitions import Defined
from languages.expr.types.inference import Inference
from languages.expr.types.libraries import prelude_parts
from languages.expr.types.rules import inference_of
from languages.expr.types.terms import UNIT
from ziggurat import Outcome, Program, Run, Source, Syntax, UsageError, services
from ziggurat.logic.polymorphism import known

DEEPEST_STANDALONE = 450_000
"""Frames of Python. One call may take up to four, and programs are promised 100,000 calls."""
_STACK_SIZES = (1 << 30, 1 << 28)
_FRAME_BYTES = 2000


def definitions_in(parts: Iterable[Syntax]) -> list[Defined]:
    definitions = (part for part in parts if isinstance(part, DefinePattern))
    return [inference_of(each).defined[each.pattern] for each in definitions]


def is_printed(part: Syntax, inference: Inference) -> bool:
    if isinstance(part, Definition) or not inference.conventions.prints_results:
        return False
    return known(inference.of(part)) is not UNIT


def printed_steps(part: Syntax, translation: Translation) -> list[Step]:
    """What `zig run` does with a top-level form: it prints an expression's value, unless unit."""
    inference = translation.inference
    if not is_printed(part, inference):
        return steps_of(part, translation)
    term: Term = translation.term(part)
    show = Value(term.at, inference.conventions.show, "show")
    return [Step(None, Python(term.at, r"write({0}({1}) + '\n')", show, term))]


_Text = Source | tuple[str, str] | Syntax
"""An entry; a library's path and text, since each entry reads it again; or a prelude's part."""


class _Session(NamedTuple):
    """What a REPL keeps between entries: the values that each text defines, and the last value."""

    values: dict[_Text, list[Any]]
    result: str | None


def limits_for(run: Run) -> RunLimits:
    """`--fuel` asks for the steps to be counted, and with them the sizes of values."""
    return UNLIMITED if run.fuel is None else replace(RunLimits(), steps=run.fuel, seconds=None)


@expr.engine("python")
def run_on_python(program: Program, run: Run) -> Outcome:
    """Compile the program to Python's own code objects, and run those."""
    if run.registers or run.entry or run.arguments:
        raise UsageError(f"`{program.language.name}` takes no --set, --entry or --arg")
    inference, parts = inference_of(program.root), top_level(program.root)
    imported = imported_parts(program.root)
    exported = [] if run.part is None else definitions_in([*imported, *parts])
    translation = Translation(inference, limits_for(run), exported=exported)

    def write(text: str) -> None:
        try:
            run.output.write(text.encode(errors="surrogateescape"))  # bytes that are not UTF-8
        except UnicodeEncodeError:
            run.output.write(text.encode(errors="backslashreplace"))

    code = Code(translation, program.source.span, write)
    code.input = run.input

    def go() -> Outcome:
        with code.entered():
            if run.part is not None:
                session = run.state or _Session({}, None)
                return Outcome(state=_continue(code, imported, parts, session))
            steps = [step for part in imported for step in steps_of(part, translation)]
            steps += [step for part in parts for step in printed_steps(part, translation)]
            code.plan(steps, ())
            try:
                for unit in code.emit(steps):
                    code.execute(*unit)
            except ExitError as end:
                return Outcome(end.status)
        return Outcome()

    return _with_deep_stack(go) if run.standalone else go()


def _continue(
    code: Code, imported: Sequence[Syntax], parts: Sequence[Syntax], session: _Session
) -> _Session:
    """Run only a REPL's new texts. The old are compiled again, and take their earlier values."""
    translation, result = code.translation, Slot("result")
    steps: dict[_Text, list[Step]] = {}
    predefined = set(prelude_parts(translation.inference.root))
    for number, part in enumerate([*imported, *parts]):
        source = part.datum.site.source
        text: _Text = (source.path, source.text) if number < len(imported) else source
        text = part if part in predefined else text
        steps.setdefault(text, []).extend(steps_of(part, translation))
    slots = {text: [step.slot for step in own if step.slot] for text, own in steps.items()}
    fresh = [step for text, own in steps.items() if text not in session.values for step in own]
    is_new = bool(parts) and parts[-1].datum.site.source not in session.values
    has_result = is_new and not isinstance(parts[-1], Definition)
    if has_result:
        fresh[-1] = Step(result, fresh[-1].term)
    old = [step for text in session.values for step in steps.get(text, ())]
    code.plan([*old, *fresh], [*chain(*slots.values()), result])
    names = {text: [code.names.of(slot) for slot in own] for text, own in slots.items()}
    for text, values in session.values.items():
        code.namespace.update(zip(names.get(text, ()), values, strict=False))
    for unit in code.emit(fresh):
        code.execute(*unit)
    shown = None
    if has_result and known(translation.inference.of(parts[-1])) is not UNIT:
        shown = translation.inference.conventions.show(code.namespace[code.names.of(result)])
    return _Session({text: [*map(code.namespace.get, own)] for text, own in names.items()}, shown)


def _show_result(state: services.ReplState) -> services.Shown | None:
    session, program = state.outcome.state, state.program
    if not isinstance(session, _Session) or not state.forms:
        return None
    last = top_level(program.root)[-1]
    if isinstance(last, DefinePattern) or session.result is not None:
        text = program.analysis("type").show(program.analyze("type", last))
        return (
            services.Shown(text) if session.result is None else services.Shown(session.result, text)
        )
    return None


expr.offer(services.REPL_RESULT, _show_result)
expr.offer(services.REPL_EXPANDS_FORMS, True)


def _with_deep_stack(action: Callable[[], Outcome]) -> Outcome:
    """Do something in a thread with a vast stack, and with the recursion limit raised to match."""
    results: list[Outcome] = []
    errors: list[BaseException] = []
    finished = threading.Event()

    def work() -> None:
        try:
            results.append(action())
        except BaseException as error:
            errors.append(error)
        finally:
            finished.set()

    usual_limit, usual_size = sys.getrecursionlimit(), threading.stack_size()
    try:
        for size in _STACK_SIZES:
            with contextlib.suppress(RuntimeError, ValueError):  # the system may refuse that size
                threading.stack_size(size)
                sys.setrecursionlimit(min(DEEPEST_STANDALONE, size // _FRAME_BYTES))
                (thread := threading.Thread(target=work, daemon=True)).start()
                break
        else:
            sys.setrecursionlimit(usual_limit)
            return action()
        threading.stack_size(usual_size)
        try:
            finished.wait()
        except KeyboardInterrupt:
            interrupt = ctypes.py_object(KeyboardInterrupt)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident or 0), interrupt)
            finished.wait()
            raise
    finally:
        threading.stack_size(usual_size)
        sys.setrecursionlimit(usual_limit)
    if errors:
        raise errors.pop()
    return results[0]
