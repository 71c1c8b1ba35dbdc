"""Loads QL and QLS, and makes a web page of a form or of a stylesheet."""

from html import escape
from pathlib import Path
from string import Template

from evaluation import Question, ql
from javascript import script
from stylesheets import WIDGETS, Page, Placement, Section, qls

from ziggurat import Program, Run, Syntax, descend, services

CONTROLS = {
    "checkbox": "<input type=checkbox {field}>",
    "radio": """<span role=radiogroup aria-label="{label}">
        <label><input type=radio name="{name}" value=true> Yes</label>
        <label><input type=radio name="{name}" value=false> No</label></span>""",
    "dropdown": "<select {field}><option><option value=true>Yes<option value=false>No</select>",
    "text": "<input {field}>",
    "spinbox": "<input type=number step=any {field}>",
    "slider": "<span><input type=range value=0 {field}> <output></output></span>",
    "calendar": "<input type=date max=9999-12-31 {field}>",
    "computed": "<output {field}></output>",
}


def row(number: int, question: Question, widget: str | None = None) -> str:
    name, kind, label = str(question.name), str(question.type), escape(question.label)
    template = CONTROLS["computed" if question.value else widget or WIDGETS[kind][0]]
    control = template.format(field=f'id=q{number} name="{name}"', name=name, label=label)
    start = f'<p data-order={number} data-name="{name}" data-type={kind}>'
    return f"{start}<label for=q{number}>{label}</label>{control}</p>\n"


def page(name: Syntax, form: Syntax, body: str) -> bytes:
    html, runtime = (Path(__file__).with_name(f"page.{end}").read_text() for end in ("html", "js"))
    parts = {"title": name.name, "body": body, "evaluate": script(form, {}), "runtime": runtime}
    return Template(html).substitute(parts).encode(errors="xmlcharrefreplace")


@ql.service(services.BUILD, "html")
def _(program: Program, run: Run) -> bytes:
    rows = "".join(row(*each) for each in enumerate(program.root.questions))
    return page(program.root.form.name, program.root, f"<section>{rows}</section>")


@qls.service(services.BUILD, "html")
def _(program: Program, run: Run) -> bytes:
    sheet = program.root.sheet
    numbers = {each.name: number for number, each in enumerate(sheet.form.root.questions)}

    def html(part: Page | Section | Placement) -> str:
        if isinstance(part, Placement):
            binders = part.question.binding.binders
            return "".join(row(numbers[each], each.owner, part.widget) for each in binders)
        tag, heading = ("section", "h2") if isinstance(part, Page) else ("fieldset", "legend")
        inside = "".join(descend(html, each) for each in part.parts)
        return f"<{tag}><{heading}>{escape(part.title)}</{heading}>{inside}</{tag}>"

    return page(sheet.name, sheet.form.root, "".join(map(html, sheet.pages)))
