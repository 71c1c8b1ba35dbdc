"""Running bytecode: each engine of assembly, given the call that the user asks for."""

from dataclasses import replace
from functools import partial

from languages.asm import asm
from languages.jvm.linking.initializers import skipped
from languages.jvm.linking.listing import Listing
from languages.jvm.running.entries import choose_entry, read_arguments
from languages.jvm.verification.instruction import jvm
from ziggurat import Diagnostic, Outcome, Program, Run, RunError, UsageError, reachable, services


@jvm.service(services.REQUEST, "call")
def _prepared(program: Program, run: Run) -> Run:
    """The request to assembly: to run a listing that makes the call."""
    if run.registers:
        raise UsageError("JVM code has no registers to set; use --arg=N for each argument")
    listing = (run.part or program.root).view(Listing)
    if run.entry is not None or listing.default_entry or (listing.is_file and listing.forms):
        entry = choose_entry(listing, run.entry, len(run.arguments))
        listing = listing.calling(entry, read_arguments(entry, run.arguments))
    return replace(run, entry=None, arguments=(), part=listing)


def _warnings(program: Program, run: Run) -> list[Diagnostic]:
    """With an entry, a file's warnings are about other methods, but for skipped initializers."""
    listing = program.root.view(Listing)
    if run.entry is None and not listing.default_entry:
        return program.check().diagnostics
    entry = choose_entry(listing, run.entry, len(run.arguments))
    if run.entry is None:
        return program.check().diagnostics
    starts = [entry, *listing.initializers(entry)]
    return skipped(listing.linked, reachable(starts, lambda routine: routine.callees))


def _run(engine: str, program: Program, run: Run) -> Outcome:
    request = _prepared(program, run)
    try:
        return asm.engines[engine](program, request)
    except RunError as failure:
        raise _in_java_terms(failure, request.part) from None


def _build(kind: str, program: Program, run: Run) -> bytes:
    return asm.services(services.BUILD)[kind](program, _prepared(program, run))


def _in_java_terms(failure: RunError, listing: Listing) -> RunError:
    """Add the instruction and the method, and drop the notes that point into the lowering."""
    found = failure.diagnostic
    message = found.message
    if message == "division by zero":
        message = f"ArithmeticException: {message}"
    for instruction, point in listing.linked.points.items():
        if instruction.span == found.span:
            method = f" of {point.routine}" if point.routine.name else ""
            message += f", in {instruction.where}{method}"
    return RunError(message, found.span, code=found.code, help=found.help)


for _name in asm.engines:
    jvm.engine(_name)(partial(_run, _name))
for _name in asm.services(services.BUILD):
    jvm.service(services.BUILD, _name)(partial(_build, _name))

jvm.offer(services.RUN_WARNINGS, _warnings)

# These would infer assembly's types, which say nothing here.
jvm.offer(services.REPL_GOES_ON, None)
jvm.offer(services.REPL_REGISTER_TYPES, None)
