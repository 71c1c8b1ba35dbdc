"""Holds the analyses of assembly to account: by certificates, and by watching runs."""

from importlib import import_module
from typing import Any

from languages.asm.audit.certificates import Ranking, certificate, certified
from languages.asm.audit.inhabitants import inhabits
from languages.asm.audit.watching import Watcher
from languages.asm.operands import asm
from ziggurat import services


def _provide_watcher(analysis: str, module: str, name: str) -> None:
    """Only an audit pays for importing a watcher."""

    def watcher(*arguments: Any) -> Any:
        return getattr(import_module(f"{__name__}.{module}"), name)(*arguments)

    asm.provide(services.WATCHER, analysis, watcher)


_provide_watcher("flow", "flow_watcher", "FlowWatcher")
_provide_watcher("halts", "halting_watcher", "HaltingWatcher")
_provide_watcher("type", "type_watcher", "TypeWatcher")
_provide_watcher("values", "value_watcher", "ValueWatcher")

__all__ = ["Ranking", "Watcher", "certificate", "certified", "inhabits"]
