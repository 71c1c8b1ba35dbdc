"""From bytes to data with spans, and the diagnostics that point back at the text."""

from ziggurat.source.data import Foreign
from ziggurat.source.reader import Dialect

__all__ = ["Dialect", "Foreign"]
