"""From a datum and a category to a syntax object."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ziggurat.delegation.stack import descend
from ziggurat.source.data import Broken, Datum, List, Symbol
from ziggurat.source.diagnostics import AlreadyReportedError, SourceError, did_you_mean
from ziggurat.source.faults import fault
from ziggurat.source.wording import indefinite
from ziggurat.syntax.embedding import Embedded
from ziggurat.syntax.names import Alias

if TYPE_CHECKING:
    from ziggurat.syntax.environment import Environment
    from ziggurat.syntax.nodes import Syntax

ANY_CATEGORY = "any category"
"""The namespace of forms, such as `let-syntax`, that take the category of their place."""


def parse(datum: Datum, category: type[Syntax], env: Environment) -> Any:
    """Parse a datum. A category that recovers reports an error and gives an Invalid object."""
    try:
        if type(datum) is List:
            env.context.visit(datum)
            form = form_for(datum, category, env) or plain_form_for(category, env)
            if form is not None and issubclass(form, category):
                return descend(form.parse, datum, env)
            return _parse_stranger(form, datum, category, env)
        if type(datum) is Embedded:
            return _as_category(datum.take(), category)
        for atom in env.vocabulary.atoms_of(category):
            node = atom.read(datum, env)
            if node is not None:
                node.datum = datum
                node.env = env
                return node
        if type(datum) is Broken:
            return category.invalid(datum, env)
        raise wrong_category(datum, category, env)
    except Exception as error:
        return recover(error, datum, category, env)


def recover(error: Exception, datum: Datum, category: type[Syntax], env: Environment) -> Syntax:
    """Report an error and give an Invalid object if the category recovers; otherwise raise it."""
    explained = fault(error, f"reading {indefinite(category.noun)}", datum)
    if not category.recovers:
        raise explained from (None if explained is error else error)
    if isinstance(explained, SourceError):
        env.context.report(explained.diagnostic)
    elif not isinstance(explained, AlreadyReportedError):
        raise error
    return category.invalid(datum, env)


def form_for(datum: List, category: type[Syntax], env: Environment) -> Any:
    """The form that a list's keyword names, or None."""
    items = datum.items
    if items and type(head := items[0]) is Symbol:
        meaning = env.lookup(category.namespace, head.name) or env.lookup(ANY_CATEGORY, head.name)
        if meaning is None or isinstance(meaning, type):
            return meaning
        if isinstance(meaning, Clash):
            raise meaning.error(head)
        if isinstance(meaning, Shadowed):
            return meaning.form_for(datum, env)
    return None


def plain_form_for(category: type[Syntax], env: Environment) -> Any:
    """The form that reads a list with no keyword, or None."""
    form = env.vocabulary.meanings.get((category.namespace, None))
    if form is not None and issubclass(form, category):
        return form
    return category if category.is_record() else None


def _parse_stranger(form: Any, datum: List, category: type[Syntax], env: Environment) -> Any:
    """Parse a list whose form, if it has one, is not of the category."""
    if form is None:
        raise wrong_category(datum, category, env)
    if form.namespace == ANY_CATEGORY:
        return descend(form.parse_as, datum, category, env)
    return _as_category(descend(form.parse, datum, env), category)


def _as_category(node: Syntax, category: type[Syntax]) -> Any:
    """A macro of a wide category may stand in a narrow one if its expansion does."""
    found: Syntax | None = node
    while found is not None and not isinstance(found, category):
        found = found.delegate
    if found is None:
        raise _expected(category, f"{node.datum.describe()} is {indefinite(node.noun)}", node.datum)
    return found


def accepts(datum: Datum, category: type[Syntax], env: Environment, lenient: bool) -> bool:
    """Whether a datum looks like the category. A lenient test lets an unknown keyword pass."""
    if not isinstance(datum, List):
        return _accepts_token(datum, category, env)
    form = form_for(datum, category, env)
    if form is None:
        if plain_form_for(category, env) is not None:
            return True
        return lenient and category.recovers and datum.head is not None
    if issubclass(form, category) or form.namespace == ANY_CATEGORY:
        return True
    return lenient and form.category is not None and issubclass(category, form.category)


def _accepts_token(datum: Datum, category: type[Syntax], env: Environment) -> bool:
    if isinstance(datum, Embedded):
        return isinstance(datum.node, category)
    unresolved = env.context.unresolved
    mark = len(unresolved)
    for atom in env.vocabulary.atoms_of(category):
        if atom.read(datum, env) is not None:
            del unresolved[mark:]
            return True
    return isinstance(datum, Broken)


def wrong_category(datum: Datum, category: type[Syntax], env: Environment) -> SourceError:
    """The error for a datum that is not of the category."""
    head = datum.head if isinstance(datum, List) else None
    if head is None:
        return _expected(category, f"found {datum.describe()}", datum)
    home = head.name.home if isinstance(head.name, Alias) else env
    # A language has few keywords, but a program may define any number.
    built_in = (name for space, name in home.vocabulary.meanings if space == category.namespace)
    keywords = [*filter(None, built_in), *home.near(category.namespace, head.text)]
    if not keywords or home.lookup(category.namespace, head.text) is not None:
        return _expected(category, f"found {datum.describe()}", datum)
    for (_, keyword), form in home.vocabulary.meanings.items():
        if keyword == head.text and getattr(form, "keyword", None) == keyword:
            return _expected(category, f"{head.describe()} makes {indefinite(form.noun)}", head)
    suggestion = did_you_mean(head.text, [*keywords, *home.near(ANY_CATEGORY, head.text)])
    message = f"unknown {category.noun} {head.describe()}{suggestion}"
    owner = env.context.language_of(category.namespace, head.text)
    advice = "" if owner is None else f"the language `{owner}` has it: add (use {owner})"
    return SourceError("unknown-form", message, head, help=advice)


def _expected(category: type[Syntax], finding: str, at: Datum) -> SourceError:
    message = f"expected {indefinite(category.noun)}, but {finding}"
    return SourceError("wrong-category", message, at)


class Clash:
    """The meaning of a keyword that two unrelated languages define."""

    def __init__(self, first: str, second: str) -> None:
        self.languages = first, second

    def error(self, keyword: Symbol) -> SourceError:
        first, second = self.languages
        message = f"{keyword.describe()} is defined by both `{first}` and `{second}`"
        return SourceError("keyword-clash", message, keyword)


class Shadowed:
    """The meaning of a keyword where a name of the same spelling is bound.

    If it keeps its `form`, that still takes the lists that fit it.
    """

    def __init__(self, form: Any) -> None:
        self.form = form

    def form_for(self, datum: List, env: Environment) -> Any:
        return self.form if self.form is not None and self._fits(datum, env) else None

    def _fits(self, datum: List, env: Environment) -> bool:
        form = self.form
        owners = [base for base in form.__mro__ if {"parse", "declare"} & vars(base).keys()]
        try:
            if form.category is not None:
                form.parse(datum, env)  # a macro only matches its patterns
            elif not any(owner.family for owner in owners):
                form.shape().match(datum, env)
        except SourceError:
            return False
        return True
