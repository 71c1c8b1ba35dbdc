"""Labels that a funclet uses as values.

A funclet finds its parameters through a register that holds its latest frame. A label is only an
address, so code that is resumed through one would see the frame of whichever entry came last. So
taking a label also keeps the current frames, and the address leads to code that restores them.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

from languages.asm import (
    NEXT,
    WORD,
    Exp,
    Jmp,
    Label,
    Mv,
    Register,
    St,
    Step,
    Stmt,
    Typing,
    type_rule,
)
from ziggurat import Binding, Name
from ziggurat.logic import Goal, Unknown


class Taking(Step):
    """A `mv` or `st` of a label, in a funclet that has frames to keep."""

    instruction: ClassVar[Any]

    place: Exp
    label: Label

    def rewrite(self) -> Stmt:
        frames = self.env.lookup(FRAMES_IN_SCOPE, "")()
        resumed, kept = Binding(Name("*resumed")), [self.fresh("kept") for _ in frames]
        restoring = [Mv(Register(a), Register(b)) for a, b in zip(frames, kept, strict=True)]
        return self.template(
            "(let ((resumed (seq resuming ...))) (seq (mv kept frame) ... taking))",
            resumed=resumed,
            # These run when the label is entered, so they are not placed at this statement.
            resuming=[step.at(self.label) for step in (*restoring, Jmp(self.label))],
            frame=frames,
            kept=kept,
            taking=self.instruction(self.place, Label(resumed)),
        )


class _Moving(Taking):
    keyword, instruction = "mv", Mv


class _Storing(Taking):
    keyword, instruction = "st", St


FRAMES_IN_SCOPE = "the frames that code here may read"


def taking(statement: Mv | St) -> Stmt:
    """What stands for a `mv` or `st` of a label, where there are frames in scope."""
    place, label = statement.children()
    assert isinstance(label, Label)
    # A label that no text binds is a translation's own, such as a funclet's entry.
    if label.binding.bound and label.binding.binder is None and label.binding is not NEXT:
        return statement
    form = (_Moving if isinstance(statement, Mv) else _Storing).blank(
        statement.datum, statement.env
    )
    form.place, form.label = place, label  # type: ignore[assignment]
    return form


@type_rule(Taking)
def _(form: Taking, t: Typing) -> Iterator[Goal]:
    if isinstance(form, _Moving) and isinstance(form.place, Register):
        yield t.reads(form.label, code := Unknown())
        yield t.writes(form.place, code)
    else:
        yield t.reads(form.place, WORD)
