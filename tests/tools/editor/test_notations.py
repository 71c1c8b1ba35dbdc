"""What the server answers about languages with a notation: the domain model, QL and miniml."""

import json
import random

import pytest
import pytest_asyncio
from pygls.exceptions import JsonRpcException
from support import ROOT

from ziggurat.tools.editing.colours import KINDS
from ziggurat.tools.lsp.completion import excerpts
from ziggurat.tools.lsp.jobs import CHECK, COMPLETION, Buffer, Job, Setup
from ziggurat.tools.lsp.session import Session

in_one_loop = pytest.mark.asyncio(loop_scope="module")

MODULES = [str(ROOT / "examples" / name / f"{name}.py") for name in ("domainmodel", "ql", "miniml")]
GEO = """\
datatype Text
package geo {
  // A place on the map.
  entity Point { label: Text }
  package solid { datatype Volume }
}
"""
FORM = """\
form House {
  sold: "Was the big house sold?" boolean
  rooms: "Rooms" integer
  owner: "Owner" string
  if (sold) {
    price: "Price" money
  }
"""
SHEET = """\
stylesheet Plain for "house.ql"
page One {
  section "Sale" { question sold  question price }
  question rooms  question owner
}
"""
ML = """\
type colour = Red | Green
type shape = Dot | Circle of float
let name = "a"
let count = 3
let add a b = a + b
"""
CLOSED = {
    "geo.dmodel": GEO,
    "deep/route.dmodel": "entity Route extends geo.Point { many stops: geo . Point }",
    "deep/near.dmodel": "package geo { entity Near { to: Point } }",
    "other.dmodel": "package other { entity Point { next: Point } }",
    "house.ql": FORM + "}\n",
    "house.qls": SHEET,
    "lib.expr": "(export one) (define one 1) (define two 2)",
}


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def server(start_editor, tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    (folder / "deep").mkdir()
    for name, text in CLOSED.items():
        (folder / name).write_text(text)
    loads = (word for module in MODULES for word in ("--load", module))
    async with start_editor(folder, *loads, settings={"timeout": 100}) as started:
        yield started


@pytest_asyncio.fixture(loop_scope="module")
async def editor(server):
    yield server
    for name in list(server.texts):
        server.close(name)
        await server.diagnostics(name)


async def asked(editor, method, name, marked, **params):
    """The answer at the cursor of a whole text."""
    await editor.write(name, marked.replace("¦", ""))
    *above, line = marked.partition("¦")[0].split("\n")
    at = {"line": len(above), "character": len(line)}
    return await editor.ask(method, name, position=at, range={"start": at, "end": at}, **params)


async def offered(editor, name, marked):
    items = await asked(editor, "completion", name, marked)
    return sorted(items, key=lambda item: item["sortText"])


def applied(editor, edit):
    """The new text of each file that a workspace edit changes."""
    texts = CLOSED | editor.texts
    edits = {name: edit["changes"].get(editor.uri(name)) for name in texts}
    assert sum(map(bool, edits.values())) == len(edit["changes"])
    return {name: editor.edited(texts[name], each) for name, each in edits.items() if each}


@in_one_loop
@pytest.mark.parametrize(
    ("name", "marked", "expected"),
    [
        ("a.dmodel", "ent¦", "datatype entity package"),
        ("a.dmodel", "entity A ¦", "extends"),
        ("a.dmodel", "entity ¦", ""),
        ("a.dmodel", "entity A { x: ¦", "A Route Text geo other"),
        ("a.dmodel", "entity A { x: geo.¦\n y: Text }", "Near Point solid"),
        ("a.dmodel", "package geo.solid { entity A extends solid.V¦", "A Volume"),
        ("a.dmodel", "entity A { x: nowhere.¦ }", ""),
        ("a.dmodel", "/* a ¦ */ datatype A", ""),
        ("a.ql", FORM + "  ¦\n}", "else if question"),
        ("a.ql", FORM + '  a: "A" ¦\n}', "boolean date integer money string"),
        ("a.ql", FORM + '  a: "Was the ¦', ""),
        ("a.ql", FORM + '  if (¦\n  late: "L" date }', "sold late owner price rooms false true"),
        ("a.ql", FORM + "  if (owner == ¦) {} }", "owner price rooms sold false true"),
        ("a.ql", FORM + '  a: "A" date (price - ¦ }', "price rooms a owner sold false true"),
        ("a.qls", SHEET + "page Two { question ¦", "owner price rooms sold"),
        ("a.ml", "type t = { ¦", "mutable"),
        ("a.expr", '(use (as "lib.expr" lib)) (+ lib.¦', "one"),
        ("a.expr", "(field (record (x 1) (y 2)) ¦)", "x y"),
    ],
)
async def test_completion_offers_just_what_may_stand(editor, name, marked, expected):
    assert [item["label"] for item in await offered(editor, name, marked)] == expected.split()


@in_one_loop
@pytest.mark.parametrize(
    ("marked", "first", "withheld"),
    [
        ("let z = name ^ ¦", {"name"}, {"a", "z", "then"}),
        ("let f q = let w = 1.0 in (w +. ¦\nlet later = 2.0", {"w"}, {"later"}),
        ("let f (s : shape) = match s with ¦", {"Circle", "Dot"}, {"s", "count"}),
        ("let z = List.ma¦", {"append"}, {"count", "let"}),
    ],
)
async def test_completion_puts_the_right_type_first(editor, marked, first, withheld):
    labels = [item["label"] for item in await offered(editor, "a.ml", ML + marked)]
    assert set(labels[: len(first)]) == first and withheld.isdisjoint(labels)


@in_one_loop
@pytest.mark.parametrize(
    ("marked", "some", "withheld"),
    [
        ("[le¦ for x in range(3)]", {"x", "len", "math"}, {"upper", "cons"}),
        ("'a'.¦", {"upper", "split"}, {"len", "keys"}),
        ("2 * math.¦", {"pi", "sqrt"}, {"upper"}),
    ],
)
async def test_completion_in_a_formula(editor, marked, some, withheld):
    labels = {item["label"] for item in await offered(editor, "a.formula", marked)}
    assert some <= labels and withheld.isdisjoint(labels)


@in_one_loop
async def test_completion_replaces_the_last_segment_and_shows_its_type(editor):
    items = await offered(editor, "a.ml", "let z = List.len¦")
    (item,) = (each for each in items if each["label"] == "length")
    assert editor.edited(editor.texts["a.ml"], [item["textEdit"]]) == "let z = List.length"
    assert item["detail"] == "'a list -> int"


@in_one_loop
@pytest.mark.parametrize(
    ("name", "marked", "label", "snippet"),
    [
        ("a.dmodel", "¦", "entity", "entity ${1:name} {\n\t$2\n}"),
        ("a.ql", "form F { ¦ }", "question", '${1:name}: "${2:label}" ${3:type}'),
        ("a.ql", "form F { ¦ }", "if", "if (${1:test}) {\n\t$2\n}"),
        ("a.ml", "let z = ¦", "match", "match ${1:value} with ${2:p} -> ${3:body}"),
    ],
)
async def test_a_form_comes_as_a_snippet(editor, name, marked, label, snippet):
    (item,) = (each for each in await offered(editor, name, marked) if each["label"] == label)
    assert (item["textEdit"]["newText"], item["insertTextFormat"]) == (snippet, 2)


@in_one_loop
@pytest.mark.parametrize(
    ("name", "marked", "home", "line"),
    [
        ("a.dmodel", "entity A { x: geo.Po¦int y: }", "geo.dmodel", 3),
        ("a.dmodel", "entity A { x: geo.so¦lid.Volume }", "geo.dmodel", 4),
        ("a.qls", SHEET.replace("price", "pri¦ce"), "house.ql", 5),
        ("a.qls", SHEET.replace("house", "hou¦se"), "house.ql", 0),
        ("a.ml", ML + "let y = (1 + )\nlet z = Cir¦cle 1.0", "a.ml", 1),
    ],
)
async def test_definitions_cross_files_and_survive_errors(editor, name, marked, home, line):
    found = await asked(editor, "definition", name, marked)
    assert (found["uri"], found["range"]["start"]["line"]) == (editor.uri(home), line)


@in_one_loop
async def test_renaming_an_entity_changes_its_qualified_uses_in_closed_files(editor):
    marked = GEO.replace("Point", "Po¦int")
    context = {"includeDeclaration": False}
    assert len(await asked(editor, "references", "geo.dmodel", marked, context=context)) == 3
    edit = await asked(editor, "rename", "geo.dmodel", marked, newName="Spot")
    changed = ("geo.dmodel", "deep/route.dmodel", "deep/near.dmodel")
    assert applied(editor, edit) == {n: CLOSED[n].replace("Point", "Spot") for n in changed}
    assert await editor.write("a.dmodel", "entity A extends geo.Point {}") == []


@in_one_loop
async def test_a_package_is_renamed_in_every_file_that_opens_it(editor):
    edit = await asked(editor, "rename", "a.dmodel", "entity A { x: g¦eo.Near }", newName="maps")
    texts = CLOSED | editor.texts
    assert applied(editor, edit) == {
        name: text.replace("geo", "maps") for name, text in texts.items() if "geo" in text
    }


@in_one_loop
@pytest.mark.parametrize(
    ("name", "marked"),
    [
        ("house.ql", CLOSED["house.ql"].replace("sold:", "so¦ld:")),
        ("house.qls", SHEET.replace("sold", "so¦ld")),
    ],
)
async def test_renaming_a_question_keeps_its_stylesheet_right(editor, name, marked):
    after = applied(editor, await asked(editor, "rename", name, marked, newName="gone"))
    assert after == {
        "house.ql": CLOSED["house.ql"].replace("sold:", "gone:").replace("(sold)", "(gone)"),
        "house.qls": SHEET.replace("sold", "gone"),
    }


@in_one_loop
async def test_rename_reaches_imports_and_exports(editor):
    text = '(use (as "lib.expr" lib) (only "lib.expr" one)) (+ lib.o¦ne one)'
    after = applied(editor, await asked(editor, "rename", "a.expr", text, newName="unit"))
    assert after == {n: (CLOSED | editor.texts)[n].replace("one", "unit") for n in after}
    assert after.keys() == {"a.expr", "lib.expr"}


@in_one_loop
@pytest.mark.parametrize(
    ("name", "marked", "new", "reason"),
    [
        ("a.dmodel", "package geo { datatype Ne¦w }", "Text", "in geo.dmodel refers to"),
        ("a.dmodel", "datatype Ne¦w", "Route", "also defined in another file"),
        ("a.dmodel", "datatype Ne¦w", "entity", "would cause an error"),
        ("a.ml", "let z = List.m¦ap", "apply", "belongs to the language"),
        ("a.ml", "let a = 1 let f ¦b = a + b", "a", "would change"),
    ],
)
async def test_rename_refuses_to_change_any_file_s_meaning(editor, name, marked, new, reason):
    with pytest.raises(JsonRpcException, match=reason):
        await asked(editor, "rename", name, marked, newName=new)


@in_one_loop
async def test_rename_in_miniml(editor):
    edit = await asked(editor, "rename", "a.ml", ML + "let f = function D¦ot -> Dot", newName="Pt")
    assert applied(editor, edit) == {"a.ml": editor.texts["a.ml"].replace("Dot", "Pt")}


@in_one_loop
async def test_other_files_are_checked_again_after_an_edit_or_a_change_on_disk(editor):
    async def messages(name):
        return [found["message"] for found in await editor.diagnostics(name)]

    assert len(await editor.write("a.dmodel", "entity A { x: Fresh }")) == 1
    await editor.write("b.dmodel", "datatype Fresh")
    assert await messages("a.dmodel") == []
    editor.close("b.dmodel")
    assert await messages("a.dmodel") == ["unknown type `Fresh`"]
    path = editor.folder / "deep/fresh.dmodel"
    for change, kind, errors in (
        (lambda: path.write_text("datatype Fresh"), 1, 0),
        (path.unlink, 3, 1),
    ):
        change()
        event = {"uri": path.as_uri(), "type": kind}
        editor.notify("workspace/didChangeWatchedFiles", changes=[event])
        assert len(await messages("a.dmodel")) == errors
    assert await editor.write("house.qls", SHEET) == []
    await editor.write("house.ql", CLOSED["house.ql"].replace("owner", "owners"))
    assert "unknown question `owner`; did you mean `owners`?" in await messages("house.qls")


@in_one_loop
async def test_workspace_symbols(editor):
    async def found(query):
        symbols = await editor.request("workspace/symbol", {"query": query})
        return {(each.get("containerName"), each["name"]) for each in symbols}

    await editor.write("unsaved.ml", "module Paint = struct let paint x = let pinto = x in x end")
    assert await found("pnt") == {
        *(("geo", "Point"), ("other", "Point"), (None, "Paint"), ("Paint", "paint"))
    }
    assert await found("rooms") == {(None, "rooms")}


@in_one_loop
@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.dmodel", "package a.b { entity E { x Nope y: Nope } datatype D }", "a(b(E(x y) D))"),
        ("a.ql", FORM + '  late: "Late" \n}', "House(sold rooms owner price late)"),
        ("a.qls", SHEET, "Plain(One(Sale))"),
        (
            "a.ml",
            "type t = A | B\nlet x = (1 +\nmodule M = struct let f y = y end",
            "t(A B) x M(f(y))",
        ),
    ],
)
async def test_the_outline_nests_even_with_errors(editor, name, text, expected):
    def shown(symbols):
        nested = ((each["name"], shown(each["children"])) for each in symbols)
        return " ".join(f"{name}({inner})" if inner else name for name, inner in nested)

    assert shown(await asked(editor, "documentSymbol", name, text)) == expected


