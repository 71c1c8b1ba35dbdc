"""The forms above the base level, each with its rewrite and its overrides."""
