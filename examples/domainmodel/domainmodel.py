"""Entities in packages, spread over any number of files. The marks do all the linking."""

from typing import Annotated

from ziggurat import Binder, DottedName, Keyword, Language, Members, Reference, Rest, Shared, Syntax

domainmodel = Language("domainmodel", suffixes=[".dmodel"], comment="//", doc="Entity models")
domainmodel.notation.comment("/*", "*/")
domainmodel.notation.indent_by(4)


class TypeName(Reference):
    noun = "type"


class PackageName(Reference):
    noun = "package"


class FeatureName(Reference):
    noun = "feature"


domainmodel.form("dotted")(DottedName)
for kind in (TypeName, PackageName):
    domainmodel.notation.rule(kind, '".".parts+', "(dotted parts ...)", parts=Keyword)


class Element(Syntax):
    recovers = True


@domainmodel.form("datatype", notation='"datatype" name:NAME')
class DataType(Element):
    """A type that has no features, such as `String`."""

    name: Binder[TypeName]


@domainmodel.form(notation='[many:"many"] name ":" type')
class Feature(Syntax):
    many: bool
    name: Binder[FeatureName]
    type: TypeName


@domainmodel.form("entity", notation='"entity" name:NAME ["extends" parent] "{" features "}"')
class Entity(Element):
    """A type with features, and with those of the entity that it extends."""

    name: Binder[TypeName]
    parent: TypeName | None
    features: Annotated[list[Feature], Members("name", inherits="parent")]


@domainmodel.form("package", notation='"package" name "{" elements "}"')
class Package(Element):
    """A scope that any file may add to. From outside, its types are written `package.Type`."""

    name: Binder[PackageName]
    elements: Annotated[list[Element], Members("name", reopens=True)]


@domainmodel.program
class Model(Syntax):
    elements: Annotated[Rest[Element], Shared]
