"""Exceptions from an author's Python, turned into errors at the use that set them off."""

from ziggurat.delegation.objects import CycleError, DelegationError
from ziggurat.source.diagnostics import Place, SourceError, ZigguratError, python_frames


def fault(error: Exception, activity: str, at: Place, function: object = None) -> Exception:
    """The exception to raise in place of `error`, which came out of `activity` in `function`."""
    if isinstance(error, ZigguratError | MemoryError | BrokenPipeError):
        return error
    if isinstance(error, DelegationError):
        code = "delegation-cycle" if isinstance(error, CycleError) else "unhandled-message"
        return SourceError(code, str(error), at)
    first_line, _, rest = str(error).strip().partition("\n")
    message = f"{activity} raised {type(error).__name__}: {first_line}"
    return SourceError("macro-fault", message, at, help=f"{python_frames(error, function)}\n{rest}")
