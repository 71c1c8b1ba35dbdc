"""Each transfer of control that happens was predicted."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import islice, takewhile
from typing import Any, NamedTuple

from languages.asm.analyses.control_flow import FlowScope, first_part, flow
from languages.asm.audit.foresight import from_any_state
from languages.asm.audit.regions import Region
from languages.asm.audit.watching import Watcher
from languages.asm.base import Let, Letrec, Stmt
from languages.asm.forms.sequence import Seq
from languages.asm.operands import MALLOC, NEXT, Exp, Label
from ziggurat import Binding, List, SharedMap, Syntax, reachable, tsuriai, walk

_ANYWHERE = "anywhere"
_LARGEST_COMPARED = 100


def _point(node: Any) -> object:
    """What the copies of an operand that a template uses twice share, and their expansions too."""
    if not isinstance(node, Syntax):
        return node
    datum, origin = node.datum, node.origin
    if origin is None:
        return datum if isinstance(datum, List) else node
    return type(node), datum.span, origin.root, origin.depth


class _Prediction(NamedTuple):
    points: set[object]
    """The statements that control may go to. NEXT is the end of the program."""
    labels: set[Binding]
    """The labels by which they were named."""


class _Recorder(FlowScope):
    """Keeps the edges that goals state, before they are put in the user's terms."""

    def __init__(
        self, predictions: dict[object, _Prediction], meanings: SharedMap[Binding, Stmt]
    ) -> None:
        self._predictions = predictions
        self._meanings = meanings

    def bind(self, statements: Mapping[Binding, Stmt]) -> FlowScope:
        return _Recorder(self._predictions, self._meanings.update(statements.items()))

    def continues(self, statement: Syntax) -> tsuriai.Goal:
        return self.jumps(statement, Label(NEXT))

    def jumps(self, statement: Syntax, *targets: Syntax) -> tsuriai.Goal:
        def record(_: tsuriai.Solver) -> None:
            points, labels = self._predictions[_point(statement)]
            for target in targets:
                meant: Any = target
                if isinstance(target, Exp) and isinstance(target.core, Label):
                    labels.add(label := target.core.binding)
                    meant = self._meanings.get(label) or label
                elif isinstance(target, Exp):
                    meant = _ANYWHERE
                points.add(NEXT if meant == NEXT.text else _point(meant))
                # A node such as a funclet is never run as such: its first statement is.
                while isinstance(meant, Syntax) and not isinstance(meant, Stmt):
                    points.add(_point(meant := first_part(meant)))

        return record


def _omitted(statement: Any, parts: list[Syntax]) -> str:
    """A label or an operand that a form's expansion can go to, and its flow does not name."""
    predictions: dict[object, _Prediction] = defaultdict(lambda: _Prediction(set(), set()))
    tsuriai.run(flow(statement, _Recorder(predictions, SharedMap())))
    points = {point for prediction in predictions.values() for point in prediction.points}
    if _ANYWHERE in points:
        return ""
    solution = from_any_state(statement)
    written = {NEXT, *(part.binding for part in parts if isinstance(part, Label))}
    # A jump through a register is taken to reach every label, which is too rough to accuse by.
    if solution.states[solution.graph.anywhere.number] is not None:
        return ""
    for label, _ in solution.exits():
        if label in written and label not in points:
            return f"`{label}`"
    if _point(statement) not in predictions:  # it only passes control on to its operands
        return ""
    points.update(map(_point, _starts(statement)))
    for operand in statement.children():
        is_reached = operand in solution.graph.first and solution.before(operand) is not None
        if is_reached and points.isdisjoint(map(_point, _starts(operand))):
            return f"`{operand.span.summary(32)}`"
    return ""


def _starts(statement: Syntax) -> Iterator[Syntax]:
    """A statement, and those inside it that start where it does."""
    return reachable([statement], lambda outer: filter(None, [first_part(outer)]))


