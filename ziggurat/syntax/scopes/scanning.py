"""Parsing in two passes, so that a name may be used before the place that binds it.

The first pass, a `Scan`, goes only as far as the binders. It leaves everything else as data, which
the second pass, `finish`, parses when the scope is complete.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

from ziggurat.delegation.stack import descend
from ziggurat.source.data import Datum, List
from ziggurat.source.diagnostics import SourceError
from ziggurat.source.wording import indefinite
from ziggurat.syntax.embedding import Embedded, unwrapped
from ziggurat.syntax.environment import Environment
from ziggurat.syntax.fields import Field
from ziggurat.syntax.leaves import Reference
from ziggurat.syntax.nodes import Syntax, promised_class
from ziggurat.syntax.parser import form_for, parse, plain_form_for, recover
from ziggurat.syntax.scopes.early import EarlyRewrite, is_waiting
from ziggurat.syntax.scopes.exports import Exports, Namespaces
from ziggurat.syntax.scopes.layers import Entry, Layer, ScopeRules
from ziggurat.syntax.scopes.passes import Passes, own
from ziggurat.syntax.scopes.started import Started, declares, finish

Node = TypeVar("Node", bound=Syntax)


class Scanned(Syntax, abstract=True):
    """A form that does its own first pass."""

    @classmethod
    def declare(cls, datum: List, scan: Scan) -> Started:
        """Bind the form's names with `scan`, and leave the rest to `scan.later`."""
        return scan.start_form(cls, datum)


class Declaration(Scanned, abstract=True):
    """A form that only a `Body` accepts. A language mixes this with its category."""

    place: ClassVar[str] = "in a body or at the top level"
    """Where an error says that the form belongs."""

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        assert cls.family is not None
        message = f"`{cls.keyword}` belongs {cls.place}, not inside {indefinite(cls.family.noun)}"
        raise SourceError("bad-syntax", message, datum)


