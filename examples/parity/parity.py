"""A domain of one's own: zig analyze --load parity.py --domain parity collatz.imp"""

from languages.asm import asm, calculate
from languages.asm.values import Domain
from ziggurat import services

LOW_BIT = {"even": 0, "odd": 1}


@asm.service(services.DOMAIN, "parity")
class Parity(Domain[str]):
    """Whether a word is even or odd. Wrapping never changes that."""

    name = "parity"
    top = "top"

    def between(self, low: int, high: int) -> str:
        return self.top if low < high else "odd" if low % 2 else "even"

    def join(self, left: str, right: str) -> str:
        return left if left == right else self.top

    def meet(self, left: str, right: str) -> str | None:
        return right if left == self.top else left if right in (left, self.top) else None

    def contains(self, value: str, word: int) -> bool:
        return value in (self.top, self.constant(word))

    def parse(self, text: str) -> str | None:
        return text if text in LOW_BIT else None

    def operate(self, operator: str, left: str, right: str, bits: int = 64) -> str:
        if operator not in ("add", "sub", "mul", "and", "or", "xor"):
            return self.top
        # For these, the low bit of the result depends only on the low bits of the operands.
        lefts, rights = ([n for n in (0, 1) if self.contains(v, n)] for v in (left, right))
        results = [calculate(operator, x, y) % 2 for x in lefts for y in rights]
        return self.between(min(results), max(results))
