"""What the server answers about `.zasm` files."""

from pathlib import Path
from urllib.parse import unquote, urlparse

import pytest
from pygls.exceptions import JsonRpcException

import ziggurat
from ziggurat.tools.editing.colours import KINDS

pytestmark = pytest.mark.asyncio(loop_scope="module")

SWAP = """\
;; Exchange two <registers>.
(define-asm-syntax swap
  (syntax-rules ()
    ((swap (a asm-register) (b asm-register))
     (seq (mv tmp a) (mv a b) (mv b tmp)))))
"""
PROGRAM = f"""{SWAP}\
(mv tmp 1) (mv other 2)
(swap tmp other)
(run-n 3 (print tmp))
(typedef ((count word)) (name n count 4))
(let ((*done (print 0))) (let ((*done (jmp *done))) (bez tmp *done)))
(fletrec (((go k) (fcall k)) ((stop) (print other))) (fcall go stop))
"""


def output(text):
    return ziggurat.loads(text).run(check=False).output


def file_text(uri):
    return Path(unquote(urlparse(uri).path)).read_text()


async def hovered(editor, marked, text=PROGRAM):
    await editor.write("a.zasm", text)
    return (await editor.ask("hover", "a.zasm", marked))["contents"]["value"]


async def test_diagnostics_follow_unsaved_text_and_carry_their_notes(editor):
    text = "(kons x 1 2)\n(kdr y x)\n(kdr z y)\n"
    (found,) = await editor.write("a.zasm", text)
    assert (found["code"], editor.text_at(text, found["range"])) == ("type-mismatch", "y")
    assert found["range"]["start"]["line"] == 2
    assert 0 in [n["location"]["range"]["start"]["line"] for n in found["relatedInformation"]]
    assert await editor.write("a.zasm", "(kons x 1 2)") == []
    assert not (editor.folder / "a.zasm").exists()


async def test_a_change_to_a_library_rechecks_its_users(editor):
    (editor.folder / "lib.zasm").write_text(SWAP)
    text = '(use "lib.zasm")\n(swap a b)'
    assert await editor.write("user.zasm", text) == []
    await editor.write("lib.zasm", SWAP.replace("swap", "trade"))
    assert [found["code"] for found in await editor.diagnostics("user.zasm")] == ["unknown-form"]
    await editor.write("lib.zasm", SWAP + "(")
    (found,) = await editor.diagnostics("user.zasm")
    assert editor.text_at(text, found["range"]) == '"lib.zasm"'
    assert found["relatedInformation"][0]["location"]["uri"] == editor.uri("lib.zasm")
    editor.close("lib.zasm")
    assert await editor.diagnostics("user.zasm") == []
    (editor.folder / "lib.zasm").unlink()
    deleted = {"uri": editor.uri("lib.zasm"), "type": 3}
    editor.notify("workspace/didChangeWatchedFiles", changes=[deleted])
    assert [found["code"] for found in await editor.diagnostics("user.zasm")] == ["bad-library"]
    editor.close("user.zasm")


async def test_hover_gives_the_declaration_each_analysis_and_one_step(editor):
    text = await hovered(editor, "(run|-n")
    assert "(run-n count body)" in text and "Run `body` a fixed number of times." in text
    assert "halts: `yes` (from an override on `run-n`)" in text
    assert "type" in text and "flow" in text and "(sub rounds rounds 1)" in text
    assert "tmp=" in await hovered(editor, "(print |tmp)", "(mv tmp 2) (print tmp)")


async def test_hover_shows_the_comment_above_a_macro_as_text(editor):
    text = await hovered(editor, "(sw|ap tmp")
    assert r"Exchange two \<registers\>." in text and "(mv tmp.1 tmp)" in text
    assert "halts: `yes` (from the expansion: `seq` at level 1)" in text
    assert "Of the `name` around it" not in await hovered(editor, "n c|ount 4")
    assert "Of the `typedef` around it" in await hovered(editor, "count w|ord")
    assert "label `*done`, bound on line 10" in await hovered(editor, "(jmp *d|one)")
    assert await editor.ask("hover", "a.zasm", "(mv tmp 1)| ") is None


@pytest.mark.parametrize(
    ("use", "definition"),
    [
        ("(jmp *do|ne)", "(let ((|*done (print"),
        ("(bez tmp *do|ne)", "(let ((|*done (jmp"),
        ("(fcall |k)", "(go |k)"),
        ("(fcall go st|op)", "((|stop)"),
        ("n c|ount 4", "((|count word"),
        ("(print ot|her)", "(mv |other 2)"),
        ("(sw|ap tmp", "syntax |swap"),
        ("(mv tmp |a)", "(|a asm-register)"),
    ],
)
async def test_definitions_in_the_file(editor, use, definition):
    await editor.write("a.zasm", PROGRAM)
    found = await editor.ask("definition", "a.zasm", use)
    assert found["range"]["start"] == editor.position("a.zasm", definition)


