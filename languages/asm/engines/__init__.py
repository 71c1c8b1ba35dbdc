"""The engines of `asm`, and the files that it can build. Each is imported when it is asked for."""

from languages.asm.operands import asm
from ziggurat import Outcome, Program, Run, services


@asm.engine("python")
def _(program: Program, run: Run) -> Outcome:
    from languages.asm.engines.python_engine import run_in_python

    return run_in_python(run.part or program.root, run)


@asm.engine("native")
def _(program: Program, run: Run) -> Outcome:
    from languages.asm.native.callable import run_natively

    return run_natively(program, run)


@asm.service(services.BUILD, "executable")
def _(program: Program, run: Run) -> bytes:
    from languages.asm.native.executable import executable

    return executable(program, run)


@asm.service(services.BUILD, "llvm")
def _(program: Program, run: Run) -> bytes:
    from languages.asm.native.executable import standalone

    return standalone(program, run).llvm()


@asm.service(services.BUILD, "asm")
def _(program: Program, run: Run) -> bytes:
    from languages.asm.native.executable import standalone

    return standalone(program, run).assembly()


@asm.service(services.BUILD, "object")
def _(program: Program, run: Run) -> bytes:
    from languages.asm.native.executable import standalone

    return standalone(program, run).object()
