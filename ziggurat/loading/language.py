"""A language: its forms, its analyses and its engines, on top of those of its parents."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, overload
from weakref import WeakSet

from ziggurat.answers.running import Outcome, Run
from ziggurat.delegation.graphs import components
from ziggurat.delegation.objects import Generic
from ziggurat.loading.keys import Offer, Service, ServiceKind
from ziggurat.source.data import Datum
from ziggurat.source.diagnostics import Diagnostic
from ziggurat.source.limits import Limits
from ziggurat.source.reader import read
from ziggurat.source.text import Source
from ziggurat.syntax.context import Context
from ziggurat.syntax.environment import Environment, Vocabulary
from ziggurat.syntax.expansions import locate
from ziggurat.syntax.leaves import Keyword, Reference
from ziggurat.syntax.macros.definitions import LetrecSyntax, LetSyntax
from ziggurat.syntax.macros.rules import MacroUse, syntax_rules
from ziggurat.syntax.names import Binding, Key
from ziggurat.syntax.nodes import Syntax
from ziggurat.syntax.parser import ANY_CATEGORY, Clash
from ziggurat.syntax.patterns.reading import CATEGORIES

if TYPE_CHECKING:
    from ziggurat.syntax.notation.declarations import Notation

Form = TypeVar("Form", bound=type[Syntax])
Function = TypeVar("Function", bound=Callable[..., Any])
Reader = Callable[[Source, Limits], list[Datum]]
Engine = Callable[[Any, Run], Outcome]
"""From a Program and a request to run it, to how the run ended."""

_EVERYWHERE: dict[Key, Any] = {
    (ANY_CATEGORY, "let-syntax"): LetSyntax,
    (ANY_CATEGORY, "letrec-syntax"): LetrecSyntax,
    **{(CATEGORIES, name): Keyword for name in ("name", "keyword", "symbol")},
}


@dataclass(frozen=True)
class Analysis:
    """A question that tools can ask, by name, about any node of a category."""

    name: str
    """What `Program.analyze` and the commands call it."""
    function: Callable[..., Any]
    """Gives the answer for a node."""
    category: type[Syntax]
    """The class of the nodes that can be asked."""
    show: Callable[[Any], str] = str
    """Gives the text of an answer."""
    on_check: bool | Callable[[Any], bool] = False
    """Whether `check` reports the answer for the whole program; or what tells that from a root."""
    generic: Generic[..., Any] | None = None
    """The generic that forms override to change the answer."""
    why: Callable[[Any], str] | None = None
    """Given a node for which the answer is false, the reason, in one line."""

    def is_checked(self, root: Syntax) -> bool:
        """Whether `check` asks it of this program."""
        if not isinstance(root, self.category):
            return False
        return self.on_check(root) if callable(self.on_check) else self.on_check

    def to_json(self, answer: Any) -> Any:
        """An answer as JSON data: itself, or what its own `to_json` gives, or else its text."""
        if isinstance(answer, bool | int | str | None):
            return answer
        return answer.to_json() if hasattr(answer, "to_json") else self.show(answer)


ANALYSIS = ServiceKind[Analysis]("analysis")
"""What `Language.analysis` declares."""

CHECK = ServiceKind[Callable[[Any], Iterable[Diagnostic]]]("check")
"""Gives the diagnostics for a program's root."""

ENGINE = ServiceKind[Engine]("engine")
"""Runs a program, for `zig run --engine NAME`."""

PRELUDE = ServiceKind[Path | Source]("prelude")
"""What `prelude` has been given, under the path that its spans have."""