@in_one_loop
@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.dmodel", "// a\n// b\npackage a {\n entity A {\n  x:\n }\n}", [(0, 1), (2, 5), (3, 4)]),
        ("a.ql", FORM + "}", [(0, 6), (4, 5)]),
        ("a.ml", "let f x =\n  match x with\n  | 0 -> 1\n  | _ -> 2\nlet y = 1", [(0, 3), (1, 3)]),
        ("a.expr", "(define (f x)\n  x)\n(", [(0, 1)]),
    ],
)
async def test_folds(editor, name, text, expected):
    folds = await asked(editor, "foldingRange", name, text)
    assert [(each["startLine"], each["endLine"]) for each in folds] == expected


@in_one_loop
@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        (
            "a.dmodel",
            "entity A { x: geo.Point y: }",
            "keyword type variable variable type variable",
        ),
        (
            "a.ql",
            'form F { form: "a" money (1 +) }',
            "keyword variable variable string type number",
        ),
        (
            "a.ml",
            "let f (x : int) = x (* y *) +",
            "keyword variable variable type variable comment",
        ),
    ],
)
async def test_semantic_colours(editor, name, text, expected):
    data = (await asked(editor, "semanticTokens/full", name, text))["data"]
    assert [KINDS[kind] for kind in data[3::5]][: len(expected.split())] == expected.split()


