"""Syntax objects as text, as they stand or part of the way through their expansion."""
