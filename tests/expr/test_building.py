import runpy
import subprocess
import sys
from decimal import Decimal

from expr_tools import printed
from support import zig

PROGRAM = """
(define-type (tree 'a) leaf (node (tree 'a) 'a (tree 'a)))
(define-record point (x int) (y int))
(define (tree-size t) (match t (leaf 0) ((node l _ r) (+ (tree-size l) 1 (tree-size r)))))
(define (gross (the decimal net)) (* net 1.19))
(define (even n) (or (= n 0) (odd (- n 1))))
(define (odd n) (and (!= n 0) (even (- n 1))))
(define (len xs) (length xs))
(define tag "a name that the runtime has too")
(tree-size (node leaf 1 leaf))
(tuple (gross 10) (even 5001) (len "abc") (point 1 2) (round 2.5) tag)
(try (// 1 0) (DivisionByZero -1))
"""


def built(tmp_path, text, *options):
    (tmp_path / "shop.expr").write_text(text)
    return zig("build", *options, "--emit", "python", "shop.expr", "-o", "shop.py", cwd=tmp_path)


def test_the_module_as_a_script_prints_what_zig_run_prints(tmp_path):
    assert built(tmp_path, PROGRAM).returncode == 0
    done = subprocess.run([sys.executable, tmp_path / "shop.py"], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == (printed(PROGRAM) + "\n", "")


def test_the_module_keeps_the_users_names_and_prints_nothing_on_import(tmp_path, capsys):
    built(tmp_path, PROGRAM)
    assert "def tree_size(t):" in (tmp_path / "shop.py").read_text()
    module = runpy.run_path(str(tmp_path / "shop.py"))
    assert (module["gross"](Decimal(10)), module["len"]([1])) == (Decimal("11.90"), 1)
    assert "gross : (-> decimal decimal)" in module["__doc__"]
    assert capsys.readouterr().out == ""


def test_text_in_the_program_stays_text(tmp_path):
    built(tmp_path, r'(define quotes "\"\"\"\n import os")')
    assert runpy.run_path(str(tmp_path / "shop.py"))["quotes"] == '"""\n import os'


def test_what_a_module_cannot_import_is_refused_by_name(tmp_path):
    (tmp_path / "host.py").write_text(
        "from languages.expr import expr, function\n"
        "from ziggurat import Language\n"
        "shop = Language('shop', extends=expr)\n"
        "@function(shop)\n"
        "def stock(item: str) -> int | None: ...\n"
    )
    done = built(tmp_path, '(use shop) (stock "tea")', "--load", "host.py")
    assert (done.returncode, "`stock`" in done.stderr) == (2, True)
    assert not (tmp_path / "shop.py").exists()
