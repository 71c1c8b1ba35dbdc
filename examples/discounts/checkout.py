"""Prices some orders by a file of discounts: python checkout.py summer.discounts"""

import sys
from decimal import Decimal
from pathlib import Path

from discounts import Order, discounts

from languages.expr import compile_function
from ziggurat import CheckError, RunError, render

ORDERS = [
    Order(Decimal("2.50"), 12, "FR"),
    Order(Decimal("19.90"), 1, "US", coupon="SUN24"),
    Order(Decimal("7.00"), 3, "US"),
]


def main(path: Path) -> int:
    try:
        offers = compile_function(path.read_text("utf-8-sig"), lang=discounts, path=str(path))
        for order in ORDERS:
            title, percent = max(
                offers(order=order), key=lambda o: o[1], default=("no discount", 0)
            )
            total = order.price * order.qty * (100 - percent) / 100
            print(f"{order.qty:3} x {order.price:6} to {order.country}: {total:6.2f}  {title}")
    except (CheckError, RunError) as error:
        found = error.diagnostics if isinstance(error, CheckError) else [error.diagnostic]
        print(*map(render, found), sep="\n", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
