"""`zig analyze`."""

from collections.abc import Hashable

import click

from ziggurat import Values, services
from ziggurat.tools.cli._options import PATH, Sources, format_option, given, with_sources
from ziggurat.tools.cli._output import show_diagnostics, show_json
from ziggurat.tools.dot import dot_text, svg_text


def _inputs(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[str, str] | None:
    inputs = {}
    for text in texts:
        names, _equals, value = text.rpartition("=")
        if not names or not value:
            raise click.BadParameter(f"`{text}` is not a name, `=` and a value, as in a=pos")
        inputs.update({name.strip(): value for name in names.split(",")})
    return inputs or None


@click.command("analyze", epilog="Example: zig analyze --domain sign --input a,b=pos gcd.imp")
@click.argument("path", type=PATH)
@click.option(
    "--domain", metavar="NAME", help="sign, constant, interval (the default), or a loaded one."
)
@click.option(
    "--entry", metavar="NAME", help="The method to analyse, where a language has methods."
)
@click.option(
    "--input",
    "--set",
    "inputs",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_inputs,
    help="What a variable starts as: 5, 1..10, or a sign such as pos.",
)
@click.option(
    "--assume-no-overflow", is_flag=True, help="Take it that arithmetic never wraps. Not sound."
)
@format_option("dot", "svg")
@with_sources
def command(
    sources: Sources,
    path: str,
    output_format: str,
    domain: str | None,
    assume_no_overflow: bool,
    **options: object,
) -> None:
    """Say what each variable may hold before each statement, and warn of what follows."""
    program = sources.program(path)
    program.analysis("values")
    program.require_syntax()
    chosen = program.language.services(services.DOMAIN).get(domain or "", domain)
    asked = given(domain=chosen, assume_no_overflow=assume_no_overflow or None, **options)
    values: Values = program.analyze("values", **asked)
    if output_format == "json":
        show_json(values.to_json())
        return
    if output_format == "text":
        print("\n".join(values.listing()), flush=True)
    else:
        graph = _graph(values)
        print(graph if output_format == "dot" else svg_text(graph), flush=True)
    show_diagnostics(values.warnings())


def _graph(values: Values) -> str:
    labels: dict[Hashable, str] = {
        point: f"{values.describe(point)}\n{point.span.line}: {point.span.summary()}".lstrip()
        for point in values.points
    }
    if values.end is not None:
        labels[values.end] = f"{values.describe(values.end)}\nend".lstrip()
    return dot_text(labels, dict.fromkeys(values.edges()))
