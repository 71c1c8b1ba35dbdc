"""Which words a type stands for at run time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from languages.asm.analyses.inference import Word
from languages.asm.audit.words import Address, CodePointer
from languages.asm.forms.data import Pair, Sum
from languages.asm.forms.named_types import Named
from ziggurat import generic
from ziggurat.logic import Code, Type

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    Parts = Callable[[Any, int], bool]


@generic
def inhabits(kind: Type, word: int, memory: Sequence[int], part: Parts) -> bool:
    """Whether a word can be a value of a type. `part(type, word)` asks the same of its parts."""
    raise NotImplementedError


@inhabits.default
def _(kind: Type, word: int, memory: Sequence[int], part: Parts) -> bool:
    return True


@inhabits.override(Word)
def _(kind: Word, word: int, memory: Sequence[int], part: Parts) -> bool:
    return not isinstance(word, CodePointer)


@inhabits.override(Code)
def _(kind: Code, word: int, memory: Sequence[int], part: Parts) -> bool:
    return isinstance(word, CodePointer)


@inhabits.override(Pair)
def _(pair: Pair, word: int, memory: Sequence[int], part: Parts) -> bool:
    return _is_cell(word) and all(map(part, pair.arguments, memory[word : word + 2]))


@inhabits.override(Sum)
def _(either: Sum, word: int, memory: Sequence[int], part: Parts) -> bool:
    if not (_is_cell(word) and memory[word] in (0, 1)):
        return False
    return part(either.arguments[memory[word]], memory[word + 1])


@inhabits.override(Named)
def _(named: Named, word: int, memory: Sequence[int], part: Parts) -> bool:
    return part(named.delegate, word)


def _is_cell(word: int) -> bool:
    return isinstance(word, Address) and word.block.start <= word < word.block.stop - 1
