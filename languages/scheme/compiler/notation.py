"""How `expand` shows the levels between Scheme and assembly, as nested lists for the printer."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

from languages.scheme import terms
from languages.scheme.compiler import cps
from languages.scheme.data import Data, Scalar, Structure
from ziggurat import Name, descend


class _Word:
    """Text that the printer leaves as it is."""

    def __init__(self, text: object) -> None:
        self._text = str(text)

    def __str__(self) -> str:
        return self._text


def _form(keyword: str, *parts: Any) -> list[Any]:
    return [_Word(keyword), *parts]


def _datum(data: Data, shown: set[Structure]) -> Any:
    """A part that has been `shown` already, as one of a cycle has, is left out."""
    if isinstance(data, Scalar) or data in shown:
        return _Word(data if isinstance(data, Scalar) else "...")
    shown.add(data)
    items = [descend(_datum, item, shown) for item in data.items]
    if data.tail is None:
        return _form("#", *items)
    if data.tail.kind == "null":
        return items
    return [*items, _Word("."), descend(_datum, data.tail, shown)]


def _operands(operands: Iterable[cps.Operand]) -> list[Any]:
    return [operand if isinstance(operand, Name) else _constant(operand) for operand in operands]


def _constant(data: Data) -> Any:
    is_quoted = isinstance(data, Structure) or data.kind in ("symbol", "null")
    return _form("quote", _datum(data, set())) if is_quoted else _datum(data, set())


def core(term: terms.Term) -> Any:
    """A term, with the library that it uses."""
    parts = [descend(core, part) for part in terms.subterms(term)]
    match term:
        case terms.Const():
            return _constant(term.value)
        case terms.Ref():
            return term.variable
        case terms.Assign():
            return _form("set!", term.variable, *parts)
        case terms.If():
            return _form("if", *parts)
        case terms.Lambda():
            formals = [*term.parameters, *([_Word("."), term.rest] if term.rest else [])]
            return _form("lambda", formals if term.parameters else term.rest or [], *parts)
        case terms.Let():
            return _form(
                "let", [list(pair) for pair in zip(term.variables, parts, strict=False)], parts[-1]
            )
        case terms.Block():
            steps = zip(terms.definitions(term), parts, strict=False)
            body = [_form("define", name, value) if name else value for (name, _), value in steps]
            return _form("let", [], *body, parts[-1]) if body else parts[-1]
        case terms.Call():
            return {"apply": _form("apply"), "capture": _form("call/cc")}.get(term.mode, []) + parts
        case terms.Operation():
            return _form(term.primitive, *parts)
    assert isinstance(term, terms.Failure)
    return _form("error", term.message)


def procedure(made: cps.Procedure, *, closed: bool) -> list[Any]:
    """A procedure in CPS. Once it is `closed`, it stands alone, and shows what closures hold."""
    entry, *others = made.continuations
    bound = [made.name, *made.captured]
    for k in made.continuations:
        bound += [*k.parameters, *(temp for step in k.steps for temp in cps.results_of(step))]
    order = {temp: number for number, temp in enumerate(bound)}
    continuations = [
        [
            k,
            list(k.parameters),
            *_holds(sorted(k.live, key=order.__getitem__), closed),
            *_body(k, closed),
        ]
        for k in others
    ]
    body = _body(entry, closed)
    body = [_form("letcont", continuations, *body)] if others else body
    return [made.name, _form("return", *entry.parameters), *_holds(made.captured, closed), *body]


def _holds(temps: list[cps.Temp], closed: bool) -> list[Any]:
    return [_form("holds", *temps)] if closed and temps else []


def _body(continuation: cps.Continuation, closed: bool) -> list[Any]:
    body: list[Any] = []
    for step in continuation.steps:
        if isinstance(step, cps.Instruction):
            action = _instruction(step)
            body.append(_form("letval", step.result, action) if step.result else action)
        elif closed:
            made = [made for made in step.procedures if made.captured]
            body += [_form("closure", one.name, *one.captured) for one in made]
        else:
            written = [descend(partial(procedure, closed=False), made) for made in step.procedures]
            body += [_form("letfun", *written)] if written else []
    match transfer := continuation.transfer:
        case cps.Jump():
            last = [transfer.target or _Word("return"), *_operands(transfer.operands)]
        case cps.Branch():
            last = _form("if", _instruction(transfer.test), [transfer.yes], [transfer.no])
        case cps.Invoke():
            routine = _form(f"%{transfer.routine}") if transfer.routine else []
            last = routine + _operands(transfer.operands)
            last.insert(1, transfer.then or _Word("return"))
        case cps.Stop():
            last = _form("fail", *filter(None, [transfer.message]))
    return [*body, last]


def _instruction(step: cps.Instruction) -> list[Any]:
    return _form(step.operator, *filter(None, [step.variable]), *_operands(step.operands))
