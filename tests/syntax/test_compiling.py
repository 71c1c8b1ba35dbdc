"""Compiled patterns and templates do just what the interpreter does."""

import random

import pytest
from support import quick_and_long

from languages.asm import Stmt
from ziggurat import loads, read
from ziggurat.syntax.macros.rules import syntax_rules
from ziggurat.syntax.patterns import code


def rule(chance):
    """A pattern, a template that uses all its variables, and a maker of data that mostly fit."""
    variables = []

    def pattern(depth, ellipses):
        kind = chance.choice(["list"] * 4 * (depth < 3) + ["variable"] * 4 + ["else", "7", "_"])
        if kind == "variable":
            variables.append((f"v{len(variables)}", ellipses))
            return variables[-1][0], lambda: chance.choice(["a", "1", "(b c)", "()"])
        if kind != "list":
            return kind, lambda: chance.choice([kind] * 30 + ["8"])
        size = chance.randrange(4)
        repeated = chance.randrange(size + 1)
        parts = [pattern(depth + 1, ellipses + (n == repeated)) for n in range(size)]

        def datum():
            counts = [chance.choice([0, 1, 2, 9]) if n == repeated else 1 for n in range(size)]
            items = [part[1]() for part, n in zip(parts, counts, strict=True) for _ in range(n)]
            return chance.choice([f"({' '.join(items)})"] * 30 + ["x", "(y . z)", "#(1)"])

        return f"({' '.join(p[0] + ' ...' * (n == repeated) for n, p in enumerate(parts))})", datum

    text, datum = pattern(0, 0)
    uses = ["(" * depth + name + " ...)" * depth for name, depth in variables]
    uses += [f"#(k {name}{' ...' * depth} 5)" for name, depth in variables]
    uses += [f"((w {name}) ...)" for name, depth in variables if depth == 1]
    uses += [text] * all(word not in text for word in ("_", "else", "7", "()"))
    return text, f"'({' '.join(uses)})", datum


@pytest.mark.parametrize("seed", quick_and_long(range(3)))
def test_random_macros(seed, monkeypatch):
    chance, expanded = random.Random(seed), 0
    for _ in range(60):
        pattern, template, datum = rule(chance)
        rules = f"(syntax-rules (else) ((_ {pattern}) {template}) ((_ x) no))"
        text = rules + "".join(f"(m {datum()})" for _ in range(4))
        transformer, *uses = read(text)
        answers = []
        for threshold in 1 << 30, 0:
            monkeypatch.setattr(code, "USES_BEFORE_COMPILING", threshold)
            env = loads("", "zasm").env
            macro = syntax_rules("m", transformer, Stmt, env, standard=True)
            for use in uses:
                use.visits = 0
            shown = [show(macro.parse(use, env).transcribe()) for use in uses]
            answers.append([env.context._budget, *shown])
        assert answers[0] == answers[1], text
        expanded += sum("no" not in shown for shown in answers[0][1:])
    assert expanded > 80


def show(datum):
    if not hasattr(datum, "items"):
        return f"{datum.span.text}@{datum.span.start}{'*' * bool(datum.origin)}"
    return f"{type(datum).__name__}({' '.join(map(show, datum.items))})"


def test_an_error_reads_the_same_once_a_macro_is_compiled():
    rules = "(syntax-rules () ((_ (r asm-register) (s asm-stm ...)) (seq s ...)))"
    macro = f"(define-syntax two {rules})"

    def message(uses):
        (error,) = loads(macro + "(two r (nop))" * uses + "(two r (nop) 5)", "zasm").check().errors
        return error.message

    assert message(2 * code.USES_BEFORE_COMPILING) == message(0)
    assert "expects a statement here, but found `5`" in message(0)
