"""Declares the derived forms, which library/syntax.scm defines."""

from languages.scheme.expressions import Expr, internals, scheme
from languages.scheme.library import source_of
from ziggurat import (
    Environment,
    List,
    Literal,
    MacroUse,
    SourceError,
    Symbol,
    Syntax,
    read,
    syntax_rules,
)


def _declare(definition: List) -> None:
    """A macro named `form/part` helps `form`, and messages know it only by that name."""
    _, keyword, *doc, transformer = definition.items
    assert isinstance(keyword, Symbol)
    public, _, part = keyword.text.partition("/")
    macro = syntax_rules(public, transformer, Expr, scheme.environment, standard=True)
    macro.__doc__ = next((str(text.value) for text in doc if isinstance(text, Literal)), None)
    if part:
        macro.parse = classmethod(_parse_helper)  # type: ignore[assignment, method-assign]
    (internals if part else scheme).form(keyword.text)(macro)


def _parse_helper(helper: type[MacroUse], datum: List, env: Environment) -> Syntax:
    try:
        return super(helper, helper).parse(datum, env)
    except SourceError:
        form = scheme.environment.lookup(Expr, str(helper.keyword))
        message = f"`{helper.keyword}` does not take these operands"
        usage = f"write {_USAGE.get(str(helper.keyword)) or form.signature()}"
        raise SourceError("bad-syntax", message, datum, help=usage) from None


_USAGE = {
    "let": "(let name ((variable value) ...) body ...)",
    "do": "(do ((variable start [step]) ...) (test result ...) body ...)",
    "case": "(case key ((datum ...) body ...) ... [(else body ...)])",
    "guard": "(guard (variable (test body ...) ... [(else body ...)]) body ...)",
    "define-record-type": "(define-record-type type (constructor field ...) predicate "
    "(field accessor [modifier]) ...)",
}

for _definition in read(source_of("syntax")):
    assert isinstance(_definition, List)
    _declare(_definition)
