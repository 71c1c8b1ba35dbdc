"""C types and layouts, from libclang."""

from __future__ import annotations

import re
import struct
from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from itertools import pairwise
from typing import Any

from ziggurat.answers.running import UsageError
from ziggurat.search.sitter.nodes import Encoded, SitterNode
from ziggurat.search.trees.protocol import Node
from ziggurat.source.diagnostics import SourceError
from ziggurat.source.text import Span

_RECORDS = ("STRUCT_DECL", "UNION_DECL", "CLASS_DECL")
_PROBE = "ziggurat_probe_"


@cache
def _compiler_headers() -> list[str]:
    """PyPI's libclang ships no stddef.h, so the C compiler's own is used."""
    import shutil
    import subprocess

    if compiler := shutil.which("cc") or shutil.which("gcc") or shutil.which("clang"):
        asked = subprocess.run([compiler, "-print-file-name=include"], capture_output=True)
        return ["-isystem", asked.stdout.decode(errors="replace").strip()]
    return []


class Translation:
    """One file as clang understands it. It is compiled when a primitive first needs a type."""

    def __init__(self, root: Node, arguments: Sequence[str]) -> None:
        self._root, self._arguments = root, arguments
        self._indexes: dict[int, dict[tuple[int, int], Any]] = {}

    @property
    def is_c(self) -> bool:
        return self._root.dialect.name in ("c", "cpp")

    @property
    def text(self) -> Encoded:
        assert isinstance(self._root, SitterNode)
        return self._root.encoded

    @cached_property
    def _unit(self) -> Any:
        unit = self._compiled(self.text.data)
        for found in unit.diagnostics:
            if found.severity >= found.Error:
                raise self._refusal(found)
        return unit

    def _compiled(self, data: bytes) -> Any:
        text = self.text
        try:
            from clang import cindex
        except ImportError:
            advice = "pip install 'ziggurat-workbench[clang]'"
            raise UsageError(f"C types need libclang: {advice}") from None
        language = "c++" if text.dialect.name == "cpp" else "c"
        arguments = ["-x", language, "-w", *self._arguments, *_compiler_headers()]
        try:
            return cindex.Index.create().parse(self._name, arguments, [(self._name, data)])
        except cindex.TranslationUnitLoadError:
            raise SourceError("c-types", "clang cannot read this file", text.span(0, 0)) from None

    @property
    def _name(self) -> str:
        path = self.text.source.path.encode("utf-8", "replace").decode()
        return f"./{path}" if path.startswith("-") else path

    def _refusal(self, found: Any) -> SourceError:
        where = found.location
        span = self.place(where, 0)
        elsewhere = f" (at {where.file}:{where.line})" if where.file and span is None else ""
        message = f"C types are unknown, since clang says: {found.spelling}{elsewhere}"
        advice = "name the folders of headers with -I, and define macros with -D"
        return SourceError("c-types", message, span or self.text.span(0, 0), help=advice)

    def place(self, location: Any, length: int) -> Span | None:
        if not self._is_here(location):
            return None
        return self.text.span(location.offset, location.offset + length)

    def _is_here(self, location: Any) -> bool:
        return location.file is not None and bool(location.file.name == self._name)

    @cached_property
    def _declarations(self) -> list[tuple[int, int, Any]]:
        """The file's top-level declarations, with their byte ranges."""
        own = (each for each in self._unit.cursor.get_children() if self._is_here(each.location))
        return [(each.extent.start.offset, each.extent.end.offset, each) for each in own]

    def type_of(self, node: SitterNode) -> CType | None:
        start, end = node.raw.byte_range
        for number, (first, last, declaration) in enumerate(self._declarations):
            if first <= start < last:
                if number not in self._indexes:
                    self._indexes[number] = _by_range(declaration)
                index = self._indexes[number]
                cursor = index.get((start, end)) or index.get((start, end - 1))
                if cursor is not None and _kind(cursor.type) != "INVALID":
                    return CType(cursor.type, self)
        return None

    def records(self) -> Iterator[CType]:
        seen = set()
        for start, end, declaration in self._declarations:
            written = self.text.data[start:end]
            is_plain = not any(word in written for word in (b"struct", b"union", b"class"))
            for cursor in [declaration] if is_plain else _preorder(declaration):
                is_record = _kind(cursor) in _RECORDS and cursor.is_definition()
                if is_record and cursor.hash not in seen:
                    seen.add(cursor.hash)
                    yield CType(cursor.type, self)

    @cached_property
    def inherited_bits(self) -> dict[CType, int]:
        """For classes that start with bases or a vtable pointer, where those end.

        libclang does not say. So the file is compiled again, with an empty member first in each.
        """
        data, probed = self.text.data, {}
        for each in self.records():
            declaration = each.raw.get_declaration()
            ends = [base.extent.end.offset for base in _bases(declaration)]
            start = max([declaration.location.offset, *ends])
            brace = data.find(b"{", start, declaration.extent.end.offset)
            if brace >= 0 and _first_offset(each) > 0:
                probed[brace + 1] = each
        cuts = sorted(probed)
        pieces = (data[a:b] + f"char {_PROBE}{b}[0];".encode() for a, b in pairwise([0, *cuts]))
        unit = self._compiled(b"".join(pieces) + data[max(cuts, default=0) :])
        own = (each for each in unit.cursor.get_children() if self._is_here(each.location))
        return {
            probed[int(cursor.spelling.removeprefix(_PROBE))]: cursor.get_field_offsetof()
            for declaration in own
            for cursor in _preorder(declaration)
            if _kind(cursor) == "FIELD_DECL" and cursor.spelling.startswith(_PROBE)
        }


