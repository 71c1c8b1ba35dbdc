"""miniml against OCaml's own type checker, its compilers, Turnstile, and Python by hand.

`ZIG_TURNSTILE` names a checkout of stchang/macrotypes, whose `mlish` is the peer.
"""

import compileall
import os
import sys
from pathlib import Path

from measure import (
    ZIG,
    Cost,
    built,
    compare,
    cost,
    has_module,
    has_peer,
    printed,
    report,
    run_parts,
    written,
)

EXAMPLE = Path(__file__).parents[1] / "examples/miniml"
MINIML = ["--load", EXAMPLE / "miniml.py"]
compileall.compile_dir(EXAMPLE, quiet=1)  # as a first run would

BLOCK = """\
type 'a tree{i} = Leaf{i} | Node{i} of 'a tree{i} * 'a * 'a tree{i}
let rec fold{i} f acc t = match t with
  | Leaf{i} -> acc
  | Node{i} (l, x, r) -> fold{i} f (f (fold{i} f acc l) x) r
let rec insert{i} x t = match t with
  | Leaf{i} -> Node{i} (Leaf{i}, x, Leaf{i})
  | Node{i} (l, y, r) -> if x < y + 0 then Node{i} (insert{i} x l, y, r) \
else Node{i} (l, y, insert{i} x r)
let total{i} =
  let t = insert{i} 2 (insert{i} {i} Leaf{i}) in
  fold{i} (fun a x -> a + x) total{before} t
"""
MLISH_BLOCK = """\
(define-type (Tree{i} X) Leaf{i} (Node{i} (Tree{i} X) X (Tree{i} X)))
(define (fold{i} [f : (→ A X A)] [acc : A] [t : (Tree{i} X)] → A) (match t with
  [Leaf{i} -> acc]
  [Node{i} l x r -> (fold{i} f (f (fold{i} f acc l) x) r)]))
(define (insert{i} [x : Int] [t : (Tree{i} Int)] → (Tree{i} Int)) (match t with
  [Leaf{i} -> (Node{i} (Leaf{i} {{Int}}) x Leaf{i})]
  [Node{i} l y r -> (if (< x (+ y 0)) (Node{i} (insert{i} x l) y r) \
(Node{i} l y (insert{i} x r)))]))
(define total{i}
  (let ([t (insert{i} 2 (insert{i} {i} Leaf{i}))])
  (fold{i} (λ ([a : Int] [x : Int]) (+ a x)) total{before} t)))
"""
RACKET_EXPANDS = """
(parameterize ([current-namespace (make-base-namespace)] [read-accept-reader #t])
  (void (expand (call-with-input-file "{}" (lambda (port) (read-syntax 'x port))))))"""
FIB = """let rec fib n = if n < 2 then n else fib (n - 1) + fib (n - 2)
let () = print_int (fib 34); print_newline ()"""
FIB_BY_HAND = "def fib(n): return n if n < 2 else fib(n - 1) + fib(n - 2)\nprint(fib(34))"


def blocks(block: str, lines: int) -> str:
    return "".join(block.format(i=i, before=i - 1) for i in range(1, lines // 10 + 1))


def trees(folder: Path, lines: int) -> Path:
    text = f"let total0 = 0\n{blocks(BLOCK, lines)}let () = print_int total{lines // 10}\n"
    return written(folder / f"trees{lines}.ml", text)


def in_turn(ours: list[object], peer: list[object], rounds: int = 5) -> tuple[Cost, Cost]:
    """The least cost of each. They take turns, so that a busy spell slows both."""
    pairs = [(cost(ours, 1), cost(peer, 1)) for _ in range(rounds)]
    return min(each for each, _ in pairs), min(each for _, each in pairs)


def ocaml(folder: Path) -> None:
    if has_peer("ocamlc", what := "check 10,000 lines of miniml / ocamlc -i"):
        path = trees(folder, 10_000)
        ours, peer = in_turn([*ZIG, "check", *MINIML, path], ["ocamlc", "-i", path])
        report(what, ours.seconds, peer.seconds, 8)
        report("  its memory", ours.megabytes, peer.megabytes, unit="MB")


def turnstile(folder: Path) -> None:
    what, checkout = "check 1,000 lines of miniml / Turnstile's mlish", os.getenv("ZIG_TURNSTILE")
    if checkout is None:
        print(f"{what:<62} skipped: ZIG_TURNSTILE is not set")
    elif has_peer("racket", what):
        os.environ["PLTCOLLECTS"] = f"{checkout}/macrotypes-lib:{checkout}/macrotypes-example:"
        printed(["raco", "make", f"{checkout}/macrotypes-example/macrotypes/examples/mlish.rkt"])
        head = "#lang s-exp macrotypes/examples/mlish\n(define total0 0)\n"
        module = written(folder / "trees.rkt", f"{head}{blocks(MLISH_BLOCK, 1000)}total100")
        expands = ["racket", "-n", "-l", "racket/base", "-e", RACKET_EXPANDS.format(module)]
        printed(expands)  # a type error would also end it with the status 1
        ours, peer = in_turn([*ZIG, "check", *MINIML, trees(folder, 1000)], expands, 3)
        report(what, ours.seconds, peer.seconds, 0.1)
        report("  its memory", ours.megabytes, peer.megabytes, 1, "MB")


def fib(folder: Path) -> None:
    ours = [*ZIG, "run", *MINIML, written(folder / "fib.ml", FIB)]
    by_hand: list[object] = [sys.executable, "-c", FIB_BY_HAND]
    if printed(ours) != printed(by_hand):
        sys.exit("fib: the two programs disagree")
    ran, peer = in_turn(ours, by_hand)
    report("run miniml's fib 34 / Python by hand", ran.seconds, peer.seconds, 1.7)


def native(folder: Path) -> None:
    for path in sorted(Path(__file__).with_name("miniml").glob("*.ml")):
        what = f"{path.stem}: zig build"
        if has_module("llvmlite", what) and has_peer("ocamlopt", what):
            ours = built(folder / "ours", *MINIML, path)
            source = written(folder / path.name, path.read_text())
            for compiler, goal in (("ocamlopt", 3), ("ocamlc", 1)):
                printed([compiler, source, "-o", folder / compiler])
                compare(f"{what} / {compiler}", ours, [folder / compiler], goal)


if __name__ == "__main__":
    run_parts(ocaml, turnstile, fib, native)
