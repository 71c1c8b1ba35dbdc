"""QLS: stylesheets, which lay a form's questions out and choose their widgets."""

from typing import Annotated

from questions import Answer

from ziggurat import Imports, Keyword, Language, Library, Rest, Sees, Syntax, error, listed, walk

WIDGETS = {  # those that suit each type, the default first
    "boolean": ["checkbox", "radio", "dropdown"],
    "string": ["text"],
    "integer": ["spinbox", "text", "slider"],
    "money": ["text", "spinbox", "slider"],
    "date": ["calendar", "text"],
}
NAMES = sorted({name for names in WIDGETS.values() for name in names})
ANY_WIDGET = " | ".join(f'"{name}"' for name in NAMES)
qls = Language("qls", suffixes=[".qls"], comment="//", doc="Layouts for questionnaires")
qls.notation.comment("/*", "*/")
qls.notation.soft_keywords("stylesheet", "for", "page", "section", "question", "widget", *NAMES)
qls.notation.file("stylesheet")


class Part(Syntax):
    recovers = True


@qls.form("question", notation=f'"question" question ["widget" widget:({ANY_WIDGET})]')
class Placement(Part):
    question: Answer
    widget: str | None = None


@qls.form("section", notation='"section" title "{" parts "}"')
class Section(Part):
    title: str
    parts: list[Part]


@qls.form("page", notation='"page" title:NAME "{" parts "}"')
class Page(Syntax):
    title: str
    parts: list[Part]


@qls.form("stylesheet", notation='"stylesheet" name "for" form:STRING pages')
class Stylesheet(Syntax):
    name: Keyword
    form: Annotated[Library, Imports()]
    pages: Annotated[list[Page], Sees("form")]


@qls.program
class File(Syntax):
    sheets: Rest[Stylesheet]


@qls.check("placements")
def _(file: File):
    (sheet,) = file.sheets
    unplaced = {each.name.binding: each for each in sheet.form.root.questions}
    for each in (n for n in walk(sheet) if isinstance(n, Placement) and n.question.binding.bound):
        name, kind = each.question, str(each.question.owner.type)
        if not unplaced.pop(name.binding, None):
            yield error("placed-twice", f"`{name}` is placed already", name)
        if each.widget in NAMES and kind in WIDGETS and each.widget not in WIDGETS[kind]:
            message = f"`{each.widget}` does not suit the {kind} `{name}`"
            yield error("wrong-widget", message, each, help=f"use {listed(WIDGETS[kind])}")
    for name in unplaced:
        yield error("not-placed", f"the question `{name}` is not placed", sheet.name)