@in_one_loop
@pytest.mark.parametrize(
    ("name", "marked", "label", "active"),
    [
        (
            "a.dmodel",
            "entity A extends ¦",
            "entity name [extends parent] { features ... }",
            "parent",
        ),
        ("a.ql", 'form F { a: "A" ¦', "name : label type [( value )]", "type"),
        (
            "a.ml",
            'let z = String.sub "ab" (1 + ¦',
            "String.sub : string -> int -> int -> string",
            "int",
        ),
        (
            "a.ml",
            "let z = List.map succ ¦",
            "List.map : ('a -> 'b) -> 'a list -> 'b list",
            "'a list",
        ),
        ("a.formula", "round(1.5, ¦", "round : (number, [ndigits])", "ndigits"),
        ("a.formula", "'a'.zfill(¦", "zfill : (width)", "width"),
        ("a.expr", "(upper ¦", "upper : (-> string string)", "string"),
        ("a.zasm", "(seq (mv a ¦", "(mv dest source)", "source"),
    ],
)
async def test_signature_help(editor, name, marked, label, active):
    found = await asked(editor, "signatureHelp", name, marked)
    (signature,) = found["signatures"]
    start, end = signature["parameters"][found["activeParameter"]]["label"]
    assert (signature["label"], signature["label"][start:end]) == (label, active)


