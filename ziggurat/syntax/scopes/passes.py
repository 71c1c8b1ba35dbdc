"""The two passes over the fields of one node, as their marks direct."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from ziggurat.source.data import Datum, List, Symbol
from ziggurat.source.diagnostics import error, note
from ziggurat.syntax.environment import Environment
from ziggurat.syntax.fields import Field
from ziggurat.syntax.leaves import DottedName, Keyword, Reference
from ziggurat.syntax.members import Members
from ziggurat.syntax.names import segments_of
from ziggurat.syntax.nodes import Invalid, Syntax
from ziggurat.syntax.parser import form_for, parse
from ziggurat.syntax.scopes.exports import Exports
from ziggurat.syntax.scopes.imports import Imported, imported, members_named
from ziggurat.syntax.scopes.layers import Entry, Layer, ScopeRules, key_of, meaning_of
from ziggurat.syntax.scopes.started import Started, finish
from ziggurat.syntax.shapes import Shape, parse_item

if TYPE_CHECKING:
    from ziggurat.syntax.scopes.scanning import Scan

_PLAIN = ScopeRules()


class _Plan:
    """What a form's marks call for. It is worked out once for each form."""

    def __init__(self, shape: Shape) -> None:
        def is_due(field: Field) -> bool:
            is_seen = field.name in shape.seen and field.scope is None
            return bool(field.binder or is_seen or field.imports or field.alternative)

        self.due = list(filter(is_due, shape.syntax_fields))
        """The fields to start in the second pass, if the first has not."""
        self.enters = shape.form.enter is not Syntax.enter
        self.finished = [
            field
            for field in shape.in_scope_order
            if self.enters or field.scope or field.sees or not field.binder
        ]
        """The fields that the second pass has work for, in its order."""
        self.seen_by = {
            field: [seen for seen in shape.fields if seen.name in field.sees]
            for field in shape.fields
        }
        self.plain_bodies = {
            field
            for field in shape.syntax_fields
            if field.scope and field.scope.is_body and not field.scope.exports and field.depth == 1
            if not (field.members or field.name in shape.seen)
        }
        """The bodies whose names nothing else sees. Most hold one expression, and need no scope."""
        self.linked = [field for field in shape.fields if field.members or field.exported]


