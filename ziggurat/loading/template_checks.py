"""Finds the faults in a language's Python templates before any program uses them."""

from __future__ import annotations

import ast
import inspect
import linecache
from collections.abc import Iterator
from difflib import SequenceMatcher
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from ziggurat.source.data import Datum, List, Symbol, symbols_in
from ziggurat.source.diagnostics import SourceError
from ziggurat.syntax.context import Context
from ziggurat.syntax.environment import Environment, Vocabulary
from ziggurat.syntax.expansions import compile_template
from ziggurat.syntax.leaves import Reference
from ziggurat.syntax.nodes import Syntax
from ziggurat.syntax.parser import accepts, form_for, plain_form_for, wrong_category

if TYPE_CHECKING:
    from ziggurat.loading.language import Language


def check_templates(language: Language) -> None:
    """Raise SourceError for the first literal template of the language that cannot parse."""
    vocabulary = Vocabulary(language.environment.vocabulary.meanings, language.vocabulary.atoms)
    env = Environment(vocabulary, Context())
    getattr(language.reader, "keywords", None)  # makes a Grammar compile
    for form in language.forms:
        if form.home is language and not hasattr(form, "rules"):
            templates = [_check_call(form, *found, env) for found in _template_calls(form)]
            _check_spelling(form, templates)


def _check_spelling(form: type[Syntax], templates: list[Datum]) -> None:
    """A misspelt field would be a fresh name, and so no error, but for the field going unused."""
    symbols = [symbol for template in templates for symbol in symbols_in(template)]
    code = getattr(form.rewrite, "__code__", None)
    used = {symbol.text for symbol in symbols} | set(getattr(code, "co_names", ()))
    for field in (field.name for field in form.fields() if field.name not in used):
        for symbol in symbols:
            if len(field) > 2 and SequenceMatcher(None, field, symbol.text).ratio() >= 0.8:
                message = f"{symbol.describe()} is not a field, and `{field}` is never used"
                raise SourceError("bad-template", message, symbol)


def _template_calls(form: type[Syntax]) -> Iterator[tuple[ast.Call, str]]:
    form.shape().patterns  # noqa: B018 - a wrong field or layout raises here
    code = getattr(inspect.unwrap(form.rewrite), "__code__", None)
    if code is None or form.rewrite is Syntax.rewrite:
        return
    last = max(line for _, _, line in code.co_lines() if line is not None)
    for call in _calls_in("".join(linecache.getlines(code.co_filename))):
        if code.co_firstlineno <= call.lineno <= last:
            yield call, code.co_filename


@lru_cache(maxsize=16)
def _calls_in(python: str) -> list[ast.Call]:
    """The calls `self.template("...")` whose variables can all be seen."""
    return [
        node
        for node in ast.walk(ast.parse(python))
        if isinstance(node, ast.Call)
        and ast.unparse(node.func) == "self.template"
        and isinstance(getattr(next(iter(node.args), None), "value", None), str)
        and all(keyword.arg for keyword in node.keywords)
    ]


def _check_call(form: type[Syntax], call: ast.Call, path: str, env: Environment) -> Datum:
    given = [keyword.arg or "" for keyword in call.keywords]
    text = ast.literal_eval(call.args[0])
    depths = (*form.shape().depths, *((name, None) for name in given))
    template = compile_template(text, path, call.lineno, depths, ())
    if len(call.args) == 1:
        holes = {name for name, _ in depths}
        _check(template.datum, form.rewrites_to(), holes, env)
    return template.datum


def _check(datum: Datum, category: type[Syntax], holes: set[str], env: Environment) -> None:
    """Follow the template's structure as far as it is known without the values of its holes."""
    if isinstance(datum, Symbol) and datum.text in holes:
        return
    if not isinstance(datum, List):
        kind: Any = category
        is_name = (
            isinstance(datum, Symbol) and issubclass(kind, Reference) and kind.spells(datum.text)
        )
        if not (is_name or accepts(datum, category, env, lenient=False)):
            raise wrong_category(datum, category, env)
        return
    if datum.head is not None and datum.head.text in holes and not category.is_record():
        return
    form = form_for(datum, category, env) or plain_form_for(category, env)
    if form is None:
        raise wrong_category(datum, category, env)
    has_own_parser = getattr(form.parse, "__func__", None) is not vars(Syntax)["parse"].__func__
    # A parser of its own may accept anything, unless the form says that it keeps to its fields.
    if has_own_parser and not getattr(form, "parses_by_fields", False):
        return
    if not issubclass(form, category):
        return
    written = _once(datum)
    try:
        found = form.shape().match(written, env)
    except SourceError:
        if _is_open_ended(datum):
            return
        raise
    for field in form.shape().syntax_fields:
        for item in field.items(found.get(field.name)):
            _check(item, field.kind, holes, env)


def _once(datum: List) -> List:
    """The list as it would be if each ellipsis repeated once."""
    items = [item for item in datum.items if not _is_ellipsis(item)]
    parts = [_once(item) if isinstance(item, List) else item for item in items]
    return List(parts, datum.span, tail=datum.tail)


def _is_open_ended(datum: List) -> bool:
    return datum.tail is not None or "..." in datum.span.text


def _is_ellipsis(datum: Datum) -> bool:
    return isinstance(datum, Symbol) and datum.text == "..."
