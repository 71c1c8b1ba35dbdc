import subprocess
import sys

import pytest
from support import zig, zig_process

from languages.asm import WORD, Stmt, asm, halts, type_rule
from ziggurat import Language, SourceError, Workbench, generic, loads

HEADER = """\
from languages.asm import *
from ziggurat import Language
mine = Language("mine", extends=asm)
@mine.form("oops")
class Oops(Stmt):
    body: Stmt
    def rewrite(self) -> Stmt:
        return {}
"""


def printing(name, keyword, number):
    language = Language(name, extends=asm)

    @language.form(keyword)
    class Say(Stmt):
        def rewrite(self) -> Stmt:
            return self.template("(print n)", n=number)

    return language


def workbench_of(*languages):
    workbench = Workbench()
    for language in languages:
        workbench.add(language)
    return workbench


def test_separate_extensions_work_together_until_keywords_clash():
    workbench = workbench_of(
        printing("a", "one", 1), printing("b", "two", 2), printing("c", "one", 3)
    )
    assert workbench.loads("(use a b) (one) (two)").run().output == b"1\n2\n"
    (error,) = workbench.loads("(use a) (use c) (one)").check().errors
    assert error.message == "`one` is defined by both `a` and `c`"


def test_a_form_of_an_unused_language_says_where_it_is():
    (error,) = workbench_of(printing("a", "one", 1)).loads("(one)").check().errors
    assert "(use a)" in error.help


def test_templates_may_use_forms_that_programs_cannot():
    language = Language("outer", extends=asm, uses=printing("inner", "one", 1))
    language.macro("two", "(syntax-rules () ((_) (seq (one) (one))))")
    assert loads("(two)", language).run().output == b"1\n1\n"
    assert [error.code for error in loads("(one)", language).check().errors] == ["unknown-form"]


def test_an_analysis_can_be_overridden_on_a_syntax_rules_macro():
    language = Language("loops", extends=asm)
    rule = "((_ (n asm-const) (s asm-stm)) (seq (mv i n) (while i s (sub j i 1) (and i i j))))"
    bits = language.macro("bits", f"(syntax-rules () {rule})")
    assert not loads("(bits 2 (bits -3 (nop)))", language).analyze("halts")
    halts.override(bits)(lambda use: use.n.value == 0 or halts(use.s))
    assert loads("(bits 2 (bits -3 (nop)))", language).analyze("halts")
    assert not loads("(bits 2 (bits -3 (while 1)))", language).analyze("halts")
    assert loads("(bits 0 (while 1))", language).analyze("halts")


def test_a_new_analysis_works_on_old_forms():
    language = Language("sizes", extends=asm)

    @language.analysis("size", Stmt, on_check=True)
    @generic
    def size(node): ...

    size.default(lambda node: isinstance(node, Stmt) + sum(map(size, node.children())))
    assert loads("(inc a)", language).check().analyses["size"] == 1


@pytest.mark.parametrize(
    ("template", "culprit"),
    [
        ("(sqe body)", "sqe"),
        ("(seq body ...)", "..."),
        ("(seq (mv 1 a))", "1"),
        ("(seq (mv a))", "(mv a)"),
        ("(seq", "("),
        ("(mv a bodyy)", "bodyy"),
    ],
)
def test_a_wrong_template_is_found_on_loading_and_placed_in_the_python_file(
    tmp_path, template, culprit
):
    (tmp_path / "mine.py").write_text(HEADER.format(f'self.template("{template}")'))
    with pytest.raises(SourceError) as caught:
        Workbench([tmp_path / "mine.py"])
    span = caught.value.diagnostic.span
    assert (span.source.path, span.line, span.text) == (str(tmp_path / "mine.py"), 8, culprit)


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("1 // 0", 'mine.py", line 8'),
        ("'text'", "but returned str"),
        ("self.delegate", "its own result"),
    ],
)
def test_a_fault_in_a_rewrite_shows_the_use(tmp_path, expression, words):
    (tmp_path / "mine.py").write_text(HEADER.format(expression))
    done = zig("check", "--load", "mine.py", "-", input="(use mine)\n(oops (nop))", cwd=tmp_path)
    assert done.returncode == 1
    assert words in done.stdout
    assert "<stdin>:2:1" in done.stdout
    assert "ziggurat/" not in done.stdout


