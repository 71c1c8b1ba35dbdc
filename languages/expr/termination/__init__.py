"""Whether a program is sure to end."""
