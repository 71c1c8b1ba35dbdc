"""A program's terms, with as much of the library as it needs.

Linking has two stages. The first gives all that the analyses see. The second is only for a run: it
adds the bodies of opaque procedures, and the routines that compiled code calls. That code has its
own copies of the other procedures that it uses, so what `-O` learns of the first is still true.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from languages.scheme import bodies, library
from languages.scheme.data import (
    FALSE,
    NULL,
    Data,
    Scalar,
    Structure,
    features_of,
    number,
    parts,
)
from languages.scheme.expressions import Expr, scheme
from languages.scheme.library.constants import constant
from languages.scheme.primitives import LAST_SLOT, PRIMITIVES
from languages.scheme.terms import (
    Block,
    Call,
    Const,
    Executable,
    Failure,
    Lambda,
    Module,
    Operation,
    Place,
    Procedures,
    Ref,
    Step,
    Term,
    Var,
)
from languages.scheme.translation import Purpose, Translator
from ziggurat import Environment, List, Syntax

_CAPTURING = ("call/cc", "call-with-current-continuation")
_IMPLIED = {"handlers": "winding", "floats": "ratios", "ratios": "bignums"}
_SETTLED_FIRST = {"handlers", "winding"}
"""The features that only analysed code enables."""
_FAILURE_ROUTINES = ("%failed", "%failed-at")
_SIGNAL = "%signal"
"""The one analysed procedure that the second stage calls. `%expect-failures` accounts for that."""


def link(root: Syntax, forms: Sequence[Expr], purpose: Purpose, *, echo: bool = False) -> Module:
    """The module of a program's top-level forms. With `echo`, it writes the last one's value."""
    reassigned: set[str] = set()
    winds = False
    while True:  # a pass that finds out too late how some name should be linked is repeated
        linker = _Linker(root, purpose, reassigned, winds)
        module = linker.module(forms, echo)
        winds = "winding" in linker.features
        if reassigned == linker.reassigned.keys() and not (winds and linker.captures_plainly):
            return module


class _Wanted(NamedTuple):
    name: str
    variable: Var
    place: Place


class _Linker(Translator):
    def __init__(self, root: Syntax, purpose: Purpose, reassigned: set[str], winds: bool) -> None:
        super().__init__(root, purpose, reassigned)
        self.features = {"winding"} if winds else set()
        self.captures_plainly = False
        """Whether some `call/cc` takes no account of `dynamic-wind`."""
        self._top = Place(root)
        self._library_env = Environment(scheme.vocabulary, root.env.context)
        self._inline: dict[str, bodies.Lambda] = {}
        self._standard: dict[str, Var] = {}
        self._wanted: list[_Wanted] = []
        self._opaque: list[_Wanted] = []
        self._is_second_stage = False
        self._routines: dict[str, Place] = {}
        self._library_variables: list[Step] = []
        self._procedures: Procedures = {}
        self._symbols = Structure([Scalar("symbol", "quote")], NULL)
        self._constants: list[Data] = []

    def module(self, forms: Sequence[Expr], echo: bool) -> Module:
        body = self.body(forms, self._top, is_global=True)
        if echo:
            body = Call(self._top, self._library_ref("%echo", self._top), [body])
        # Until a program's own definition of a standard name has run, the standard one holds.
        shadows = [v for v in self.variables if v.is_global and v.early and not self.generated]
        shadows = [v for v in shadows if library.provides(v.text)] + [*self.reassigned.values()]
        steps = [Step(v, self._library_ref(v.text, self._top)) for v in shadows]
        for variable in shadows:
            variable.assigned, variable.early = True, False
        self._link_wanted()
        whole = self._with_library(steps, body)
        return Module(
            whole,
            self.variables,
            self.standard_calls,
            self.claims,
            self.watched,
            lambda: self._executable(steps, body),
        )

    def _with_library(self, steps: list[Step], body: Term) -> Block:
        """The values of the library's variables need no procedure, so they come first."""
        return Block(self._top, [*self._library_variables, {**self._procedures}, *steps], body)

    def _executable(self, steps: list[Step], body: Term) -> Executable:
        mentions_floats = "floats" in self.features
        is_typed = self.generated is not None
        self._is_second_stage = True
        shared = {step.variable for step in self._library_variables}
        shared.update(wanted.variable for wanted in self._opaque)
        self._standard = {n: v for n, v in self._standard.items() if v in shared or n == _SIGNAL}
        self._wanted += self._opaque
        if "handlers" in self.features:
            self._routines.update(dict.fromkeys(_FAILURE_ROUTINES, self._top))
        self._link_wanted()
        atoms = (part for data in self._constants for part in parts(data))
        self._symbols.items += dict.fromkeys(atom for atom in atoms if atom.kind == "symbol")
        routines = {name: self._procedures[self._standard[name]] for name in self._routines}
        return Executable(
            self._with_library(steps, body),
            routines,
            self.features,
            mentions_floats and not is_typed,
            is_typed,
        )

    def _enable(self, feature: str | None) -> None:
        while feature is not None:
            self.features.add(feature)
            feature = _IMPLIED.get(feature)

    # What stands for the program's mentions of the library

    def constant(self, place: Place, value: Data) -> Term:
        self._constants.append(value)
        for feature in features_of(value):
            self._enable(feature)
        return Const(place, value)

    def standard_value(self, name: str, place: Place, private: bool) -> Term | None:
        if private and name == "%quoted-symbols":
            return Const(place, self._symbols)
        if private and (value := constant(name)):
            return self.constant(place, value)
        return (
            self._library_ref(name, place) if self.shelf.provides(name, private=private) else None
        )

    def _library_ref(self, name: str, place: Place) -> Ref:
        public = name.rpartition("/")[0] if name[-1].isdigit() and "/" in name else name
        if name in _CAPTURING and "winding" in self.features:
            name = "%winding-call/cc"
        self.captures_plainly |= name in _CAPTURING
        if name not in self._standard:
            variable = self._standard[name] = Var(name, is_global=True)
            shown = place.procedure if public[0] == "%" and place.procedure else public
            self._wanted.append(_Wanted(name, variable, Place(place.node, shown, in_library=True)))
        self._standard[name].references += 1
        return Ref(place, self._standard[name])

    def standard_call(self, name: str, operands: Sequence[Expr], place: Place) -> Term:
        if name in ("%fail", "%refuse", "%enable"):  # their operands are constants
            text = "".join(operand.core.value.value for operand in operands)
            if name == "%enable":
                self._enable(text)
                return Const(place, FALSE)
            self.refuses |= name == "%refuse"
            return Failure(place, text, blames_caller=name == "%refuse")
        if name.startswith("%any-") and not (self.open_claims or self.inside):
            return Failure(place, "`any` and `either` belong only in what `flow_as` gives")
        return self._applied(name, [self.term(operand) for operand in operands], place)

    def _applied(self, name: str, operands: list[Term], place: Place) -> Term:
        count = len(operands)
        match name, operands:
            case "%apply", [procedure, arguments]:
                return Call(place, procedure, [arguments], "apply")
            case "%call/cc" | "%call/ec", [receiver]:
                return Call(place, receiver, [], "capture", only_escapes=name == "%call/ec")
            case "vector" | "%slots", _:
                return Operation(place, "%vector" if name == "vector" else name, operands)
            case "%slot" | "%set-slot!", [_, Const(value=Scalar(value=index)), *_]:
                chosen = name.replace("slot", f"slot{min(index, LAST_SLOT)}")
                return Operation(place, chosen, operands)
            case "list", _:
                items: Term = Const(place, NULL)
                for item in reversed(operands):
                    items = Operation(place, "cons", [item, items])
                return items
            case "+" | "-" | "*" | "/", [_, _, *_]:
                return reduce(lambda a, b: self._operation(name, [a, b], place), operands)
        if name in PRIMITIVES and len(PRIMITIVES[name].takes) == count:
            return self._operation(name, operands, place)
        if self.shelf.definitions(f"{name}/{count}"):
            name = f"{name}/{count}"
        found = self.shelf.definitions(name)
        is_replaced = name in _CAPTURING and "winding" in self.features
        if found and found[-1].style == "inline" and not is_replaced:
            if name not in self._inline:
                self._inline[name] = self._parsed(found[-1]).view(bodies.Lambda)
            if len(self._inline[name].parameters) == count:
                self.captures_plainly |= name in _CAPTURING
                return self._inlined(self._inline[name], operands, place)
        return Call(place, self._library_ref(name, place), operands)

    def _operation(self, name: str, operands: list[Term], place: Place) -> Term:
        """A primitive. Constant operands may spare the program its routine, and all behind that."""
        primitive, known = PRIMITIVES[name], [_known(operand) for operand in operands]
        fixnums = [value.value for value in known if value and value.is_fixnum]
        if name in ("+", "-", "*", "%+") and len(fixnums) == len(operands):
            assert primitive.fold is not None
            result = self.constant(place, number(primitive.fold(*fixnums)))
            steps = [Step(None, term) for term in operands if not isinstance(term, Const)]
            return Block(place, [*steps], result) if steps else result
        if name == "eqv?" and any(v and (v.kind != "number" or v.is_fixnum) for v in known):
            return Operation(place, "eq?", operands)
        self._enable(primitive.enables)
        if primitive.routine:
            self._routines.setdefault(primitive.routine, place)
        return Operation(place, name, operands)

    def _inlined(self, procedure: bodies.Lambda, operands: list[Term], place: Place) -> Term:
        outer, self.inside = self.inside, place
        parameters = self.bind(procedure.parameters)
        body, _ = self.scope(procedure.items, parameters, place)
        self.inside = outer
        return Block(place, [*map(Step, parameters, operands)], body)

    # The library's own definitions

    def _link_wanted(self) -> None:
        """A definition that depends on a feature waits until nothing else could enable that."""
        waiting: list[_Wanted] = []
        while True:
            for name, place in self._routines.items() if self._is_second_stage else ():
                self._library_ref(name, place._replace(procedure=None))
            pending, self._wanted = [*self._wanted, *waiting], []
            ready: list[_Wanted] = []
            waiting = []
            for wanted in pending:
                features = {d.feature for d in self.shelf.definitions(wanted.name) if d.feature}
                features -= _SETTLED_FIRST if self._is_second_stage else set()
                (ready if features <= self.features else waiting).append(wanted)
            if not ready:
                ready, waiting = waiting, []
            if not ready:
                return
            for wanted in ready:
                self._link(wanted)

    def _link(self, wanted: _Wanted) -> None:
        name, variable, place = wanted
        self.inside, found = place, self.shelf.definitions(name)
        usable = [d for d in found if d.feature is None or d.feature in self.features]
        if usable:
            value = self.term(self._parsed(usable[-1]))
            if usable[-1].style == "opaque" and not self._is_second_stage:
                self._opaque.append(wanted)
        elif found:
            header = found[0].read().items[2]
            parameters = [Var("x") for _ in getattr(header, "items", ())[1:]]
            value = Lambda(place, parameters, None, Failure(place, "this cannot be reached"), [])
        else:
            parameters = [Var("x") for _ in PRIMITIVES[name].takes]
            body = self._operation(name, [Ref(place, one) for one in parameters], place)
            value = Lambda(place, parameters, None, body, [])
        if isinstance(value, Lambda):
            self._procedures[variable], value.name = value, place.procedure
        else:
            self._library_variables.append(Step(variable, value))

    def _parsed(self, definition: library.Definition) -> Expr:
        datum = definition.read()
        keyword, *items = datum.items
        if not definition.is_procedure:
            return self._library_env.parse(items[1], Expr)
        if definition.style == "with":
            del items[0]
        elif definition.style == "opaque":
            del items[slice(1, 2) if self._is_second_stage else slice(2, None)]
        return bodies.Lambda.defined_by(List((keyword, *items), datum.span), self._library_env)


def _known(term: Term) -> Scalar | None:
    """The value of a term that is sure to give one constant, if it gives anything."""
    while isinstance(term, Block):
        term = term.result
    is_scalar = isinstance(term, Const) and isinstance(term.value, Scalar)
    return term.value if is_scalar else None  # type: ignore[attr-defined]
