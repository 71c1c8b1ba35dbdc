"""What the REPL asks of assembly.

Inference runs backward. So to learn something about the end of a program, require it there of a
witness, a register that nothing sets, and look at the witness on entry.
"""

from collections.abc import Iterable

from languages.asm.analyses.inference import WORD, scheme_before
from languages.asm.base import Stmt
from languages.asm.operands import asm
from ziggurat import Identifier, Name, Syntax, services
from ziggurat.logic import Row, Scheme, Substitution, Term, Unknown, generalize


@asm.service(services.REPL_COMMAND, "regs")
def _(state: services.ReplState, operand: str) -> str:
    """Show the registers."""
    return state.listing() or "no register has been set"


def register_types(root: Syntax, names: Iterable[str]) -> dict[str, str]:
    """The type that each register holds at the end."""
    if not isinstance(root, Stmt):
        return {}
    witnesses = {name: Name(name) for name in names}
    ties: dict[Identifier, Term] = {}
    for name, witness in witnesses.items():
        ties[name] = ties[witness] = Unknown()
    scheme = scheme_before(root, Scheme(Row(ties)))
    registers = set(scheme.names()) - set(witnesses.values())
    state, row = Substitution(tolerating=root), scheme.instantiate()
    state.equate(row, Row(dict.fromkeys(registers, WORD)))
    on_entry = generalize(row, state)
    return {name: on_entry.text_of(witness) for name, witness in witnesses.items()}


def goes_on(root: Syntax) -> bool:
    """Whether inference carries the types of the registers through to the end."""
    if not isinstance(root, Stmt):
        return True
    witness = Name("witness")
    return scheme_before(root, Scheme(Row({witness: WORD}))).get(witness) is not None


asm.offer(services.REPL_REGISTER_TYPES, register_types)
asm.offer(services.REPL_GOES_ON, goes_on)
asm.offer(services.REPL_ONLY_UNSET, lambda error: error.help.startswith("nothing sets it first"))
