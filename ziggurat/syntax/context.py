"""The state that all the syntax objects of one program share."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

from ziggurat.delegation.graphs import components
from ziggurat.delegation.objects import CycleError
from ziggurat.source.data import Datum, List, Origin, Symbol
from ziggurat.source.diagnostics import AlreadyReportedError, Diagnostic, SourceError
from ziggurat.source.limits import Limits
from ziggurat.syntax.index import SharedNames

Result = TypeVar("Result")

PARSED, EXPANDED = 1, 2
_ALLOWANCE_PER_CHARACTER = 100
_COST_PER_USE = 8
_IN_PROGRESS = object()


class Interruption(BaseException):
    """Unwinds the rewrites that are running, so that `action` can be done outside them."""

    def __init__(self, action: Callable[[], object]) -> None:
        self.action = action


class Context:
    """One program's diagnostics, limits and whole-program results."""

    def __init__(self, limits: Limits | None = None) -> None:
        self.limits = limits or Limits()
        self.root: Any = None
        """The syntax object of the whole program, once it is parsed."""
        self.top_level: object = None
        """While a top-level form is being parsed, the layer that receives its definitions."""
        self.language_of: Callable[[object, str], str | None] = lambda namespace, keyword: None
        """Names a language that the program could `use` to get a keyword."""
        self.unresolved: list[Any] = []
        """The references for which parsing found no binder, or could not yet be sure of one."""
        self.heirs: list[Any] = []
        """The binders that inherit members."""
        self.mentions: list[tuple[Symbol, Any]] = []
        """The names in lists of imports and exports, with their meanings."""
        self.shared: SharedNames | None = None
        """The file's part in its project, if its language shares names among files."""
        self.import_library: Callable[[Datum], Any] = _no_libraries
        """Gives the context of the library that a string or a symbol names."""
        self.include: Callable[[Datum], Any] = _no_libraries
        """Gives the Source of the file that a string names, to be read as part of this one."""
        self.libraries: dict[Context, Datum] = {}
        """The contexts of the libraries that the file itself imports, each with its name there."""
        self.lost_names: set[str] = set()
        """Names that a reported error may have left undefined."""
        self.lacks_names = False
        """Whether an import has failed, after which unknown names would only be noise."""
        self.reader: Any = None
        """The reader of the program's language, whose notation the printer follows."""
        self.results: dict[object, Any] = {}
        self.exhausted = False
        self.language: Any = None
        """The program's language, once it is parsed."""
        self.rewrites = 0
        """How many rewrites are running, one inside another."""
        self._diagnostics: dict[object, Diagnostic] = {}
        self.abandoned: set[Datum] = set()
        self._budget = self.limits.expansion_size

    @property
    def diagnostics(self) -> list[Diagnostic]:
        return list(self._diagnostics.values())

    def report(self, diagnostic: Diagnostic) -> None:
        """Record a diagnostic. Copies of one piece of source give one report between them."""
        key = diagnostic.code, diagnostic.span, diagnostic.message
        self._diagnostics.setdefault(key, diagnostic)

    def begin(self, origin: Origin) -> None:
        """Admit one more expansion, or raise the error for the limit that it would pass."""
        if self.exhausted or origin.root in self.abandoned:
            raise AlreadyReportedError
        use = origin.use
        if use.origin is None and use.visits < EXPANDED:
            use.visits = EXPANDED
            self._top_up(use)
        if origin.depth > self.limits.expansion_depth:
            self.abandoned.add(origin.root)
            raise self._past("expansion_depth", use)
        self.spend(_COST_PER_USE, use)

    def outside_rewrites(self, action: Callable[[], object]) -> None:
        """Do something that may need any expansion, even the one whose rewrite asks for it.

        A rewrite that is running is given up, and starts again afterwards if it is still needed.
        """
        if self.rewrites:
            raise Interruption(action)
        action()

    def visit(self, datum: List) -> None:
        """Note that a list is being parsed. To parse it again is to copy it, which has a cost."""
        if datum.visits:
            self.spend(len(datum.items), datum)
        else:
            datum.visits = PARSED

    def spend(self, size: int, use: Datum) -> None:
        """Count data that expansion has written or copied."""
        self._budget -= size
        if self._budget < 0:
            if self.exhausted:
                raise AlreadyReportedError
            self.exhausted = True
            raise self._past("expansion_size", use)

    def _top_up(self, use: Datum) -> None:
        if self.root is not None and use is self.root.datum:
            # A compiler writes the whole program in one rewrite.
            self._budget += _ALLOWANCE_PER_CHARACTER * len(use.span.source.text)
        elif self._budget < self.limits.expansion_size:
            allowance = self.limits.expansion_per_use
            self._budget = min(self._budget + allowance, self.limits.expansion_size)

    def _past(self, limit: str, use: Datum) -> SourceError:
        head = getattr(use if use.origin is None else use.origin.root, "head", None)
        name = "this form" if head is None else head.describe()
        message = f"the expansion of {name} goes past {self.limits.describe(limit)}"
        return SourceError("limit-exceeded", message, use, help="does its recursion end?")


def _no_libraries(name: Datum) -> Any:
    raise SourceError("bad-library", "no library can be imported here", name)


def libraries(node: Any) -> list[Any]:
    """The root of each library that a node's file imports, directly or not.

    Each comes once, after those that it imports.
    """
    found = components([node.env.context], lambda context: context.libraries)
    return [context.root for group in found for context in group][:-1]


def whole_program(analysis: Callable[[Any], Result]) -> Callable[[Any], Result]:
    """Decorate a function of a program's root. Any node can ask for it, and it runs once.

    >>> @whole_program
    ... def size(root):
    ...     return len(list(walk(root)))
    >>> program = loads("(+ 1 2)", "expr")
    >>> size(program.forms[0]) == size(program.root)
    True
    """

    @wraps(analysis)
    def answer(node: Any) -> Result:
        context = node.env.context
        results = context.results
        if analysis not in results:
            if context.root is None:
                raise CycleError(f"`{analysis.__name__}` needs the whole program to be parsed")
            results[analysis] = _IN_PROGRESS
            try:
                results[analysis] = analysis(context.root)
            except BaseException:
                del results[analysis]
                raise
        if results[analysis] is _IN_PROGRESS:
            raise CycleError(f"`{analysis.__name__}` of the program depends on itself")
        result: Result = results[analysis]
        return result

    return answer
