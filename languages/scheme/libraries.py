"""`define-library` and `import`, and the forms that choose or fetch text before it is parsed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from pathlib import PurePath
from typing import Annotated, Any, ClassVar

from languages.scheme import library
from languages.scheme.bodies import Silent, runnable
from languages.scheme.expressions import Begin, Expr, scheme
from languages.scheme.library.exports import AUXILIARY, standard_library
from languages.scheme.reader import FoldingReader, SchemeReader
from ziggurat import (
    Binding,
    Body,
    Datum,
    Declaration,
    Environment,
    Identifier,
    List,
    Literal,
    Rest,
    Scan,
    SourceError,
    Symbol,
    Syntax,
    components,
    descend,
    did_you_mean,
)

Meanings = dict[Identifier, Any]
"""Variables and keywords by name. None stands for one of the language's own, under that name."""

_SETS = (
    "(only set name ...), (except set name ...), (prefix set prefix), (rename set (old new) ...)"
)


class _Inserting(Declaration, Expr):
    """A form that stands for some other forms, as if they were in a `begin`."""

    @classmethod
    def inserted(cls, datum: List, env: Environment) -> Sequence[Datum]:
        raise NotImplementedError

    @classmethod
    def _as_begin(cls, datum: List, env: Environment) -> List:
        return List((datum.items[0], *cls.inserted(datum, env)), datum.span, datum.origin)

    @classmethod
    def parse(cls, datum: List, env: Environment) -> Syntax:
        return Begin.parse(cls._as_begin(datum, env), env)

    @classmethod
    def declare(cls, datum: List, scan: Scan) -> Syntax:
        return scan.start_form(Begin, cls._as_begin(datum, scan.env))


@scheme.form("cond-expand")
class CondExpand(_Inserting):
    """The forms of the first clause whose requirement, such as `(library name)`, is met."""

    clauses: Rest[Datum]

    @classmethod
    def inserted(cls, datum: List, env: Environment) -> Sequence[Datum]:
        for clause in _operands(datum):
            if not (isinstance(clause, List) and clause.items and clause.tail is None):
                usage = "write (cond-expand (requirement form ...) ...)"
                raise SourceError("bad-syntax", "this is not a clause", clause, help=usage)
            if _keyword(clause) == "else" or _is_met(clause.items[0], env):
                return clause.items[1:]
        return ()


def _is_met(requirement: Datum, env: Environment) -> bool:
    if isinstance(requirement, Symbol):
        return requirement.text in library.FEATURES
    match _keyword(requirement), _operands(requirement):
        case "and", parts:
            return all(descend(_is_met, part, env) for part in parts)
        case "or", parts:
            return any(descend(_is_met, part, env) for part in parts)
        case "not", [part]:
            return not descend(_is_met, part, env)
        case "library", [name]:
            words, lacked_names = _library_name(name), env.context.lacks_names
            try:
                return standard_library(words) is not None or bool(_find(name, env))
            except SourceError:
                env.context.lacks_names = lacked_names
                return False
    usage = "write a feature, or use `and`, `or`, `not` or `library`"
    raise SourceError("bad-syntax", "this is not a requirement", requirement, help=usage)


@scheme.form("include")
class Include(_Inserting):
    """The forms in some files, whose paths start from the folder of this one."""

    paths: Rest[str]

    reader: ClassVar[SchemeReader] = SchemeReader()

    @classmethod
    def inserted(cls, datum: List, env: Environment) -> Sequence[Datum]:
        data = []
        for path in _operands(datum):
            if not (isinstance(path, Literal) and isinstance(path.value, str)):
                raise SourceError("bad-syntax", "a file is named by a string", path)
            data += cls.reader(env.context.include(path), env.context.limits)
        return data


@scheme.form("include-ci")
class IncludeFolded(Include):
    """As `include`, but the files are read as if they started with `#!fold-case`."""

    reader = FoldingReader()


class _Contents(Expr):
    """What a library defines and does. The last item is only there to show the finished scope."""

    keyword = "begin"

    body: Annotated[Rest[Expr], Body(duplicates="same")]


