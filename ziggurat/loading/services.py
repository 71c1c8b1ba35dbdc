"""All that the workbench's tools look for in a language, each under a typed key.

    from ziggurat import services

    mine.provide(services.RESERVED, "rv", "the allocator uses it")
    mine.offer(services.REPL_REPLAY, True)

The tools that declare a type, as the audit does `Trial`, stand above this module: it says `Any`.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from ziggurat.answers.running import Outcome, Run
from ziggurat.loading.keys import Service, ServiceKind
from ziggurat.loading.language import ANALYSIS, CHECK, ENGINE, PRELUDE
from ziggurat.loading.program import Program
from ziggurat.source.diagnostics import Diagnostic
from ziggurat.syntax.leaves import Keyword, Reference
from ziggurat.syntax.names import Binding
from ziggurat.syntax.nodes import Syntax

__all__ = [
    "ANALYSIS", "AUDIT", "BUILD", "CHECK", "DOMAIN", "EDITOR_TYPES", "ENGINE", "EXPLANATION",
    "NAMES", "PRELUDE", "PRIMITIVE", "PROGRAMS", "REPL_COMMAND", "REPL_ECHO", "REPL_EXPANDS_FORMS",
    "REPL_GOES_ON", "REPL_HIDDEN_WARNINGS", "REPL_ONLY_UNSET", "REPL_REGISTER_TYPES", "REPL_REPLAY",
    "REPL_RESULT", "REPL_VARIABLES", "REQUEST", "RESERVED", "RUN_WARNINGS", "SAMPLES", "WATCHER",
    "CallShape", "EditorTypes", "ReplState", "Shown",
]  # fmt: skip

# Commands

BUILD = ServiceKind[Callable[[Program, Run], bytes]]("build")
"""Makes the file that `zig build --emit NAME` writes."""

DOMAIN = ServiceKind[type[Any]]("domain")
"""The class of abstract values for `zig analyze --domain NAME`."""

EXPLANATION = ServiceKind[Mapping[str, Any]]("explanation")
"""The "text", "file" and "example" that `zig explain` shows for a diagnostic's code."""

PRIMITIVE = ServiceKind[Callable[..., Any]]("primitive")
"""A predicate that queries may call by its name."""

RUN_WARNINGS = Service[Callable[[Program, Run], Sequence[Diagnostic]]]("run", "warnings")
"""The warnings to show before a run, in place of all of them. It may raise to refuse the run."""

# Editors

NAMES = ServiceKind[Callable[[], Iterable[str]]]("names")
"""Under the noun of a kind of reference, names that no binder shows. Completion offers them."""

RESERVED = ServiceKind[str]("reserved")
"""Why nothing may be renamed from or to this name."""


class CallShape(NamedTuple):
    """A call, with the text of its callee's type. Each of `parameters` is a part of that text."""

    callee: Syntax
    arguments: Sequence[Syntax]
    type: str
    parameters: Sequence[str]


class EditorTypes:
    """What an editor asks about types. A subclass overrides the questions that it can answer.

    The program may have errors. While the user types, an unknown name stands at the cursor.
    """

    def type_text(self, root: Syntax, binding: Binding) -> str | None:
        """The type of a name, as the language of `root` writes it."""
        return None

    def doc(self, binding: Binding) -> str:
        """What a built-in name does."""
        return ""

    def is_stated(self, binder: Reference, holder: Syntax) -> bool:
        """Whether the form that holds a binder shows its type, so that it needs no hint."""
        return False

    def fitting(self, nodes: Sequence[Syntax]) -> Callable[[Binding], bool]:
        """Tests whether a name has the type that is needed at the cursor.

        `nodes` are the unknown name there, and the forms around it, innermost first.
        """
        return lambda binding: False

    def words(self, form: Syntax, word: Keyword) -> Mapping[str, str]:
        """What may stand in the place of a form's `word`, such as fields, each with its type."""
        return {}

    def call(self, node: Syntax) -> CallShape | None:
        """A node as a call, or None if it is not one."""
        return None


EDITOR_TYPES = Service[EditorTypes]("editor", "types")
"""Gives hover and hints their types, completion its order, and calls their signatures."""

