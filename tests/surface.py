"""The public surface as lines of text. Run this file to record what has been added."""

import importlib
import inspect
import json
import re
import tempfile
from pathlib import Path

import click
from support import ROOT, zig

from ziggurat import Syntax, Workbench
from ziggurat.tools.cli import zig as group

RECORD = Path(__file__).with_name("surface.txt")
JSON_COMMANDS = {
    "check": ["check", "wrong.zasm"],
    "flow": ["flow", "right.zasm"],
    "analyze": ["analyze", "right.zasm"],
    "audit": ["audit", "right.zasm"],
    "grep": ["grep", "(kons %r %*rest)", "right.zasm"],
    "query": ["query", "-e", "somenode(and(op(#kons), x))", "right.zasm"],
    "languages": ["languages", "zasm"],
    "explain": ["explain", "unbalanced"],
}


def public_modules():
    paths = [*(ROOT / "ziggurat").rglob("__init__.py"), *(ROOT / "languages").rglob("__init__.py")]
    names = [".".join(path.parent.relative_to(ROOT).parts) for path in sorted(paths)]
    modules = [importlib.import_module(n) for n in names if not n.startswith("ziggurat.tools")]
    return [module for module in modules if hasattr(module, "__all__")]


def documented_words():
    text = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    return set(re.findall(r"\w+", " ".join(re.findall(r"```.*?```|`[^`]+`", text, re.DOTALL))))


def surface():
    return sorted({*_python(), *_commands(), *_languages(), *_json_keys()})


def _python():
    documented = documented_words()
    for module in public_modules():
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            yield path
            if isinstance(value, type) and issubclass(value, Syntax):
                yield from (f"{path} field {n} {f}" for n, f in enumerate(value.__match_args__))
            elif inspect.isfunction(value) or "__init__" in getattr(value, "__dict__", ()):
                yield from _parameters(path, value)
            if isinstance(value, type):
                members = {*vars(value), *inspect.get_annotations(value)}
                for member in (m for m in members & documented if m[0] != "_"):
                    yield f"{path}.{member}"
                    if callable(method := getattr(value, member, None)) and inspect.isroutine(
                        method
                    ):
                        yield from _parameters(f"{path}.{member}", method)


def _parameters(path, function):
    """Lines that stay true if an optional parameter is added, and no longer do on other changes."""
    parameters = list(inspect.signature(function).parameters.values())
    required = [p.name for p in parameters if p.default is p.empty and "VAR" not in p.kind.name]
    yield f"{path}({', '.join(required)})"
    for number, parameter in enumerate(parameters):
        if parameter.name not in required:
            place = number if parameter.kind.name.startswith("POSITIONAL") else parameter.kind.name
            yield f"{path} takes {parameter.name} {str(place).lower()}"


def _commands():
    context = click.Context(group)
    for name in group.list_commands(context):
        yield f"zig {name}"
        for parameter in group.get_command(context, name).params:
            if isinstance(parameter, click.Option):
                for flag in parameter.opts + parameter.secondary_opts:
                    yield f"zig {name} {flag}"
                    for choice in getattr(parameter.type, "choices", ()):
                        yield f"zig {name} {flag} {choice}"


def _languages():
    for language in Workbench().languages():
        offers = {
            "suffix": language.suffixes,
            "analysis": language.analyses,
            "engine": language.engines,
        }
        yield from (f"{language.name} {kind} {name}" for kind in offers for name in offers[kind])


def _json_keys():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "right.zasm").write_text("(kons p 1 2) (print a)")
        Path(folder, "wrong.zasm").write_text("(mv p 1) (kar a p)")
        for name, arguments in JSON_COMMANDS.items():
            output = zig(*arguments, "--format", "json", cwd=folder).stdout
            values = [json.loads(line) for line in output.splitlines()]
            assert values, name
            yield from _keys(f"json {name} ", values)


def _keys(path, value):
    if isinstance(value, list):
        for item in value:
            yield from _keys(path, item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from _keys(f"{path}.{key}", item)


if __name__ == "__main__":
    recorded = RECORD.read_text().splitlines() if RECORD.exists() else []
    RECORD.write_text("\n".join(sorted({*recorded, *surface()})) + "\n")
