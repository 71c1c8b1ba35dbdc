"""`compile_function`: text, perhaps from a stranger, as a Python function."""

from __future__ import annotations

import ast
import decimal
import types
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any, TextIO

from languages.expr import runtime
from languages.expr.categories import Definition, expr
from languages.expr.compiler.emitter import RETURN, Block, Emitter, function_definition
from languages.expr.compiler.programs import Code, cause_of_failure
from languages.expr.compiler.templates import LOAD
from languages.expr.compiler.terms import Python, Read, Slot, Step, Value, after
from languages.expr.compiler.translation import Translation
from languages.expr.forms.atoms import Variable
from languages.expr.forms.bodies import File, imported_parts, steps_of
from languages.expr.host.annotations import names_in, type_for
from languages.expr.host.inputs import MISSING, Input, inputs_of, is_plain
from languages.expr.host.passing import to_python
from languages.expr.runtime.meter import RunLimits
from languages.expr.types.rules import RESULT_TYPE, inference_of
from ziggurat import (
    CheckError,
    Language,
    Limits,
    Program,
    Source,
    SourceError,
    Span,
    UsageError,
    Workbench,
    error,
    from_sexpdata,
    read,
)


class _HostLimits(Limits):
    def describe(self, limit: str) -> str:
        return f"the {limit.replace('_', ' ')} limit of {getattr(self, limit):,}"


TEXT_LIMITS: Limits = _HostLimits(
    file_size=20_000,
    nesting=1000,
    expansion_depth=1000,
    expansion_size=50_000,
    expansion_per_use=20,
)
"""What `compile_function` lets a text and its macros come to."""

_LARGEST_BRIEF = 200
"""The size of a program that, if it has no functions, ends too soon to need counting."""
_NEED_NO_METER = (runtime.throw, runtime.too_large, runtime.some, runtime.unwrap, runtime.updated)
_NAME = "compiled"


def compile_function(
    text: Any,
    inputs: Mapping[str, Any] | None = None,
    *,
    lang: str | Language = "expr",
    returns: Any = None,
    limits: RunLimits = RunLimits(),  # noqa: B008 - it is frozen
    text_limits: Limits = TEXT_LIMITS,
    decimals: decimal.Context | None = None,
    libraries: Mapping[str, str] | Callable[[str], str | None] | None = None,
    output: TextIO | None = None,
    path: str = "<text>",
) -> Callable[..., Any]:
    """Check some text, and give a function that evaluates it. That takes the inputs by keyword.

    `inputs` maps names to Python annotations, and `returns` is one that the result must fit. The
    text may be given as sexpdata values. It reaches no file: it can import only `libraries`, and
    print only to `output`. `path` is what errors and profiles call it.

    A mistake in the text raises CheckError. The function raises RunError for a wrong argument, a
    failure or a limit, and may be called from several threads at once.

    >>> from decimal import Decimal
    >>> total = compile_function("price * qty", {"price": Decimal, "qty": int}, lang="formula")
    >>> total(price=Decimal("0.10"), qty=3)
    Decimal('0.30')
    """
    language = language_on_expr(lang)
    if not isinstance(text, str):
        text = from_sexpdata(text).span.text
        language = Language(language.name, extends=language, reader=read)
    source = Source(text, path)
    if len(text) > text_limits.file_size:
        at = Span(source, text_limits.file_size, text_limits.file_size + 1)
        message = f"the text is longer than the limit of {text_limits.file_size:,} characters"
        raise CheckError([error("limit-exceeded", message, at)])
    given = [Input(name, annotation) for name, annotation in (inputs or {}).items()]
    result_type = None if returns is None else type_for(returns)
    names = [
        (kind, binding)
        for kind, binding in names_in([*(each.type for each in given), result_type])
        if language.environment.lookup(kind.scope(), binding.text) is None
    ]
    workbench = Workbench(limits=text_limits, libraries=libraries or {})
    program = Program(source, language, workbench, given=[*names, *((Variable, b) for b in given)])
    program.context.results[RESULT_TYPE] = result_type
    program.require_valid()
    if not program.forms or isinstance(program.forms[-1], Definition):
        at = program.forms[-1].span if program.forms else source.span
        message = "this gives no value: the text must end with an expression"
        raise CheckError([error("bad-syntax", message, at)])
    translation = Translation(inference_of(program.root), limits, decimals)
    code = Code(translation, source.span, None if output is None else output.write)
    try:
        by_name = {each.text: each for each in (*inputs_of(language), *given)}
        return _compiled(program, list(by_name.values()), code)
    except SourceError as fault:
        raise CheckError([fault.diagnostic]) from None


