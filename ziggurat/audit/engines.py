"""Neither `-O` nor the choice of engine may change what a program does."""

from __future__ import annotations

from collections.abc import Collection
from io import BytesIO
from itertools import islice, zip_longest

from ziggurat.answers.running import RunError, UsageError
from ziggurat.audit.findings import Behaviour, Override, Trial
from ziggurat.syntax.macros.optimizing import improve, improvement
from ziggurat.syntax.nodes import Syntax
from ziggurat.syntax.walk import lower, walk

_FUEL_FACTOR = 100  # An engine is far quicker than a watched run, and may count steps otherwise.
_MOST_SUSPECTS = 50


def compare_engines(trial: Trial, names: Collection[str]) -> None:
    """Run on each engine, with and without `-O`, and report any difference from the first run."""
    engines = trial.program.language.engines
    expected = trial.rerun(None) if trial.rerun and trial.finished else None
    reference = "the watched run"
    for name in names:
        for optimize in (False, True) if trial.repeatable else (False,):
            try:
                seen = _behaviour(trial, name, optimize)
            except UsageError:  # its extra is missing, or it needs to be told what to run
                break
            setting = f"`--engine {name}{' -O' * optimize}`"
            override = Override.of("-O" if optimize else "engine", None, engines[name])
            override = override._replace(form=name)
            if seen is None:
                if expected is not None:
                    evidence = f"it runs out of fuel, though {reference} ends"
                    trial.undecided(override, trial.program.root, f"{setting} ends", evidence)
                break
            trial.exercised[override] += 1
            if expected is not None and reference == "the watched run" and expected.failure:
                # An engine may word a failure in its own language's terms.
                expected = expected._replace(failure=seen.failure or expected.failure)
            if expected is not None and seen != expected:
                # The search for a culprit may also find that the difference is allowed.
                if not (optimize and _blame_improvement(trial)) and trial.repeatable:
                    claim = f"{setting} changes what the program does"
                    evidence = _difference(seen, expected, reference)
                    trial.lie(override, trial.program.root, claim, evidence)
                break
            if expected is None or reference == "the watched run":
                expected, reference = seen, setting
                trial.exercised.update(_override(node) for node in _improved(trial))


def _behaviour(trial: Trial, engine: str, optimize: bool) -> Behaviour | None:
    """What a run does, or None if it runs out of fuel."""
    output = BytesIO()
    try:
        outcome = trial.program.run(
            engine,
            input=trial.input,
            output=output,
            optimize=optimize,
            fuel=trial.fuel * _FUEL_FACTOR,
            memory=trial.memory,
            isolated=True,
            **trial.request,
        )
    except RunError as error:
        message = error.diagnostic.message
        return None if "out of fuel" in message else Behaviour(output.getvalue(), 1, message)
    return Behaviour(output.getvalue(), outcome.status)


def _improved(trial: Trial) -> list[Syntax]:
    """The nodes that `-O` replaces."""

    def below(node: Syntax) -> list[Syntax]:
        better = improvement(node)
        return [better.replacement] if better else lower(node)

    return [node for node in walk(trial.program.root, below) if improvement(node)]


def _override(node: Syntax) -> Override:
    return Override.of("-O", type(node), improve.handler(node)[1])


def _blame_improvement(trial: Trial) -> bool:
    """Look for one improvement that makes a difference by itself, from the top level down."""
    if trial.rerun is None or (expected := trial.rerun(None)) is None:
        return False
    nodes = [node for node in walk(trial.program.root, lower) if improvement(node)]
    levels: list[object] = [None, *trial.program.language.lineage()]
    nodes.sort(key=lambda node: levels.index(node.home) if node.home in levels else len(levels))
    for node in islice(reversed(nodes), _MOST_SUSPECTS):
        seen, better = trial.rerun(node), improvement(node)
        if not trial.repeatable:
            break
        if better is not None and seen is not None and seen != expected:
            claim = f"`-O` changes what {node.describe()} does ({better.reason})"
            evidence = _difference(seen, expected, "the usual expansion")
            trial.lie(_override(node), node, claim, evidence)
            return True
    return False


def _difference(seen: Behaviour, expected: Behaviour, reference: str) -> str:
    def shown(line: bytes | None) -> str:
        return "nothing" if line is None else repr(line[:60].decode(errors="replace"))

    def ending(run: Behaviour) -> str:
        return f"fails ({run.failure})" if run.failure else f"ends with status {run.status}"

    lines = zip_longest(seen.output.splitlines(True), expected.output.splitlines(True))
    for number, (ours, theirs) in enumerate(lines, 1):
        if ours != theirs:
            return f"output line {number} is {shown(ours)}, but {shown(theirs)} with {reference}"
    return f"the run {ending(seen)}, but {ending(expected)} with {reference}"