@in_one_loop
@pytest.mark.parametrize(
    ("name", "marked", "shown"),
    [
        ("a.dmodel", "entity A { x: geo.Po¦int }", "line 4 of geo.dmodel\n\nA place on the map."),
        ("a.ql", FORM + '  a: "A" money (1 * ) b: "B" money (pri¦ce) }', "price : money"),
        ("a.qls", SHEET.replace("rooms", "roo¦ms"), "rooms : integer"),
        ("a.ml", ML + "let y = ]\nlet z = a¦dd", "add : int -> int -> int"),
    ],
)
async def test_hover(editor, name, marked, shown):
    assert shown in (await asked(editor, "hover", name, marked))["contents"]["value"]


async def hinted(editor, name, text):
    await editor.write(name, text)
    whole = {"start": {"line": 0, "character": 0}, "end": {"line": 99, "character": 0}}
    hints = await editor.ask("inlayHint", name, range=whole)
    places = ({"start": each["position"], "end": each["position"]} for each in hints)
    edits = [
        {"range": at, "newText": f"«{h['label']}»"} for at, h in zip(places, hints, strict=True)
    ]
    return editor.edited(text, edits)


@in_one_loop
async def test_inlay_hints_give_the_types_that_the_text_leaves_out(editor):
    assert await hinted(editor, "a.ml", "let f (x : int) y = y ^ string_of_int x\nlet (") == (
        "let f«: int -> string -> string» (x : int) y«: string» = y ^ string_of_int x\nlet ("
    )
    assert await hinted(editor, "a.ql", FORM + "}") == FORM + "}"
    assert await hinted(editor, "a.dmodel", "datatype A") == "datatype A"


