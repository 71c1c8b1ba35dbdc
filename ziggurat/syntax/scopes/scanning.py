"""Parsing in two passes, so that a name may be used before the place that binds it.

The first pass, a `Scan`, goes only as far as the binders. It leaves everything else as data, which
the second pass, `finish`, parses when the scope is complete.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from typing import Any, ClassVar, TypeVar

from ziggurat.delegation.stack import descend
from ziggurat.source.data import Datum, List
from ziggurat.source.diagnostics import SourceError
from ziggurat.source.wording import indefinite
from ziggurat.syntax.embedding import Embedded
from ziggurat.syntax.environment import Environment
from ziggurat.syntax.fields import Field
from ziggurat.syntax.leaves import Reference
from ziggurat.syntax.nodes import Invalid, Syntax, promised_class
from ziggurat.syntax.parser import form_for, parse, plain_form_for, recover
from ziggurat.syntax.scopes.exports import Exports
from ziggurat.syntax.scopes.layers import Layer, ScopeRules
from ziggurat.syntax.shapes import parse_item

_PLAIN = ScopeRules()
Node = TypeVar("Node", bound=Syntax)
Started = Syntax | Datum
"""A node that waits for its second pass, or a datum that the first pass had no reason to enter."""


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
    """The first pass over some data. In a body, it defines each name in `layer` as it finds it."""

    def __init__(self, env: Environment, layer: Layer | None = None) -> None:
        self.env = env
        self.layer = layer
        self.found: list[Reference] = []
        self.declarations = 0
        self._exports = Exports.of(env.vocabulary)

    @property
    def is_top_level(self) -> bool:
        return self.layer is not None and self.layer.publishes

    def may_bind(self, category: type[Syntax]) -> bool:
        """Whether some object of the category binds names outside itself."""
        return bool(self._exports.of_category(category))

    def bind(self, datum: Datum, kind: type[Reference], owner: Syntax) -> Any:
        """Parse a binder of `owner`, and add it to the scope."""
        binder = _bind(datum, kind, owner)
        self.add(binder)
        return binder

    def add(self, binder: Reference) -> None:
        self.found.append(binder)
        if self.layer is not None and self.layer.rules.collects(binder.scope()):
            self.declarations += 1
            self.layer.add(binder)

    def later(self, node: Node, second_pass: Callable[[Environment], object]) -> Node:
        """Give back `node`, which `second_pass` will complete in the finished scope."""
        vars(node)["_second_pass"] = second_pass
        return node

    def start(self, datum: Datum, category: type[Syntax]) -> Started:
        """Parse a datum as far as its binders."""
        before = self.declarations
        try:
            started = self._start(datum, category)
        except Exception as error:
            started = recover(error, datum, category, self.env)
        if self.declarations > before and isinstance(started, Syntax):
            vars(started)["_declares"] = True
        return started

    def start_form(self, form: type[Syntax], datum: List) -> Syntax:
        """The first pass that a form's fields call for."""
        node = form.shape().start(datum, self.env)
        fields, passing = _Fields(node), self._exports.of_form(form)
        for field, kinds in passing.items():
            if field.scope is None and (field.binder or field.spliced):
                self.declarations += field.spliced and not getattr(node, field.name)
                fields.start(field, self)
            else:
                for binder in fields.start(field, Scan(self.env)):
                    if binder.scope() in kinds:
                        self.add(binder)
        if self.layer is not None and type(node).rewrite is not Syntax.rewrite:
            if passing:
                node._parse_template = _parse_as_body
            elif issubclass(promised_class(form) or Syntax, Declaration):
                return self._rewrite_early(node)
        return self.later(node, fields.finish)

    def _start(self, datum: Datum, category: type[Syntax]) -> Started:
        if isinstance(datum, Embedded):
            node: Syntax = parse(datum, category, self.env)
            if "_second_pass" not in vars(node) and not isinstance(node, _Postponed):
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
        defines = self.layer is not None and issubclass(promised_class(form) or Syntax, Declaration)
        if not (defines or self._exports.of_form(form)):
            return datum
        self.env.context.visit(datum)
        return descend(self.start_form, form, datum)

    def _add_all(self, node: Syntax, category: type[Syntax]) -> None:
        is_expression = isinstance(node, Reference) and not self._reads_binders(category)
        for binder in () if is_expression else self._exports.binders(node, category):
            self.add(binder)

    def _reads_binders(self, category: type[Syntax]) -> bool:
        return any(getattr(atom, "binds", False) for atom in self.env.vocabulary.atoms_of(category))

    def _start_atom(self, datum: Datum, category: type[Syntax]) -> Started:
        if not self._reads_binders(category):
            return datum
        unresolved = self.env.context.unresolved
        mark = len(unresolved)
        node: Syntax = parse(datum, category, self.env)
        del unresolved[mark:]
        if isinstance(node, Reference) and node.binds:
            self.add(node)
            return node
        return datum

    def _rewrite_early(self, node: Syntax) -> Syntax:
        """Only its expansion shows what this form defines. Its operands wait for the scope."""
        postponed: list[Syntax] = []

        def operand(datum: Datum, field: Field) -> Any:
            if not field.holds_syntax or field.kind.family is not node.family:
                return parse_item(datum, field, self.env)
            postponed.append(_postponed_class(field.kind).blank(datum, self.env))
            return postponed[-1]

        def start_template(datum: Datum, category: type[Syntax], env: Environment) -> Syntax:
            started = self.start(datum, category)
            return parse(started, category, env) if isinstance(started, Datum) else started

        def second_pass(env: Environment) -> None:
            for waiting in (node, *postponed):
                waiting.env = env
            node._delegate = finish(node.delegate, node.family or Syntax, env)
            node.replace_children(lambda part: part.delegate if part in postponed else part)

        for field in node.fields():
            setattr(node, field.name, field.mapped(operand, getattr(node, field.name), field))
        node._parse_template = start_template
        _ = node.delegate
        return self.later(node, second_pass)