@scheme.form("define-library")
class DefineLibrary(Silent):
    """A library: `export`, `import`, `begin`, `include` and `cond-expand` declarations."""

    place = "at the top level"

    name: Datum
    declarations: Rest[Datum]

    _contents: _Contents
    _exports: Meanings
    _needs: list[DefineLibrary]

    @classmethod
    def declare(cls, datum: List, scan: Scan) -> Syntax:
        if not (scan.layer and scan.is_top_level):
            return cls.parse(datum, scan.env)
        if not _operands(datum):
            raise SourceError("bad-syntax", "a library needs a name", datum)
        node = cls.blank(datum, scan.env)
        node.name, *node.declarations = datum.items[1:]
        words = _library_name(node.name)
        if standard_library(words) is not None or scan.env.lookup(DefineLibrary, " ".join(words)):
            message = f"there is already a library {node.name.describe()}"
            raise SourceError("duplicate-binding", message, node.name)
        node._fill(words, scan.env)
        scan.layer.define(DefineLibrary, " ".join(words), node)
        return node

    def _fill(self, words: list[str], outer: Environment) -> None:
        # It sees the libraries before it, but none of the program's own names.
        env = Environment(outer.vocabulary, outer.context)
        for (namespace, name), meaning in outer.definitions():
            if namespace is DefineLibrary:
                env.define(namespace, name, meaning)
        if PurePath(self.span.source.path).with_suffix("").parts[-len(words) :] == tuple(words):
            env.define(Import, "root", "../" * (len(words) - 1))
        parts: dict[str, list[Datum]] = {"export": [], "import": [], "begin": []}
        for keyword, items in _declarations(self.declarations, env):
            parts[keyword] += items
        self._needs = []
        for name, meaning in _imported(parts["import"], env, self._needs).items():
            env.define(Expr, name, meaning)
        data = (self.datum, *parts["begin"], Literal(False, self.span))
        self._contents = _Contents.parse(List(data, self.span, self.origin), env).view(_Contents)
        scope = self._contents.body.pop().env
        self._exports = dict(_exported(spec, scope) for spec in parts["export"])

    def children(self) -> list[Syntax]:
        return [*self._contents.body]

    def written(self) -> Any:
        return self.datum


def _declarations(data: Iterable[Datum], env: Environment) -> Iterator[tuple[str, Sequence[Datum]]]:
    for datum in data:
        keyword = _keyword(datum)
        if not isinstance(datum, List):
            keyword = None
        elif keyword in ("export", "import", "begin"):
            yield keyword, _operands(datum)
        elif keyword in ("include", "include-ci"):
            yield "begin", (Include if keyword == "include" else IncludeFolded).inserted(datum, env)
        elif keyword in ("cond-expand", "include-library-declarations"):
            form = CondExpand if keyword == "cond-expand" else Include
            yield from descend(list, _declarations(form.inserted(datum, env), env))
        else:
            keyword = None
        if keyword is None:
            message = f"{datum.describe()} is not a declaration of a library"
            raise SourceError("bad-syntax", message, datum, help="put definitions in (begin ...)")


def _exported(spec: Datum, scope: Environment) -> tuple[Identifier, Any]:
    names = _operands(spec) if _keyword(spec) == "rename" else (spec, spec)
    if len(names) != 2 or not all(isinstance(name, Symbol) for name in names):
        usage = "write a name, or (rename inner outer)"
        raise SourceError("bad-syntax", f"cannot export {spec.describe()}", spec, help=usage)
    inner, outer = _symbols(names)
    meaning = scope.lookup(Expr, inner.name)
    if meaning is None and not (library.provides(inner.text) or inner.text in AUXILIARY):
        near = did_you_mean(inner.text, scope.visible(Expr))
        message = f"cannot export {inner.describe()}: it is not defined here{near}"
        raise SourceError("unbound-name", message, inner)
    return outer.text, meaning or Binding(inner.text)


@scheme.form("import")
class Import(Silent):
    """Bring in the names of libraries. Those of the standard ones are in scope in any case."""

    place = "at the top level"

    libraries: Rest[Datum]

    _needs: list[DefineLibrary]

    @classmethod
    def declare(cls, datum: List, scan: Scan) -> Syntax:
        if not (scan.layer and scan.is_top_level):
            return cls.parse(datum, scan.env)
        node = cls.blank(datum, scan.env)
        node.libraries, node._needs = [*_operands(datum)], []
        for name, meaning in _imported(node.libraries, scan.env, node._needs).items():
            scan.layer.define(Expr, name, meaning)
        return node


def library_items(items: Iterable[Syntax]) -> list[Expr]:
    """What the libraries that some top-level items import come to, each after those it needs."""
    wanted = [needed for item in items if isinstance(item, Import) for needed in item._needs]
    in_order = (one for (one,) in components(wanted, lambda one: one._needs))
    return [item for one in in_order for item in runnable(one._contents.body)]


