"""The tree protocol, and the trees that need no grammar: our own programs, and trees as text."""
