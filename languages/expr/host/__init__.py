"""Calling programs from Python, and Python from programs."""