def test_a_broken_installed_language_does_not_stop_the_others(tmp_path):
    (tmp_path / "bad-1.dist-info").mkdir()
    (tmp_path / "bad-1.dist-info/METADATA").write_text("Name: bad\nVersion: 1\n")
    (tmp_path / "bad-1.dist-info/entry_points.txt").write_text(
        "[ziggurat.languages]\nbad = absent:x\n"
    )
    done = zig_process("languages", cwd=tmp_path, env={"PYTHONPATH": str(tmp_path)})
    assert "zasm" in done.stdout
    assert "`bad` is broken" in done.stderr


def test_new_writes_a_package_whose_tests_pass_and_never_overwrites(tmp_path):
    assert zig("new", "my-loops", cwd=tmp_path).returncode == 0
    package = tmp_path / "my-loops"
    assert zig("run", "examples/hello.my-loops", cwd=package).stdout == "1\n2\n3\n"
    tests = subprocess.run(
        [sys.executable, "-m", "pytest"], cwd=package, capture_output=True, text=True
    )
    assert "3 passed" in tests.stdout
    (package / "my_loops.py").write_text("mine")
    (package / "README.md").unlink()
    assert zig("new", "my-loops", cwd=tmp_path).returncode == 2
    assert (package / "my_loops.py").read_text() == "mine"
    assert not (package / "README.md").exists()


def test_a_module_may_import_its_neighbour_in_either_order(tmp_path):
    (tmp_path / "lower.py").write_text(HEADER.format("self.body"))
    (tmp_path / "upper.py").write_text(
        "from lower import Language, mine\nupper = Language('upper', extends=mine)"
    )
    for first, second in [("lower.py", "upper.py"), ("upper.py", "lower.py")]:
        text = "(use upper mine) (oops (print 1))"
        done = zig("run", "--load", first, "--load", second, "-", input=text, cwd=tmp_path)
        assert done.stdout == "1\n"


@pytest.mark.parametrize(
    ("addition", "words"),
    [
        ("@halts.override(Oops)\ndef _(oops): return 'unknown'", "must be a bool"),
        ("@flow.override(Oops)\ndef _(oops, scope): pass", "must be a Callable"),
        ("@flow.override(Oops)\ndef _(o, scope): scope.bind({'*next': o})", "needs NEXT"),
        ("@flow.override(Oops)\ndef _(o, scope): scope.jumps(o, [o.body])", "must be a node"),
        ("@type_rule(Oops)\ndef _(oops, t): pass", "must return or yield goals"),
        ("@type_rule(Oops)\ndef _(oops, t): yield t.reads(Const(1), Word)", "is not a type"),
        ("@mine.check('c')\ndef _(root): yield 'wrong'", "must give an `error"),
        ("@type_rule\ndef _(oops, t): pass", "in parentheses"),
        ("@mine.check\ndef _(root): pass", "in parentheses"),
        ("@mine.form('f')\nclass F(Stmt): x: dict", "`F.x` is declared as"),
        (
            "Oops.rewrite = lambda self: None; Oops.rewrite.__annotations__['return'] = Stmt",
            "returned NoneType",
        ),
    ],
)
def test_a_newcomers_mistakes_are_named(tmp_path, addition, words):
    (tmp_path / "mine.py").write_text(HEADER.format("self.body") + addition)
    done = zig("check", "--load", "mine.py", "-", input="(use mine) (oops (nop))", cwd=tmp_path)
    assert done.returncode != 0
    assert words in done.stdout + done.stderr
    assert "mine.py" in done.stdout + done.stderr


def test_a_type_rule_with_no_exit_falls_through():
    language = Language("peeks", extends=asm)
    peek = language.macro("peek", "(syntax-rules () ((_ (e asm-exp)) (nop)))")
    type_rule(peek)(lambda use, t: t.reads(use.e, WORD))
    assert len(loads("(kons p 1 2) (peek 1) (print p)", language).check().errors) == 1


def test_each_workbench_has_its_own_copy_of_a_language_that_spans_files(tmp_path):
    base = "import ziggurat\nspread = ziggurat.Language('spread')\nspread.additions = []"
    (tmp_path / "spread_base.py").write_text(base)
    (tmp_path / "top.py").write_text("from spread_base import spread\nspread.additions.append(1)")
    for _ in range(2):
        assert Workbench([tmp_path / "top.py"]).language("spread").additions == [1]
