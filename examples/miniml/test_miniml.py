"""What OCaml cannot judge: our messages, the tools, and the size of the example."""

from pathlib import Path

import pytest
from support import zig

from ziggurat import RunError, Workbench

HERE = Path(__file__).parent
WORKBENCH = Workbench([HERE / "miniml.py"])
TYPES = "type shape = Dot | Box of int * int\ntype point = { x : int; mutable y : int }\n"


def load(text):
    return WORKBENCH.loads(text, "miniml")


def expected(found, wanted):
    return f"this expression has type `{found}`, but an expression was expected of type `{wanted}`"


@pytest.mark.parametrize(
    ("text", "at", "message"),
    [
        ('1 + "two"', '"two"', expected("string", "int")),
        ("if true then 1 else 2.", "2.", expected("float", "int")),
        ("if true then 'c'", "'c'", expected("char", "unit")),
        ("for i = 1 to 2.5 do () done", "2.5", expected("float", "int")),
        ("true && 3", "3", expected("int", "bool")),
        ('"a".(0)', '"a"', expected("string", "'a array")),
        ('[ 1; "a"; 3 ]', '"a"', expected("string", "int")),
        ("{ x = 1; y = 1.5 }", "1.5", expected("float", "int")),
        ("fun f -> f f", "f", expected("'a", "'a -> 'b")),
        ("0 if true then ()", "if true then ()", "a top-level expression must follow `;;`"),
        ("succ 1 2", "succ 1",
         "this expression has type `int`; it is not a function, so it cannot be applied"),
        ("function Dot -> 0 | 3 -> 1", "3",
         "this pattern matches values of type `int`, but one was expected of type `shape`"),
        ("Box 1", "Box 1", "the constructor `Box` expects 2 argument(s), but is applied here to 1"),
        ("Bxo (1, 2)", "Bxo", "unknown constructor `Bxo`; did you mean `Box`?"),
        ("fun p -> p.x <- 1", "p.x <- 1", "the field `x` is not mutable"),
        ("{ x = 1 }", "{ x = 1 }", "the record field `y` is undefined"),
        ("{ x = 1; y = 2; zzz = 3 }", "zzz", "the field `zzz` does not belong to the type `point`"),
        ("List.lenght", "lenght",
         "the module `List` has no variable `lenght`; did you mean `length`?"),
        ("for_each", "for_each", "unknown variable `for_each`"),
        ("0 let (a, a) = (1, 2)", "a", "the variable `a` is bound twice"),
        ("0 type shape = Other", "shape", "`shape` is defined twice"),
        ("0 let rec n = n + 1", "n", "`n` is used in a recursive definition that is no function"),
        ('0 external e : int = "1"', 'external e : int = "1"',
         "only the standard library may use `external`"),
        ("function Dot -> 0", "function Dot -> 0",
         "no clause matches a value such as `Box (_, _)`"),
        ("function [] | _ :: _ :: _ -> 0", "function [] | _ :: _ :: _ -> 0",
         "no clause matches a value such as `[_]`"),
    ],
)  # fmt: skip
def test_a_mistake_is_reported_once_in_ocamls_terms(text, at, message):
    found = load(f"{TYPES}let it = {text}").check().diagnostics
    assert [(each.span.text, each.message) for each in found] == [(at, message)]


def test_the_rest_of_a_file_is_typed_after_a_syntax_error():
    errors = load("let a = (1 + 2\nlet b = [1; 2\nlet c = a ^ 3").check().errors
    assert [each.code for each in errors[:2]] == ["bad-syntax"] * 2
    assert errors[-1].span.text == "3"


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("List.hd []", 'Failure "hd"'),
        ("[| 1 |].(1)", 'Invalid_argument "index out of bounds"'),
        ("1 / 0", "Division_by_zero"),
        ("raise (E ([ Some { x = 1; y = 2 }; None ], [||]))",
         "E ([Some {x = 1; y = 2}; None], [||])"),
    ],
)  # fmt: skip
def test_an_uncaught_exception_is_reported_in_the_users_file(text, shown):
    with pytest.raises(RunError) as raised:
        load(f"{TYPES}exception E of point option list * int array\nlet _ = {text}").run()
    found = raised.value.diagnostic
    assert (found.span.text, found.message) == (text, f"uncaught exception `{shown}`")


def test_the_departures_from_ocaml():
    text = """let () = print_int (max_int + 1)
              let _ = (print_string " left", print_string " right")
              type name = string
              let anyone : name = "" and nothing = List.rev []"""
    assert load(text).run().output == b"4611686018427387904 left right"
    assert load(text).analyze("type") == "val anyone : string\nval nothing : '_weak1 list"


def test_a_comment_skips_its_strings():
    assert load("""(* "*)" '"' don't *) let a = 1 (* "(*" *)""").analyze("type") == "val a : int"


def test_a_stack_overflow_can_be_handled():
    text = """let rec deep n = 1 + deep n
              let () = print_int (try deep 0 with Not_found -> 1 | Stack_overflow -> 2)"""
    assert load(text).run().output == b"2"


def test_a_program_reads_its_input_and_exits():
    text = """let rec total n =
                match read_int () with m -> total (n + m) | exception End_of_file -> n
              let () = try exit (total 0) with _ -> print_string "caught" """
    outcome = load(text).run(input=b"1\n2\n" + b"0\n" * 5000 + b"4")
    assert (outcome.status, outcome.output) == (7, b"")


def test_the_repl_keeps_values_while_more_of_the_library_is_used():
    entries = "let r = ref [ 1 ]\nr := 2 :: !r\nList.rev !r\ntype t = A\ntype t = B\nB\n"
    done = zig("repl", "--lang", "miniml", input=entries, cwd=HERE)
    assert done.stderr == ""
    assert "[1; 2]" in done.stdout and "int list" in done.stdout


@pytest.mark.parametrize(
    ("text", "is_proved"),
    [
        ("let rec size = function [] -> 0 | _ :: rest -> 1 + size rest", True),
        ("let doubled = List.map (fun n -> 2 * n) [ 1; 2 ]", True),
        ("let () = while true do () done", False),
        ("let () = Seq.iter ignore (Seq.unfold (fun n -> Some (n, n)) 0)", False),
        ("let f = ref succ let _ = f := (fun n -> !f n); !f 0", False),
    ],
)
def test_it_inherits_the_proof_of_termination(text, is_proved):
    assert load(text).analyze("halts") is is_proved


def test_it_is_short():
    sources = [path for path in HERE.glob("*.py") if not path.name.startswith("test_")]
    assert sum(len(path.read_text().splitlines()) for path in sources) <= 550
