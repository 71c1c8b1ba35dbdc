"""Seeded random patterns, made by punching holes in real code."""

import argparse
import inspect
import random
import re

import pytest
from support import ROOT

from ziggurat import Source, SourceError
from ziggurat.search import Corpus, Pattern, Script, builtin_scripts, parse

C = (ROOT / "examples/search/tokens.c").read_text()
SAMPLES = {
    "c": C + "#ifdef A\nint g(void) {\n  return '}'; /* é */\n}\n#endif\n" + C,
    "cpp": "namespace n {\ntemplate <class T> v<v<T>> f(T &&a) noexcept { return {a >> 1,}; }\n}",
    "python": inspect.getsource(argparse.FileType) + "@d(1,)\nasync def f(é) -> T: f'{g(é)}'; g(é)",
    "java": (ROOT / "examples/jvm/Primes.java").read_text(),
    "js": "let a = f(1,)\nasync function f(x) { if (x) return\n g(`${x + 1}`); g(/a+/) }",
    "zasm": (ROOT / "examples/sieve.zasm").read_text(),
    "imp": (ROOT / "examples/primes.imp").read_text(),
    "tac": (ROOT / "examples/squares.tac").read_text(),
}


def punched(node, chance, holes, is_top=True):
    if not is_top and node.bindable and chance.random() < 0.4:
        return chance.choice(holes)
    if node.lexeme is not None:
        return node.lexeme if node.named else node.lexeme.replace("%", "%%")
    parts = [punched(child, chance, holes, False) for child in node.children]
    text = " ".join(parts)
    if "%(" in holes[0] or chance.random() < 0.9:
        return re.sub(r"(?<=\w) (?=[(.])", "", text)
    return text if is_top or not node.bindable or not parts else f"%({text}%)"


def patterns(lang, holes, count):
    root = parse(SAMPLES[lang], lang)
    nodes = [n for n in root.walk() if n.bindable and n.children and len(n.text) < 150]
    chance = random.Random(lang)
    return root, [
        (node := chance.choice(nodes), punched(node, chance, holes)) for _ in range(count)
    ]


def places(matches):
    return [(match.span.start, match.span.end, match.texts()) for match in matches]


@pytest.mark.parametrize("lang", SAMPLES)
def test_backtracking_finds_whatever_es1_finds(lang):
    root, made = patterns(lang, ["%_", "%_", "%x", "%y"], 30)
    found = 0
    for _, text in made:
        linear, complete = Pattern(text, "es1"), Pattern(text)
        for node in root.walk():
            if linear.match(node):
                found += 1
                assert complete.match(node), (text, node)
    assert found >= 10


@pytest.mark.parametrize("lang", SAMPLES)
def test_a_pattern_matches_its_origin_and_the_filters_lose_nothing(lang):
    root, made = patterns(lang, ["%_", "%_", "%*_"], 50)
    for node, text in made:
        pattern = Pattern(text)
        assert pattern.match(node), (text, node)
        filtered = pattern.search(Source(SAMPLES[lang]), root.dialect)
        assert places(filtered) == places(pattern.find(root)), text


def mutants(text, count):
    chance = random.Random(text)
    for _ in range(count):
        characters = list(text)
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(characters))
            characters[at : at + chance.randint(0, 2)] = chance.choice(
                ["", *"%()[]{}<>*'\"\\,;#|_é\0"]
            )
        yield "".join(characters)


def outcomes(action, texts):
    """Anything but a located error escapes, and fails the test."""
    seen = set()
    for text in texts:
        try:
            action(text)
            seen.add("accepted")
        except SourceError as error:
            assert error.diagnostic.span.line >= 1
            seen.add("rejected")
    return seen


def test_mutated_patterns():
    dialect = Corpus("c").chosen
    texts = mutants('if (%(%<identifier>f(%*a, "%d")%)) %_;', 400)
    assert len(outcomes(lambda text: Pattern(text).search(Source(C), dialect), texts)) == 2


def test_mutated_trees():
    texts = mutants("decl(q('const' 'a\\'b') ('x') ';')", 400)
    assert len(outcomes(lambda text: Pattern("%q %x;").find(parse(text, "tree")), texts)) == 2


def test_mutated_scripts():
    root = parse(C, "c")
    higher = """p([a|b], f) <- (f)(a);
                (l) <- p([1], 'gt/1), query(FN{l}((x) <- kid(_, x);), qlist(l)), match("%x", _);"""
    for script in (builtin_scripts()["assign-in-condition"].text, higher):
        run = lambda text: list(Script(text).run(root, max_steps=5000))  # noqa: E731
        assert "rejected" in outcomes(run, mutants(script, 300))
