"""A whole program as Python code, and its failures as errors in the user's source."""

from __future__ import annotations

import ast
import decimal
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby, islice
from types import TracebackType
from typing import Any, BinaryIO

from languages.expr import runtime
from languages.expr.compiler.calls import plan_calls
from languages.expr.compiler.emitter import Block, Emitter
from languages.expr.compiler.naming import Names
from languages.expr.compiler.terms import Slot, Step, Steps, Value
from languages.expr.compiler.translation import Translation
from languages.expr.runtime.meter import LimitError, Running, current_run
from languages.expr.runtime.process import ExitError
from ziggurat import RunError, Source, SourceError, Span, ZigguratError, services

_BUILT_IN_FAILURES = {
    runtime.DIVISION_BY_ZERO: "division by zero",
    runtime.OUT_OF_RANGE: "the index is out of range",
    runtime.NOT_FOUND: "the dictionary has no such key",
    runtime.NO_MATCH: "no pattern matches the value",
}
_LONGEST_MESSAGE = 500


class HostError(Exception):
    """A function of the host's has failed, or has given a value of the wrong type."""


class ArgumentError(Exception):
    """The host has called a program's function with arguments that it does not take."""


class Code:
    """The compiled steps of a program, with the one namespace that they all run in.

    That holds no built-in of Python's: the code reaches only what its primitives name.
    """

    def __init__(
        self,
        translation: Translation,
        whole: Span,
        output: Callable[[str], object] | None,
    ) -> None:
        self.translation = translation
        self.names = Names()
        self.namespace: dict[str, Any] = {"__builtins__": {}, "__name__": "__main__"}
        self.whole = whole
        self.input: BinaryIO | None = None
        self._output = output
        self._sources: dict[str, Source] = {whole.source.path: whole.source}

    def plan(self, steps: Sequence[Step], exported: Collection[Slot]) -> int:
        """Decide how calls are made, and name what is exported. Gives the number of functions."""
        functions = plan_calls(Steps(self.whole, steps, Value(self.whole, ())), exported)
        for slot in exported:
            self.names.of(slot)
        self._sources.update((step.term.at.source.path, step.term.at.source) for step in steps)
        return len(functions)

    def emit(self, steps: Sequence[Step]) -> list[tuple[Source, Block]]:
        """The statements for each run of steps from one file."""
        emitter = Emitter(self.names, self.translation.limits)
        units = []
        for source, run in groupby(steps, lambda step: step.term.at.source):
            block: Block = []
            for slot, term in run:
                emitter.step(slot, term, block)
            units.append((source, block))
        return units

    def execute(self, source: Source, block: Block) -> None:
        """Compile some statements under their file's name, and run them."""
        try:
            path = source.path.replace("\0", "")
            code = compile(ast.Module(block, []), path, "exec", dont_inherit=True)
        except (SyntaxError, RecursionError, MemoryError) as error:
            at = source.offset(getattr(error, "lineno", None) or 1)
            message = "functions or handlers are nested more deeply here than Python allows"
            raise SourceError("limit-exceeded", message, Span(source, at, at)) from None
        self.namespace.update(self.names.externals)
        exec(code, self.namespace)

    def running(self) -> Running:
        return Running(self.translation.limits, self.translation.decimals, self._output, self)

    @contextmanager
    def entered(self, at: Span | None = None) -> Iterator[None]:
        """Around a call from outside: its limits hold, and a failure is a RunError.

        A call back from a host function goes on with the run that called that.
        """
        run = current_run()
        try:
            with decimal.localcontext(run.context) if run.code is self else self.running():
                yield
        except Exception as error:
            raise self.failure(error, at) from cause_of_failure(error)

    def failure(self, error: Exception, otherwise: Span | None = None) -> Exception:
        """The error to raise for one that came out of the code. To quit a debugger is none."""
        if isinstance(error, ZigguratError | OSError) or type(error).__module__ == "bdb":
            return error
        at = self._place(error.__traceback__) or otherwise or self.whole
        error.__traceback__ = None  # it may hold a great many frames
        if isinstance(error, ArgumentError):
            return RunError(str(error), at, code="wrong-argument")
        if isinstance(error, LimitError):
            return RunError(str(error), at, code="limit-exceeded")
        if isinstance(error, RecursionError):
            advice = "only a call in tail position takes no stack"
            message = "the calls here go deeper than the limit on recursion"
            return RunError(message, at, code="limit-exceeded", help=advice)
        if isinstance(error, MemoryError):
            return RunError("there is not enough memory for this", at, code="limit-exceeded")
        return RunError(self._message(error, at)[:_LONGEST_MESSAGE], at)

    def _message(self, error: Exception, at: Span) -> str:
        if isinstance(error, NameError):
            return f"`{at.summary()}` is used before its definition has been evaluated"
        if isinstance(error, HostError):
            return str(error)
        if isinstance(error, ExitError):
            return f"the program exits, with status {error.status}"
        if not isinstance(error, runtime.CATCHABLE):
            return f"a value is not of its type ({type(error).__name__}: {error})"
        if message := self.translation.inference.conventions.failure(error):
            return message
        exception = runtime.caught(error)
        if not self.translation.inference.conventions.explains_exceptions:
            return f"uncaught exception {self._shown(exception)}"
        if exception[0] in (runtime.FAILURE, runtime.INVALID_ARGUMENT):
            return str(exception[1])
        return _BUILT_IN_FAILURES.get(exception[0]) or f"nothing handles {self._shown(exception)}"

    def _shown(self, exception: tuple[Any, ...]) -> str:
        try:
            with self.running():
                return f"`{self.translation.inference.conventions.show(exception)}`"
        except (LimitError, RecursionError):
            return f"`{exception[0]}`"

    def _place(self, trace: TracebackType | None) -> Span | None:
        """Where the innermost frame of the program's own code, and not a prelude's, had got to."""
        language = self.translation.inference.root.env.context.language
        last, preludes = None, language.services(services.PRELUDE)
        while trace is not None:
            frame = trace.tb_frame
            is_compiled = frame.f_globals.get("__builtins__") == {}
            if is_compiled and frame.f_code.co_filename not in preludes:
                last = trace
            trace = trace.tb_next
        if last is None:
            return None
        code = last.tb_frame.f_code
        source = self._sources.get(code.co_filename, self.whole.source)
        line, last_line, column, end = next(islice(code.co_positions(), last.tb_lasti // 2, None))
        start = source.offset(line or 1, (column or 0) + 1)
        return Span(source, start, max(start, source.offset(last_line or 1, (end or 0) + 1)))


def cause_of_failure(error: Exception) -> BaseException | None:
    """What a RunError is raised from: a host's own exception, and nothing of ours."""
    return error.__cause__ if isinstance(error, HostError | ZigguratError) else None