def finish(started: Started, category: type[Syntax], env: Environment) -> Any:
    """The second pass: the whole syntax object, whose names mean what they do in `env`."""
    if isinstance(started, Datum):
        return parse(started, category, env)
    second_pass = vars(started).pop("_second_pass", None)
    if second_pass is not None:
        try:
            descend(second_pass, env)
        except Exception as error:
            # Binders still name the node as their owner, so it becomes invalid where it stands.
            invalid = recover(error, started.datum, category, env)
            started.__class__, started.__dict__ = type(invalid), vars(invalid)
    return started


def parse_scoped(form: type[Syntax], datum: List, env: Environment) -> Syntax:
    """Parse a form whose fields bind or see names."""
    node = form.shape().start(datum, env)
    _Fields(node).finish(env)
    return node


def declares(node: Syntax) -> bool:
    """Whether an item of a body is a definition, or expands to or holds one."""
    return "_declares" in vars(node)


def spliced(items: Iterable[Syntax]) -> Iterator[Syntax]:
    """A body's items, with each that holds or expands to definitions replaced by its parts."""
    pending = list(items)[::-1]
    while pending:
        item = pending.pop()
        if not declares(item) or isinstance(item, Invalid):
            yield item
        elif item.delegate is not None:
            pending.append(item.delegate)
        elif inner := [field for field in item.fields() if field.spliced]:
            pending += [p for field in inner for p in field.items(getattr(item, field.name))][::-1]
        else:
            yield item