def _imported(sets: Iterable[Datum], env: Environment, needs: list[DefineLibrary]) -> Meanings:
    """The names that some import sets add. The libraries of the user's go to `needs`."""
    added: Meanings = {}
    for one in sets:
        for name, meaning in _import_set(one, env, needs).items():
            if meaning is None or _is_standard(name, meaning):
                continue
            if added.setdefault(name, meaning) is not meaning:
                message = f"`{name}` is imported twice, with different meanings"
                raise SourceError("import-clash", message, one, help=f"choose with {_SETS}")
    return added


def _is_standard(name: Identifier, meaning: Any) -> bool:
    return isinstance(meaning, Binding) and meaning.binder is None and meaning.text == name


def _import_set(datum: Datum, env: Environment, needs: list[DefineLibrary]) -> Meanings:
    keyword, operands = _keyword(datum), _operands(datum)
    if not (operands and isinstance(operands[0], List)):
        if (names := standard_library(_library_name(datum))) is not None:
            return dict.fromkeys(names)
        needs.append(found := _find(datum, env))
        return found._exports
    inner: Meanings = descend(_import_set, operands[0], env, needs)

    def meaning(name: Identifier) -> Any:
        return inner[name] or scheme.vocabulary.meanings.get((Expr, name)) or Binding(name)

    def known(symbol: Symbol) -> str:
        if symbol.text not in inner:
            near = did_you_mean(symbol.text, map(str, inner))
            message = f"{operands[0].describe()} has no {symbol.describe()}{near}"
            raise SourceError("unbound-name", message, symbol)
        return symbol.text

    match keyword, operands[1:]:
        case "only" | "except", listed:
            chosen = {known(symbol) for symbol in _symbols(listed)}
            return {n: it for n, it in inner.items() if (n in chosen) == (keyword == "only")}
        case "prefix", [Symbol() as prefix]:
            return {f"{prefix.text}{name}": meaning(name) for name in inner}
        case "rename", pairs if all(isinstance(p, List) and len(p.items) == 2 for p in pairs):
            symbols = [_symbols(pair.items) for pair in pairs]  # type: ignore[attr-defined]
            renamed: Meanings = {new.text: meaning(known(old)) for old, new in symbols}
            gone = {old.text for old, _ in symbols}
            return {name: it for name, it in inner.items() if name not in gone} | renamed
    message = f"cannot import {datum.describe()}"
    raise SourceError("bad-syntax", message, datum, help=f"write a library's name, or {_SETS}")


def _find(name: Datum, env: Environment) -> DefineLibrary:
    """The library `(a b)` comes earlier in the same file, or else is in `a/b.sld`."""
    words = _library_name(name)
    found: DefineLibrary | None = env.lookup(DefineLibrary, " ".join(words))
    if found is not None:
        return found
    path = f"{env.lookup(Import, 'root') or ''}{'/'.join(words)}.sld"
    try:
        file = env.context.import_library(Literal(path, name.site)).root
    except SourceError as problem:
        message = f"cannot import {name.describe()}: {problem.diagnostic.message}"
        raise SourceError(problem.diagnostic.code, message, name) from None
    if (found := file.env.lookup(DefineLibrary, " ".join(words))) is None:
        message = f"cannot import {name.describe()}: `{path}` does not define it"
        raise SourceError("bad-library", message, name)
    return found  # type: ignore[no-any-return]


def _library_name(datum: Datum) -> list[str]:
    parts = datum.items if isinstance(datum, List) and datum.tail is None else ()
    words = [
        part.text if isinstance(part, Symbol) else getattr(part, "value", 0.0) for part in parts
    ]
    is_plain = all(
        isinstance(p, Symbol) or type(w) is int for p, w in zip(parts, words, strict=True)
    )
    if not (parts and is_plain):
        message = f"{datum.describe()} is not the name of a library"
        raise SourceError("bad-syntax", message, datum, help="write one such as (scheme base)")
    return [str(word) for word in words]


def _keyword(datum: Datum) -> str | None:
    return datum.head.text if isinstance(datum, List) and datum.head else None


def _operands(datum: Datum) -> Sequence[Datum]:
    if isinstance(datum, List) and datum.tail is not None:
        raise SourceError("bad-syntax", "this form cannot have a dot", datum)
    return datum.items[1:] if isinstance(datum, List) else ()


def _symbols(data: Sequence[Datum]) -> list[Symbol]:
    for datum in data:
        if not isinstance(datum, Symbol):
            raise SourceError("bad-syntax", f"expected a name, but found {datum.describe()}", datum)
    return [datum for datum in data if isinstance(datum, Symbol)]
