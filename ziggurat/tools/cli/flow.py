"""`zig flow`."""

from collections.abc import Hashable

import click

from ziggurat import Flow, Span
from ziggurat.tools.cli._options import PATH, Sources, format_option, given, with_sources
from ziggurat.tools.cli._output import show_json
from ziggurat.tools.dot import dot_text, svg_text


@click.command("flow", epilog="Example: zig flow --format svg church.zasm > church.svg")
@click.argument("path", type=PATH)
@format_option("dot", "svg")
@with_sources
def command(sources: Sources, path: str, output_format: str, **options: object) -> None:
    """Say where each statement or call may pass control."""
    program = sources.program(path)
    program.analysis("flow")
    program.require_syntax()
    flow: Flow = program.analyze("flow", **given(**options))
    if output_format == "json":
        show_json(flow.to_json())
    elif output_format == "text":
        print(flow)
    else:
        graph = _graph(flow)
        print(graph if output_format == "dot" else svg_text(graph))


def _graph(flow: Flow) -> str:
    edges = list(flow.edges())
    places = [site.span for site in flow.sites] + [place for edge in edges for place in edge]
    labels: dict[Hashable, str] = {
        place: f"{place.line}: {place.summary()}" if isinstance(place, Span) else place
        for place in places
    }
    return dot_text(labels, edges)