def _kind(cursor_or_type: Any) -> str:
    try:
        return str(cursor_or_type.kind.name)
    except ValueError:  # the library has kinds that its Python binding lacks
        return ""


def _bases(declaration: Any) -> list[Any]:
    return [each for each in declaration.get_children() if _kind(each) == "CXX_BASE_SPECIFIER"]


def _has_virtual_base(declaration: Any) -> bool:
    from clang.cindex import conf

    pending, seen = [declaration], set()
    while pending:
        current = pending.pop()
        if current is None or current.hash in seen:
            continue
        seen.add(current.hash)
        if any(map(conf.lib.clang_isVirtualBase, bases := _bases(current))):
            return True
        pending += (base.type.get_canonical().get_declaration() for base in bases)
        # An instance of a template has no children of its own.
        pending.append(conf.lib.clang_getSpecializedCursorTemplate(current))
    return False


def _first_offset(ctype: CType) -> int:
    return next((int(each.get_field_offsetof()) for each in ctype.resolved.get_fields()), 0)


def _preorder(root: Any) -> Iterator[Any]:
    pending = [root]
    while pending:
        cursor = pending.pop()
        yield cursor
        pending += reversed(list(cursor.get_children()))


def _by_range(root: Any) -> dict[tuple[int, int], Any]:
    """Inner cursors win, so an expression has its type from before implicit conversions.

    All the parts of a macro's expansion have the range of its use; there the outermost wins.
    """
    found: dict[tuple[int, int], Any] = {}
    for cursor in _preorder(root):
        extent = cursor.extent.start.offset, cursor.extent.end.offset
        if extent not in found or _kind(found[extent]) == "UNEXPOSED_EXPR":
            found[extent] = cursor
        if _kind(cursor).endswith("_DECL"):
            name = cursor.location.offset
            found.setdefault((name, name + len(cursor.spelling.encode())), cursor)
    return found


class CType:
    """Two types are equal if they are the same once typedefs are resolved."""

    def __init__(self, raw: Any, translation: Translation) -> None:
        self.raw, self.translation = raw, translation
        self.resolved = raw.get_canonical()

    @property
    def span(self) -> Span | None:
        return self.translation.place(self.raw.get_declaration().location, 0)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CType) and bool(self.resolved == other.resolved)

    def __hash__(self) -> int:
        return hash(self.resolved.spelling)

    def __str__(self) -> str:
        return re.sub(r"\((unnamed|anonymous)[^()]* at .*:\d+\)", "(unnamed)", self.raw.spelling)