class Passes:
    """Parses a node whose fields hold the data that they match. `scans` makes a new Scan."""

    __slots__ = ("_alternative", "_ends", "_found", "_node", "_scans")

    def __init__(self, node: Syntax, scans: type[Scan]) -> None:
        self._node = node
        self._scans = scans
        self._found: dict[str, list[Entry]] = {}
        """The binders of each field that has been started."""
        self._ends: dict[str, list[int]] = {}
        """If such a field is in order, how many of its binders lie in or before each item."""
        self._alternative: tuple[Datum, Layer] | None = None
        """The first of the node's alternatives, and what it binds."""

    # The first pass

    def start(self, field: Field, scan: Scan, remember: bool = True) -> list[Entry]:
        """Parse a field as far as its binders, which go to `scan`.

        They need not be remembered and given back if no scope of the node is to hold them.
        """
        node, first = self._node, len(scan.found)
        if field.binder:
            start_item: Callable[[Datum, Field, Scan], Started] = self._bind
        elif field.imports is not None:
            start_item = self._import
        else:
            start_item = self._start_alternative if field.alternative else self._start_operand
        if field.scope is not None and field.scope.in_order:
            start_item = partial(self._noting_end, start_item, first)
            self._ends[field.name] = []
        setattr(node, field.name, field.mapped(start_item, getattr(node, field.name), field, scan))
        found = self._found[field.name] = scan.found[first:] if remember else []
        return found

    def _noting_end(self, start: Any, first: int, datum: Datum, field: Field, scan: Scan) -> Any:
        started = start(datum, field, scan)
        self._ends[field.name].append(len(scan.found) - first)
        return started

    def _start_operand(self, datum: Datum, field: Field, scan: Scan) -> Started:
        started = scan.start(datum, field.kind)
        if isinstance(started, Reference) and started.binds:
            own(started, self._node)
        return started

    def _bind(self, datum: Datum, field: Field, scan: Scan) -> Reference:
        node, kind = self._node, field.kind
        if not field.has_members:
            return scan.bind(datum, kind, node)  # type: ignore[no-any-return]
        marks = (each.members for each in node.fields() if each.members)
        reopens = any(mark.of == field.name and mark.reopens for mark in marks)
        if isinstance(datum, List) and issubclass(
            form_for(datum, kind, node.env) or kind, DottedName
        ):
            datum = DottedName.joined(datum)
        segments = segments_of(datum) if reopens and isinstance(datum, Symbol) else [datum]
        *outer, binder = binders = [own(kind.bind(part, node.env), node) for part in segments]
        for each in binders:
            each.binding.members = each.binding.members or Members(reopens)
        if outer:
            assert isinstance(datum, Symbol)
            binder._qualifiers, binder._symbol = tuple(outer), datum
        scan.add(binders[0])
        return binder

    def _import(self, datum: Datum, field: Field, scan: Scan) -> Syntax:
        node, mark = self._node, field.imports
        source: Syntax = parse(datum, field.kind, node.env)
        if isinstance(source, Invalid):
            node.env.context.lacks_names = True
            return source
        members = members_named(source)
        fields = {each.name: each for each in node.fields()}
        if mark.under and mark.under not in self._found:
            self.start(fields[mark.under], self._scans(node.env))
        if mark.under and (alias := getattr(node, mark.under)) is not None:
            alias.binding.members = members
            return source
        chosen = fields[mark.only].items(getattr(node, mark.only)) if mark.only else []
        only = [symbol for symbol in chosen if isinstance(symbol, Symbol)]
        for entry in imported(members, source.datum, node.env.context, only):
            vars(source).setdefault("_imported", []).append(entry)
            scan.add(entry)
        return source

    def _start_alternative(self, datum: Datum, field: Field, scan: Scan) -> Started:
        apart, layer = self._scans(scan.env), Layer(scan.env.child(), _PLAIN)
        started = self._start_operand(datum, field, apart)
        layer.add_all(apart.found)
        if self._alternative is None:
            self._alternative = datum, layer
            for binder in layer.binders.values():
                scan.add(binder)
            return started
        first, expected = self._alternative[0], self._alternative[1].binders
        for key, binder in layer.binders.items():
            if key in expected:
                meaning_of(expected[key]).absorb(meaning_of(binder))
            else:
                self._report_lack(first, binder)
                scan.add(expected.setdefault(key, binder))
        for key, binder in () if isinstance(started, Invalid) else expected.items():
            if key not in layer.binders:
                self._report_lack(datum, binder)
        return started

    def _report_lack(self, alternative: Datum, binder: Entry) -> None:
        message = f"this alternative does not bind `{key_of(binder)[1]}`, but another does"
        notes = [note("it is bound here", binder.datum)]
        self._node.report(error("unequal-alternatives", message, alternative, notes=notes))

    # The second pass

    def finish(self, env: Environment) -> None:
        node, found = self._node, self._found
        shape = node.shape()
        plan = shape.plan = shape.plan or _Plan(shape)
        node.env = env
        for field in plan.due:
            if field.name not in found:
                self.start(field, self._scans(env))
        scopes: dict[tuple[str, ...], Environment] = {(): env}
        for field in plan.finished:
            inner = scopes.get(field.sees)
            if inner is None:
                inner = scopes[field.sees] = self._seen_by(field, plan.seen_by[field], env)
            if plan.enters:
                inner = node.enter(field.name, inner)
            if field in plan.plain_bodies and self._is_one_expression(field, inner):
                inner = inner.child() if inner is env else inner
                setattr(node, field.name, [parse(getattr(node, field.name)[0], field.kind, inner)])
            elif field.scope is not None:
                self._finish_scope(field, self._layer_for(field, inner))
            else:
                self._finish_field(field, inner)
        for field in plan.linked:
            if field.members is not None:
                self._inherit(field)
            if field.exported:
                self._export(field)

    def _is_one_expression(self, field: Field, env: Environment) -> bool:
        items = getattr(self._node, field.name)
        is_single = len(items) == 1 and field.name not in self._found
        return is_single and self._scans.passes_over(items[0], field.kind, env)

    def _seen_by(self, field: Field, sources: list[Field], env: Environment) -> Environment:
        layer = Layer(env.child(), field.seeing or _PLAIN)
        for seen in sources:
            for binder in self._found[seen.name]:
                if seen.scope is None:
                    layer.add(binder)
                else:
                    layer.define(*key_of(binder), meaning_of(binder))
        return layer.env

    def _finish_field(self, field: Field, env: Environment) -> None:
        node, name = self._node, field.name
        value = getattr(node, name)
        if name in self._found:
            if not field.binder:
                setattr(node, name, field.mapped(finish, value, field.kind, env))
        elif field.depth or value is None or not field.holds_syntax:
            setattr(node, name, field.mapped(parse_item, value, field, env))
        else:
            setattr(node, name, parse(value, field.kind, env))

    def _layer_for(self, field: Field, env: Environment) -> Layer:
        mark = field.members
        if mark is None:
            return Layer(env.child(), field.scope)
        binder = getattr(self._node, mark.of)
        names = Exports.of(env.vocabulary).bound_in(field)
        for outer, inner in pairwise((*binder.qualifiers, binder) if binder else ()):
            layer = Layer(env.child(), field.scope, members=_members(outer))
            layer.env.open(_members(outer), names | {inner.scope()})
            layer.add(inner)
            layer.close()
            env = layer.env
        members = _members(binder) if binder else Members()
        layer = Layer(env.child(), field.scope, members=members)
        if mark.reopens or (mark.inherits and getattr(self._node, mark.inherits)):
            layer.env.open(members, names)
        return layer

    def _finish_scope(self, field: Field, layer: Layer) -> None:
        if layer.rules.in_order:
            self._finish_in_order(field, layer)
        else:
            if field.name in self._found:
                layer.add_all(self._found[field.name])
            elif layer.rules.is_body:
                self.start(field, self._scans(layer.env, layer))
            else:
                layer.add_all(self.start(field, self._scans(layer.env)))
            self._finish_field(field, layer.env)
        layer.close()
        self._found[field.name] = list(layer.binders.values())

    def _finish_in_order(self, field: Field, layer: Layer) -> None:
        found, ends, done = self._found.get(field.name), iter(self._ends.get(field.name, ())), 0

        def finish_item(started: Any) -> Any:
            nonlocal done
            if found is None:
                return self._scans.parse_in_order(started, field.kind, layer)
            node = finish(started, field.kind, layer.env)
            layer.env = layer.env.successor()
            layer.add_all(found[done : (done := next(ends))])
            return node

        setattr(self._node, field.name, field.mapped(finish_item, getattr(self._node, field.name)))

    def _inherit(self, field: Field) -> None:
        node, mark = self._node, field.members
        name = field.name if field.scope is None else mark.inherits
        if name is None or (binder := getattr(node, mark.of)) is None:
            return
        bases = next(each for each in node.fields() if each.name == name).items(getattr(node, name))
        members = _members(binder)
        members.bases += [base for base in bases if not isinstance(base, Invalid)]
        for base in members.bases:
            base._is_base = True
        members.is_filled = not any(isinstance(base, Invalid) for base in bases)
        if field.scope is not None and bases:
            node.env.context.heirs.append(binder)

    def _export(self, field: Field) -> None:
        node = self._node
        members = node.env.members
        assert members is not None
        members.exports = members.exports or []
        for item in field.items(getattr(node, field.name)):
            if isinstance(item, Invalid):
                continue
            if isinstance(item, Keyword):
                members.exports.append((None, item.written()))
            elif isinstance(item, Reference):
                members.exports.append((item.scope(), _symbol(item)))
            else:
                binders = Exports.of(node.env.vocabulary).binders(item, field.kind)
                members.exports += [(each.scope(), _symbol(each)) for each in binders]


def own(binder: Reference, owner: Syntax) -> Reference:
    """Record the form that holds a binder."""
    if binder.binding.binder is binder:
        binder.binding.owner = owner
    binder._owner = owner
    return binder


def _members(binder: Reference) -> Members:
    members: Members = binder.binding.members or Members()
    binder.binding.members = members
    return members


def _symbol(entry: Entry) -> Symbol:
    name = entry.key[1] if isinstance(entry, Imported) else entry.binding.identifier
    return Symbol(name, entry.datum.span, entry.datum.origin)
