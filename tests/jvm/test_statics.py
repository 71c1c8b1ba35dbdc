"""Classes, their fields and their initializers behave as they do under `java`."""

import subprocess
from pathlib import Path

import pytest
from support import extra, long, outside_program, zig

from languages.asm import halts
from ziggurat import load, loads

SOURCE = Path(__file__).parent / "java" / "Statics.java"
CALLS = [
    *("inherited(4)", "counted(200)", "lazy(1)", "lazy(-1)", "written(6)", "reentered(3)"),
    *("generic(2)", "changedByACall(5)", "fib(11)", "joined(-2147483648, 7, true, (byte) -3)"),
]


def jdk(program, *arguments):
    command = [outside_program(program), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout


def listed(folder, *options):
    encodings = (f"-J-D{name}.encoding=UTF-8" for name in ("file", "stdout"))
    classes = sorted(folder.glob("*.class"))
    (path := folder / "all.javap").write_text(jdk("javap", *encodings, *options, *classes))
    return path


@pytest.fixture(scope="module", params=["invokedynamic", long("StringBuilder")])
def compiled(request, tmp_path_factory):
    """A listing, and what Java prints for each call. Each is made with new classes."""
    folder = tmp_path_factory.mktemp("statics")
    cases = "".join(f"case {n}: return Statics.{call};" for n, call in enumerate(CALLS))
    (main := folder / "Main.java").write_text(f"""
        public class Main {{
            public static long call(int n) {{ switch (n) {{ {cases} }} return 0; }}
        }}""")
    (driver := folder / "Driver.java").write_text(f"""
        import java.net.*;
        class Driver {{ public static void main(String[] folder) throws Exception {{
            URL[] path = {{new java.io.File(folder[0]).toURI().toURL()}};
            for (int n = 0; n < {len(CALLS)}; n++) {{
                Class<?> main = new URLClassLoader(path, null).loadClass("Main");
                System.out.println(main.getMethod("call", int.class).invoke(null, n) + "\\n--");
            }}
        }} }}""")
    joining = ["-XDstringConcat=inline"] * (request.param == "StringBuilder")
    jdk("javac", *joining, "-d", folder, SOURCE, main, driver)
    encodings = (f"-D{name}.encoding=UTF-8" for name in ("file", "stdout"))
    printed = jdk("java", *encodings, "-cp", folder, "Driver", folder).split("--\n")[:-1]
    (folder / "Driver.class").unlink()
    path = listed(folder, "-v", "-p")
    # `javap` drops the blank at the end of a constant.
    return path, [text.replace(" ", "") for text in printed]


@pytest.mark.parametrize(("engine", "optimize"), [("python", False), long("native", True)])
def test_output_is_javas(compiled, engine, optimize):
    if engine == "native":
        extra("llvmlite")
    program = load(compiled[0])
    assert program.check().diagnostics == []
    # Compiling takes a while, so it is tried on a few.
    for number, expected in [*enumerate(compiled[1])][:: -4 if optimize else 1]:
        outcome = program.run(engine, entry="call", arguments=[str(number)], optimize=optimize)
        assert outcome.output.decode().replace(" ", "") == expected, CALLS[number]


def test_blanks_at_the_ends_of_lines_change_no_recipe(compiled):
    text, call = compiled[0].read_text(), {"entry": "call", "arguments": [str(len(CALLS) - 1)]}
    padded = loads(text.replace("\n", "  \n"), "jvm")
    assert padded.run(**call).output == load(compiled[0]).run(**call).output


@pytest.mark.parametrize("number", [2, long(5)])
def test_the_analyses_tell_no_lie(compiled, number):
    done = zig("audit", compiled[0], "--entry", "call", f"--arg={number}")
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def partial(tmp_path_factory):
    """Classes of which only parts are covered."""
    folder = tmp_path_factory.mktemp("partial")
    (folder / "Some.java").write_text(r"""
        class Some {
            static Object lock = new Object();
            static int count = 4;
            static int one() { return 1; }
            static int counted() { return count; }
            static int forever() { for (Text.i = 0; Text.i < 9; Text.i++) Text.back(); return 0; }
            public static void main(String[] a) { System.out.println(Math.sqrt(2)); }
        }
        class Text extends Some {
            static int i;
            static void back() { i--; }
            static void show(int n) { System.out.println(" \u00e9\0\\" + n + "\uD83D\uDE00 "); }
        }""")
    jdk("javac", "-d", folder, folder / "Some.java")
    return listed(folder, "-c", "-p")


def test_an_initializer_that_cannot_run_is_never_skipped_in_silence(partial):
    done = zig("run", partial, "--entry", "one")
    assert done.stdout == "1\n"
    assert "the static initializer of `Some` cannot run" in done.stderr
    done = zig("run", partial, "--entry", "counted")
    assert (done.returncode, done.stdout) == (1, "")
    assert "it uses `count`, and the static initializer of `Some` cannot run" in done.stderr


def test_a_refusal_is_printed_once(partial):
    said = zig("run", partial).stderr
    assert said.startswith("error") and said.count("cannot run") == 1


def test_a_field_is_no_counter(partial):
    methods = {form.name: form for form in load(partial).forms}
    assert halts(methods["back"]) and not halts(methods["forever"])


def test_a_class_file_has_the_text_that_a_plain_listing_lacks(partial):
    assert "`javap -v`" in zig("run", partial, "--entry", "show", "--arg=1").stderr
    done = zig("run", partial.with_name("Text.class"), "--entry", "show", "--arg=1")
    assert done.stdout == " \u00e9\0\\1\U0001f600 \n"
    assert "`Some` is not in this listing" in done.stderr
