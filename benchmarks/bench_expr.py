"""`expr` against the same work written by hand in Python."""

import sys
import time
import timeit
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from measure import ZIG, cost, report, run_parts, written

from languages.expr import compile_function, load_module

WORKLOADS = """
(define (fib n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))

(define (quicksort xs)
  (match xs
    ((list) (list))
    ((list pivot . others)
     (+ (quicksort (filter (lambda (x) (< x pivot)) others))
        (list pivot)
        (quicksort (filter (lambda (x) (>= x pivot)) others))))))

(define-type tree leaf (node tree int tree))
(define (add t x)
  (match t
    (leaf (node leaf x leaf))
    ((node l v r) (if (< x v) (node (add l x) v r) (node l v (add r x))))))
(define (depth t) (match t (leaf 0) ((node l _ r) (+ 1 (max (depth l) (depth r))))))
(define (tree-depth xs) (depth (fold add leaf xs)))

(define (sum-to n) (let loop ((i 0) (total 0)) (if (< i n) (loop (+ i 1) (+ total i)) total)))

(define (even n) (or (= n 0) (odd (- n 1))))
(define (odd n) (and (!= n 0) (even (- n 1))))
(define (parities n) (length (filter even (range 0 n))))
"""


def fib(n):
    return n if n < 2 else fib(n - 1) + fib(n - 2)


def quicksort(xs):
    if not xs:
        return []
    pivot, others = xs[0], xs[1:]
    below, above = [x for x in others if x < pivot], [x for x in others if x >= pivot]
    return [*quicksort(below), pivot, *quicksort(above)]


def add(t, x):
    if t is None:
        return None, x, None
    left, v, right = t
    return (add(left, x), v, right) if x < v else (left, v, add(right, x))


def depth(t):
    return 0 if t is None else 1 + max(depth(t[0]), depth(t[2]))


def tree_depth(xs):
    t = None
    for x in xs:
        t = add(t, x)
    return depth(t)


def sum_to(n):
    i = total = 0
    while i < n:
        total += i
        i += 1
    return total


def even(n):
    return n == 0 or odd(n - 1)


def odd(n):
    return n != 0 and even(n - 1)


def parities(n):
    return len([i for i in range(n) if even(i)])


def least_times(*actions: Callable[[], object], number: int = 1) -> list[float]:
    """The least CPU time of each, over runs that take turns."""
    timers = [timeit.Timer(action, "gc.enable()", time.process_time) for action in actions]
    rounds = [[timer.timeit(number) for timer in timers] for _ in range(7)]
    return [min(times) / number for times in zip(*rounds, strict=True)]


def workloads(folder: Path) -> None:
    module = load_module(written(folder / "work.expr", WORKLOADS))
    numbers = [n * 7919 % 50_021 for n in range(30_000)]
    for what, by_hand, argument, goal in (
        ("recursion", fib, 28, 1.3),
        ("a sort", quicksort, numbers, 1.3),
        ("a tree", tree_depth, numbers, 1.3),
        ("a loop", sum_to, 2_000_000, 1.3),
        ("mutual tail calls", parities, 800, None),
    ):
        ours = getattr(module, by_hand.__name__)
        if ours(argument) != by_hand(argument):
            sys.exit(f"{what}: the two programs disagree")
        times = least_times(*(lambda f=f, a=argument: f(a) for f in (ours, by_hand)))
        report(f"{what}, limits off / Python by hand", *times, goal)


@dataclass
class Order:
    price: Decimal
    qty: int


RATE = Decimal("1.19")
FORMULAS: list[tuple[str, Callable[..., Any], dict[str, Any]]] = [
    ("(+ (* a b) c)", lambda a, b, c: a * b + c, {"a": 3, "b": 4, "c": 5}),
    (
        "(if (> qty 10) (* price qty 0.9) (* price qty))",
        lambda price, qty: price * qty * 0.9 if qty > 10 else price * qty,
        {"price": 2.5, "qty": 12},
    ),
    ("(* price qty 1.19)", lambda price, qty: price * qty * RATE, {"price": RATE, "qty": 3}),
    ("(round-to (* price 1.19) 2)", lambda price: round(price * RATE, 2), {"price": RATE}),
    ("(max 0 (round (abs x)))", lambda x: max(0, round(abs(x))), {"x": -2.6}),
    (
        '(and (= (upper land) "DE") (>= age 18))',
        lambda land, age: land.upper() == "DE" and age >= 18,
        {"land": "de", "age": 30},
    ),
    ("(* (field o price) (field o qty))", lambda o: o.price * o.qty, {"o": Order(RATE, 3)}),
]


def _per_call(functions: list[Callable[..., Any]], inputs: dict[str, Any]) -> list[float]:
    call = f"f({', '.join(f'{name}={name}' for name in inputs)})"
    timers = [
        timeit.Timer(call, timer=time.process_time, globals={"f": f, **inputs}) for f in functions
    ]
    rounds = [[timer.timeit(100_000) for timer in timers] for _ in range(7)]
    return [min(times) * 1e4 for times in zip(*rounds, strict=True)]


def formulas(folder: Path) -> None:
    for text, by_hand, inputs in FORMULAS:
        ours = compile_function(text, {name: type(value) for name, value in inputs.items()})
        if ours(**inputs) != by_hand(**inputs):
            sys.exit(f"{text}: the two programs disagree")
        report(f"{text} / a lambda", *_per_call([ours, by_hand], inputs), 2, "ns")


def compiling(folder: Path) -> None:
    inputs = {"price": Decimal, "qty": int}
    python = "price * qty * 0.9 if qty > 10 else price * qty"
    times = least_times(
        lambda: compile_function(python, inputs, lang="formula"),
        lambda: compile(python, "<text>", "eval"),
        number=100,
    )
    report("compiling a formula, warm / Python's compile", *(t * 1e6 for t in times), 100, "us")


def checking(folder: Path) -> None:
    def definitions(count: int) -> Path:
        line = (
            "(define (f{0} r n) (if (< n 1) (field r x) (+ (f{1} r (- n 1)) (f{0} r (- n 1)))))\n"
        )
        text = "(define (f0 r n) 1)\n" + "".join(line.format(n + 1, n) for n in range(count))
        return written(folder / f"{count}.expr", text)

    start, small, large = (cost([*ZIG, "check", definitions(n)], 1) for n in (0, 500, 5000))
    seconds = (each.seconds - start.seconds for each in (large, small))
    report("check, 5,000 definitions / 500, without start-up", *seconds, 13)


if __name__ == "__main__":
    run_parts(workloads, formulas, compiling, checking)
