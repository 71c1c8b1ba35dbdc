"""The audit of a whole language, on generated programs."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial
from zlib import crc32

from ziggurat.answers.running import UsageError
from ziggurat.audit.catalogue import Form, Tree
from ziggurat.audit.deadline import Overdue, deadline
from ziggurat.audit.engines import compare_engines
from ziggurat.audit.findings import Finding, Override, Trial, Verdict
from ziggurat.audit.generator import Choose, UngeneratableError
from ziggurat.audit.results import Audit, declared_overrides, require_auditable, watch
from ziggurat.audit.shrinking import shrink
from ziggurat.audit.staging import Stage
from ziggurat.audit.steering import Steering, Variant
from ziggurat.loading.language import Language
from ziggurat.loading.program import CheckError, Program
from ziggurat.loading.workbench import Workbench
from ziggurat.source.diagnostics import AlreadyReportedError, SourceError, did_you_mean, warning
from ziggurat.source.render import render

_FUEL = 600
_SECONDS = 5
_CHOICES = 100
_MEMORY = 1 << 21
_INPUTS = (b"", b"a", b"\0\xff", b"ab\nba\n")
_MOST_EXAMPLES, _OWN_EXAMPLES, _INHERITED_EXAMPLES = 100, 400, 300
_FEW_ATTEMPTS, _MOST_ATTEMPTS = 6, 600
_INHERITED_SHARE = 5
_OTHER_ENGINES_SHARE = 10


def audit_language(
    language: Language,
    *,
    examples: int | None = None,
    seed: int = 0,
    forms: Collection[str] = (),
    fuel: int = _FUEL,
    until_found: bool = False,
    workbench: Workbench | None = None,
) -> Audit:
    """Audit generated uses of the named forms; by default, of all. Needs the extra `audit`.

    Each form gets so many `examples`, or a fifth as many if the language only inherits it.
    `until_found` moves on from a form as soon as it is caught in a lie.
    """
    require_auditable(language)
    stage = Stage(language, workbench or Workbench(), seed)
    own, inherited = _chosen(stage.catalogue.forms, language, forms)
    counts = _counts(own, inherited, examples)
    campaign = _Campaign(stage, fuel)
    watched, campaign.audit.unwatched = declared_overrides(language, counts)
    campaign.audit.exercised.update(dict.fromkeys(watched, 0))
    campaign.audit.own = declared_overrides(language, own)[0]
    for form, count in counts.items():
        campaign.test(form, count, seed, until_found, steers=form in own)
    campaign.audit.findings = _without_settled(campaign.audit.findings)
    return campaign.audit


def assert_honest(
    language: Language, *, examples: int | None = None, seed: int = 0, forms: Collection[str] = ()
) -> Audit:
    """Fail a test, showing the counterexamples, if an override of the language lies or crashes."""
    __tracebackhide__ = True
    audit = audit_language(language, examples=examples, seed=seed, forms=forms)
    if failures := audit.failures:
        shown = (f"{render(f.diagnostic)}\nin the program\n{f.program}" for f in failures)
        raise AssertionError(f"the audit of `{language.name}` fails\n\n" + "\n".join(shown))
    return audit


def _chosen(
    every: list[Form], language: Language, chosen: Collection[str]
) -> tuple[list[Form], list[Form]]:
    """The forms to test thoroughly, and the inherited ones that are tested in passing."""
    keywords = [form.keyword for form in every if form.keyword]
    for name in chosen:
        if name not in keywords:
            suggestion = did_you_mean(name, keywords)
            raise UsageError(f"`{language.name}` has no form `{name}` to audit{suggestion}")
    if chosen:
        return [form for form in every if form.keyword in chosen], []
    # A form with no keyword and no fields reads its text by itself, so no use of it can be written.
    every = [form for form in every if form.keyword or form.fields()]
    own = [form for form in every if form.home is language] or every
    return own, [form for form in every if form not in own]


def _counts(own: list[Form], inherited: list[Form], examples: int | None) -> dict[Form, int]:
    """How many programs each form gets. By default their sum is about the same for any language."""
    if examples is not None:
        each, fewer = examples, round(examples / _INHERITED_SHARE)
    else:
        total = _OWN_EXAMPLES + (0 if inherited else _INHERITED_EXAMPLES)
        each = min(_MOST_EXAMPLES, total // max(1, len(own)))
        fewer = min(each, _INHERITED_EXAMPLES // max(1, len(inherited)))
    return dict.fromkeys(own, max(1, each)) | dict.fromkeys(inherited, max(1, fewer))


def _drawn(form: Form, count: int, seed: int) -> list[Choose]:
    """A source of choices for each example.

    Each is one draw. Given a draw for each choice, Hypothesis spends most examples on near copies
    of a few, and misses lies that these find.
    """
    try:
        import hypothesis
        from hypothesis import strategies
    except ImportError:
        raise UsageError(
            "generating programs needs Hypothesis: pip install 'ziggurat-workbench[audit]'"
        ) from None
    streams: list[bytes] = []

    @hypothesis.seed(crc32(f"{seed} {form.keyword}".encode()))
    @hypothesis.settings(
        max_examples=count + 1,
        database=None,
        deadline=None,
        derandomize=False,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    @hypothesis.given(strategies.binary(min_size=_CHOICES, max_size=_CHOICES))
    def collect(stream: bytes) -> None:
        streams.append(stream)

    collect()
    return [partial(_choose, iter(stream)) for stream in streams[-count:]]


def _without_settled(findings: list[Finding]) -> list[Finding]:
    """A doubt about an override is of no interest once it has been caught in a lie."""
    liars = {finding.override for finding in findings if finding.verdict == "lie"}
    return [f for f in findings if f.verdict != "undecided" or f.override not in liars]


def _choose(stream: Iterator[int], options: int) -> int:
    return next(stream, 0) % options


class _Campaign:
    def __init__(self, stage: Stage, fuel: int) -> None:
        self.audit = Audit()
        self._stage = stage
        self._fuel = fuel
        self._engines = list(stage.catalogue.language.engines)
        self._reported: set[tuple[Verdict, Override]] = set()

    def test(self, form: Form, count: int, seed: int, until_found: bool, steers: bool) -> None:
        name = form.keyword or form.__name__
        self.audit.programs[name] += 0
        phase = len(self.audit.programs) % _OTHER_ENGINES_SHARE
        choices, names = _drawn(form, count, seed), self._stage.template_names(form)

        def is_done() -> bool:
            return until_found and any(lie.override.form == name for lie in self.audit.lies)

        def attempt(variant: Variant) -> Trial | None:
            return None if is_done() else self._attempt(name, variant, self._engines[:1])

        steering = Steering(form, attempt, seed)
        for number, choose in enumerate(choices):
            # Engines after the first compile to machine code, which takes longer than all the rest.
            engines = self._engines if number % _OTHER_ENGINES_SHARE == phase else self._engines[:1]
            try:
                with deadline(_SECONDS):
                    example = self._stage.example(form, choose, names)
                    trees, program = self._stage.checked(example, form)
            except UngeneratableError:
                continue
            except Overdue:
                self._give_up(name)
                continue
            variant = Variant(trees, _INPUTS[number % len(_INPUTS)])
            if (trial := self._attempt(name, variant, engines, program)) and steers:
                steering.learn(variant, trial)
            if is_done():
                return
        steering.steer(count)

    def _attempt(
        self, name: str, variant: Variant, engines: list[str], program: Program | None = None
    ) -> Trial | None:
        """Audit one program of a form, and give its trial if it ran."""
        try:
            with deadline(_SECONDS):
                program = program or self._stage.load(variant.trees)
                trial = self._trial(program, variant.input, engines)
        except Overdue:
            self._give_up(name)
            return None
        self.audit.programs[name] += trial.ran
        self.audit.exercised.update(trial.exercised)
        self.audit.cut_short += not trial.finished
        for key in [key for key in trial.findings if key not in self._reported]:
            self._reported.add(key)
            self.audit.findings.append(self._shrunk(variant.trees, trial, key, engines))
        return trial if trial.ran else None

    def _give_up(self, name: str) -> None:
        override, source = Override("check", name, "", 0), self._stage.latest
        if ("undecided", override) not in self._reported:
            self._reported.add(("undecided", override))
            message = f"this program was given up after {_SECONDS} s: does each analysis end?"
            found = warning("undecided-claim", message, source.span)
            self.audit.findings.append(Finding("undecided", override, found, source.text))

    def _trial(self, program: Program, input: bytes, engines: list[str]) -> Trial:
        trial = Trial(program, input, self._fuel, _MEMORY)
        errors = []
        try:
            watch(trial)
            trial.ran = True
            if trial.finished and trial.repeatable:
                compare_engines(trial, engines)
        except CheckError as error:
            errors = error.diagnostics
        except SourceError as error:
            errors = [error.diagnostic]
        except UsageError:  # the program would have to be told what to run
            pass
        except AlreadyReportedError:
            errors = program.context.diagnostics
        for found in self._stage.faults(errors):
            override = Override("fault", found.message.partition(" raised ")[0], "", 0)
            trial.findings["fault", override] = Finding("fault", override, found)
        return trial

    def _shrunk(
        self, trees: list[Tree], trial: Trial, key: tuple[Verdict, Override], engines: list[str]
    ) -> Finding:
        engines = engines if key[1].analysis in ("engine", "-O", "fault") else []
        smallest = trial

        def still_fails(candidate: list[Tree], input: bytes | None = None) -> bool:
            nonlocal smallest
            input = smallest.input if input is None else input
            try:
                with deadline(_SECONDS):
                    attempt = self._trial(self._stage.load(candidate), input, engines)
            except Overdue:
                return False
            if key in attempt.findings:
                smallest = attempt
            return key in attempt.findings

        # Each attempt on an undecided claim uses up all the fuel.
        attempts = _FEW_ATTEMPTS if key[0] == "undecided" else _MOST_ATTEMPTS
        still_fails(shrink(trees, still_fails, attempts), b"")
        return replace(
            smallest.findings[key], program=smallest.program.source.text, input=smallest.input
        )
