"""Listings as people paste them: bare instructions, or the output of `javap -c` or `javap -v`."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from languages.jvm.descriptors import INT, METHOD, RANGES
from languages.jvm.reading.headers import (
    ClassHeader,
    Header,
    class_header,
    field_header,
    method_header,
)
from languages.jvm.reading.mnemonics import FORMS, SpellingError, number, translate, without_comment
from languages.jvm.reading.recipes import Recipes
from languages.jvm.verification.instruction import UNNUMBERED
from ziggurat import Datum, IncompleteError, List, Literal, Source, SourceError, Span, Symbol

_GAP = re.compile(r"(?:[\s\u200b\ufeff]++|/\*.*?\*/)*+", re.DOTALL)
# A block comment ends a line, unless it is itself in a string or in another comment.
_LINE = re.compile(r'[^"/;%#\n]++(?=/\*)|.*')
_NUMBERED = re.compile(r"([0-9]{1,9})\s*:\s*([A-Za-z]\w*)(.*)")
_UNNUMBERED = re.compile(r"()([a-z]\w*)(.*)")
_CASE = re.compile(r"(default|[^\s:]+)\s*:\s*(\S+)")
_HANDLER = re.compile(r"[0-9]+\s+[0-9]+\s+([0-9]{1,9})\s+\S.*")
_DESCRIPTOR = re.compile(rf"(?:descriptor|Signature):\s*({METHOD})")
_IGNORED = re.compile(
    r"//|[;%]|#|```|[$>]\s*javap?c?\b|javap\s|Compiled from\s|Classfile\s|Last modified\s"
    r"|(?:MD5|SHA-256) checksum\s|(?:minor|major) version:|(?:flags|this_class|super_class"
    r"|interfaces|descriptor):|[Ss]tack=[0-9]|Picked up \w+:|Warning: "
)
_TABLE = re.compile(
    r"(?:LineNumberTable|LocalVariable(?:Type)?Table|StackMap(?:Table)?|Exceptions?(?: table)?"
    r"|Constant pool|Constant ?[Vv]alue|Signature|Source\w+|BootstrapMethods|InnerClass(?:es)?"
    r"|Runtime\w+Annotations|AnnotationDefault|MethodParameters|Deprecated|Synthetic|Record"
    r"|Nest(?:Host|Members)|EnclosingMethod|PermittedSubclasses)\s*:|\w+: length = 0x"
)


def read_listing(source: Source) -> list[Datum]:
    """A datum for each class and method, and for each instruction that is in none."""
    return _Reader(source).read()


@dataclass
class _Method:
    owner: str
    header: Header
    span: Span
    handlers: list[int] = field(default_factory=list)
    code: list[Datum] = field(default_factory=list)

    def datum(self) -> Datum:
        end = self.code[-1].span.end if self.code else self.span.end
        whole = Span(self.span.source, self.span.start, end)
        return _form("method", [self.owner, *self.header, self.handlers, *self.code], whole)


@dataclass
class _Class:
    header: ClassHeader
    span: Span
    variables: list[str] = field(default_factory=list)
    constants: list[str] = field(default_factory=list)

    def add(self, member: Header) -> None:
        if "static" in member.modifiers:
            (self.constants if "final" in member.modifiers else self.variables).append(member.name)

    def datum(self) -> Datum | None:
        parts = [*self.header, self.variables, self.constants]
        return _form("class", parts, self.span) if any(parts[1:]) else None


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._lines = self._trimmed_lines()
        self._forms: list[Datum | _Method | _Class] = []
        self._method: _Method | None = None
        self._class: _Class | None = None
        self._recipes = Recipes(source.text)
        self._table: str | None = None
        """The heading of the table that is being passed over."""
        self._goes_on = True
        """Whether control passes the last instruction of the current method."""
        self._unmet: tuple[int, str, Span] | None = None
        """The furthest target that is still ahead, and the instruction that goes there."""
        self._numbered = re.search(r"(?m)^[^\S\n]*[0-9]+[^\S\n]*:\s*[a-z]", source.text) is not None

    def read(self) -> list[Datum]:
        for line, span in self._lines:
            try:
                self._read_line(line, span)
            except SpellingError as fault:
                raise _located(fault, span) from None
        self._check_finished()
        data = (form if isinstance(form, Datum) else form.datum() for form in self._forms)
        return [datum for datum in data if datum is not None]

    def _check_finished(self) -> None:
        """A listing may be cut short. A REPL takes this error as a reason to read on."""
        advice = "is the listing cut short?"
        if self._unmet is not None:
            target, where, span = self._unmet
            message = f"{where} goes to offset {target}, which is past the last instruction"
            raise IncompleteError("bad-offset", message, span, help=advice)
        method = self._method
        if method and self._goes_on and not {"native", "abstract"} & {*method.header.modifiers}:
            message = f"control runs off the end of `{method.header.name}`"
            last = method.code[-1] if method.code else method.span
            raise IncompleteError("missing-return", message, last, help=advice)

    def _trimmed_lines(self) -> Iterator[tuple[str, Span]]:
        """The lines that hold anything, without their indentation and block comments."""
        text, position = self._source.text, 0
        while (start := _end_of(_GAP, text, position)) < len(text):
            position = _end_of(_LINE, text, start)
            line = text[start:position].rstrip(" \t")
            span = Span(self._source, start, start + len(line))
            if line.startswith("/*"):
                raise IncompleteError("bad-listing", "this comment is never closed", span)
            yield line, span

    def _read_line(self, line: str, span: Span) -> None:
        if instruction := _NUMBERED.match(line):
            self._instruction(instruction, span)
        elif (descriptor := _DESCRIPTOR.fullmatch(line)) and self._method:
            self._method.header = self._method.header._replace(descriptor=descriptor[1])
        elif _IGNORED.match(line):
            pass
        elif heading := _TABLE.match(line):
            self._table = heading[0]
        elif not self._declaration(re.split(r"//|(?<=;)\s+[#%;]", line)[0].strip(), span):
            self._other(line, span)

    def _declaration(self, line: str, span: Span) -> bool:
        """Take a line that gives the listing its structure, if this is one."""
        if line in ("{", "}"):
            self._method = None
        elif line == "Code:":
            pass
        elif declared := class_header(line):
            self._class, self._method = _Class(declared, span), None
            self._forms.append(self._class)
        elif (not self._table or line.endswith(";")) and (header := method_header(line)):
            self._method = _Method(self._class.header.name if self._class else "", header, span)
            self._forms.append(self._method)
            self._goes_on, self._unmet = True, None
        elif self._class is not None and (member := field_header(line)):
            self._class.add(member)
            self._method = None
        else:
            return False
        self._table = None
        return True

    def _other(self, line: str, span: Span) -> None:
        if self._table is not None:
            row = _HANDLER.fullmatch(line) if self._table.startswith("Exception table") else None
            if row and self._method:
                self._method.handlers.append(int(row[1]))
            elif row:
                raise SpellingError("exception handlers are not supported")
        elif not self._numbered and (instruction := _UNNUMBERED.match(line)):
            self._instruction(instruction, span)
        else:
            advice = "an instruction is written as in `10: ifle 25`"
            message = f"cannot read `{span.summary(40)}` as an instruction or a declaration"
            raise SpellingError(message, advice)

    def _instruction(self, found: re.Match[str], span: Span) -> None:
        offset, mnemonic, rest = int(found[1] or UNNUMBERED), found[2], found[3]
        if mnemonic in ("tableswitch", "lookupswitch"):
            fields, span = self._switch(mnemonic, rest, span)
            keyword = mnemonic
        else:
            try:
                keyword, *fields = translate(
                    mnemonic, rest, partial(self._recipes.arguments, span.start)
                )
            except SpellingError as fault:
                start, end = found.span(2) if fault.unknown else (0, found.end())
                place = Span(self._source, span.start + start, span.start + end)
                raise _located(fault, place, found[1]) from None
            shown = len(found[0]) - len(rest) + len(rest.partition("//")[0].rstrip())
            span = Span(self._source, span.start, span.start + shown)
        self._table = None
        code = self._forms if self._method is None else self._method.code
        code.append(_form(keyword, [offset, *fields], span))
        instruction = FORMS[keyword](offset, *fields)
        self._goes_on = instruction.falls_through
        furthest = max(instruction.targets(), default=0)
        if offset != UNNUMBERED and furthest > (self._unmet[0] if self._unmet else offset):
            self._unmet = furthest, f"`{mnemonic}` at offset {offset}", span
        if self._unmet and self._unmet[0] <= offset:
            self._unmet = None

    def _switch(self, mnemonic: str, rest: str, start: Span) -> tuple[list[Any], Span]:
        """The keys, their targets and the default, which follow on lines of their own."""
        if without_comment(rest) != "{":
            raise SpellingError(f"`{mnemonic}` needs `{{`, and then one case on each line")
        cases: dict[int | None, int] = {}
        for line, span in self._lines:
            text = without_comment(line)
            closed, text = text.endswith("}"), text.removesuffix("}").strip()
            try:
                if text:
                    _add_case(cases, text)
            except SpellingError as fault:
                raise _located(fault, span) from None
            if closed:
                if (default := cases.pop(None, None)) is None:
                    raise SpellingError(f"this `{mnemonic}` has no `default`")
                whole = Span(self._source, start.start, span.end)
                return [list(cases), list(cases.values()), default], whole
        raise IncompleteError("bad-listing", f"this `{mnemonic}` is never closed by `}}`", start)


def _add_case(cases: dict[int | None, int], text: str) -> None:
    if not (case := _CASE.fullmatch(text)):
        raise SpellingError(f"expected a case such as `1: 28`, or `}}`, but found `{text[:40]}`")
    key = None if case[1] == "default" else number(case[1], *RANGES[INT])
    if key in cases:
        raise SpellingError(f"the switch has the case `{case[1]}` twice")
    cases[key] = number(case[2], 0, RANGES[INT][1])


def _end_of(pattern: re.Pattern[str], text: str, position: int) -> int:
    found = pattern.match(text, position)
    return found.end() if found else position


def _located(fault: SpellingError, span: Span, offset: str = "") -> SourceError:
    message = f"at offset {offset}: {fault}" if offset else str(fault)
    if odd := re.search(r"[^ -~\s]", without_comment(span.text)):
        name = unicodedata.name(odd[0], "a control character")
        message += f" (it holds U+{ord(odd[0]):04X}, {name})"
    code = "unknown-form" if fault.unknown else "bad-listing"
    return SourceError(code, message, span, help=fault.help)


def _form(keyword: str, fields: list[Any], span: Span) -> Datum:
    return List([Symbol(keyword, span), *(_datum(value, span) for value in fields)], span)


def _datum(value: Any, span: Span) -> Datum:
    if isinstance(value, list):
        return List([_datum(item, span) for item in value], span)
    return value if isinstance(value, Datum) else Literal(value, span)
