"""The types of `expr`, and their inference."""
