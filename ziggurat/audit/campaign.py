"""The audit of a whole language, on generated programs."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from zlib import crc32

from ziggurat.audit.catalogue import Form, Tree, text_of
from ziggurat.audit.engines import compare_engines
from ziggurat.audit.findings import Finding, Override, Trial, Verdict
from ziggurat.audit.generator import UngeneratableError
from ziggurat.audit.results import Audit, declared_overrides, require_auditable, watch
from ziggurat.audit.shrinking import shrink
from ziggurat.audit.staging import Example, Stage
from ziggurat.language import Language
from ziggurat.program import CheckError, Program
from ziggurat.running import UsageError
from ziggurat.source.diagnostics import AlreadyReportedError, SourceError, did_you_mean
from ziggurat.source.render import render
from ziggurat.workbench import Workbench

_FUEL = 2000
_MEMORY = 1 << 12
_INPUTS = (b"", b"a", b"\0\xff", b"ab\nba\n")
_MOST_EXAMPLES, _ALL_EXAMPLES = 100, 1000
_INHERITED_SHARE = 5
_OTHER_ENGINES_SHARE = 10
_FAULTS = ("macro-fault", "delegation-cycle", "unhandled-message")


def audit_language(
    language: Language,
    *,
    examples: int | None = None,
    seed: int = 0,
    forms: Collection[str] = (),
    fuel: int = _FUEL,
    workbench: Workbench | None = None,
) -> Audit:
    """Audit generated uses of the named forms; by default, of all. Needs the extra `audit`.

    Each form gets so many `examples`, or a fifth as many if the language only inherits it.
    """
    require_auditable(language)
    stage = Stage(language, workbench or Workbench(), seed)
    shares = _shares(stage.catalogue.forms, language, forms)
    if examples is None:
        examples = min(_MOST_EXAMPLES, round(_ALL_EXAMPLES / max(1, sum(shares.values()))))
    campaign = _Campaign(stage, fuel)
    watched, campaign.audit.unwatched = declared_overrides(language, shares)
    campaign.audit.exercised.update(dict.fromkeys(watched, 0))
    for form, share in shares.items():
        campaign.test(form, max(1, round(examples * share)), seed)
    return campaign.audit


def assert_honest(
    language: Language, *, examples: int | None = None, seed: int = 0, forms: Collection[str] = ()
) -> Audit:
    """Fail a test, showing the counterexamples, if an override of the language lies or crashes."""
    __tracebackhide__ = True
    audit = audit_language(language, examples=examples, seed=seed, forms=forms)
    if failures := [finding for finding in audit.findings if finding.verdict != "undecided"]:
        shown = (f"{render(f.diagnostic)}\nin the program\n{f.program}" for f in failures)
        raise AssertionError(f"the audit of `{language.name}` fails\n\n" + "\n".join(shown))
    return audit


def _shares(every: list[Form], language: Language, chosen: Collection[str]) -> dict[Form, float]:
    """The forms to test, the language's own first, with the share of examples that each gets."""
    keywords = [form.keyword for form in every if form.keyword]
    for name in chosen:
        if name not in keywords:
            suggestion = did_you_mean(name, keywords)
            raise UsageError(f"`{language.name}` has no form `{name}` to audit{suggestion}")
    if chosen:
        return {form: 1 for form in every if form.keyword in chosen}
    own = {form: 1.0 for form in every if form.home is language}
    return own | {form: 1 / _INHERITED_SHARE if own else 1 for form in every if form not in own}


def _drawn(stage: Stage, form: Form, count: int, seed: int) -> list[Example]:
    """Distinct examples for a form, by Hypothesis's choices."""
    try:
        import hypothesis
        from hypothesis import strategies
    except ImportError:
        raise UsageError(
            "generating programs needs Hypothesis: pip install 'ziggurat-workbench[audit]'"
        ) from None
    names = stage.template_names(form)
    found: dict[str, Example] = {}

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
    @hypothesis.given(strategies.data())
    def collect(data: strategies.DataObject) -> None:
        with suppress(UngeneratableError):
            example = stage.example(form, lambda n: data.draw(strategies.integers(0, n - 1)), names)
            found.setdefault(text_of(example.trees), example)

    collect()
    return list(found.values())[-count:]


class _Campaign:
    def __init__(self, stage: Stage, fuel: int) -> None:
        self.audit = Audit()
        self._stage = stage
        self._fuel = fuel
        self._engines = list(stage.catalogue.language.engines)
        self._reported: set[tuple[Verdict, Override]] = set()

    def test(self, form: Form, count: int, seed: int) -> None:
        name = form.keyword or form.__name__
        self.audit.programs[name] += 0
        for number, example in enumerate(_drawn(self._stage, form, count, seed)):
            # Engines after the first compile to machine code, which takes longer than all the rest.
            engines = self._engines if number % _OTHER_ENGINES_SHARE == 1 else self._engines[:1]
            program = self._stage.checked(example)
            trial = self._trial(program, _INPUTS[number % len(_INPUTS)], engines)
            self.audit.programs[name] += not program.check().errors
            self.audit.exercised.update(trial.exercised)
            self.audit.cut_short += not trial.finished
            for key in [key for key in trial.findings if key not in self._reported]:
                self._reported.add(key)
                self.audit.findings.append(self._shrunk(example.trees, trial, key, engines))

    def _trial(self, program: Program, input: bytes, engines: list[str]) -> Trial:
        trial = Trial(program, input, self._fuel, _MEMORY)
        errors = []
        try:
            watch(trial)
            if trial.finished and trial.repeatable:
                compare_engines(trial, engines)
        except CheckError as error:
            errors = error.diagnostics
        except SourceError as error:
            errors = [error.diagnostic]
        except AlreadyReportedError:
            errors = program.context.diagnostics
        for found in errors:
            if found.code in _FAULTS:
                activity = found.message.partition(" raised ")[0]
                override = Override("fault", activity, "", 0)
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
            attempt = self._trial(self._stage.load(candidate), input, engines)
            if key in attempt.findings:
                smallest = attempt
            return key in attempt.findings

        still_fails(shrink(trees, still_fails), b"")
        return replace(
            smallest.findings[key], program=smallest.program.source.text, input=smallest.input
        )