class Language:
    """A level of the tower.

    Its programs may use the forms of the languages that it `extends`. Its templates may also use
    the forms of those that it `uses`. Analyses, checks and engines come from both.

    `suffixes` are those of its files, and `doc` is one line about it. It reads s-expressions
    unless it has a notation or a `reader`, such as a `Grammar`. `comment` starts a comment.
    `decoders` give, by suffix, the text of files that are not text.

    >>> from languages.expr import Expr, compile_function, expr
    >>> sums = Language("sums", extends=expr, suffixes=[".sum"])
    >>> @sums.form("twice")
    ... class Twice(Expr):
    ...     value: Expr
    ...     def rewrite(self) -> Expr:
    ...         return self.template("(let ((v value)) (+ v v))")
    >>> compile_function("(twice v)", {"v": int}, lang=sums)(v=21)
    42
    """

    def __init__(
        self,
        name: str,
        *,
        extends: Language | Sequence[Language] = (),
        uses: Language | Sequence[Language] = (),
        suffixes: Sequence[str] = (),
        doc: str = "",
        reader: Reader | None = None,
        comment: str | None = None,
        decoders: Mapping[str, Callable[[Path], Source]] | None = None,
    ) -> None:
        self.name = name
        """What `--lang` and `#lang` call it."""
        self.parents = (extends,) if isinstance(extends, Language) else tuple(extends)
        self.uses = (uses,) if isinstance(uses, Language) else tuple(uses)
        self.suffixes = (suffixes,) if isinstance(suffixes, str) else tuple(suffixes)
        self.suffixes = tuple(f".{suffix.lower().lstrip('.')}" for suffix in self.suffixes)
        if not all(isinstance(other, Language) for other in (*self.parents, *self.uses)):
            raise TypeError("`extends` and `uses` take Language objects, such as languages.asm.asm")
        self.doc = doc
        self.module: str = sys._getframe(1).f_globals.get("__name__", "")
        self.decoders = dict(decoders or {})
        """For a suffix whose files are not text, the function that makes them text."""
        self._settings: dict[str, Any] = {"reader": reader, "comment": comment}
        self._meanings: dict[Key, Any] = {}
        self._atoms: list[type[Syntax]] = []
        self._services: dict[tuple[str, str], Any] = {}
        self._lineages: dict[bool, list[Language]] = {}
        self._dependants: WeakSet[Language] = WeakSet()
        for parent in (*self.parents, *self.uses):
            parent._dependants.add(self)

    def __repr__(self) -> str:
        return f"<Language {self.name}>"

    # Declaring syntax

    @cached_property
    def notation(self) -> Notation:
        """Declares surface syntax: operators, tokens, and rules for forms declared elsewhere."""
        from ziggurat.syntax.notation.declarations import Notation

        return Notation(self._notation_changed)

    def form(
        self, keyword: str | None = None, *, notation: str | Sequence[str] = (), **binds: Any
    ) -> Callable[[Form], Form]:
        """Decorate a class, to make it the form with this keyword.

        With no keyword, it reads the lists that start with no keyword, as a call does.

        `notation` says how it is written, as in `'value "between" low "and" high'`: keywords are in
        quotes, and other words are its fields. That and the other options, such as
        `binds_like="<"`, go to `Notation.rule`.
        """
        if binds and not notation:
            raise TypeError(f"`{min(binds)}` is for a form that has a `notation`")

        def declare(form: Form) -> Form:
            if not (isinstance(form, type) and issubclass(form, Syntax) and form.family):
                raise TypeError(f"the form `{keyword}` must be a subclass of a category")
            if "keyword" not in vars(form):
                form.keyword = keyword
            form.home = self
            self._declare((form.namespace, keyword), form)
            if notation:
                self.notation.rule(form, notation, **binds)
            return form

        _require_names(keyword or "")
        return declare

    def category(self, *names: str) -> Callable[[Form], Form]:
        """Decorate a category, giving the names by which patterns refer to it."""
        _require_names(*names)

        def declare(category: Form) -> Form:
            category.home = self
            for name in names:
                self._declare((CATEGORIES, name), category)
            return category

        return declare

    def atom(self, atom: Form) -> Form:
        """Decorate an Atom, so that the categories it belongs to can read it."""
        atom.home = self
        self._atoms.append(atom)
        self._changed()
        return atom

    def program(self, form: Form) -> Form:
        """Decorate the form of a whole file.

        Its one field is the list of top-level forms; or no list, if a file holds exactly one.
        """
        form.home = self
        self._settings["program"] = form
        self._changed()
        return form

    def predefine(self, kind: type[Reference], name: str | Binding) -> Binding:
        """Bind a name in every program. A subclass of Binding may carry what the name means."""
        binding = name if isinstance(name, Binding) else Binding(name)
        binding.predefined = True
        self._declare((kind.scope(), binding.text), binding)
        return binding

    def adopt(self, meanings: Mapping[Key, Any]) -> None:
        """Give every program the names of a prelude. They are no forms, so the parser stands."""
        self._meanings.update(meanings)
        for vocabulary in (self.vocabulary, self.environment.vocabulary):
            vocabulary.meanings = {**vocabulary.meanings, **meanings}
        for dependant in self._dependants:
            dependant._changed()

    def macro(
        self,
        keyword: str,
        rules: str,
        category: type[Syntax] | None = None,
        *,
        doc: str | None = None,
        standard: bool = False,
        **notation: Any,
    ) -> type[MacroUse]:
        """Define a macro by the text of its `syntax-rules`. Analyses can override the result.

        It takes a `notation` as `form` does, for the variables of its first pattern.
        """
        caller = sys._getframe(1)
        (transformer,) = read(locate(rules, caller.f_code.co_filename, caller.f_lineno))
        category = category or self.top_category
        macro = syntax_rules(keyword, transformer, category, self.environment, standard=standard)
        macro.__doc__ = doc
        return self.form(keyword, **notation)(macro)

    # Declaring meaning

    def analysis(
        self,
        name: str,
        category: type[Syntax] = Syntax,
        *,
        show: Callable[[Any], str] = str,
        on_check: bool | Callable[[Any], bool] = False,
        generic: Generic[..., Any] | None = None,
        why: Callable[[Any], str] | None = None,
    ) -> Callable[[Function], Function]:
        """Decorate a function of a node, such as a generic, so that every tool can ask for it.

        It applies to the nodes of `category`, and `show` gives the text of an answer. With
        `on_check`, `zig check` reports the answer for the whole program. The options are the
        fields of `Analysis`.
        """
        _require_names(name)

        def declare(function: Function) -> Function:
            behind = function if isinstance(function, Generic) else generic
            analysis = Analysis(name, function, category, show, on_check, behind, why)
            self.provide(ANALYSIS, name, analysis)
            return function

        return declare

    def check(self, name: str) -> Callable[[Function], Function]:
        """Decorate a function that gives the diagnostics for a program's root.

        It may return or yield them. It runs even if parsing has found errors, and ends quietly
        when it touches a node that is in error. A check of the same name replaces an inherited
        one.

        >>> from languages.expr import Constant, expr
        >>> wary = Language("wary", extends=expr)
        >>> @wary.check("luck")
        ... def _(root):
        ...     for node in walk(root):
        ...         if isinstance(node, Constant) and node.value == 13:
        ...             yield warning("unlucky", "choose another number", node)
        >>> print(*loads("(+ 1 13)", wary).check().diagnostics)
        <text>:1:6: warning[unlucky]: choose another number
        """
        return self.service(CHECK, name)

    def engine(self, name: str) -> Callable[[Function], Function]:
        """Decorate a function that takes a Program and a Run, and gives an Outcome."""
        return self.service(ENGINE, name)

    def service(self, kind: ServiceKind[Any] | str, name: str) -> Callable[[Function], Function]:
        """Decorate anything else that a tool looks for, by kind and name."""
        _require_names(name)

        def declare(function: Function) -> Function:
            self.provide(kind, name, function)
            return function

        return declare

    def provide(self, kind: ServiceKind[Offer] | str, name: str, service: Offer | None) -> None:
        """Offer a service in place of any that a parent has under the name. None withdraws it."""
        self._services[_kind_name(kind), name] = service

    def offer(self, key: Service[Offer], service: Offer | None) -> None:
        """As `provide`, for a service of which a language has only one."""
        if not isinstance(key, Service):
            raise TypeError(f"`offer` takes a Service; for {key!r}, use `provide` with a name")
        self.provide(key.kind, key.name, service)

    # What tools ask

    def offered(self, key: Service[Offer]) -> Offer | None:
        """This language's service for a key, or the one that it inherits."""
        return self.services(key.kind).get(key.name)

    @overload
    def services(self, kind: ServiceKind[Offer]) -> dict[str, Offer]: ...
    @overload
    def services(self, kind: str) -> dict[str, Any]: ...
    def services(self, kind: ServiceKind[Any] | str) -> dict[str, Any]:
        """This language's services of one kind, and those that it inherits."""
        wanted = _kind_name(kind)
        found = {
            name: service
            for language in self.lineage()
            for (its_kind, name), service in language._services.items()
            if its_kind == wanted
        }
        return {name: service for name, service in found.items() if service is not None}

    @property
    def analyses(self) -> dict[str, Analysis]:
        """Its own analyses and those that it inherits, by name."""
        return self.services(ANALYSIS)

    @property
    def engines(self) -> dict[str, Engine]:
        """Its own engines and those that it inherits, by name."""
        return self.services(ENGINE)

    @property
    def forms(self) -> list[type[Syntax]]:
        """Every form with a keyword that a program may use."""
        meanings = self.vocabulary.meanings.items()
        own = {name for (space, name), _ in meanings if space != ANY_CATEGORY}
        named = [
            form
            for (space, name), form in meanings
            if name and space != CATEGORIES and not (space == ANY_CATEGORY and name in own)
        ]
        return list(dict.fromkeys(form for form in named if isinstance(form, type)))

    def signature(self, form: type[Syntax]) -> str:
        """How a form is written here: in its notation, or else as an s-expression."""
        rules = getattr(self.reader, "rules_of", lambda form: ())(form)
        return " or ".join(dict.fromkeys(rule.signature for rule in rules)) or form.signature()

    @property
    def reader(self) -> Reader:
        """The reader or the notation of the nearest language that has one; or else `read`."""
        for language in reversed(self.lineage(exported_only=True)):
            if language._settings["reader"] is not None:
                return language._settings["reader"]  # type: ignore[no-any-return]
            if "notation" in vars(language) and language.notation.rules:
                return self._notation_reader
        return read

    @reader.setter
    def reader(self, reader: Reader) -> None:
        self._settings["reader"] = reader

    @cached_property
    def _notation_reader(self) -> Reader:
        from ziggurat.syntax.notation.reader import NotationReader

        return NotationReader(self, self._setting("comment"))

    @property
    def comment(self) -> str:
        """What starts a comment that runs to the end of its line."""
        return self._setting("comment") or ";"

    @property
    def program_form(self) -> type[Syntax] | None:
        return self._setting("program")  # type: ignore[no-any-return]

    @property
    def top_category(self) -> type[Syntax]:
        """The category of top-level forms."""
        if self.program_form is None:
            raise TypeError(f"`{self.name}` extends no language and has no @{self.name}.program")
        return self.program_form.fields()[0].kind  # type: ignore[no-any-return]

    def lineage(self, exported_only: bool = False) -> list[Language]:
        """This language and all that it stands on, each after those that it stands on."""

        def below(language: Language) -> tuple[Language, ...]:
            return language.parents if exported_only else (*language.uses, *language.parents)

        if exported_only not in self._lineages:
            self._lineages[exported_only] = [each for (each,) in components([self], below)]
        return self._lineages[exported_only].copy()

    @cached_property
    def vocabulary(self) -> Vocabulary:
        """What the programs of this language can name."""
        exported = self.lineage(exported_only=True)
        atoms = [atom for language in self.lineage() for atom in language._atoms]
        plain = {key: form for key, form in _merged(self.lineage()).items() if key[1] is None}
        forms = [
            form
            for language in self.lineage()
            for form in (*language._meanings.values(), language._settings.get("program"))
            if isinstance(form, type)
        ]
        return Vocabulary({**plain, **_merged(exported)}, atoms, forms)

    @cached_property
    def environment(self) -> Environment:
        """Where the free names of this language's templates get their meaning."""
        return Environment(Vocabulary(_merged(self.lineage()), ()), Context())

    def _setting(self, name: str) -> Any:
        settings = (language._settings.get(name) for language in self.lineage(exported_only=True))
        return next((value for value in reversed(list(settings)) if value is not None), None)

    def _declare(self, key: Key, meaning: object) -> None:
        self._meanings[key] = meaning
        self._changed()

    def _notation_changed(self) -> None:
        vars(self).pop("_notation_reader", None)
        for dependant in self._dependants:
            dependant._notation_changed()

    def _changed(self) -> None:
        vars(self).pop("vocabulary", None)
        vars(self).pop("_notation_reader", None)
        if "environment" in vars(self):
            # Macros that are already defined hold this environment, and may use later forms.
            self.environment.vocabulary = Vocabulary(_merged(self.lineage()), ())
        for dependant in self._dependants:
            dependant._changed()


def _kind_name(kind: ServiceKind[Any] | str) -> str:
    if isinstance(kind, ServiceKind):
        return kind.kind
    if not isinstance(kind, str):
        raise TypeError(f"{kind!r} is not a kind of service; a Service goes to `offer`")
    return kind


def _require_names(*names: object) -> None:
    if not all(isinstance(name, str) for name in names):
        raise TypeError('this decorator takes a name in parentheses, such as ("repeat")')


def _merged(lineage: list[Language]) -> dict[Key, Any]:
    """A language may redefine what it inherits. Between unrelated ones, a keyword clashes."""
    meanings = dict(_EVERYWHERE)
    owners: dict[Key, list[Language]] = {}
    for language in lineage:
        ancestors = language.lineage()
        for key, meaning in language._meanings.items():
            rivals = [owner for owner in owners.get(key, ()) if owner not in ancestors]
            clashes = rivals and key[0] != CATEGORIES and isinstance(meaning, type)
            meanings[key] = Clash(rivals[0].name, language.name) if clashes else meaning
            owners[key] = [*rivals, language]
    return meanings
