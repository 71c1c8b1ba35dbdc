"""A page for each public package, on which mkdocstrings shows the names in its `__all__`."""

from collections import defaultdict
from functools import cache
from pathlib import Path

import griffe

ROOT = Path(__file__).resolve().parents[2]
SERVICES = "ziggurat.services"  # a module, which `ziggurat` exports under this name
FIRST = {"ziggurat", SERVICES, "languages.expr", "languages.formula"}

# A long page has a section for each of these parts of its package, and then one for the rest.
SECTIONS = {
    "ziggurat": {
        "loading": "Languages and programs",
        "syntax.scopes": "Scopes",
        "syntax.macros": "Macros",
        "syntax.printing": "Printing",
        "syntax": "Syntax",
        "source": "Source and diagnostics",
        "answers": "Runs and the answers of analyses",
        "delegation": "Delegation",
    },
    "languages.expr": {
        "host": "Python as the host",
        "categories": "The language and its categories",
        "types": "Types",
        "forms": "Forms",
    },
    "languages.asm": {
        "operands": "The language and its operands",
        "base": "Base forms",
        "forms": "Macros",
        "analyses": "Analyses",
    },
}

# Classes that nobody imports, since a public member gives their objects, by package and part.
REACHED = {
    ("ziggurat", "loading"): "ziggurat.syntax.notation.declarations.Notation",
    ("languages.expr", None): "languages.expr.builtins.Primitive",
}


@cache
def _modules():
    loader = griffe.GriffeLoader(search_paths=[ROOT], allow_inspection=False)
    loader.load("ziggurat")
    loader.load("languages")
    return loader.modules_collection


@cache
def packages():
    """The file that lists each public package's names, by the package's name."""
    files = [*ROOT.glob("ziggurat/**/__init__.py"), *ROOT.glob("languages/**/__init__.py")]
    found = {".".join(file.parent.relative_to(ROOT).parts): file for file in files}
    found[SERVICES] = _modules()[SERVICES].filepath
    public = [n for n in found if not n.startswith("ziggurat.tools") and _modules()[n].exports]
    public.sort(key=lambda name: (name not in FIRST, name.startswith("languages"), name))
    return {name: found[name] for name in public}


def package_in(path):
    return next((name for name, file in packages().items() if file == path), None)


def page_of(package):
    return f"reference/{package}.md"


def text_of(package):
    module, sections = _modules()[package], SECTIONS.get(package, {})
    entries = defaultdict(list)
    for name in sorted(map(str, module.exports), key=str.lower):
        home = module[name].target_path if module[name].is_alias else module[name].path
        if not home.startswith(("ziggurat", "languages")):
            entries[None].append(f"### `{name}`\n\nPython's `{home}`.\n")
        elif not module[name].is_module:
            parts = (part for part in sections if home.startswith(f"{package}.{part}."))
            entries[next(parts, None)].append(_entry(f"{package}.{name}"))
    text = f"# `{package}`\n\n{module.docstring.value}\n\n"
    for part, title in [*sections.items(), (None, "Other names" if sections else "Names")]:
        if reached := REACHED.get((package, part)):
            entries[part].append(_entry(reached))
        if entries[part]:
            text += f"## {title}\n\n" + "\n".join(entries[part]) + "\n"
    return text


def _entry(path):
    return f"::: {path}\n    options: {{heading_level: 3}}\n"
