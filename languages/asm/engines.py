"""The engines of `asm`. Each is imported only when it is asked for."""

from languages.asm import failures  # noqa: F401
from languages.asm.operands import asm
from ziggurat import Outcome, Program, Run


@asm.engine("python")
def _(program: Program, run: Run) -> Outcome:
    from languages.asm.python_engine import run_in_python

    return run_in_python(run.part or program.root, run)
