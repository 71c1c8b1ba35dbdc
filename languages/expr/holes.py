"""Holes: `?` stands for an expression that is still to be written."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple, Self

from languages.expr.builtins import builtin_of
from languages.expr.categories import Expr, expr
from languages.expr.compiler.terms import Term
from languages.expr.compiler.translation import Translation, translate
from languages.expr.forms.atoms import Variable
from languages.expr.types.blame import Need
from languages.expr.types.inference import Inference, infer, is_free, is_value
from languages.expr.types.rules import inference_of
from languages.expr.types.terms import FUNCTION, TUPLE, Kind, kind_of
from ziggurat import (
    Atom,
    Binding,
    Datum,
    Diagnostic,
    Environment,
    Fix,
    Name,
    SourceError,
    Symbol,
    Syntax,
    error,
    listed,
    logic,
    show,
    written_by_user,
)
from ziggurat.logic.polymorphism import (
    ClashError,
    TypeScheme,
    TypeSolver,
    head_of,
    known,
    resolved,
    variables_in,
)

_MOST_FILLERS = 5
_MOST_HOLES_SEARCHED = 8
_MOST_OPERANDS = 3
_NEAREST_NAMES, _NEAREST_OPERANDS = 60, 10
_MOST_TRIES, _MOST_WAYS = 12, 3


@expr.atom
class Hole(Atom, Expr):
    """`?`: an error that says what type is needed here, and what would fit."""

    noun = "hole"

    @classmethod
    def read(cls, datum: Datum, env: Environment) -> Self | None:
        if not (isinstance(datum, Symbol) and datum.text == "?"):
            return None
        return None if env.lookup(Variable.scope(), datum.name) else cls()

    def copy(self) -> Self:
        return self.blank(self.datum, self.env)

    def written(self) -> Any:
        return self.datum

    def fillers(self) -> list[str]:
        """The texts of a few expressions that fit here, made of the names in scope."""
        return list(islice(_Search(self).fillers(), _MOST_FILLERS))


@infer.override(Hole)
def _(hole: Hole, inference: Inference, need: Need | None) -> logic.Term:
    hole.env.context.results.setdefault(Hole, {}).setdefault(hole.datum, hole)
    return inference.solver.fresh()


is_value.override(Hole)(lambda hole: True)


@translate.override(Hole)
def _(hole: Hole, translation: Translation) -> Term:
    raise SourceError("hole", "a program with a hole cannot run", hole)


def holes_in(root: Syntax) -> list[Hole]:
    inference_of(root)
    return list(root.env.context.results.get(Hole, {}).values())


@expr.check("holes")
def _(root: Syntax) -> Iterator[Diagnostic]:
    inference = inference_of(root)
    for number, hole in enumerate(holes_in(root)):
        needed = inference.conventions.spelling.describe(inference.of(hole))
        fillers = hole.fillers() if number < _MOST_HOLES_SEARCHED else []
        advice = f"{listed(f'`{each}`' for each in fillers)} would fit" if fillers else ""
        offered = fillers if written_by_user(hole) else []
        fixes = [Fix(f"Fill with `{each}`", hole.span, each) for each in offered]
        yield error("hole", f"this hole needs {needed}", hole, help=advice, fixes=fixes)


def names_at(node: Syntax) -> dict[Binding, TypeScheme]:
    """The variables in scope, with their types. The program's own come first, the nearest first."""
    found = {}
    for binding in node.env.visible(Variable.scope()).values():
        if isinstance(binding, Binding) and binding.bound:
            builtin = builtin_of(binding)
            schemes = inference_of(binding.binder or node).schemes
            if scheme := builtin.scheme if builtin else schemes.get(binding):
                found[binding] = scheme

    def distance(binding: Binding) -> tuple[int, int]:
        if binding.binder is None:
            return 2 if binding.predefined else 1, 0
        gap = node.datum.site.start - binding.binder.datum.site.start
        return int(gap < 0), abs(gap)

    return {binding: found[binding] for binding in sorted(found, key=distance)}


class _Candidate(NamedTuple):
    """A name, or its field `label`. Its type's `generic` variables are new at each use."""

    binding: Binding
    scheme: TypeScheme
    generic: Collection[logic.Term]
    label: str = ""