class _Fields:
    """The two passes over the fields of one node."""

    def __init__(self, node: Syntax) -> None:
        self._node = node
        self._binders: dict[str, list[Reference]] = {}
        """Those of each field that has been started."""
        self._ends: dict[str, list[int]] = {}
        """For each such field, how many of its binders lie in or before each item."""

    def start(self, field: Field, scan: Scan) -> list[Reference]:
        node, first = self._node, len(scan.found)
        ends = self._ends[field.name] = []

        def start_item(datum: Datum) -> Started:
            if field.binder:
                started: Started = scan.bind(datum, field.kind, node)
            else:
                started = scan.start(datum, field.kind)
                if isinstance(started, Reference) and started.binding.binder is started:
                    started.binding.owner = node
            ends.append(len(scan.found) - first)
            return started

        setattr(node, field.name, field.mapped(start_item, getattr(node, field.name)))
        binders = self._binders[field.name] = scan.found[first:]
        return binders

    def finish(self, env: Environment) -> None:
        node, shape = self._node, self._node.shape()
        node.env = env
        for field in shape.syntax_fields:
            is_seen = field.name in shape.seen and field.scope is None
            if (field.binder or is_seen) and field.name not in self._binders:
                self.start(field, Scan(env))
        scopes: dict[tuple[str, ...], Environment] = {(): env}
        for field in shape.in_scope_order:
            if field.sees not in scopes:
                scopes[field.sees] = self._seen_by(field, env)
            inner = node.enter(field.name, scopes[field.sees])
            if field.scope is not None:
                self._finish_scope(field, field.scope, inner)
            else:
                self._finish_field(field, inner)

    def _seen_by(self, field: Field, env: Environment) -> Environment:
        layer = Layer(env.child(), field.seeing or _PLAIN)
        for seen in self._node.fields():
            for binder in self._binders[seen.name] if seen.name in field.sees else ():
                if seen.scope is None:
                    layer.add(binder)
                else:
                    layer.define(binder.scope(), binder.binding.identifier, binder.binding)
        return layer.env

    def _finish_field(self, field: Field, env: Environment) -> None:
        value = getattr(self._node, field.name)
        if field.name not in self._binders:
            setattr(self._node, field.name, field.mapped(parse_item, value, field, env))
        elif not field.binder:
            setattr(self._node, field.name, field.mapped(finish, value, field.kind, env))

    def _finish_scope(self, field: Field, rules: ScopeRules, env: Environment) -> None:
        layer = Layer(env.child(), rules)
        if rules.in_order:
            self._finish_in_order(field, layer)
        else:
            if field.name not in self._binders and rules.is_body:
                self.start(field, Scan(layer.env, layer))
            else:
                started = self._binders.get(field.name)
                layer.add_all(self.start(field, Scan(env)) if started is None else started)
            self._finish_field(field, layer.env)
        self._binders[field.name] = list(layer.binders.values())

    def _finish_in_order(self, field: Field, layer: Layer) -> None:
        if field.name in self._binders:
            binders, ends = self._binders[field.name], iter(self._ends[field.name])
            done = 0

            def finish_item(started: Started) -> Any:
                nonlocal done
                node = finish(started, field.kind, layer.env)
                layer.env = layer.env.successor()
                layer.add_all(binders[done : (done := next(ends))])
                return node

            each: Callable[[Any], Any] = finish_item
        else:
            each = partial(parse_in_order, category=field.kind, layer=layer)
        setattr(self._node, field.name, field.mapped(each, getattr(self._node, field.name)))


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


def _bind(datum: Datum, kind: type[Reference], owner: Syntax) -> Reference:
    binder = kind.bind(datum, owner.env)
    if binder.binding.binder is binder:
        binder.binding.owner = owner
    return binder


def _parse_as_body(datum: Datum, category: type[Syntax], env: Environment) -> Any:
    """A form that stands in a body may expand to definitions, so its templates are scanned too."""
    layer = Layer(env.child(), ScopeRules(duplicates="shadow", is_body=True))
    return finish(Scan(layer.env, layer).start(datum, category), category, layer.env)


class _Postponed(Syntax, abstract=True):
    """Stands for an operand until its scope is complete, and delegates to what it parses to."""

    def _build_delegate(self) -> Syntax | None:
        return self.rewrite()

    def children(self) -> list[Syntax]:
        return [self.delegate]

    def replace_children(self, replacement: Callable[[Syntax], Syntax]) -> None:
        pass

    def written(self) -> Any:
        return self.delegate


@cache
def _postponed_class(category: type[Syntax]) -> type[Syntax]:
    def rewrite(self: Syntax) -> Any:
        return parse(self.datum, category, self.env)

    made: type[Syntax] = type("Postponed", (_Postponed, category), {"rewrite": rewrite})
    made.family, made.noun = category.family, category.noun
    return made