class Scan:
    """The first of the two passes over a scope, which finds the names that the scope binds.

    A `Declaration` that overrides `declare` is given one. In a body, it defines each name in
    `layer` as it finds it.
    """

    def __init__(self, env: Environment, layer: Layer | None = None) -> None:
        self.env = env
        self.layer = layer
        self.found: list[Entry] = []
        self.declarations = 0
        self._exports = Exports.of(env.vocabulary)

    @property
    def is_top_level(self) -> bool:
        return self.layer is not None and self.layer.is_top_level

    def may_bind(self, category: type[Syntax]) -> bool:
        """Whether some object of the category binds names outside itself."""
        return bool(self._exports.of_category(category))

    def bind(self, datum: Datum, kind: type[Reference], owner: Syntax) -> Any:
        """Parse a binder of `owner`, and add it to the scope."""
        if isinstance(datum, Embedded) and is_waiting(datum):
            datum = unwrapped(datum)
        binder = own(kind.bind(datum, owner.env), owner)
        self.add(binder)
        return binder

    def add(self, binder: Entry) -> None:
        """Add a binder that is already parsed to the scope."""
        self.found.append(binder)
        if self.layer is not None and self.layer.rules.collects(binder.scope()):
            self.declarations += 1
            self.layer.add(binder)

    def later(self, node: Node, second_pass: Callable[[Environment], object]) -> Node:
        """Give back `node`, which `second_pass` will complete in the finished scope."""
        node._second_pass = second_pass
        return node

    def start(self, datum: Datum, category: type[Syntax]) -> Started:
        """Parse a datum as far as its binders."""
        before = self.declarations
        try:
            started = self._start(datum, category)
        except Exception as error:
            started = recover(error, datum, category, self.env)
        if self.declarations > before and isinstance(started, Syntax):
            started._declares = True
        return started

    def start_form(self, form: type[Syntax], datum: List) -> Syntax:
        """The first pass that a form's fields call for."""
        node = form.shape().start(datum, self.env)
        passes, passing = Passes(node, Scan), self._exports.of_form(form)
        has_templates = self.layer is not None and type(node).rewrite is not Syntax.rewrite
        is_early = has_templates and _promises_definitions(form) and not self._exports.defines(form)
        early = EarlyRewrite(node) if is_early else None
        for field, kinds in passing.items():
            if field.scope is None and (field.binder or field.spliced or field.imports):
                self.declarations += field.spliced and not getattr(node, field.name)
                passes.start(field, self)
            elif self.layer is None and self._passes_all(field, kinds):
                # Handing each binder up through every level would be quadratic in the depth.
                inner = Scan(self.env)
                inner.found = self.found
                passes.start(field, inner, remember=False)
            else:
                for binder in self._distinct(passes.start(field, Scan(self.env)), field):
                    if binder.scope() in kinds:
                        self.add(binder)
        if early is not None:
            return self._start_expansion(node, early, passes)
        if has_templates and passing:
            node._parse_template = _parse_as_body
        return self.later(node, passes.finish)

    @staticmethod
    def parse_in_order(datum: Datum, category: type[Syntax], layer: Layer) -> Any:
        """Parse an item that sees what `layer` has so far, and then add the item's names to it."""
        before = layer.env
        layer.env = before.successor()
        scan = Scan(layer.env, layer if layer.rules.is_body else None)
        node = finish(scan.start(datum, category), category, before)
        if not layer.rules.is_body:
            layer.add_all(scan.found)
        layer.env = layer.env.successor()
        return node

    @staticmethod
    def passes_over(datum: Datum, category: type[Syntax], env: Environment) -> bool:
        """Whether an item of a body is sure to define nothing."""
        if type(datum) is not List:
            return not (isinstance(datum, Embedded) or _reads_binders(category, env))
        try:
            form = form_for(datum, category, env) or plain_form_for(category, env)
        except SourceError:
            return False
        if form is None or issubclass(form, Scanned) or _promises_definitions(form):
            return False
        return not Exports.of(env.vocabulary).of_form(form)

    def _passes_all(self, field: Field, kinds: Namespaces) -> bool:
        return field.scope is None and kinds == self._exports.of_category(field.kind)

    def _distinct(self, found: list[Entry], field: Field) -> list[Entry]:
        """The binders that leave a field. Its own scope settles duplicates before any other."""
        if field.scope is None or not field.scope.exports:
            return found
        layer = Layer(self.env.child(), field.scope)
        layer.add_all(found)
        others = (binder for binder in found if not field.scope.collects(binder.scope()))
        return [*layer.binders.values(), *others]

    def _start(self, datum: Datum, category: type[Syntax]) -> Started:
        if isinstance(datum, Embedded):
            if is_waiting(datum):
                return datum
            node: Syntax = parse(datum, category, self.env)
            if node._second_pass is None:
                self._add_all(node, category)
            self.declarations += declares(node)
            return node
        if not isinstance(datum, List):
            return self._start_atom(datum, category)
        form = form_for(datum, category, self.env) or plain_form_for(category, self.env)
        if form is None or not issubclass(form, category):
            return datum
        if issubclass(form, Declaration):
            if self.layer is None:
                return datum
            self.declarations += 1
        if issubclass(form, Scanned):
            self.env.context.visit(datum)
            started: Started = descend(form.declare, datum, self)
            return started
        defines = self.layer is not None and _promises_definitions(form)
        if not (defines or self._exports.of_form(form)):
            return datum
        self.env.context.visit(datum)
        return descend(self.start_form, form, datum)

    def _add_all(self, node: Syntax, category: type[Syntax]) -> None:
        is_expression = isinstance(node, Reference) and not _reads_binders(category, self.env)
        for binder in () if is_expression else self._exports.binders(node, category):
            self.add(binder)

    def _start_atom(self, datum: Datum, category: type[Syntax]) -> Started:
        if not _reads_binders(category, self.env):
            return datum
        unresolved = self.env.context.unresolved
        mark = len(unresolved)
        node: Syntax = parse(datum, category, self.env)
        del unresolved[mark:]
        if isinstance(node, Reference) and node.binds:
            self.add(node)
            return node
        return datum

    def _start_expansion(self, node: Syntax, early: EarlyRewrite, passes: Passes) -> Syntax:
        category = node.rewrites_to()
        started = self.start(early.expansion, category)

        def second_pass(env: Environment) -> None:
            try:
                early.fill(passes.finish, env)
            finally:  # what it defines is in the scope, even if an operand is wrong
                node._delegate = finish(started, category, env)

        return self.later(node, second_pass)


def parse_scoped(form: type[Syntax], datum: List, env: Environment) -> Syntax:
    """Parse a form whose fields bind or see names."""
    node = form.shape().start(datum, env)
    Passes(node, Scan).finish(env)
    return node


def _reads_binders(category: type[Syntax], env: Environment) -> bool:
    derived, key = env.vocabulary.derived, (_reads_binders, category)
    if key not in derived:
        atoms = env.vocabulary.atoms_of(category)
        derived[key] = any(getattr(atom, "binds", False) for atom in atoms)
    return derived[key]  # type: ignore[no-any-return]


def _promises_definitions(form: type[Syntax]) -> bool:
    return issubclass(promised_class(form) or Syntax, Declaration)


def _parse_as_body(datum: Datum, category: type[Syntax], env: Environment) -> Any:
    """A form that stands in a body may expand to definitions, so its templates are scanned too."""
    layer = Layer(env.child(), ScopeRules(duplicates="shadow", is_body=True))
    return finish(Scan(layer.env, layer).start(datum, category), category, layer.env)
