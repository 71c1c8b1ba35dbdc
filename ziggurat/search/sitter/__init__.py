"""Trees of other languages, parsed by tree-sitter."""
