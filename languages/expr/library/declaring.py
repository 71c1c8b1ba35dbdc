"""Declaring primitives."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from languages.expr.builtins import Primitive
from languages.expr.categories import expr
from languages.expr.forms.atoms import Variable
from ziggurat import Language

Function = TypeVar("Function", bound=Callable[..., Any])


def primitive(
    language: Language,
    name: str,
    signature: str | Sequence[str],
    python: Any,
    doc: str = "",
    **options: Any,
) -> Primitive:
    """Give a language a name whose uses compile to Python in place. See `Primitive`.

    Nothing checks that `python` keeps to the signature: for that, use `function`.

    >>> from ziggurat import Language
    >>> words = Language("words", extends=expr)
    >>> _ = primitive(words, "shout", "(-> string string)", "{0}.upper()")
    >>> compile_function('(shout "hi")', lang=words)()
    'HI'
    """
    made = Primitive(language, name, signature, python, doc, **options)
    language.predefine(Variable, made)
    return made


def inline(
    name: str, signature: str | Sequence[str], python: Any, doc: str, **options: Any
) -> None:
    primitive(expr, name, signature, python, doc, **options)


def defined(name: str, signature: str, **options: Any) -> Callable[[Function], Function]:
    """Decorate the function behind one of `expr`'s primitives. By default its cost is linear."""

    def declare(function: Function) -> Function:
        inline(name, signature, function, function.__doc__ or "", **{"cost": "linear", **options})
        return function

    return declare
