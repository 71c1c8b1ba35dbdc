"""Assembly with two more checks, each one query, and a primitive that one of them needs."""

from languages.funclets import zasm
from ziggurat import Language, services
from ziggurat.search import add_rule

careful = Language("careful", extends=zasm)


@careful.service(services.PRIMITIVE, "power_of_two")
def power_of_two(number: int) -> bool:
    return number > 1 and number.bit_count() == 1


add_rule(
    careful,
    "may-not-halt",
    'somenode(and(op(#while), analysis("halts", #false), emit("this loop may not halt")))',
)
add_rule(
    careful,
    "slow-multiply",
    'somenode(and(match("(mul %_ %_ %n)", aconst(power_of_two())), emit("`shl` would do")))',
)
