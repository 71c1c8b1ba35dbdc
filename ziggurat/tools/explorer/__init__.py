"""One self-contained page that shows a program's forms, level by level."""

from __future__ import annotations

import base64
import hashlib
import html
import json
from importlib.resources import files
from pathlib import Path
from string import Template

from ziggurat import Program
from ziggurat.tools.explorer.survey import Survey

__all__ = ["page"]


def page(program: Program, lines: range | None = None) -> str:
    """The page for a program. With `lines`, only the forms that start on them are expanded."""
    template, style, script = (
        files(__name__).joinpath(f"page.{kind}").read_text("utf-8")
        for kind in ("html", "css", "js")
    )
    data = json.dumps(Survey(program, lines).to_json(), separators=(",", ":"))
    return Template(template).substitute(
        title=html.escape(Path(program.source.path).name.encode(errors="replace").decode()),
        data=data.replace("<", "\\u003c"),  # or a user's `</script>` would end the element
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
