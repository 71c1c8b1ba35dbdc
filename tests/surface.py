"""The public surface as lines of text, of which surface.txt records those that are promised.

python tests/surface.py NAME...    promises what is named, with its parameters, fields or flags
python tests/surface.py --list     shows the lines that could be promised, and are not

A NAME is the start of a line, such as `ziggurat.Language.form`, "zig check --lang" or
"json check .files". A class's members are promised one by one.
"""

import importlib
import inspect
import json
import sys
import tempfile
from pathlib import Path

import click
from support import ROOT, zig

from ziggurat import Syntax, Workbench, services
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
    return [module for module in (*modules, services) if hasattr(module, "__all__")]


def recorded():
    return set(RECORD.read_text().splitlines())


def surface():
    """Every line that is true of the code as it stands, promised or not."""
    return {*_python(), *_commands(), *_languages(), *_json_keys()}


def lines_about(name, lines):
    return {line for line in lines if line == name or line.startswith((f"{name} ", f"{name}("))}


def _python():
    for module in public_modules():
        for name in module.__all__:
            home = "ziggurat.services" if module is services else module.__name__
            value, path = getattr(module, name), f"{home}.{name}"
            yield path
            if isinstance(value, type):
                yield from _class(path, value)
            elif inspect.isfunction(value):
                yield from _parameters(path, value)


def _class(path, cls):
    if issubclass(cls, Syntax):
        yield from (f"{path} field {n} {field}" for n, field in enumerate(cls.__match_args__))
    elif inspect.isfunction(cls.__init__):
        yield from _parameters(path, cls)
    ours = [base for base in cls.__mro__ if base.__module__.startswith(("ziggurat", "languages"))]
    members = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    for member in members:
        if not member.startswith("_"):
            yield f"{path}.{member}"
            method = getattr(cls, member, None)
            if callable(method) and inspect.isroutine(method):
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


def main(names):
    if not names:
        sys.exit(__doc__)
    present = surface()
    if names == ["--list"]:
        print(*sorted(present - recorded()), sep="\n")
        return
    chosen = {name: lines_about(name, present) for name in names}
    if unknown := [name for name, lines in chosen.items() if not lines]:
        sys.exit(f"not in the public surface: {', '.join(unknown)}")
    RECORD.write_text("\n".join(sorted(recorded().union(*chosen.values()))) + "\n")


if __name__ == "__main__":
    main(sys.argv[1:])