@in_one_loop
async def test_a_text_that_does_not_read_is_answered_from_the_last_that_did(editor):
    await editor.write("a.expr", '(define n 1)\n(define s "a")\ns')
    text = '(define n 1) (+ n\n\n(define s "a")\ns'
    assert "s«: string»" in await hinted(editor, "a.expr", text)
    found = await asked(editor, "definition", "a.expr", text[:-1] + "¦s")
    assert found["range"]["start"] == {"line": 2, "character": 8}


@in_one_loop
@pytest.mark.parametrize(
    ("name", "marked", "expected"),
    [
        ("a.dmodel", "entity A { x: geo.Po¦nit }", "entity A { x: geo.Point }"),
        ("a.ql", FORM + "  if (¦slod) {} }", FORM + "  if (sold) {} }"),
        ("a.ml", "let n = List.¦lenght []", "let n = List.length []"),
        ("a.zasm", "(¦mvv a 1)", "(mv a 1)"),
        (
            "a.ml",
            ML + "let f s = ¦match s with\n  | Dot -> 1",
            ML + 'let f s = match s with\n  | Dot -> 1\n  | Circle _ -> failwith "to be written"',
        ),
        (
            "a.ml",
            ML + "let f = ¦function (Red) -> (1)",
            ML + 'let f = function (Red) -> (1) | (Green) -> (failwith "to be written")',
        ),
        (
            "a.expr",
            "(¦match (some 1) ((some x) x))",
            '(match (some 1) ((some x) x) (none (fail "to be written")))',
        ),
    ],
)
async def test_quick_fixes(editor, name, marked, expected):
    context = {"diagnostics": [], "only": ["quickfix"]}
    (action,) = await asked(editor, "codeAction", name, marked, context=context)
    assert applied(editor, action["edit"]) == {name: expected}
    assert await editor.write(name, expected) == []


@in_one_loop
async def test_each_filler_of_a_hole_is_a_fix(editor):
    text = '(define city "Oslo") (define n 1) (upper ¦?)'
    actions = await asked(editor, "codeAction", "a.expr", text, context={"diagnostics": []})
    texts = [applied(editor, action["edit"])["a.expr"] for action in actions]
    assert texts[0] == text.replace("¦?", "city") and len(texts) > 1
    for filled in texts:
        assert await editor.write("a.expr", filled) == []


