"""Ordinary programs of any size, in shapes that have cost more than their size should."""

from collections.abc import Callable
from typing import NamedTuple


class Shape(NamedTuple):
    suffix: str
    text: Callable[[int], str]
    """The program that has so many items."""
    command: tuple[str, ...] = ("check",)


def each(line: str, count: int, between: str = "\n") -> str:
    """A line for each item `i`. `next` is the one after it, and `far` one that is anywhere."""
    lines = (line.format(i=i, next=i + 1, far=(i * 7 + 3) % count) for i in range(count))
    return between.join(lines) + "\n"


def _registers(count: int) -> str:
    return each("(mv r{i} {i})", count) + each("(when c (print r{i}))", count)


def _states(count: int) -> str:
    states = each("(*l{i} (seq (inc r{i}) (bez x *l{far}) (jmp *l{next})))", count)
    return f"(letrec ({states} (*l{count} (print x))) (seq (mv x 1) (jmp *l0)))"


def _table(count: int) -> str:
    entries = each("(cons {i} (lambda (x) (+ x {i})))", count)
    return f"(define t (list {entries}))\n" + each("(display ((cdr (assv {i} t)) 1))", count)


def _macros(count: int) -> str:
    definition = "(define-syntax step{i} (syntax-rules () ((_ (r asm-register)) (add r r {i}))))"
    return each(definition, count) + each("(setp{i} x)", count)


def _match(count: int) -> str:
    cases = each("  | C{i} x -> x + {i}", count)
    return f"type t = {each('C{i} of int', count, ' | ')}let f v = match v with\n{cases}"


def _record(count: int, field: str) -> str:
    uses = each(f"let g{{i}} = r.{field}{{i}}", count)
    fields, values = (each(text, count, "; ") for text in ("field{i} : int", "field{i} = {i}"))
    return f"type t = {{ {fields} }}\nlet r = {{ {values} }}\n{uses}"


def _form(value: str, count: int) -> str:
    questions = each('q{i}: "Question {i}" integer ' + value, count)
    return f'form F {{\n{questions}q{count}: "The last" integer }}'


SHAPES = {
    "assembly: live registers": Shape(".zasm", _registers),
    "assembly: the same, `explore`": Shape(".zasm", _registers, ("explore", "-o", "-")),
    "assembly: states, each with a register": Shape(".zasm", _states),
    "assembly: unknown labels": Shape(
        ".zasm", lambda n: f"(letrec ({each('(*label{i} (jmp *lable{next}))', n)}) (jmp *label0))"
    ),
    "assembly: macros, all misspelt": Shape(".zasm", _macros),
    "assembly: type errors": Shape(".zasm", lambda n: each("(kons p{i} 1 2) (add x p{i} 1)", n)),
    "three-address: unknown labels": Shape(".tac", lambda n: each("label{i}: goto lable{i}", n)),
    "imp: a long sum": Shape(".imp", lambda n: f"def x; x := {each('x * {i}', n, ' + ')};"),
    "Scheme: unknown names": Shape(".scm", lambda n: each("(define (fun{i} x) (fnu{i} x))", n)),
    "Scheme: a table of procedures": Shape(".scm", _table),
    "expr: unknown names": Shape(".expr", lambda n: each("(define (fun{i} x) (fnu{i} x))", n)),
    "expr: a chain of calls": Shape(
        ".expr", lambda n: each("(define (f{i} x) (+ 1 (f{next} x)))", n) + f"(define (f{n} x) x)"
    ),
    "expr: a wide `cond`": Shape(
        ".expr", lambda n: f"(define (f x) (cond {each('((= x {i}) {next})', n)} (else 0)))"
    ),
    "expr: type errors": Shape(".expr", lambda n: each('(define v{i} (+ {i} "a"))', n)),
    "formula: a long sum": Shape(".formula", lambda n: each("{i} * 2", n, " + ")),
    "formula: a long comparison": Shape(".formula", lambda n: each("{i}", n, " < ")),
    "formula: a wide dictionary": Shape(
        ".formula", lambda n: "{" + each('"k{i}": {i}', n, ", ") + "}"
    ),
    "QL: a chain of computed questions": Shape(".ql", lambda n: _form("(q{next} + 1)", n)),
    "QL: unknown names": Shape(".ql", lambda n: _form("(qq{next} + 1)", n)),
    "QL: one circle": Shape(".ql", lambda n: _form("(q{far} + q{next})", n)),
    "QL: nested conditions": Shape(
        ".ql",
        lambda n: "form F { " + each('q{i}: "Q{i}" boolean if (q{i}) {{', n) + "}" * (n + 1),
    ),
    "domain model: a line of heirs": Shape(
        ".dmodel",
        lambda n: "entity E0 {}\n" + each("entity E{next} extends E{i} {{ f{i}: E{far} }}", n),
    ),
    "domain model: many packages": Shape(
        ".dmodel", lambda n: each("package p{i} {{ entity E {{ f: p{far}.E }} }}", n)
    ),
    "miniml: a long sum": Shape(".ml", lambda n: f"let f x = {each('x * {i}', n, ' + ')}"),
    "miniml: nested `let`": Shape(
        ".ml", lambda n: f"let f x0 = {each('let x{next} = x{i} + 1 in', n)} x{n}"
    ),
    "miniml: a wide match": Shape(".ml", _match),
    "miniml: a wide record": Shape(".ml", lambda n: _record(n, "field")),
    "miniml: unknown fields": Shape(".ml", lambda n: _record(n, "feild")),
    "miniml: a long list": Shape(".ml", lambda n: f"let items = [{each('{i}', n, '; ')}]"),
    "miniml: syntax errors": Shape(".ml", lambda n: each("let v{i} = {i} + + )", n)),
}
