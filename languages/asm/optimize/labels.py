"""Makes an improved program well scoped again, and drops the clauses that nothing leads to.

An improvement may jump to a label from outside its scope, as a subroutine does when its return is
made direct. Such a label is lifted to a `letrec` around the program, with all that it needs.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from languages.asm.base import Clause, Halt, Jmp, Let, Letrec, Stmt, labelled
from languages.asm.forms.failures import Fail
from languages.asm.forms.sequence import Seq
from languages.asm.operands import MALLOC, NEXT, Label
from languages.asm.optimize import optimized
from ziggurat import (
    Binding,
    Improvement,
    Name,
    SharedMap,
    SourceError,
    Syntax,
    reachable,
    whole_program,
)


@dataclass(eq=False)
class _Place:
    """A clause: somewhere that control can go."""

    label: Binding
    body: Stmt
    depth: int
    after: _Place | None = None
    """What `*next` means in the body."""
    nested: list[_Place] = field(default_factory=list)
    mentions: list[_Place] = field(default_factory=list)
    """Where the body may go, leaving aside the clauses nested in it."""


class _Labels:
    def __init__(self, root: Syntax) -> None:
        self._outermost = _lowest(root)
        self._clauses: dict[Syntax, list[_Place]] = {}
        self._place_of: dict[Syntax, _Place] = {}
        self._named: dict[Binding, _Place] = {}
        self._far: list[tuple[_Place, Binding]] = []
        end = _Place(NEXT, Jmp(Label(NEXT)), 0)
        start = _Place(NEXT, end.body, 0, end)
        self._survey(root, start, end)
        for place, label in self._far:
            if label not in self._named:
                raise SourceError("unbound-name", f"`{label}` is not in scope here", place.body)
            place.mentions.append(self._named[label])
        self._reached = set(reachable([start], lambda place: place.mentions))
        wanted = [self._named[label] for place, label in self._far if place in self._reached]
        self._lifted = {
            place: Binding(Name("*after")) if place.label is NEXT else place.label
            for place in reachable(wanted, self._needs)
        }
        if len(set(self._lifted.values())) < len(self._lifted):
            message = "the improved program cannot be printed: a rewrite binds one label twice"
            raise SourceError("macro-fault", message, root)

    def _survey(self, root: Syntax, start: _Place, end: _Place) -> None:
        pending = [(root, start, SharedMap[Binding, _Place](), end)]
        while pending:
            node, place, labels, after = pending.pop()
            self._place_of[node] = place
            if (lower := _below(node)) is not None:
                pending.append((lower, place, labels, after))
            elif isinstance(node, Let | Letrec):
                bodies = labelled(node).items()
                places = {label: _Place(label, body, place.depth + 1) for label, body in bodies}
                self._clauses[node] = list(places.values())
                named = [entry for entry in places.items() if entry[0] is not NEXT]
                self._named.update(named)
                place.nested += places.values()
                inner = labels.update(named) if named else labels, places.get(NEXT, after)
                around = inner if isinstance(node, Letrec) else (labels, after)
                for clause in places.values():
                    clause.after = around[1]
                    pending.append((clause.body, clause, *around))
                pending.append((node.body, place, *inner))
            else:
                for label in _labels_in(node):
                    if target := after if label is NEXT else labels.get(label):
                        place.mentions.append(target)
                    else:
                        self._far.append((place, label))

    def _needs(self, lifted: _Place) -> list[_Place]:
        """The labels that are free in a clause."""
        within = reachable([lifted], lambda place: filter(self._reached.__contains__, place.nested))
        return [used for place in within for used in place.mentions if used.depth <= lifted.depth]

    def improvement(self, form: Let | Letrec | Seq) -> Improvement | None:
        if isinstance(form, Seq):
            is_written = form.splices or (form.origin is None and not self._lifted)
            return self._sequence(form) if is_written and form in self._place_of else None
        places = self._clauses.get(form, [])
        dead = [place.label for place in places if place not in self._reached]
        lifts_all = form is self._outermost and bool(self._lifted)
        if not (dead or lifts_all or any(place in self._lifted for place in places)):
            return None
        kept = [clause for place in places if (clause := self._left_behind(place))]
        replacement = type(form)(kept, form.body) if kept else form.body
        reasons = [f"nothing leads to {_listed(dead)}"] if dead else []
        if lifts_all:
            replacement = Letrec(list(map(self._lift, self._lifted)), replacement)
            reasons.append("labels are bound here so that direct jumps can name them")
        elif moved := [self._lifted[place] for place in places if place in self._lifted]:
            reasons.append(f"the outermost `letrec` binds {_listed(moved)}")
        return Improvement(replacement, "; ".join(reasons))

    def _sequence(self, seq: Seq) -> Improvement | None:
        """The statements print one by one, without the `let` forms that join them."""
        if self._lifted:
            return Improvement(seq.delegate, "the file becomes one statement, to share its labels")
        kept = [part for part in seq.statements if self._place_of[part] in self._reached]
        if (dropped := len(seq.statements) - len(kept)) == 0:
            return None
        last = f"{dropped} statements" if dropped > 1 else "statement"
        return Improvement(type(seq)(kept), f"nothing leads to the last {last}")

    def _left_behind(self, place: _Place) -> Clause | None:
        if place not in self._lifted:
            return Clause(Label(place.label), place.body) if place in self._reached else None
        return self._forwarding(place) if place.label is NEXT else None

    def _lift(self, place: _Place) -> Clause:
        body = place.body
        if place.after is not None and place.after in self._lifted:
            body = Let([self._forwarding(place.after)], body)
        return Clause(Label(self._lifted[place]), body)

    def _forwarding(self, place: _Place) -> Clause:
        return Clause(Label(NEXT), Jmp(Label(self._lifted[place])))


@whole_program
def labels_of(root: Syntax) -> _Labels:
    return _Labels(root)


def _below(node: Syntax) -> Syntax | None:
    return optimized(node) or (node.delegate if isinstance(node, Seq) else None)


def _lowest(node: Syntax) -> Syntax:
    while (lower := _below(node)) is not None:
        node = lower
    return node


def _labels_in(statement: Syntax) -> list[Binding]:
    operands = map(_lowest, statement.children())
    labels = [o.binding for o in operands if isinstance(o, Label) and o.binding is not MALLOC]
    return labels if isinstance(statement, Jmp | Halt | Fail) else [*labels, NEXT]


def _listed(labels: list[Binding]) -> str:
    return ", ".join(f"`{label}`" for label in labels)