class _Search:
    """A filler is a candidate, or a function applied to some, which miniKanren chooses."""

    def __init__(self, hole: Hole) -> None:
        self._hole = hole
        self._rigid: dict[logic.Term, logic.Type] = {}
        """A constant for each variable that the functions around the hole leave open."""
        self._wanted = resolved(inference_of(hole).of(hole), self._made_rigid)
        candidates = [each for pair in names_at(hole).items() for each in self._candidates(*pair)]
        own = [each for each in candidates if not each.binding.predefined]
        self._names = own[:_NEAREST_NAMES] + candidates[len(own) :]
        self._operands = own[:_NEAREST_OPERANDS]

    def fillers(self) -> Iterator[str]:
        for name in self._names:
            if not (name.binding.predefined and _is_function(name)) and self._fits(name, None):
                yield show(self._node(name))
        for function in filter(_is_function, self._names):
            ways = (way for way in self._ways_to_call(function) if self._fits(function, way))
            if found := sorted(islice(ways, _MOST_WAYS), key=_repeats):
                parts = [self._node(each) for each in (function, *found[0])]
                yield show(self._hole.template("(parts ...)", parts=parts))

    def _candidates(self, binding: Binding, scheme: TypeScheme) -> Iterator[_Candidate]:
        defined = inference_of(binding.binder or self._hole).definitions.get(binding)
        if defined is not None and _contains(defined.value, self._hole):
            return
        generic = defined.group.variables if defined and defined.group else []
        if builtin_of(binding):
            generic = [*variables_in([scheme.body])]
        yield _Candidate(binding, scheme, generic)
        if (kind := kind_of(scheme.body)) and not binding.predefined:
            for label, part in (kind.fields or {}).items():
                its_type = kind.specialised(part, known(scheme.body))
                yield _Candidate(binding, TypeScheme(its_type), generic, label)

    def _ways_to_call(self, function: _Candidate) -> Iterator[list[_Candidate]]:
        from kanren.core import conde  # slow to import, and only a hole needs it

        whole = known(function.scheme.body)
        *parameters, result = whole.arguments
        gives_anything = is_free(result) and known(result) not in variables_in(parameters)
        if len(parameters) > _MOST_OPERANDS or not _may_equal(result, self._wanted):
            return
        if function.binding.predefined and (gives_anything or not parameters):
            return
        (its_type,) = self._copied(function, [whole], lambda _: logic.Unknown())
        goals: list[Any] = [logic.Equations((its_type.arguments[-1], self._wanted))]
        if overloads := getattr(function.binding, "overloads", None):
            pairs = zip(overloads.terms, its_type.arguments, strict=True)
            goals += [logic.Equations(*pairs), *overloads.goals()]
        choices = logic.unknowns(len(parameters))
        for choice, parameter, wanted in zip(choices, parameters, its_type.arguments, strict=False):
            lines = [
                [logic.Equations((choice, logic.Type(tag=number)), (wanted, found))]
                for number, each in enumerate(self._operands)
                for found in self._copied(each, [each.scheme.body], lambda _: logic.Unknown())
                if _may_equal(parameter, found) and not (_is_function(each) and is_free(parameter))
            ]
            if not lines:
                return
            goals.append(conde(*lines))
        for solution in islice(logic.solutions(choices, goals), _MOST_TRIES):
            yield [self._operands[choice.tag] for choice in solution]

    def _fits(self, head: _Candidate, operands: Sequence[_Candidate] | None) -> bool:
        """Equal types are not enough: what a scheme requires of them must hold too."""
        solver = TypeSolver()

        def instance(candidate: _Candidate) -> logic.Term:
            unmet = [each for each in candidate.scheme.constraints if not each.is_met]
            terms = [candidate.scheme.body, *(TUPLE(*each.terms) for each in unmet)]
            body, *copies = self._copied(candidate, terms, lambda v: solver.fresh(v.options))
            for constraint, copy in zip(unmet, copies, strict=True):
                solver.post(constraint.on(copy.arguments))
            return body

        try:
            parts = [] if operands is None else [*map(instance, operands), self._wanted]
            solver.unify(instance(head), FUNCTION(*parts) if parts else self._wanted)
        except ClashError:
            return False
        return True

    def _copied(
        self, candidate: _Candidate, terms: Sequence[logic.Term], new: Callable[[Any], logic.Term]
    ) -> list[Any]:
        def replace(variable: Any) -> logic.Term:
            return new(variable) if variable in candidate.generic else self._made_rigid(variable)

        done: dict[logic.Term, logic.Term] = {}
        return [resolved(term, replace, done) for term in terms]

    def _made_rigid(self, variable: Any) -> logic.Type:
        plain = (each for each in (variable.options or {}).values() if not each.arguments)
        return self._rigid.setdefault(variable, next(plain, None) or Kind("open")())

    def _node(self, candidate: _Candidate) -> Syntax:
        text = "(field name label)" if candidate.label else "name"
        return self._hole.template(text, name=candidate.binding, label=Name(candidate.label))


def _is_function(candidate: _Candidate) -> bool:
    return kind_of(candidate.scheme.body) is FUNCTION


def _repeats(operands: Sequence[_Candidate]) -> int:
    return len(operands) - len({(each.binding, each.label) for each in operands})


def _may_equal(general: logic.Term, found: logic.Term) -> bool:
    """A quick look at the tops of two types, to keep the search small."""
    general = known(general)
    if not isinstance(found, logic.Type) or is_free(general):
        return True
    heads = [head_of(general)] if isinstance(general, logic.Type) else general.options
    return head_of(found) in heads


def _contains(whole: Syntax, part: Syntax) -> bool:
    outer, inner = whole.datum.site, part.datum.site
    return outer.source is inner.source and outer.start <= inner.start < outer.end
