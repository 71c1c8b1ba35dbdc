"""Unparsed patterns: scanning one, matching it, and rewriting what it matches."""
