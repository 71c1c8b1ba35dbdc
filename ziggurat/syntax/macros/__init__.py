"""Forms that are defined by rules, and the rewrites that `-O` may choose."""
