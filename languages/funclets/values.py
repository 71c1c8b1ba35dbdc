"""Value analysis follows a call only into the funclets that 0CFA finds for it."""

from languages.asm.values import destinations
from languages.funclets.forms import Fcall
from languages.funclets.zero_cfa import callees
from ziggurat import Binding


@destinations.override(Fcall)
def _(call: Fcall) -> list[Binding]:
    return [funclet.label for funclet in callees(call)]
