"""Syntax objects: how data are parsed into them, rewritten and printed."""
