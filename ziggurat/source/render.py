"""Diagnostics as text, with excerpts of the source."""

import unicodedata
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from ziggurat.source.diagnostics import Diagnostic
from ziggurat.source.text import Source, Span

_WINDOW = 120
_TAB = "    "
_STYLES = {"error": "1;31", "warning": "1;33", "margin": "1;34", "message": "1"}


class _Mark(NamedTuple):
    span: Span
    label: str
    style: str


def render(diagnostic: Diagnostic, colour: bool = False) -> str:
    """The diagnostic as the commands show it.

    >>> (word,) = read("frob")
    >>> print(render(error("unknown-verb", "`frob` is no verb", word, label="here")))
    error[unknown-verb]: `frob` is no verb
     --> <text>:1:1
      |
    1 | frob
      | ^^^^ here
    """
    marks: dict[Source, list[_Mark]] = {
        diagnostic.span.source: [_Mark(diagnostic.span, diagnostic.label, diagnostic.severity)]
    }
    for note in diagnostic.notes:
        marks.setdefault(note.span.source, []).append(_Mark(note.span, note.message, "margin"))
    width = len(str(max(mark.span.line for group in marks.values() for mark in group)))
    painter = _Painter(width, colour)
    lines = [
        painter.paint(f"{diagnostic.severity}[{diagnostic.code}]", diagnostic.severity)
        + painter.paint(f": {printable(diagnostic.message)}", "message")
    ]
    for group in marks.values():
        lines.extend(painter.excerpt(group))
    for number, line in enumerate(diagnostic.help.splitlines()):
        lines.append(f"{'':{width}} {'       ' if number else '= help:'} {printable(line)}")
    return "\n".join(lines)


def printable(text: str) -> str:
    """The text with nothing in it that a terminal would act on."""
    if text.isprintable():
        return text
    return "".join(_TAB if c == "\t" else c if c.isprintable() else "\ufffd" for c in text)


class _Painter(NamedTuple):
    width: int
    colour: bool

    def paint(self, text: str, style: str) -> str:
        return f"\x1b[{_STYLES[style]}m{text}\x1b[0m" if self.colour else text

    def margin(self, number: int | str = "") -> str:
        return self.paint(f"{number:>{self.width}} |", "margin")

    def excerpt(self, marks: list[_Mark]) -> Iterator[str]:
        first = marks[0].span
        yield f"{'':{self.width}}{self.paint('-->', 'margin')} {printable(str(first))}"
        if not first.source.text:
            return
        yield self.margin()
        previous = None
        ordered = sorted(marks, key=lambda mark: mark.span.start)
        for line, on_line in groupby(ordered, lambda mark: mark.span.line):
            if previous == line - 2:
                yield self.source_line(first.source, line - 1, 0)
            elif previous is not None and previous < line - 2:
                yield self.paint("...", "margin")
            yield from self.marked_line(line, list(on_line))
            previous = line

    def marked_line(self, line: int, marks: list[_Mark]) -> Iterator[str]:
        source = marks[0].span.source
        text = source.line(line)
        left = None
        for span, label, style in marks:
            start = span.column - 1
            if left is None or start >= left + _WINDOW:
                left = 0 if start < _WINDOW - 20 else start - 40
                yield self.source_line(source, line, left)
            end = min(start + span.end - span.start, left + _WINDOW)
            indent = " " * (_cells(text[left:start]) + (3 if left else 0))
            underline = ("-" if style == "margin" else "^") * max(1, _cells(text[start:end]))
            marked = f"{underline} {printable(label)}".rstrip()
            yield f"{self.margin()} {indent}{self.paint(marked, style)}"

    def source_line(self, source: Source, line: int, left: int) -> str:
        text = source.line(line)
        before, after = "..." * (left > 0), "..." * (len(text) > left + _WINDOW)
        shown = printable(text[left : left + _WINDOW])
        return f"{self.margin(line)} {before}{shown}{after}".rstrip()


def _cells(text: str) -> int:
    """How many columns of a terminal the text takes."""
    return sum(
        0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1
        for c in printable(text)
    )
