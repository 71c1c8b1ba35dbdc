"""`compile_function`: text, perhaps from a stranger, as a Python function."""

from __future__ import annotations

import ast
import decimal
import types
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any, TextIO

from languages.expr import runtime
from languages.expr.builtins import Builtin, Use, call_of
from languages.expr.categories import Definition, expr
from languages.expr.compiler.emitter import RETURN, Block, Emitter, function_definition
from languages.expr.compiler.programs import Code, cause_of_failure
from languages.expr.compiler.templates import LOAD
from languages.expr.compiler.terms import Branch, Python, Read, Slot, Step, Term, Value, conjunction
from languages.expr.compiler.translation import Translation
from languages.expr.conventions import conventions_of
from languages.expr.forms.atoms import Variable
from languages.expr.host.annotations import ClassKind, EnumKind, names_in, type_for
from languages.expr.host.passing import CLASSES, MismatchError, from_python, to_python
from languages.expr.runtime.meter import RunLimits
from languages.expr.types.rules import RESULT_TYPE, inference_of
from languages.expr.types.terms import OPTION, kind_of
from ziggurat import (
    CheckError,
    Language,
    Limits,
    Program,
    RunError,
    Source,
    SourceError,
    Span,
    UsageError,
    Workbench,
    error,
    from_sexpdata,
    logic,
    read,
)
from ziggurat.logic.polymorphism import TypeScheme, known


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
_MISSING = object()
_NAME = "compiled"


class _Input(Builtin):
    """One of the compiled function's parameters."""

    arity = None

    def __init__(self, name: str, annotation: Any) -> None:
        if not isinstance(name, str) or name in ("None", "True", "False") or name.startswith("__"):
            raise UsageError(f"an input cannot be called {name!r}")
        super().__init__(name)
        self.slot = Slot(name)
        try:
            self.type = type_for(annotation)
        except UsageError as fault:
            raise UsageError(f"for the input `{name}`, {fault}") from None

    @property
    def scheme(self) -> TypeScheme:
        return TypeScheme(self.type)

    def applied(self, operands: Sequence[Term], use: Use) -> Term:
        return Read(use.at, self.slot)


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

        total = compile_function("(* price qty)", {"price": Decimal, "qty": int})
        total(price=Decimal("0.10"), qty=3)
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
    given = [_Input(name, annotation) for name, annotation in (inputs or {}).items()]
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
        return _compiled(program, given, code)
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


def _compiled(program: Program, given: list[_Input], code: Code) -> Callable[..., Any]:
    translation, names, whole = code.translation, code.names, code.whole
    for each in given:
        names.reserve(each.slot, each.text)
        each.slot.is_set = each.slot.is_read = True
    body = translation.term(program.root)
    functions = code.plan([Step(Slot("result"), body)], ())
    if not _is_plain(result_type := translation.inference.of(program.root)):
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
    for each in given:
        emitter.step(each.slot, _checked(each, program), checks)
    caught = ast.Name(names.fresh("error", None), LOAD, **at)
    failure = ast.Call(external(code.failure, "failure"), [caught], [], **at)
    cause = ast.Call(external(cause_of_failure, "cause"), [caught], [], **at)
    reraise: Block = [ast.Raise(failure, cause, **at)]
    handler = ast.ExceptHandler(external(Exception, "Exception"), caught.id, reraise, **at)
    parameters = [ast.arg(binding.text, **at) for binding in given]
    defaults: list[Any] = [external(_MISSING, "missing") for _ in given]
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


def _is_plain(its_type: logic.Term) -> bool:
    """Whether Python and programs have the same values for a type."""
    whole = known(its_type)
    whole = known(whole.arguments[0]) if kind_of(whole) is OPTION else whole
    return whole in CLASSES or isinstance(kind_of(whole), EnumKind)


def _checked(given: _Input, program: Program) -> Term:
    """An input, once it is known to be of its type. The usual case is tested in place."""
    whole, name, its_type = program.source.span, given.text, given.type
    uses = (node for node in program.nodes() if getattr(node, "binding", None) is given)
    at = next((use.datum.site for use in uses), whole)
    spelling = conventions_of(program.language).spelling

    def take(value: Any) -> Any:
        if value is _MISSING:
            raise RunError(f"the input `{name}` is not given", at, code="wrong-argument")
        try:
            return from_python(value, its_type)
        except MismatchError as mismatch:
            raise RunError(mismatch.explained(name, spelling), at, code="wrong-argument") from None

    value = Read(whole, given.slot)
    taken, test = call_of(take, [value], whole), _quick_test(value, its_type, 2)
    return taken if test is None else Branch(whole, test, value, taken)


def _quick_test(value: Term, its_type: logic.Term, depth: int) -> Term | None:
    """A test that passes only if a value needs no converting, if a few comparisons can tell."""
    at, kind = value.at, kind_of(its_type)
    if kind is OPTION and _is_plain(its_type):
        held = _quick_test(value, its_type.arguments[0], depth)
        return held and Branch(at, Python(at, "{0} is None", value), Value(at, True), held)
    cls = CLASSES.get(its_type) or (kind and kind.python_type)
    if kind is None or not cls or its_type.arguments or (kind.fields and not depth):
        return None
    if cls is object:
        return Value(at, True)
    tests: list[Any] = [Python(at, "type({0}) is {1}", value, Value(at, cls, cls.__name__))]
    for label, part in (kind.fields or {}).items() if isinstance(kind, ClassKind) else ():
        tests.append(_quick_test(Python(at, f"{{0}}.{label}", value), part, depth - 1))
    return conjunction(at, tests) if all(tests) else None