@pytest.mark.parametrize(("use", "name"), [("(run|-n", "RunN"), ("(a|dd", "add")])
async def test_definitions_in_python(editor, use, name):
    await editor.write("a.zasm", "(run-n 2 (add x x 1))")
    found = await editor.ask("definition", "a.zasm", use)
    assert found["uri"].endswith(".py")
    assert editor.text_at(file_text(found["uri"]), found["range"]) == name


async def test_references_leave_out_a_templates_own_name(editor):
    await editor.write("a.zasm", PROGRAM)
    context = {"includeDeclaration": True}
    found = await editor.ask("references", "a.zasm", "(mv t|mp 1)", context=context)
    assert [place["range"]["start"]["line"] for place in found] == [5, 6, 7, 9]
    context = {"includeDeclaration": False}
    assert len(await editor.ask("references", "a.zasm", "(fcall g|o", context=context)) == 1


@pytest.mark.parametrize(
    ("marked", "new", "count"),
    [
        ("(mv t|mp 1)", "first", 4),
        ("(mv t|mp a)", "spare", 2),
        ("(jmp *d|one)", "*outer", 2),
        ("(sw|ap tmp", "trade", 3),
        ("(mv |a b)", "lhs", 3),
        ("(fcall |k)", "then", 2),
    ],
)
async def test_rename_changes_one_name_and_no_behaviour(editor, marked, new, count):
    await editor.write("a.zasm", PROGRAM)
    text = await editor.renamed("a.zasm", marked, new)
    assert text.count(new) == count
    assert output(text) == output(PROGRAM)


async def test_rename_may_take_a_spelling_that_only_a_template_has(editor):
    await editor.write("a.zasm", SWAP + "(mv x 1) (swap x y)")
    assert await editor.renamed("a.zasm", "(mv |x", "tmp") == SWAP + "(mv tmp 1) (swap tmp y)"


async def test_rename_follows_a_captured_name_into_its_template(editor):
    text = "(define-asm-syntax bump (syntax-rules (n) ((bump) (inc n)))) (bump) (print n)"
    await editor.write("a.zasm", text)
    renamed = await editor.renamed("a.zasm", "(print |n", "m")
    assert renamed == text.replace("(n)", "(m)").replace(" n)", " m)")


@pytest.mark.parametrize(
    ("text", "marked", "new", "reason"),
    [
        (PROGRAM, "(mv t|mp 1)", "other", "would change what a name"),
        ("(let ((*a (nop))) (let ((*b (nop))) (jmp *a)))", "(jmp *|a", "*b", "would change"),
        (PROGRAM, "(jmp *d|one)", "done", "would cause an error"),
        (PROGRAM, "(mv t|mp 1)", "two words", "not one word"),
        ("(mv x 1) (add x)", "(mv |x", "y", "a.zasm:1, which has an error"),
        (SWAP, "(mv |a b)", "tmp", "would change"),
        (PROGRAM, "(run|-n", "times", "belongs to the language"),
        ("(jmp *next)", "*ne|xt", "*after", "belongs to the language"),
        ("(mv rv 1)", "r|v", "x", "reserved"),
    ],
)
async def test_rename_refuses_to_change_the_meaning(editor, text, marked, new, reason):
    await editor.write("a.zasm", text)
    with pytest.raises(JsonRpcException, match=reason):
        await editor.ask("rename", "a.zasm", marked, newName=new)


async def test_rename_of_a_library_macro_reaches_files_that_are_not_open(editor):
    unused = "(define-asm-syntax twice (syntax-rules () ((twice) (swap p q))))\n"
    files = {
        "swaps.zasm": SWAP + unused,
        "closed.zasm": '(use "swaps.zasm") (swap c d)',
        "open.zasm": '(use "swaps.zasm") (swap a b) (mv swap 1)',
        "stranger.zasm": SWAP + "(swap a b)",
    }
    for name, text in files.items():
        (editor.folder / name).write_text(text)
    await editor.write("open.zasm", files["open.zasm"])
    changes = (await editor.ask("rename", "open.zasm", "(sw|ap a", newName="trade"))["changes"]
    after = {name: editor.edited(t, changes.get(editor.uri(name), [])) for name, t in files.items()}
    assert after == {
        "swaps.zasm": files["swaps.zasm"].replace("swap", "trade"),
        "closed.zasm": '(use "swaps.zasm") (trade c d)',
        "open.zasm": '(use "swaps.zasm") (trade a b) (mv swap 1)',
        "stranger.zasm": files["stranger.zasm"],
    }
    library = await editor.ask("definition", "open.zasm", '"sw|aps')
    assert library["uri"] == editor.uri("swaps.zasm")


