"""Unparsed patterns: scanning one, and matching it."""
