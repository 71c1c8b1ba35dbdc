import subprocess
import sys
from pathlib import Path


def checkout(name):
    command = [sys.executable, "checkout.py", name]
    return subprocess.run(command, cwd=Path(__file__).parent, capture_output=True, text=True)


def test_each_order_gets_its_best_discount():
    totals = [
        line.partition(":")[2].strip() for line in checkout("summer.discounts").stdout.splitlines()
    ]
    assert totals == ["27.00  bulk", "18.90  coupon", "21.00  no discount"]


def test_a_mistake_stops_the_checkout_before_any_order():
    done = checkout("mistake.discounts")
    assert (done.returncode, done.stdout) == (1, "")
    assert "`between` needs a number, but `order.country` is a str" in done.stderr
