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

# A `ret` or a computed jump by itself only fails, so the audit is shown how they are used.
asm.provide(
    services.SAMPLES,
    "ret",
    [
        "(let ((*f (seq (inc a) (ret)))) (call *f))",
        "(let ((*f (seq (when b (ret)) (inc a) (ret)))) (seq (call *f) (mv b a) (call *f)))",
    ],
)
asm.provide(services.SAMPLES, "rejoin", ["(rejoin *next)", "(block *a (mv k *a) (rejoin k))"])

__all__ = ["Ranking", "Watcher", "certificate", "certified", "inhabits"]
