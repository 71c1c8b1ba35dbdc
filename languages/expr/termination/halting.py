"""The `halts` analysis."""

from __future__ import annotations

from languages.expr.categories import expr
from languages.expr.compiler.translation import Translation
from languages.expr.forms.atoms import Variable
from languages.expr.forms.bodies import body_is_value, imported_parts
from languages.expr.termination.knots import knots
from languages.expr.termination.recursion import unproved
from languages.expr.termination.survey import Survey
from languages.expr.types.libraries import prelude_parts
from languages.expr.types.rules import inference_of
from ziggurat import Syntax, generic, libraries, lower, users_keyword, whole_program


def why_unknown(node: Syntax) -> str:
    """What stands in the way of a proof, starting with its place."""
    return _termination(node).doubt_about(node) or f"{node.describe()} is not known to end"


def _is_expanded(root: Syntax) -> bool:
    """A file that only holds expressions is not expanded for a check, and so not for this."""
    return root.expand_on_check


@expr.analysis(
    "halts",
    show=lambda known: "yes" if known else "unknown",
    on_check=_is_expanded,
    why=why_unknown,
)
@generic
def halts(node: Syntax) -> bool:
    """Whether an expression ends, and so does each function that it makes or names.

    Functions from outside, its parameters and the host's, are taken to end. False means only that
    it is not known. An override should ask the same of the form's operands.
    """
    raise NotImplementedError


halts.result_type = bool


@halts.default
def _(node: Syntax) -> bool:
    return _termination(node).doubt_about(node) is None


class _Termination:
    """The doubts about a program, and the search for one that an expression can reach."""

    def __init__(self, root: Syntax) -> None:
        self._root, inference, roots = root, inference_of(root), [*libraries(root), root]
        self._doubts: dict[Syntax, str] = {}
        self._passed: set[Syntax] = set()
        """Nodes from which no doubt is reached, or that a search in progress has come to."""
        found = (each for part in roots for each in part.env.context.diagnostics)
        self._has_errors = any(each.severity == "error" for each in found)
        if self._has_errors:
            return
        translation = Translation(inference)
        self._inference = inference = translation.inference
        survey = Survey(inference)
        for each in (*prelude_parts(root), *roots):
            survey.add(each)
        self._has_overrides = any(map(halts.method_for, survey.classes))
        for function in unproved(survey, translation):
            name = function.binders[0]
            keyword = users_keyword(name)
            subject = f"`{keyword}` goes round" if keyword else f"`{name}` calls itself"
            finding = "with no part of its argument, and no integer that nears a bound"
            self._doubts[function.value] = _at(name, f"{subject} {finding}")
        for use, finding in knots(survey, inference):
            self._doubts[use] = _at(use, f"`{users_keyword(use) or use}` {finding}")

    def doubt_about(self, node: Syntax) -> str | None:
        if self._has_errors:
            return "the program has errors"
        if not (self._doubts or self._has_overrides):
            return None
        pending = [node]
        if node is self._root or node is self._root.core:
            pending += [part for part in imported_parts(self._root) if not body_is_value([part])]
        while pending:
            if (part := pending.pop()) in self._passed:
                continue
            self._passed.add(part)
            doubt = self._doubts.get(part)
            if doubt is None and halts.method_for(type(part)) is not None:
                doubt = None if halts(part) else _at(part, f"{part.describe()} is not known to end")
            elif isinstance(part, Variable):
                defined = self._inference.definitions.get(part.binding)
                pending += [defined.value] if defined else []
            else:
                pending += lower(part)[::-1]
            if doubt is not None:
                self._passed.clear()
                return doubt
        return None


_termination = whole_program(_Termination)


def _at(node: Syntax, finding: str) -> str:
    site = node.datum.site
    return f"{site.source.path}:{site.line}: {finding}"
