"""A small functional language that has every kind of scope, for the tests of names."""

from __future__ import annotations

from typing import Annotated

from ziggurat import (
    Alternatives,
    Atom,
    Binder,
    Body,
    Declaration,
    DottedName,
    Exported,
    Imports,
    Keyword,
    Language,
    Library,
    Literal,
    MacroDefinition,
    Members,
    Reference,
    Rest,
    Scope,
    Sees,
    Spliced,
    Symbol,
    Syntax,
    Workbench,
    walk,
)

little = Language("little", suffixes=[".little"])


@little.category("exp")
class Exp(Syntax):
    recovers = True


@little.atom
class Number(Atom, Exp):
    value: int

    @classmethod
    def read(cls, datum, env):
        return cls(datum.value) if isinstance(datum, Literal) else None


@little.atom
@little.category("variable")
class Variable(Reference, Exp):
    noun = "variable"


class ModuleName(Reference):
    noun = "module"


class Tag(Reference):
    noun = "tag"


@little.form()
class Call(Exp):
    function: Exp
    arguments: Rest[Exp]


@little.form("lambda")
class Lambda(Exp):
    parameters: list[Binder[Variable]]
    body: Annotated[Rest[Exp], Body(), Sees("parameters")]


@little.form("define")
class Define(Declaration, Exp):
    name: Binder[Variable]
    value: Exp


@little.form("define-syntax")
class DefineSyntax(Declaration, MacroDefinition, Exp):
    pass


@little.form("begin")
class Begin(Declaration, Exp):
    items: Annotated[Rest[Exp], Spliced]


@little.form("steps")
class Steps(Exp):
    items: Annotated[Rest[Exp], Body(in_order=True)]


class Clause(Syntax):
    name: Binder[Variable]
    value: Exp


@little.form("let*")
class LetStar(Exp):
    clauses: Annotated[list[Clause], Scope(in_order=True)]
    body: Annotated[Exp, Sees("clauses")]


@little.form("rec")
class Rec(Declaration, Exp):
    clauses: Annotated[Rest[Clause], Scope(exports=True)]


@little.form("tag")
class DeclareTag(Exp):
    name: Binder[Tag]


@little.form("tagged")
class Tagged(Exp):
    name: Tag


@little.form("tags")
class Tags(Exp):
    items: Annotated[Rest[Exp], Scope(Tag, duplicates="same")]


@little.form("public-tags")
class PublicTags(Exp):
    items: Annotated[Rest[Exp], Scope(Tag, duplicates="same", exports=True)]


class Pattern(Syntax):
    pass


@little.atom
class PatternVariable(Reference, Pattern):
    noun = "variable"
    binds = True

    @classmethod
    def scope(cls):
        return Variable


@little.form("pair")
class Pair(Pattern):
    left: Pattern
    right: Pattern


@little.form("either")
class Either(Pattern):
    choices: Annotated[Rest[Pattern], Alternatives]


@little.form("match")
class Match(Exp):
    pattern: Pattern
    body: Annotated[Exp, Sees("pattern")]


@little.form("module")
class Module(Declaration, Exp):
    name: Binder[ModuleName]
    items: Annotated[Rest[Exp], Body(), Members("name")]


@little.form("class")
class Class(Declaration, Exp):
    name: Binder[ModuleName]
    parents: list[ModuleName]
    items: Annotated[Rest[Exp], Body(), Members("name", inherits="parents")]


@little.form("package")
class Package(Declaration, Exp):
    name: Binder[ModuleName]
    items: Annotated[Rest[Exp], Body(), Members("name", reopens=True)]


@little.form("alias")
class Alias(Declaration, Exp):
    name: Binder[ModuleName]
    target: Annotated[ModuleName, Members("name")]


@little.form("open")
class Open(Declaration, Exp):
    module: Annotated[ModuleName, Imports]


@little.form("provide")
class Provide(Declaration, Exp):
    names: Annotated[Rest[Keyword], Exported]


@little.form("public")
class Public(Declaration, Exp):
    definition: Annotated[Exp, Spliced, Exported]


@little.form("require")
class Require(Declaration, Exp):
    layout = ("library as name", "library names ...")

    library: Annotated[Library, Imports(only="names", under="name")]
    names: Rest[Keyword]
    name: Binder[ModuleName] | None


@little.form("dot")
class Dot(DottedName):
    pass


@little.form("function")
class Function(Exp):
    name: Binder[Variable]
    parameters: list[Binder[Variable]]
    body: Annotated[Exp, Sees("parameters")]

    def rewrite(self) -> Exp:
        return self.template("(define name (lambda (parameters ...) body))")


class Part(Syntax):
    name: Symbol
    value: Exp


@little.form("getters")
class Getters(Exp):
    """Defines `get-NAME` for each part, by way of a helper that the user cannot see."""

    parameters: list[Binder[Variable]]
    result: Annotated[Exp, Sees("parameters")]
    parts: Rest[Part]

    def rewrite(self) -> Begin:
        helper = self.template("(define helper (lambda (parameters ...) result))")
        names = [Symbol(f"get-{part.name.text}", part.name.span) for part in self.parts]
        values = [part.value for part in self.parts]
        return self.template(
            "(begin first (define names (helper values)) ...)",
            first=helper,
            names=names,
            values=values,
        )


@little.program
class File(Syntax):
    forms: Annotated[Rest[Exp], Body()]


def load(text, **libraries):
    workbench = Workbench(libraries=libraries)
    return workbench.loads(text, little)


def messages(text, **libraries):
    """Each diagnostic, after the text that it points at."""
    found = load(text, **libraries).check().diagnostics
    return [f"{each.span.text}: {each.message}" for each in found]


def meanings(text, **libraries):
    """For each use of a name, in order, which of the binders so spelt it means, from 1."""
    program = load(text, **libraries)
    assert program.check().diagnostics == []
    names = [node for node in walk(program.root) if isinstance(node, Reference)]
    names = [node for node in names if node.origin is None]
    binders = {name.binding.binder for name in names}
    spans = sorted({each.span for each in binders}, key=lambda span: span.start)
    found = []
    for name in sorted(names, key=lambda name: name.span.start):
        if name not in name.binding.binders:
            place = name.binding.binder.span
            alike = [span for span in spans if span.text == place.text]
            found.append(f"{name.span.text}={alike.index(place) + 1}")
    return " ".join(found)
