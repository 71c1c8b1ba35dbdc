"""QLS: stylesheets, which lay a form's questions out and choose their widgets."""

from typing import Annotated

from questions import Answer, File

from ziggurat import Imports, Keyword, Language, Library, Sees, SourceError, Syntax, error, walk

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


@qls.form("stylesheet", notation='"stylesheet" name "for" form:STRING // pages')
class Stylesheet(Syntax):
    name: Keyword
    form: Annotated[Library, Imports()]
    pages: Annotated[list[Page], Sees("form")]


@qls.program
class Styles(Syntax):
    sheet: Stylesheet


@qls.check("placements")
def _(file: Styles):
    sheet, form = file.sheet, file.sheet.form.root
    if not isinstance(form, File):
        raise SourceError("bad-library", "a stylesheet is for a form in QL", sheet.form)
    unplaced = {each.name.binding: each for each in form.questions}
    for each in (n for n in walk(sheet) if isinstance(n, Placement) and n.question.binding.bound):
        name, kind = each.question, str(each.question.owner.type)
        if not unplaced.pop(name.binding, None):
            yield error("placed-twice", f"`{name}` is placed already", name)
        if each.widget in NAMES and kind in WIDGETS and each.widget not in WIDGETS[kind]:
            message = f"`{each.widget}` does not suit the {kind} `{name}`"
            yield error("wrong-widget", message, each, help="use " + " or ".join(WIDGETS[kind]))
    for name in unplaced:
        yield error("not-placed", f"the question `{name}` is not placed", sheet.name)
