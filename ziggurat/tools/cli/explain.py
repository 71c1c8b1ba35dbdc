"""`zig explain`."""

import textwrap
from dataclasses import asdict
from pathlib import Path

import click

from ziggurat import UsageError, Workbench, did_you_mean
from ziggurat.loading.python_files import project_text
from ziggurat.tools.cli._options import format_option, load_option, load_project
from ziggurat.tools.cli._output import show_json
from ziggurat.tools.explanations import Explanation, explanations


@click.command("explain", epilog="Example: zig explain type-mismatch")
@click.argument("code", required=False)
@format_option()
@load_option
def command(workbench: Workbench, code: str | None, output_format: str) -> None:
    """Describe a diagnostic's code, with an example. With no CODE, list them."""
    if code is None or _project_may_explain(workbench, code):
        load_project(workbench)
    known = explanations(workbench)
    chosen = [each for each in known if code in (None, each.code)]
    if code is not None and not chosen:
        suggestion = did_you_mean(code, [each.code for each in known])
        raise UsageError(f"unknown code `{code}`{suggestion}")
    if output_format == "json":
        show_json({"explanations": list(map(asdict, chosen))})
    elif code is None:
        print(*dict.fromkeys(each.code for each in chosen), sep="\n")
    else:
        print(*map(_text, chosen), sep="\n\n")


def _project_may_explain(workbench: Workbench, code: str) -> bool:
    return code in project_text(Path()) or all(e.code != code for e in explanations(workbench))


def _text(explanation: Explanation) -> str:
    files = {**explanation.beside, explanation.file: explanation.example}
    parts = [textwrap.fill(" ".join(explanation.text.split()), 88)]
    parts += [f"{name}:\n{textwrap.indent(text.strip(), '    ')}" for name, text in files.items()]
    return "\n\n".join([*parts, f"Try: zig {explanation.command} {explanation.file}"])