class FlowWatcher(Watcher):
    """Follows control from one site to the next. A site is a statement that has predictions.

    An override may pass over the jumps that its own template adds between its operands.
    """

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._predictions: dict[object, _Prediction] = defaultdict(
            lambda: _Prediction(set(), set())
        )
        root = self.machine.root.statement
        tsuriai.run(flow(root, _Recorder(self._predictions, SharedMap())))
        self._sites: dict[Region | None, Region | None] = {None: None}
        self._sources: list[Region] = []
        """The sites that control may be said to come from; none if it may go anywhere."""
        self._reached: Region | None = None
        """The outermost predicted target that has been entered since."""
        self._fresh: set[Region] = set()
        """The regions that have been entered since the last instruction of a site."""
        self._exit = self.machine.root
        """Where control went when it left the first of the sources."""
        self._compared: set[Syntax] = set()

    def watches(self, statement: Any) -> bool:
        return True

    def enter(self, statement: Any) -> None:
        region = self.machine.regions[statement]
        if statement.origin is None and statement not in self._compared:
            self._compared.add(statement)
            self._compare_with_expansion(region)
        if self._sources and self._reached is None and self._expects(_point(statement)):
            self._reached = region
        self._fresh.add(region)
        if region is self.machine.instruction and (site := self._site(region)) is not None:
            self._arrive(site, region)
            self._fresh.clear()

    def leave(self, statement: Any) -> None:
        machine = self.machine
        region = machine.regions[statement]
        if machine.allocated and self._expects(MALLOC):
            self.exercised(self._sources[0].statement)
            self._sources = []
        if self._sources and region is self._sources[0]:
            self._exit = machine.target
        if region is self._reached:
            self._reached = None
        if region is machine.root and self._sources:
            self._judge(self._expects(NEXT), "the end of the program")
        if self.generic.method_for(type(statement)) and _point(statement) not in self._predictions:
            self.exercised(statement)

    def stop(self) -> None:
        if self._sources and self.machine.status is not None and self._sources[0].entered:
            self.exercised(self._sources[0].statement)

    def _compare_with_expansion(self, region: Region) -> None:
        """An edge that an override leaves out is in doubt, unless the intervals rule it out."""
        statement = region.statement
        if not self._is_suspect(region) or statement.delegate is None:
            return
        parts = list(islice(walk(statement), _LARGEST_COMPARED + 1))
        if len(parts) > _LARGEST_COMPARED or not (target := _omitted(statement, parts)):
            return
        inner = (part for part in parts[1:] if isinstance(part, Stmt))
        if not any(_omitted(part, list(walk(part))) for part in inner):
            claim = f"the flow of {statement.describe()} omits an edge that its expansion has"
            advice = "add the edge, unless no run can take it"
            evidence = f"control may go to {target}"
            self.machine.trial.undecided(
                self.override(statement), statement, claim, evidence, advice
            )

    def _site(self, region: Region) -> Region | None:
        """The innermost site around an instruction."""
        unknown = takewhile(lambda around: around not in self._sites, region.outward())
        for around in reversed(list(unknown)):
            own = _point(around.statement) in self._predictions
            self._sites[around] = around if own else self._sites[around.parent]
        return self._sites[region]

    def _expects(self, point: object) -> bool:
        return any(point in self._predicted(source).points for source in self._sources)

    def _predicted(self, site: Region) -> _Prediction:
        return self._predictions[_point(site.statement)]

    def _arrive(self, site: Region, instruction: Region) -> None:
        sources = self._sources
        if sources and site is sources[0] and self._exit is self.machine.root:
            self._reached = None
            return
        predicted = self._reached is not None or self._expects(_point(site.statement))
        if sources and site not in self._fresh:
            # Back in a template, from an operand or a callee whose prediction may yet come true.
            if predicted or self._expects(_ANYWHERE):
                self.exercised(sources[0].statement)
                self._sources, self._reached = [site, sources[-1]], None
                self._exit = self.machine.root
            return
        if sources:
            place = instruction.statement.datum.site
            self._judge(predicted, f"`{place.summary(32)}` on line {place.line}")
        self._sources, self._reached, self._exit = [site], None, self.machine.root

    def _judge(self, predicted: bool, destination: str) -> None:
        source = self._sources[0]
        self.exercised(source.statement)
        if not (predicted or self._expects(_ANYWHERE)):
            liar = self._culprit(source).statement
            claim = f"the flow of {liar.describe()} omits a transfer of control"
            written = source.statement.datum.site
            origin = "here" if written == liar.datum.site else f"`{written.summary(32)}`"
            self.lie(liar, claim, f"control goes from {origin} to {destination}")

    def _culprit(self, source: Region) -> Region:
        """A site that names the right label is honest: some other override has lost the edge."""
        labels = self._predicted(source).labels
        if self._is_suspect(source) and self._exit not in map(source.named, labels):
            return source
        passed = [] if self._exit is self.machine.end else self._exit.inward()
        suspects = filter(self._is_suspect, [*source.outward()][1:] + passed)
        return next(suspects, source)

    def _is_suspect(self, region: Region) -> bool:
        method = self.generic.method_for(type(region.statement))
        plain = [self.generic.method_for(form) for form in (Seq, Let, Letrec)]
        return method is not None and method not in plain
