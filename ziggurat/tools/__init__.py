"""Thin shells over the public API. None of them knows any one language."""
