"""The REPL's commands, and its reading of plain lines."""

from __future__ import annotations

import inspect
import sys
import textwrap
from collections.abc import Callable, Iterable, Mapping
from itertools import accumulate
from pathlib import Path

from ziggurat import (
    AlreadyReportedError,
    CheckError,
    Diagnostic,
    IncompleteError,
    Program,
    Source,
    SourceError,
    Stepper,
    Syntax,
    UsageError,
    did_you_mean,
    reads_brackets,
    render,
    services,
    tokenize,
)
from ziggurat.source.render import printable
from ziggurat.tools.repl.session import Session, asked
from ziggurat.tools.repl.stepping import Stepping


class Shell:
    """Carries out entries. The docstring of each `do_` method is its usage and its help."""

    def __init__(self, session: Session, colour: bool = False) -> None:
        self.session = session
        self.finished = False
        self._colour = colour
        self._stepping: Stepping | None = None
        self._hides_library = False

    def commands(self) -> dict[str, tuple[str, str]]:
        """The operands and the purpose of each command, the language's own first."""
        found = {
            name: ("[FORM]", _summary(analysis.function))
            for name, analysis in self.session.program.language.analyses.items()
        }
        for name, command in self.session.state.commands.items():
            found[name] = "", _summary(command)
        for name, method in vars(Shell).items():
            if name.startswith("do_"):
                operands, _, purpose = method.__doc__.partition(": ")
                found[name[3:]] = operands, purpose
        return found

    def is_complete(self, text: str) -> bool:
        """Whether an entry can be tried, rather than needing more lines."""
        if text.lstrip().startswith(":"):
            name, operand = _split(text)
            if "FORM" not in self.commands().get(name, [""])[0] or not operand.startswith("("):
                return True
            text = operand
        try:
            self.session.program.language.reader(Source(text), self.session.workbench.limits)
        except Exception as error:
            return not (isinstance(error, IncompleteError) or self._is_still_open(text))
        return True

    def _is_still_open(self, text: str) -> bool:
        """An entry with a mistake is read to its end, so that its later lines are not run alone."""
        reader = self.session.program.language.reader
        if reads_brackets(reader):
            depths = accumulate(
                (t.kind == "open") - (t.kind == "close") for t in tokenize(text, reader)
            )
            *before, last = 0, *depths
            return last > 0 and min(before) >= 0
        return hasattr(reader, "is_open") and bool(reader.is_open(Source(text)))

    def read_lines(self, lines: Iterable[bytes]) -> None:
        pending = ""
        for line in lines:
            pending += line.decode("utf-8-sig", "replace")
            if self.is_complete(pending):
                self.execute(pending)
                pending = ""
            if self.finished:
                return
        self.execute(pending)

    def execute(self, text: str) -> None:
        """Carry out one entry. Whatever goes wrong is reported, and changes nothing."""
        try:
            if text.lstrip().startswith(":"):
                self._command(*_split(text))
            elif text.strip():
                self._enter(self.session.source(text))
        except CheckError as error:
            self._report(error.diagnostics)
        except SourceError as error:
            self._report([error.diagnostic])
        except BrokenPipeError:
            raise
        except OSError as error:
            print(printable(f"error: {error.filename}: {error.strerror}"))
        except (UsageError, AlreadyReportedError, MemoryError, RecursionError) as error:
            message = f"error: {str(error) or 'there is no answer for this'}"
            print(*map(printable, message.split("\n")), sep="\n")
        except KeyboardInterrupt:
            print("interrupted")
        sys.stdout.flush()

    def _command(self, name: str, operand: str) -> None:
        method: Callable[[str], None] | None = getattr(self, f"do_{name}", None)
        state = self.session.state
        if method is not None:
            method(operand)
        elif command := state.commands.get(name):
            if text := asked(f"`:{name}`", state.program, lambda: command(state, operand)):
                print(text)
        elif name == "type" and (held := self.variables().get(operand)) and held.type:
            print(held.type)
        elif name in self.commands():
            self._analyze(name, operand)
        else:
            raise UsageError(f"unknown command `:{name}`{did_you_mean(name, self.commands())}")

    def _enter(self, source: Source) -> None:
        sys.stdout.flush()
        self._report(self.session.enter(source, sys.stdout.buffer))

    def _report(self, diagnostics: Iterable[Diagnostic]) -> None:
        for diagnostic in diagnostics:
            print(render(diagnostic, self._colour))

    def _analyze(self, name: str, operand: str) -> None:
        program, forms = self.session.subject(operand)
        analysis = program.analysis(name)
        if name == "type":  # inference goes on after an error, but what it finds is then no type
            is_excused = program.language.offered(services.REPL_ONLY_UNSET) or (lambda _: False)
            if errors := [each for each in program.check().errors if not is_excused(each)]:
                raise CheckError(errors)
        applicable = [form for form in forms if isinstance(form, analysis.category)]
        for node in applicable or [program.root]:
            print(analysis.show(program.analyze(name, node)))

    def variables(self) -> Mapping[str, services.Shown]:
        state = self.session.state
        return asked("listing the variables", state.program, lambda: state.variables)

    def do_expand(self, operand: str) -> None:
        """[FORM]: Show the whole expansion."""
        print(Stepper(_as_one(*self.session.subject(operand))).listing().text)

    def do_step(self, operand: str) -> None:
        """[FORM | N | back | hide | show]: Expand step by step; `hide` skips library macros."""
        if operand in ("hide", "show"):
            self._hides_library = operand == "hide"
            if self._stepping is not None:
                self._stepping.restart(self._hides_library)
            print(f"library macros are {'left as they are' if self._hides_library else 'expanded'}")
            return
        steps = {"": 1, "next": 1, "back": -1}.get(operand)
        if operand.removeprefix("-").isdecimal():
            steps = int(operand[:12])
        if steps is None or self._stepping is None:
            program, forms = self.session.subject(operand if steps is None else "")
            node = _as_one(program, forms)
            self._stepping = Stepping(program, node, self._hides_library, self._colour)
        print(self._stepping.move(1 if steps is None else steps))

    def do_back(self, operand: str) -> None:
        """: Undo one step of the stepper."""
        self.do_step("back")

    def do_doc(self, operand: str) -> None:
        """[NAME]: Describe a form or a built-in name, or list the forms."""
        forms = self.forms()
        if not operand:
            print(*sorted({keyword for keyword, _ in forms}))
            return
        named = [form for keyword, form in forms if keyword == operand]
        meanings = self.session.program.language.vocabulary.meanings.items()
        docs = {name: doc for (_, name), meant in meanings if (doc := getattr(meant, "doc", ""))}
        if not named and operand not in docs:
            suggestion = did_you_mean(operand, [*dict(forms), *map(str, docs)])
            raise UsageError(f"unknown form `{operand}`{suggestion}")
        if not named:
            print(f"{operand}\n{textwrap.indent(inspect.cleandoc(docs[operand]), '  ')}")
        written = self.session.program.language.signature
        for signature, doc in dict.fromkeys((written(form), form.__doc__) for form in named):
            print(f"{signature}\n{textwrap.indent(inspect.cleandoc(doc or ''), '  ')}".rstrip())

    def forms(self) -> list[tuple[str, type[Syntax]]]:
        """Each keyword that an entry may use, with its form."""
        program = self.session.program
        spaces = dict.fromkeys(form.namespace for form in program.language.forms)
        meanings = [entry for space in spaces for entry in program.env.visible(space).items()]
        return [(keyword, form) for keyword, form in meanings if isinstance(form, type)]

    def do_load(self, operand: str) -> None:
        """FILE: Enter a source file, or add the languages of a Python file."""
        if not operand:
            raise UsageError("`:load` needs the name of a file")
        path = Path(operand.strip('"')).expanduser()
        if path.suffix == ".py":
            print("loaded", ", ".join(each.name for each in self.session.load_module(path)))
        else:
            source, warnings = self.session.read_file(path)
            self._report(warnings)
            self._enter(source)

    def do_reload(self, operand: str) -> None:
        """: Read every loaded file again, Python too, and repeat the entries so far."""
        self.session, self._stepping = self.session.reloaded(), None
        print("reloaded")

    def do_reset(self, operand: str) -> None:
        """: Forget every entry."""
        self.session.reset()
        self._stepping = None

    def do_help(self, operand: str) -> None:
        """: List the commands."""
        for name, (operands, purpose) in self.commands().items():
            usage = f":{name} {operands}"
            print(f"{usage:<20}" if len(usage) < 20 else f"{usage}\n{'':20}", purpose, sep="")
        print("With no FORM, a command is about the last entry.")

    def do_quit(self, operand: str) -> None:
        """: Leave, as Ctrl-D does."""
        self.finished = True


def _summary(function: object) -> str:
    return (inspect.getdoc(function) or "").split("\n")[0]


def _split(command: str) -> tuple[str, str]:
    name, *operand = command.strip()[1:].split(maxsplit=1) or [""]
    return name, "".join(operand)


def _as_one(program: Program, forms: list[Syntax]) -> Syntax:
    """A file that cannot be expanded form by form has to be expanded whole."""
    by_form = program.root.splices or program.language.offered(services.REPL_EXPANDS_FORMS)
    if not by_form and all(form.delegate is None for form in forms):
        return program.root
    return forms[0] if len(forms) == 1 else program.assemble(forms)
