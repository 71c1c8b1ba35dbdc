"""What can be said of one form: its doc, and each analysis's answer with where that came from."""

from __future__ import annotations

import inspect
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Literal

from ziggurat import (
    Analysis,
    Binding,
    Flow,
    Invalid,
    Language,
    MacroUse,
    Program,
    SourceError,
    Span,
    Syntax,
    UnhandledError,
    UsageError,
    ZigguratError,
    services,
    walk,
)
from ziggurat.logic import Scheme
from ziggurat.tools.editing.tokens import reads_s_expressions

_WIDEST_SCHEME = 64

Basis = Literal["override", "expansion", "rule", "default", "direct", "error"]


@dataclass(frozen=True)
class Fact:
    analysis: str
    answer: str
    basis: Basis
    level: int = 0
    """How many rewrites below the form the object that answered is."""
    answerer: str = ""

    @property
    def provenance(self) -> str:
        return {
            "override": f"from an override on {self.answerer}",
            "expansion": f"from the expansion: {self.answerer} at level {self.level}",
            "rule": f"from the rule for {self.answerer}",
            "default": "from the analysis's default",
            "direct": "computed directly",
            "error": "no answer",
        }[self.basis]


def facts(program: Program, node: Syntax) -> Iterator[Fact]:
    """The answer of each analysis that applies to a node of a checked program."""
    if isinstance(node, Invalid) or not program.readable or program.context.exhausted:
        return
    for name, analysis in program.language.analyses.items():
        if isinstance(node, analysis.category):
            try:
                yield _fact(analysis, node, _shown(analysis, node, program.analyze(name, node)))
            except UsageError:  # it needs options, or is only for whole programs
                continue
            except SourceError as error:
                yield Fact(name, error.diagnostic.message, "error")
            except ZigguratError:
                yield Fact(name, "an error is in the way", "error")


def _shown(analysis: Analysis, node: Syntax, answer: object) -> str:
    if isinstance(answer, Scheme) and answer.is_wider_than(_WIDEST_SCHEME):
        return _abridged(answer, node)
    if not isinstance(answer, Flow):
        return analysis.show(answer)
    # A flow's own table repeats the source, which is already in front of the user.
    sites = [f"{s.span.line}:{s.span.column} → {s.destinations()}" for s in answer.sites]
    values = [(span.summary(), held) for span, held in answer.variables]
    values += [("result", answer.result)] * bool(answer.result)
    known = [f"{name} = {', '.join(held) or 'nothing'}" for name, held in values]
    return "\n".join(sites + known) or "passes control nowhere"


def _abridged(scheme: Scheme, node: Syntax) -> str:
    """Of a scheme that is too long to read, the names that are spelt near the start of a form."""
    atoms = (part for part in islice(walk(node), _WIDEST_SCHEME) if part.is_atom)
    names = sorted({atom.span.text for atom in atoms if scheme.get(atom.span.text)})
    return "{" + "".join(f"{name}: {scheme.text_of(name)}, " for name in names) + "…}"


def _fact(analysis: Analysis, node: Syntax, answer: str) -> Fact:
    if analysis.generic is None:
        return Fact(analysis.name, answer, "direct")
    try:
        answerer, _ = analysis.generic.handler(node)
    except UnhandledError:  # the generic is for another category, which this node only contains
        return Fact(analysis.name, answer, "direct")
    level = next(n for n, below in enumerate(delegates(node)) if below is answerer)
    basis: Basis
    if level:
        basis = "expansion"
    elif analysis.generic.method_for(type(node)) is None:
        basis = "default"
    else:
        basis = "rule" if expansion(node) is None else "override"
    return Fact(analysis.name, answer, basis, level, f"`{title(answerer)}`")


def expansion(node: Syntax) -> Syntax | None:
    """A node's delegate, unless an error is in the way."""
    try:
        delegate: Syntax | None = node.delegate
    except ZigguratError:
        return None
    return None if isinstance(delegate, Invalid) else delegate


def delegates(node: Syntax | None) -> Iterator[Syntax]:
    """A node, its delegate, and so on down."""
    while node is not None:
        yield node
        node = None if isinstance(node, Invalid) else node.delegate


def title(node: Syntax) -> str:
    return node.describe().strip("`") if node.keyword else node.noun


def signature(form: type[Syntax], language: Language) -> str:
    """How a form is written. Where neither s-expressions nor a notation say so, its doc does."""
    written = language.signature(form)
    is_true = reads_s_expressions(language) or written != form.signature()
    return written if is_true else form.keyword or form.noun


def documentation(form: type[Syntax], comment: str) -> str:
    """A form's docstring, or the comment lines just above the definition of a macro."""
    if doc := vars(form).get("__doc__"):
        return inspect.cleandoc(doc)
    if not issubclass(form, MacroUse):
        return ""
    span = form.definition.span
    named = span.source.text.rfind(str(form.keyword), 0, span.start)
    return comment_above(Span(span.source, max(named, 0), span.end), comment)


def comment_above(span: Span, comment: str) -> str:
    """The text of the comment lines just above the line on which a span starts."""
    lines = []
    for number in range(span.line - 1, 0, -1):
        line = span.source.line(number).strip()
        if not line.startswith(comment) or line.startswith(f"{comment}=>"):
            break
        lines.append(line.lstrip(comment).strip())
    return "\n".join(reversed(lines))


def editor_types(program: Program) -> services.EditorTypes:
    return program.language.offered(services.EDITOR_TYPES) or services.EditorTypes()


def type_text(program: Program, binding: Binding) -> str | None:
    """A name's type, in the words of a program's language or else of the one that binds it."""
    homes = [program.context, *([binding.binder.env.context] if binding.binder else ())]
    offered = ((home.language.offered(services.EDITOR_TYPES), home.root) for home in homes)
    return next((types.type_text(root, binding) for types, root in offered if types), None)


def clipped(text: str, lines: int, width: int = 400) -> str:
    """The start of a long text, with a mark wherever something is left out."""
    parts = text.split("\n")
    shown = [line if len(line) <= width else f"{line[:width]} …" for line in parts[:lines]]
    return "\n".join(shown + [f"… and {len(parts) - lines:,} more lines"] * (len(parts) > lines))


def operands(node: Syntax) -> list[Syntax]:
    """A node's children, unless an error is in the way."""
    try:
        return node.children()
    except ZigguratError:
        return []
