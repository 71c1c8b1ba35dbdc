"""ASTLOG queries as checks of a language."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING, Literal

from ziggurat.loading import services
from ziggurat.loading.language import Language
from ziggurat.loading.workbench import Workbench
from ziggurat.source.diagnostics import Diagnostic
from ziggurat.syntax.nodes import Syntax

if TYPE_CHECKING:
    from ziggurat.search.astlog.script import Script


def add_rule(
    language: Language, code: str, query: str, severity: Literal["error", "warning"] = "warning"
) -> None:
    """Make `zig check` report each hit of an ASTLOG query, with what it emits as the message."""
    caller = sys._getframe(1)
    place = caller.f_code.co_filename, caller.f_lineno

    @cache
    def compiled() -> Script:
        from ziggurat.search.astlog.script import Script
        from ziggurat.search.trees.programs import WorkbenchDialect
        from ziggurat.syntax.expansions import locate

        script = Script(locate(query, *place), primitives=language.services(services.PRIMITIVE))
        script.check([WorkbenchDialect(language, Workbench())])
        return script

    @language.check(code)
    def _(root: Syntax) -> Iterator[Diagnostic]:
        from ziggurat.search.trees.programs import WorkbenchDialect

        dialect = WorkbenchDialect(language, Workbench(limits=root.env.context.limits))
        for hit in compiled().run(dialect.parse(root.span.source, root)):
            message = hit.message or f"this matches the rule `{code}`"
            yield Diagnostic(severity, code, message, hit.span)
