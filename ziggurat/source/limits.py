"""Bounds that turn runaway input into an error."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    """Bounds on a text and on the expansion of its macros. To pass one is a located error.

    Give them to a `Workbench`. Each has a command-line option: `file_size` is `--max-file-size`.
    """

    file_size: int = 16 * 1024 * 1024
    """Bytes in one file."""

    nesting: int = 50_000
    """Lists open at once in the source."""

    expansion_depth: int = 20_000
    """Macro uses in a chain, each written by the template of the one before."""

    expansion_size: int = 1_000_000
    """Data that templates may write or copy, beyond an allowance for each use in the source."""

    expansion_per_use: int = 5000
    """That allowance."""

    def describe(self, limit: str) -> str:
        """The words with which an error names a limit and the way to raise it."""
        name = limit.replace("_", " ")
        option = "--max-" + limit.replace("_", "-")
        return f"the {name} limit of {getattr(self, limit):,} (raise it with {option})"
