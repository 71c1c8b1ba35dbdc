"""Random Scheme programs, and a trace of a run's calls."""

import random
import re
from itertools import pairwise

from languages.scheme.analysis import machine, report
from languages.scheme.data import number
from languages.scheme.terms import (
    Block,
    Call,
    Const,
    Lambda,
    Operation,
    Ref,
    Step,
    Var,
    all_terms,
    definitions,
)


class RandomProgram:
    """Programs that end and do not fail. Each expression is made for a type."""

    TYPES = ("int", "int", "bool", "list", "function")

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.names = 0

    def text(self, forms=6):
        scope, lines = [], []
        for _ in range(forms):
            kind, name = self.random.choice(self.TYPES), self.fresh()
            lines.append(f"(define {name} {self.make(kind, scope, 4)})")
            scope.append((name, kind))
            lines.append(f"(write {f'({name} 1)' if kind == 'function' else name}) (newline)")
        return "\n".join(lines)

    def fresh(self):
        self.names += 1
        return f"v{self.names}"

    def make(self, kind, scope, depth):
        choose = self.random.choice
        if depth == 0:
            plain = {
                "int": str(self.random.randint(-3, 9)),
                "bool": choose(["#t", "#f"]),
                "list": choose(["'()", "'(1 2 3)", "(list 4)"]),
                "function": choose(["-", "abs", "(lambda (x) 7)"]),
            }
            return choose([plain[kind], *[name for name, its in scope if its == kind] * 2])
        a, b = self.fresh(), self.fresh()
        other = choose(self.TYPES)

        def sub(wanted=kind, *bound):
            return self.make(wanted, [*scope, *bound], self.random.randrange(depth // 2, depth))

        def many():
            names = [(self.fresh(), "int") for _ in range(self.random.randint(0, 8))]
            formals = " ".join(name for name, _ in names)
            extra = self.random.randint(0, 2)
            actuals = " ".join(self.make("int", scope, 0) for _ in range(len(names) + extra))
            procedure = f"(lambda ({formals} . {a}) " if names else f"(lambda {a} "
            call = choose(["({} {})", "(apply {} (list {}))"])
            return call.format(procedure + sub(kind, *names, (a, "list")) + ")", actuals)

        anywhere = [
            many,
            lambda: f"(if {sub('bool')} {sub()} {sub()})",
            lambda: f"(let* (({a} {sub(other)}) ({b} {sub()})) {sub(kind, (a, other), (b, kind))})",
            lambda: (
                f"(let (({a} {sub()})) (let (({b} (lambda () {a})))"
                f" (set! {a} {sub(kind, (a, kind))}) ({b})))"
            ),
            lambda: f"(call/cc (lambda ({a}) (if {sub('bool')} ({a} {sub()})) {sub()}))",
            lambda: (
                f"(let loop (({a} 2) ({b} {sub()})) (if (= {a} 0) {b}"
                f" (loop (- {a} 1) {sub(kind, (a, 'int'), (b, kind))})))"
            ),
            lambda: (
                f"(letrec (({a} (lambda (n) (if (= n 0) {sub()} (car (list ({b} (- n 1)))))))"
                f" ({b} (lambda (n) (if (= n 0) {sub()} ({a} (- n 1)))))) ({a} 3))"
            ),
            lambda: f"(vector-ref (vector {sub()} {sub()}) (modulo {sub('int')} 2))",
            lambda: f"(let (({a} (cons 0 0))) (set-cdr! {a} {sub()}) (cdr {a}))",
            lambda: f"(call-with-values (lambda () (values 0 {sub()})) (lambda ({a} {b}) {b}))",
        ]
        typed = {
            "int": [
                lambda: f"(remainder ({choose('+-*')} {sub()} {sub()}) 1000)",
                lambda: f"({sub('function')} {sub()})",
                lambda: f"(length {sub('list')})",
            ],
            "bool": [
                lambda: f"({choose(['<', '=', '>=', 'eqv?'])} {sub('int')} {sub('int')})",
                lambda: f"({choose(['and', 'or'])} {sub()} (not {sub()}))",
                lambda: f"({choose(['pair?', 'null?', 'number?', 'procedure?'])} {sub(other)})",
            ],
            "list": [
                lambda: f"(cons {sub('int')} {sub()})",
                lambda: f"(map {sub('function')} {sub()})",
            ],
            "function": [lambda: f"(lambda ({a}) {sub('int', (a, 'int'))})"],
        }
        return choose(choose([anywhere, typed[kind]]))()


def unpredicted_calls(program, lengths=(0, 1, 2), **run_options):
    """How many distinct calls a run makes, and those that some analysis has missed.

    Each call and each lambda, the library's too, is made to write its number in a frame of bytes
    that UTF-8 never has. A lambda's number then follows that of the call that entered it.
    """
    module = program.root.module
    program.check()
    terms = [term for term in all_terms(module.body) if isinstance(term, Call | Lambda)]
    solutions = [machine.solve(module, m) for m in lengths]
    for index, term in enumerate(terms):
        place, digits = term.place, [0xFF, *(128 + (index >> n & 63) for n in (12, 6, 0))]
        mark = [
            Step(None, Operation(place, "%put-byte", [Const(place, number(n))])) for n in digits
        ]
        if isinstance(term, Lambda):
            term.body = Block(place, mark, term.body)
            continue
        last, held = (term.operands or [term.operator])[-1], Var("last")
        marked = Block(place, [Step(held, last), *mark], Ref(place, held))
        if term.operands:
            term.operands[-1] = marked
        else:
            term.operator = marked
    output = program.run(**run_options).output
    marks = set(pairwise(mark[0] for mark in re.finditer(rb"\xff...", output, re.DOTALL)))
    steps = [
        [terms[(m[1] & 63) << 12 | (m[2] & 63) << 6 | m[3] & 63] for m in two] for two in marks
    ]
    # A run-time error enters `%signal` from no call.
    signal = [v for k, v in definitions(module.body) if k and k.text == "%signal"]
    made = {(a, b) for a, b in steps if isinstance(b, Lambda) and b not in signal}
    for call in {call for call, _ in made if not call.operands}:
        call.operator = call.operator.steps[0].value
    missed = [(a, b) for a, b in made if any(b not in report.callees(a, s) for s in solutions)]
    return len(made), missed
