"""Structural search: unparsed patterns and ASTLOG, over one tree protocol."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ziggurat.search.astlog.script import Hit, Script, builtin_scripts
    from ziggurat.search.corpus import Corpus, parse
    from ziggurat.search.patterns.pattern import Match, Pattern, tree_match, tree_scanf
    from ziggurat.search.rewriting.rewrite import Rewrite
    from ziggurat.search.rules import add_rule
    from ziggurat.search.trees.notation import show_tree
    from ziggurat.search.trees.protocol import Dialect, Node

# Each name is imported on first use, so a language that ships a rule starts no slower for it.
_HOMES = {
    "astlog.script": ("Hit", "Script", "builtin_scripts"),
    "corpus": ("Corpus", "parse"),
    "trees.notation": ("show_tree",),
    "patterns.pattern": ("Match", "Pattern", "tree_match", "tree_scanf"),
    "rewriting.rewrite": ("Rewrite",),
    "rules": ("add_rule",),
    "trees.protocol": ("Dialect", "Node"),
}

__all__ = [
    "Corpus",
    "Dialect",
    "Hit",
    "Match",
    "Node",
    "Pattern",
    "Rewrite",
    "Script",
    "add_rule",
    "builtin_scripts",
    "parse",
    "show_tree",
    "tree_match",
    "tree_scanf",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