@pytest.mark.parametrize(
    ("marked", "offered", "withheld"),
    [
        ("(mv a 1) (|)", {"mv", "seq", "let-syntax"}, {"a", "x", "+", "*next"}),
        (SWAP + "(seq (sw|", {"swap"}, {"tmp"}),
        ("(mv a 1) (let ((*l (nop))) (mv |", {"a"}, {"*l", "mv"}),
        ("(mv a 1) (let ((*l (nop))) (jmp |", {"a", "*l", "*next"}, {"mv", "word"}),
        ("(let ((*gone (nop))) (nop))\n(letrec ((*l (jmp *|", {"*l"}, {"*gone"}),
        ("(seq (mv a 1)\n     (jmp |\n(mv later 2)", {"a", "later"}, {"seq"}),
        ("(typedef ((t word)) (name r |", {"t", "word"}, {"r", "mv"}),
        ("(typedef ((t (|", {"x", "+"}, {"mv"}),
        ("(mv a 1) (fletrec (((f k) (fcall |))) (nop))", {"f", "k"}, {"a", "*next"}),
        (SWAP + ') "oops\n(mv q 1) (swap q |', {"q"}, {"*next"}),
        ("(define-asm-syntax m (syntax-rules () ((m (a asm-|", {"asm-stm"}, set()),
        ("(define-asm-syntax m (syntax-rules () ((m) (|", {"seq"}, set()),
        ("(use |", {"funclets"}, {"mv"}),
        ("(mv a 1) ; (|", set(), {"mv", "a"}),
    ],
)
async def test_completion_is_by_category_and_needs_no_parse(editor, marked, offered, withheld):
    labels = await editor.complete("a.zasm", marked)
    assert offered <= labels and not withheld & labels


async def test_document_symbols_nest(editor):
    await editor.write("a.zasm", PROGRAM)
    found = {each["name"]: each for each in await editor.ask("documentSymbol", "a.zasm")}
    assert {"swap", "count", "*done", "go", "stop", "other"} <= found.keys()
    assert [child["name"] for child in found["go"]["children"]] == ["k"]
    assert editor.text_at(PROGRAM, found["go"]["range"]) == "((go k) (fcall k))"


async def coloured(editor, text):
    await editor.write("a.zasm", text)
    data = (await editor.ask("semanticTokens/full", "a.zasm"))["data"]
    line, column, found = 0, 0, []
    for down, across, size, kind, _ in zip(*[iter(data)] * 5, strict=True):
        line, column = line + down, across + (0 if down else column)
        ends = {"start": column, "end": column + size}
        place = {end: {"line": line, "character": at} for end, at in ends.items()}
        found.append(f"{editor.text_at(text, place)}:{KINDS[kind]}")
    return found


async def test_semantic_tokens_come_from_the_parse(editor):
    assert await coloured(editor, "#|😀\n😀|# (mv mv 1) (bnz x😀 *next)") == [
        *["#|😀:comment", "😀|#:comment", "mv:keyword", "mv:variable", "1:number"],
        *["bnz:macro", "x😀:variable", "*next:function"],
    ]
    assert await coloured(editor, "(mv x 1") == ["mv:keyword", "1:number"]


@pytest.mark.parametrize("marked", ["(sw|ap tmp", "(run|-n"])
async def test_the_expand_action_keeps_hygiene(editor, marked):
    text = PROGRAM.replace("(swap tmp other)", "(mv tmp.1 9) (swap tmp #;(old) other ; why\n)")
    text += "(print tmp.1) (print rounds)"
    await editor.write("a.zasm", text)
    expanded = await editor.expanded("a.zasm", marked)
    assert marked.replace("|", "") not in expanded
    assert "; why" in expanded and "#;(old)" in expanded
    assert output(expanded) == output(text)


async def test_an_expansion_that_text_cannot_say_becomes_a_comment(editor):
    macro = "(define-asm-syntax one (syntax-rules () ((one) (inc x))))\n"
    text = macro + "(let-syntax ((inc (syntax-rules () ((inc _) (nop)))))\n  (one))"
    await editor.write("a.zasm", text)
    expanded = await editor.expanded("a.zasm", "  (o|ne))")
    assert "  ; `one` expands to:\n  ; (inc x)\n  (one))" in expanded


async def test_formatting(editor):
    options = {"tabSize": 2, "insertSpaces": True}
    await editor.write("a.zasm", text := "(when  x ; 😀\r\n(print x) )")
    edits = await editor.ask("formatting", "a.zasm", options=options)
    assert editor.edited(text, edits) == "(when x ; 😀\r\n  (print x))\r\n"
    await editor.write("a.zasm", "(when x")
    assert await editor.ask("formatting", "a.zasm", options=options) is None


async def test_a_buffer_with_no_file_and_a_file_with_no_language(editor):
    (found,) = await editor.write("untitled:Untitled-1", "(mvv x 1)", "zasm")
    assert "did you mean `mv`" in found["message"]
    (found,) = await editor.write("notes.unheard", "hello")
    assert found["code"] == "unknown-language"
    assert await editor.ask("hover", "notes.unheard", "he|llo") is None


async def test_the_expand_action_leaves_a_quoted_symbol_as_it_is(editor):
    macro = "(define-syntax m (syntax-rules () ((_ a) (let ((t a)) (list 'tag 't t)))))\n"
    await editor.write("a.scm", macro + "(display (m 1))")
    expanded = await editor.expanded("a.scm", "(|m 1)")
    assert "(m 1)" not in expanded
    assert ziggurat.loads(expanded, "scheme").run().output == b"(tag t 1)"
