"""Forms written in Python: their bindings, clauses and templates."""

from typing import Annotated

from languages.asm import Clause, Const, Exp, Label, Register, Stmt, asm
from ziggurat import Binder, Language, Reference, Sees, loads


class Symbolic(Reference, Exp):
    """A new kind of binding."""

    noun = "constant name"

    @classmethod
    def spells(cls, text):
        return text.isupper()

    def rewrite(self) -> Exp:
        return Const(self.binding.owner.value.value)


def test_a_level_adds_a_kind_of_binding_and_a_clause():
    language = Language("constants", extends=asm)
    language.atom(Symbolic)

    @language.form("with")
    class With(Stmt):
        name: Binder[Symbolic]
        value: Const
        body: Annotated[Stmt, Sees("name")]

        def rewrite(self) -> Stmt:
            return self.body

    @language.form("says")
    class Says(Clause):
        layout = "label number"
        number: Const

        def rewrite(self) -> Clause:
            return self.template("(label (print number))")

    assert (
        loads("(with N 4 (with M 5 (seq (mul a N M) (print a))))", language).run().output == b"20\n"
    )
    assert loads("(letrec ((*a (jmp *b)) (says *b 3)) (jmp *a))", language).run().output == b"3\n"


def test_templates_of_one_rewrite_share_their_names_and_copy_operands():
    language = Language("pieces", extends=asm)

    @language.form("twice-unless")
    class TwiceUnless(Stmt):
        test: Register
        body: Stmt

        def rewrite(self) -> Stmt:
            leave = self.template("(bnz test *out)")
            return self.template("(block *out leave body leave body)", leave=leave)

    program = loads(
        "(twice-unless a (seq (print 1) (mv a b))) (mv b 1) (twice-unless a (seq"
        " (print 2) (mv a b)))",
        language,
    )
    assert program.run().output == b"1\n1\n2\n"


def test_an_operand_next_keeps_its_meaning_inside_a_template():
    language = Language("jumps", extends=asm)

    @language.form("leave")
    class Leave(Stmt):
        target: Label

        def rewrite(self) -> Stmt:
            return self.template("(seq (jmp target) (print 0))")

    assert loads("(leave *next) (print 1)", language).run().output == b"1\n"
