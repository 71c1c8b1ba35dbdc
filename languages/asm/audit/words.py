"""Words that remember where they came from."""

from __future__ import annotations

from languages.asm.audit.regions import Region


class Address(int):
    """A word that was computed from the address of a block."""

    block: range

    @classmethod
    def of(cls, word: int, block: range) -> Address:
        address = cls(word)
        address.block = block
        return address


class CodePointer(int):
    """The value of a label."""

    region: Region
    name: str


def described(word: int) -> str:
    if isinstance(word, CodePointer):
        return f"the label `{word.name}`"
    return f"the address {word:d}" if isinstance(word, Address) else str(word)
