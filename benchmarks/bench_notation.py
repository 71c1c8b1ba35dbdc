"""How soon a derived parser is ready, and `formula` against Python's own `eval`."""

import sys
import time
import timeit
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from measure import printed, report, run_parts

from languages.expr import UNLIMITED, compile_function

READY = """
import time
from languages.{0} import {0} as language
from ziggurat import Limits, Source
start = time.process_time()
language.reader(Source({1!r}), Limits())
print(time.process_time() - start)
"""


def ready(_: Path) -> None:
    for name, text in (("imp", "x := 1"), ("tac", "x = 1"), ("formula", "f(x) + 1")):
        runs = (printed([sys.executable, "-c", READY.format(name, text)]) for _ in range(5))
        report(
            f"`{name}`, from its import to a first text read / 50 ms",
            min(map(float, runs)),
            0.05,
            1,
        )


@dataclass
class Order:
    price: Decimal
    qty: int
    country: str


def least(action) -> float:
    return min(timeit.Timer(action, timer=time.process_time).repeat(7, 2000)) / 2000 * 1e6


def formulas(_: Path) -> None:
    order, numbers = Order(Decimal("2.50"), 12, "DE"), list(range(100))
    rule = "o.price * o.qty if o.qty > 9 and o.country != 'US' else o.price"
    for what, text, name, annotation, value in (
        ("a rule", rule, "o", Order, order),
        ("a filtered sum", "sum(x * x for x in xs if x % 3 == 0)", "xs", list[int], numbers),
    ):  # fmt: skip
        code, given = compile(text, "<text>", "eval"), {name: value}
        peer = least(lambda code=code, given=given: eval(code, dict(given)))
        for limits, options in (("on", {}), ("off", {"limits": UNLIMITED})):
            ours = compile_function(text, {name: annotation}, lang="formula", **options)
            if ours(**given) != eval(code, dict(given)):
                sys.exit(f"{what}: the two disagree")
            taken = least(lambda ours=ours, given=given: ours(**given))
            report(f"{what}, limits {limits} / `eval` of compiled text", taken, peer, unit="µs")


if __name__ == "__main__":
    run_parts(ready, formulas)
