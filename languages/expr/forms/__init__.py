"""The forms of `expr`, each with its type and its translation."""
