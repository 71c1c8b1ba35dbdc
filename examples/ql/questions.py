"""QL's syntax, scopes and checks. Its expressions, and their types, are those of `expr`."""

from datetime import date
from typing import Annotated

from languages.expr import BOOL, Expr, TypeName, expr
from languages.expr.holding import Typed, TypedName, limit_operands, limit_types
from ziggurat import Binder, Dependencies, Keyword, Language, Scope, Syntax, error, warning

ql = Language("ql", extends=expr, suffixes=[".ql"], comment="//", doc="Questionnaires")
limit_types(ql, boolean="bool", string="string", integer="int", money="decimal", date="date")
limit_operands(ql, "+", "integer money")
limit_operands(ql, "< <= > >=", "integer money string date")
ql.notation.comment("/*", "*/")
ql.notation.token("DATE", r"\d{4}-\d\d-\d\d", date.fromisoformat)
ql.notation.soft_keywords("form", "boolean", "string", "integer", "money", "date")
ql.notation.rule(TypeName, '"boolean" | "string" | "integer" | "money" | "date"')
ql.notation.rule(Expr, 'NAME | INTEGER | DECIMAL | STRING | DATE | "(" inner ")"')
ql.notation.rule(Expr, '"true"', "#t")
ql.notation.rule(Expr, '"false"', "#f")
OPERATORS = """left "||" as or
               left "&&" as and
               none "==" as =, "!=", "<", "<=", ">", ">="
               left "+", "-"
               left "*", "/"
               prefix "!" as not, "-" as negate"""
ql.notation.operators(Expr, OPERATORS)


@ql.atom
class Answer(TypedName):
    noun = "question"

    def rewrite(self) -> Expr:
        return self.template("(unwrap variable)", variable=self.binding)


class Item(Syntax):
    recovers = True


@ql.form("question", notation='name ":" label type ["(" value ")"]')
class Question(Item):
    """A question to be answered; or, with a value, one that is computed."""

    name: Annotated[Binder[Answer], Typed("type")]
    label: str
    type: TypeName
    value: Annotated[Expr | None, Typed("type")] = None


@ql.form("when", notation='"if" "(" test ")" "{" then "}" ["else" "{" otherwise "}"]')
class When(Item):
    test: Annotated[Expr, Typed(BOOL)]
    then: list[Item]
    otherwise: list[Item]


@ql.form("form", notation='"form" name "{" items "}"')
class Form(Syntax):
    name: Keyword
    items: list[Item]


@ql.program
class File(Syntax):
    form: Annotated[Form, Scope(Answer, duplicates="same")]


@ql.check("questions")
def _(file: File):
    items, labels = Dependencies(file, Item), {}
    for each in (item for item in items.nodes if isinstance(item, Question)):
        if each in items.circular:
            yield error("circular-question", f"`{each.name}` depends on itself", each.name)
        if each.label and (first := labels.setdefault(each.label, each).name) is not each.name:
            yield warning("repeated-label", f"`{first}` has the same label already", each.name)