class Member:
    """A field of a struct or a union."""

    def __init__(self, cursor: Any, translation: Translation) -> None:
        self.cursor, self.translation = cursor, translation
        is_unnamed = not cursor.spelling.isidentifier()
        self.name: str = "(unnamed)" if is_unnamed else cursor.spelling

    @property
    def span(self) -> Span | None:
        return self.translation.place(self.cursor.location, 0)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Member) and bool(self.cursor == other.cursor)

    def __hash__(self) -> int:
        return int(self.cursor.hash)

    def __str__(self) -> str:
        return self.name


def atype(node: Node, *, translation: Translation) -> Iterator[CType]:
    if translation.is_c and isinstance(node, SitterNode) and (found := translation.type_of(node)):
        yield found


def record(node: Node, *, translation: Translation) -> Iterator[CType]:
    """Each struct, union or class that is defined within the node."""
    whole = node.span
    for found in translation.records() if translation.is_c else ():
        if (span := found.span) and (not node.parent or whole.start <= span.start < whole.end):
            yield found


def tname(ctype: CType) -> Iterator[str]:
    yield str(ctype)


def tend(ctype: CType) -> Iterator[Span]:
    """The place of the brace that closes a type's definition."""
    if span := ctype.translation.place(ctype.raw.get_declaration().extent.end, 0):
        end = max(span.start - 1, 0)
        yield Span(span.source, end, end)


def tkind(ctype: CType) -> Iterator[str]:
    declared = _kind(ctype.resolved.get_declaration())
    kind = declared.removesuffix("_DECL") if declared in _RECORDS else _kind(ctype.resolved)
    yield kind.lower() or "unexposed"


def canonical(ctype: CType) -> Iterator[CType]:
    yield CType(ctype.resolved, ctype.translation)


def pointee(ctype: CType) -> Iterator[CType]:
    if _kind(ctype.resolved) == "POINTER":
        yield CType(ctype.resolved.get_pointee(), ctype.translation)


def bits(sized: CType | Member) -> Iterator[int]:
    """The size in bits. A flexible array has none of its own, and an incomplete type no size."""
    if isinstance(sized, Member) and sized.cursor.is_bitfield():
        yield sized.cursor.get_bitfield_width()
        return
    raw = sized.cursor.type.get_canonical() if isinstance(sized, Member) else sized.resolved
    if _kind(raw) == "INCOMPLETEARRAY":
        yield 0
    elif _kind(raw).endswith("REFERENCE") and isinstance(sized, Member):
        yield 8 * struct.calcsize("P")
    elif (size := raw.get_size()) >= 0:
        yield 8 * size


def members(ctype: CType) -> Iterator[tuple[Member, ...]]:
    if _kind(ctype.resolved) == "RECORD":
        yield tuple(Member(cursor, ctype.translation) for cursor in ctype.resolved.get_fields())


def mstart(ctype: CType) -> Iterator[int]:
    """The first bit that is free for a type's own members, after any bases and vtable pointer."""
    first = _first_offset(ctype)
    inherited = ctype.translation.inherited_bits.get(ctype, first) if first > 0 else 0
    yield inherited if inherited >= 0 else first


def mlimit(ctype: CType) -> Iterator[int]:
    """The bit at which the room for its own members ends. It is unknown before a virtual base."""
    if not _has_virtual_base(ctype.resolved.get_declaration()):
        yield from bits(ctype)


def moffset(member: Member) -> Iterator[int]:
    if (offset := member.cursor.get_field_offsetof()) >= 0:
        yield offset


def mtype(member: Member) -> Iterator[CType]:
    yield CType(member.cursor.type, member.translation)


PRIMITIVES = (
    *(atype, record, tname, tend, tkind, canonical, pointee, bits),
    *(members, mstart, mlimit, moffset, mtype),
)
