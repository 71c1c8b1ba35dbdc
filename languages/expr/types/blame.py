"""From a clash between two types to one error, at the operand that the user wrote."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from languages.expr.conventions import conventions_of
from languages.expr.types.constraints import HasField, Property
from languages.expr.types.spelling import Role, Spelling
from languages.expr.types.terms import FUNCTION, kind_of
from ziggurat import (
    Diagnostic,
    Note,
    Reference,
    Syntax,
    did_you_mean,
    error,
    is_prelude,
    listed,
    note,
    users_keyword,
    users_operand,
    written_by_user,
)
from ziggurat.logic import Term
from ziggurat.logic.polymorphism import ClashError, cause_of, known


class Need(NamedTuple):
    """The form `by` needs a value of a type. `verb` joins the two in a message."""

    type: Term
    by: Syntax
    verb: str = "needs"
    name: str | None = None
    """What to call the form, if not by its keyword."""
    role: Role = "expression"

    @property
    def subject(self) -> str:
        """The form as the user knows it."""
        if self.by is self.by.env.context.root:
            return "the caller"
        keyword = users_keyword(self.by)
        return (self.name or self.by.describe()) if keyword is None else f"`{keyword}`"


class Blame:
    """Makes the errors of one program. `sources` leads from a node to where its value is from."""

    def __init__(self, spelling: Spelling, sources: Callable[[Syntax], Iterable[Syntax]]) -> None:
        self._spelling = spelling
        self._sources = sources
        self._blamed: set[object] = set()

    def error(self, clash: ClashError, node: Syntax, found: Term, need: Need) -> Diagnostic | None:
        """The error for a node whose type is not what is needed; None if one mistake has both."""
        cause = cause_of(clash.wanted) or cause_of(need.type)
        culprit, rival = self._operand(node), cause and self._operand(cause)
        meets_operand = rival and _within(rival, node) and rival.datum not in self._blamed
        if culprit is None and meets_operand and not clash.unmet:
            # The template's own value cannot be wrong, so the operand that it met is.
            culprit, rival, cause = rival, None, node
            found, need = need.type, need._replace(type=found)
        if not self._blamed.isdisjoint(part.datum for part in (culprit, rival) if part):
            return None
        self._blamed.add((culprit or node).datum)
        unnamed = "what it is given" if clash.unmet else "its expansion"
        name = unnamed if culprit is None else culprit.datum.describe()
        role = "expression" if clash.is_circular and need.role == "function" else need.role
        message = None if clash.unmet else self._spelling.mismatch(role, found, need.type)
        if clash.is_circular:
            usual = f"{need.subject} would give {name} a type that contains itself"
            advice = "no type can contain itself" if message else ""
            return error("recursive-type", message or usual, culprit or node, help=advice)
        if message is None:
            wanted, finding = self._sides(clash, found, need.type)
            message = f"{need.subject} {need.verb} {wanted}, but {name} {finding}"
        notes = self._notes(culprit or node, found, rival or cause, clash)
        advise = conventions_of(node.env.context.language).advice
        advice = advise(culprit.span.summary(), found, need.type) if culprit else ""
        return error("type-mismatch", message, culprit or node, notes=notes, help=advice)

    def _operand(self, node: Syntax) -> Syntax | None:
        return users_operand(node, self._sources)

    def _sides(self, clash: ClashError, found: Term, wanted: Term) -> tuple[str, str]:
        """What was needed, and what the operand is instead."""
        write = self._spelling.writer(shows_defaults=True)

        def describe(term: Term) -> str:
            return self._spelling.describe(term, write)

        unmet = clash.unmet
        if unmet is None:
            needed, actual = describe(wanted), describe(found)
            if kind_of(wanted) is FUNCTION and kind_of(found) is not FUNCTION:
                needed = "a function"
            elif needed == actual:
                needed, actual = describe(clash.wanted), describe(clash.found)
                if needed != actual:
                    return f"{needed} inside", f"holds {actual}"
                actual = "another type of that name"
            return needed, f"is {actual}"
        verb = "is" if known(unmet.terms[0]) is known(found) else "involves"
        if isinstance(unmet, Property):
            return unmet.requirement, f"{verb} {describe(clash.found)}"
        if not isinstance(unmet, HasField):
            operands = listed(map(describe, unmet.terms[: unmet.inputs]), "and")
            return "other types", f"leads to {operands}, which do not go together there"
        if clash.found is not clash.wanted:
            return f"{describe(clash.wanted)} in `{unmet.label}`", f"has {describe(clash.found)}"
        kind = kind_of(clash.found)
        suggestion = did_you_mean(unmet.label, (kind and kind.fields) or ())
        return f"a field `{unmet.label}`", f"{verb} {describe(clash.found)}{suggestion}"

    def _notes(
        self, at: Syntax, found: Term, cause: Syntax | None, clash: ClashError
    ) -> list[Note]:
        """Where the needed type came from, and for a variable where its own type did."""
        describe, notes = self._spelling.describe, []
        if clash.unmet is None and cause is not None and _is_worth_a_note(cause, at):
            notes.append(note(f"{describe(clash.wanted)}, because of this", cause))
        if isinstance(at, Reference):
            origin = next(iter(self._sources(at)), None) or cause_of(found)
            if origin is not None:
                place = self._operand(origin) or origin
                notes.append(note(f"{at.describe()} is {describe(found)}, because of this", place))
        language = at.env.context.language
        notes = [each for each in notes if not is_prelude(each.span.source, language)]
        return [each for each in notes if each.span != at.datum.site]


def _is_worth_a_note(cause: Syntax, culprit: Syntax) -> bool:
    """The message has already named the built-in or the macro use around the culprit."""
    if isinstance(cause, Reference) and cause.binding.predefined:
        return False
    return written_by_user(cause) or not _within(culprit, cause)


def _within(operand: Syntax, written: Syntax) -> bool:
    """Whether an operand belongs to the macro use that wrote a node."""
    use, span = written.datum.site, operand.span
    return span.source is use.source and use.start <= span.start and span.end <= use.end