class Worker:
    """The server's worker, in this process."""

    def __init__(self, folder):
        self._session, self._folder, self._version = Session(), folder, 0
        self._setup = Setup(tuple(MODULES), folders=(folder,), nested_symbols=True, snippets=True)

    def ask(self, method, name, text, offset=0, is_hasty=False):
        self._version += 1
        uri = (path := self._folder / name).as_uri()
        *above, line = text[:offset].split("\n")
        at = {"line": len(above), "character": len(line)}
        params = {"position": at, "range": {"start": at, "end": at}, "newName": "fresh"}
        buffer = Buffer(uri, path, "", text, self._version, self._version)
        job = Job(method, uri, params, self._setup, {uri: buffer}, is_hasty=is_hasty)
        self._session.update(job)
        return json.loads(json.dumps(self._session.answer(job).result))


@pytest.fixture(scope="module")
def worker(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drafts")
    (folder / "house.ql").write_text(CLOSED["house.ql"])
    return Worker(folder)


QUESTIONS = "".join(f'  q{n}: "Q{n}" {("money", "boolean")[n % 2]}\n' for n in range(12))
LETS = "".join(f"let v{n} = {(n, 'true')[n % 2]}\n" for n in range(12))
ENTITIES = "".join(f"  entity E{n} {{ x: E{n} }}\n" for n in range(12))


@pytest.mark.parametrize(
    ("name", "start", "typed", "end"),
    [
        ("a.ql", f"form F {{\n{QUESTIONS}", "  if (q0 > ", QUESTIONS.replace("q", "r") + "}"),
        ("a.ml", LETS, "let f x = let y = 1 in y + ", "\n" + LETS.replace("v", "w")),
        (
            "a.dmodel",
            f"package p {{\n{ENTITIES}",
            "entity A { x: p.",
            "\n" + ENTITIES.lower() + "}",
        ),
    ],
)
def test_an_excerpt_completes_as_the_whole_text_does(worker, monkeypatch, name, start, typed, end):
    worker.ask(CHECK, name, start + end)
    text, offset = f"{start}{typed}\n{end}", len(start + typed)
    whole = worker.ask(COMPLETION, name, text, offset, is_hasty=True)
    monkeypatch.setattr(excerpts, "_SHORT", 0)
    made, make = [], excerpts.Excerpt
    monkeypatch.setattr(excerpts, "Excerpt", lambda *parts: made.append(parts) or make(*parts))
    assert worker.ask(COMPLETION, name, text, offset, is_hasty=True) == whole
    assert len(whole) > 12 and len(made[0][0]) < len(text) / 2


def test_a_hasty_request_is_answered_from_the_last_check_where_the_text_is_the_same(worker):
    worker.ask(CHECK, "a.ml", "let a = 1\nlet b = a")
    text = "\nlet a = 1.0\nlet b = a"
    worker.ask(CHECK, "b.ml", text)
    early = worker.ask("textDocument/hover", "a.ml", text, len(text) - 1, is_hasty=True)
    assert "a : int" in early["contents"]["value"] and early["range"]["start"]["line"] == 2
    changed = worker.ask("textDocument/hover", "a.ml", text, text.index("a"), is_hasty=True)
    assert "a : float" in changed["contents"]["value"]


@pytest.mark.parametrize(
    ("name", "text"),
    [("a.dmodel", GEO), ("a.ql", CLOSED["house.ql"]), ("a.qls", SHEET), ("a.ml", ML)],
    ids=["domainmodel", "ql", "qls", "miniml"],
)
def test_damaged_programs_get_answers(worker, name, text):
    chance = random.Random(name)
    placed = ["hover", "definition", "references", "rename", "codeAction", "signatureHelp"]
    whole = ["completion", "documentSymbol", "semanticTokens/full", "foldingRange", "inlayHint"]
    for _ in range(10):
        start = chance.randrange(len(text))
        junk = chance.choice(["", "", *'(){}".:|= \n😀1'])
        damaged = text[:start] + junk + text[start + chance.choice([0, 1, 5, 30]) :]
        assert worker.ask(CHECK, name, damaged) is not None
        for method in placed + whole:
            offset = chance.choice([start, chance.randrange(len(damaged))])
            answer = worker.ask(f"textDocument/{method}", name, damaged, offset)
            assert answer is not None or method in placed