# The audit

AUDIT = ServiceKind[Callable[[Any], None]]("audit")
"""Runs a `Trial`'s program, and records the claims that the run contradicts."""

PROGRAMS = ServiceKind[Callable[..., Iterable[str]]]("programs")
"""From a form and a function that chooses a number, texts of programs that use the form."""

REQUEST = ServiceKind[Callable[[Program, Run], Run]]("request")
"""Prepares a run for the audit, as by turning its entry point into a `part`."""

SAMPLES = ServiceKind[Sequence[str]]("samples")
"""Under a form's keyword, texts of its uses, where its fields do not say enough."""

WATCHER = ServiceKind[Callable[..., Any]]("watcher")
"""Under an analysis's name, what compares its answers with a run."""

# The REPL


class Shown(NamedTuple):
    """A value and its type, as a language writes them. The REPL shows `value : type`."""

    value: str
    type: str | None = None

    def __str__(self) -> str:
        return self.value if self.type is None else f"{self.value} : {self.type}"


class ReplState:
    """Where a REPL stands after an entry.

    `program` holds every entry so far, `forms` are the last one's, and `outcome` is how it ran.
    """

    def __init__(self, program: Program, forms: Sequence[Syntax], outcome: Outcome) -> None:
        self.program, self.forms, self.outcome = program, forms, outcome

    @cached_property
    def variables(self) -> Mapping[str, Shown]:
        """What REPL_VARIABLES says. By default, the outcome's registers."""
        language, registers = self.program.language, self.outcome.registers
        if describe := language.offered(REPL_VARIABLES):
            return describe(self)
        find_types = language.offered(REPL_REGISTER_TYPES)
        types = find_types(self.program.root, registers) if find_types and registers else {}
        return {name: Shown(str(value), types.get(name)) for name, value in registers.items()}

    def listing(self) -> str:
        """A line `name = value : type` for each variable."""
        return "\n".join(f"{name} = {shown}" for name, shown in sorted(self.variables.items()))

    @property
    def commands(self) -> Mapping[str, Callable[[ReplState, str], str]]:
        """What REPL_COMMAND offers. Any engine that reports registers also has `:regs`."""
        offered = self.program.language.services(REPL_COMMAND)
        return {"regs": _list_registers, **offered} if self.outcome.registers else offered


def _list_registers(state: ReplState, operand: str) -> str:
    """Show the registers."""
    return state.listing()


REPL_COMMAND = ServiceKind[Callable[[ReplState, str], str]]("repl command")
"""`:NAME`, from the text after it to what is printed. Its docstring's first line is its help."""

REPL_RESULT = Service[Callable[[ReplState], Shown | None]]("repl", "result")
"""The value and type to show once an entry has run, or None to show nothing."""

REPL_VARIABLES = Service[Callable[[ReplState], Mapping[str, Shown]]]("repl", "variables")
"""The names that have values, for completion and `:type NAME`."""

REPL_REGISTER_TYPES = Service[Callable[[Syntax, Iterable[str]], Mapping[str, str]]](
    "repl", "register types"
)
"""From the root and the names in `Outcome.registers`, their types at the program's end."""

REPL_GOES_ON = Service[Callable[[Syntax], bool]]("repl", "goes on")
"""Whether more entries can follow this root. An entry that ends the program is not kept."""

REPL_ECHO = Service[Callable[[Any], Syntax]]("repl", "echo")
"""From the root, a node to run in its place, which also writes the last value."""

REPL_REPLAY = Service[bool]("repl", "replay")
"""Whether each entry runs the earlier ones again, rather than going on from their state."""

REPL_EXPANDS_FORMS = Service[bool]("repl", "expands forms")
"""Whether `:expand` keeps to an entry's own forms, even if none of them has an expansion."""

REPL_HIDDEN_WARNINGS = Service[Collection[str]]("repl", "hidden warnings")
"""The codes of warnings that make no sense for an unfinished program."""

REPL_ONLY_UNSET = Service[Callable[[Diagnostic], bool]]("repl", "only unset")
"""Whether an error says only that a name is not yet set. `:type` then shows what it must hold."""
