"""The REPL, for any language."""

from ziggurat.tools.repl.session import Session
from ziggurat.tools.repl.shell import Shell

__all__ = ["Session", "Shell"]
