"""`zig grep` against ast-grep, `zig query` against parsing alone, and the growth of memory.

Usage: bench_search.py [C_FOLDER]. The folder may also be named by ZIG_C_CORPUS.
"""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from measure import ZIG, cost, has_peer, report

# Each pattern, and the same in ast-grep's notation.
PATTERNS = {
    "python": {
        "%o.append(%x)": "$O.append($X)",
        "isinstance(%x, %t)": "isinstance($X, $T)",
        "len(%x) == 0": "len($X) == 0",
        "%x is not None": "$X is not None",
        "os.path.join(%*parts)": "os.path.join($$$PARTS)",
        "super().__init__(%*a)": "super().__init__($$$A)",
        "%x += 1": "$X += 1",
        "[%e for %v in %s]": "[$E for $V in $S]",
    },
    "c": {
        "return NULL;": "return NULL;",
        "%x == NULL": "$X == NULL",
        "%p->%f = NULL": "$P->$F = NULL",
        "memcpy(%a, %b, %n);": "memcpy($A, $B, $N);",
        "while (%c) %s": "while ($C) $S",
        "goto %l;": "goto $L;",
        "%x += %y;": "$X += $Y;",
        "%c ? %a : %b": "$C ? $A : $B",
    },
}
SUFFIXES = {"python": (".py",), "c": (".c", ".h")}
QUERIES = {
    "calls, by opcode": "(f) <- somenode(and(op(#CALL), parent(op(#=)), kid(0, f)));",
    "a test on every node": "somenode(kidcount(gt(50)))",
}
PARSE_ONLY = """
import importlib, pathlib, sys, tree_sitter
grammar = importlib.import_module("tree_sitter_" + sys.argv[1])
parser = tree_sitter.Parser(tree_sitter.Language(grammar.language()))
for path in pathlib.Path(sys.argv[2]).iterdir():
    parser.parse(path.read_bytes())
"""


def gathered(paths: list[Path], folder: Path, copies: int = 1) -> Path:
    """The files in one folder, so that every tool sees just the same ones."""
    folder.mkdir()
    for number, path in enumerate(paths * copies):
        shutil.copyfile(path, folder / f"{number}_{path.name}")
    return folder


def records(command: list[object]) -> list[dict]:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    return [json.loads(line) for line in done.stdout.splitlines()]


def in_turns(ours: list[object], theirs: list[object], rounds: int) -> tuple[float, float]:
    """The least CPU time of each. They alternate, so that a busy machine slows both alike."""
    times = [(cost(ours, 1).seconds, cost(theirs, 1).seconds) for _ in range(rounds)]
    return min(pair[0] for pair in times), min(pair[1] for pair in times)


def grep_against_peer(lang: str, folder: Path) -> None:
    if not has_peer("ast-grep", f"{lang}: zig grep / ast-grep"):
        return
    totals = [0.0, 0.0]
    for pattern, translated in PATTERNS[lang].items():
        ours = [*ZIG, "grep", pattern, folder, "--lang", lang, "--format", "json"]
        theirs = ["ast-grep", "run", "-p", translated, folder, "-l", lang, "--json=stream"]
        found = {(hit["path"], hit["line"], hit["column"]) for hit in records(ours)}
        starts = ((hit["file"], hit["range"]["start"]) for hit in records(theirs))
        wanted = {(path, start["line"] + 1, start["column"] + 1) for path, start in starts}
        hits = f"{len(found):,} hits" if found == wanted else f"{len(found ^ wanted)} HITS DIFFER"
        seconds = in_turns(ours, theirs, 3 if lang == "python" else 9)
        totals = [total + each for total, each in zip(totals, seconds, strict=True)]
        report(f"  {pattern}  ({hits})", *seconds)
    report(f"{lang}: zig grep / ast-grep, all patterns", *totals, goal=1.2)


def query_against_parsing(lang: str, folder: Path) -> None:
    parsing = [sys.executable, "-c", PARSE_ONLY, lang, folder]
    for name, query in QUERIES.items():
        ours = [*ZIG, "query", "-e", query, folder, "--lang", lang]
        seconds = in_turns(ours, parsing, 3 if lang == "python" else 9)
        report(f"{lang}: zig query / parsing alone, {name}", *seconds, goal=4)


def memory_growth(lang: str, paths: list[Path], scratch: Path) -> None:
    few, many = (gathered(paths[:60], scratch / f"{lang}-{n}", n) for n in (1, 10))
    commands = ["grep", next(iter(PATTERNS[lang]))], ["query", "-e", next(iter(QUERIES.values()))]
    for command in commands:
        peaks = [cost([*ZIG, *command, each, "-j1"], repeats=1).megabytes for each in (many, few)]
        report(f"{lang}: memory of zig {command[0]}, 10 times the files", *peaks, 1.2, "MB")


def main() -> None:
    c_folder = sys.argv[1] if len(sys.argv) > 1 else os.environ.get("ZIG_C_CORPUS")
    corpora = {}
    for lang, root in {"python": sysconfig.get_path("stdlib"), "c": c_folder}.items():
        if root is None:
            print("c: skipped: name a folder of C code, such as a checkout of lua/lua")
            continue
        tops = [top for top in Path(root).iterdir() if top.name not in ("site-packages", "test")]
        every = (path for top in tops for path in (top, *top.rglob("*")))
        corpora[lang] = sorted(path for path in every if path.suffix in SUFFIXES[lang])
    with tempfile.TemporaryDirectory() as scratch:
        # A child's peak memory is at least its parent's, so this comes while the parent is small.
        for lang, paths in corpora.items():
            memory_growth(lang, paths, Path(scratch))
        for lang, paths in corpora.items():
            folder = gathered(paths, Path(scratch, lang))
            grep_against_peer(lang, folder)
            query_against_parsing(lang, folder)


if __name__ == "__main__":
    main()