def language_on_expr(lang: str | Language) -> Language:
    language = lang if isinstance(lang, Language) else _installed(lang)
    if expr not in language.lineage():
        raise UsageError(f"`{language.name}` does not stand on `expr`, so Python cannot call it")
    return language


@cache
def _installed(name: str) -> Language:
    return expr if name == expr.name else Workbench().language(name)


def _compiled(program: Program, given: list[Input], code: Code) -> Callable[..., Any]:
    translation, names, whole = code.translation, code.names, code.whole
    for each in given:
        names.reserve(slot := translation.slot(each), each.text)
        slot.is_set = slot.is_read = True
    body = translation.term(program.root)
    if not isinstance(program.root.core, File):  # a file runs its libraries itself
        parts = imported_parts(program.root)
        body = after([step for part in parts for step in steps_of(part, translation)], body)
    functions = code.plan([Step(Slot("result"), body)], ())
    if not is_plain(result_type := translation.inference.of(program.root)):
        # Where programs write None as Python does, it is not also the empty tuple.
        unit = () if translation.inference.conventions.lifts_options else None
        give = Value(whole, partial(to_python, its_type=result_type, unit=unit), "give")
        body = Python(body.at, "{0}({1})", give, body)
    is_brief = functions == 0 and body.size <= _LARGEST_BRIEF
    emitter = Emitter(names, translation.limits, is_brief)
    statements: Block = []
    emitter.deliver(body, RETURN, statements)
    at = emitter.at(Value(whole, None))

    def external(value: Any, stem: str) -> ast.expr:
        return ast.Name(names.external(value, stem), LOAD, **at)

    if not is_brief or _needs_run(code):
        running = ast.Call(external(code.running, "running"), [], [], **at)
        statements = [ast.With([ast.withitem(running)], statements, **at)]
    checks: Block = []
    spelling = translation.inference.conventions.spelling
    first_uses = {getattr(n, "binding", None): n.datum.site for n in [*program.nodes()][::-1]}
    for each in given:
        slot = translation.slot(each)
        test, taken = each.check(Read(whole, slot), first_uses.get(each, whole), spelling)
        take: Block = []
        emitter.step(slot, taken, take)
        if test is not None:
            take = [
                ast.If(ast.UnaryOp(ast.Not(), emitter.value(test, checks), **at), take, [], **at)
            ]
        checks += take
    caught = ast.Name(names.fresh("error", None), LOAD, **at)
    failure = ast.Call(external(code.failure, "failure"), [caught], [], **at)
    cause = ast.Call(external(cause_of_failure, "cause"), [caught], [], **at)
    reraise: Block = [ast.Raise(failure, cause, **at)]
    handler = ast.ExceptHandler(external(Exception, "Exception"), caught.id, reraise, **at)
    parameters = [ast.arg(binding.text, **at) for binding in given]
    defaults: list[Any] = [external(MISSING, "missing") for _ in given]
    signature = ast.arguments([], [], None, parameters, defaults, None, [])
    guarded: Block = [ast.Try([*checks, *statements], [handler], [], [], **at)]
    name = names.fresh(_NAME, None)
    code.execute(whole.source, [function_definition(name, signature, guarded, [], at)])
    compiled: Callable[..., Any] = code.namespace.pop(name)
    return compiled


def _needs_run(code: Code) -> bool:
    """Whether brief code calls anything that may look at the limits or the decimal context."""
    return code.translation.needs_decimal_context or any(
        isinstance(each, types.FunctionType | partial) and each not in _NEED_NO_METER
        for each in code.names.externals.values()
    )
