"""Small languages with notations, for the tests: a questionnaire, an ML, and one with blocks."""

from datetime import date
from typing import Annotated

from ziggurat import (
    Atom,
    Binder,
    Broken,
    Keyword,
    Language,
    Limits,
    List,
    Literal,
    Reference,
    Rest,
    Scope,
    Source,
    Symbol,
    Syntax,
)
from ziggurat.source.data import Absent

# A level that has no notation of its own.
terms = Language("terms")


class Term(Syntax):
    noun = "expression"
    recovers = True


@terms.atom
class Variable(Reference, Term):
    noun = "name"


@terms.atom
class Constant(Atom, Term):
    value: object

    @classmethod
    def read(cls, datum, env):
        return cls(datum.value) if isinstance(datum, Literal) else None


@terms.form()
class Call(Term):
    function: Term
    arguments: Rest[Term]


@terms.form("and")
class And(Term):
    left: Term
    right: Term


@terms.form("if")
class If(Term):
    test: Term
    then: Term
    otherwise: Term | None = None


@terms.program
class Terms(Syntax):
    terms: Rest[Term]


_PREDEFINED = "or not = != < <= > >= + - * / negate power list"
for _name in _PREDEFINED.split():
    terms.predefine(Variable, _name)

survey = Language("survey", uses=terms, suffixes=[".survey"], comment="//")
survey.notation.comment("/*", "*/")
survey.notation.token("DATE", r"\d{4}-\d\d-\d\d", date.fromisoformat)
survey.notation.soft_keywords("date")
survey.notation.rule(Term, 'NAME | INTEGER | DECIMAL | STRING | DATE | "(" inner ")"')
survey.notation.rule(Term, '"true"', "#t")
survey.notation.operators(
    Term,
    """
    left   "||" as or
    left   "&&" as and
    none   "==" as =, "!=", "<", "<=", ">", ">="
    left   "+", "-"
    left   "*", "/"
    prefix "!" as not, "-" as negate
    right  "**" as power
    """,
)


class Item(Syntax):
    recovers = True


@survey.form(
    "question", notation='name ":" label type:("boolean" | "money" | "date") ["(" value ")"]'
)
class Question(Item):
    name: Binder[Variable]
    label: str
    type: Keyword
    value: Term | None = None


@survey.form("when", notation='"if" "(" test ")" "{" then "}" ["else" "{" otherwise "}"]')
class When(Item):
    test: Term
    then: list[Item]
    otherwise: list[Item]


@survey.form("between", notation='value "between" low "&&" high', binds_like="<")
class Between(Term):
    value: Term
    low: Term
    high: Term

    def rewrite(self) -> Term:
        return self.template("(and (<= low value) (<= value high))")


@survey.form("form", notation='"form" name "{" items "}"')
class Form(Syntax):
    name: Keyword
    items: Annotated[list[Item], Scope(Variable)]


@survey.program
class Surveys(Syntax):
    forms: Rest[Form]


class Pattern(Syntax):
    pass


class Case(Syntax):
    pass


class Equation(Syntax):
    pass


ml = Language("ml", extends=terms)
ml.notation.comment("(*", "*)", nested=True)
ml.notation.token("NAME", r"[a-z_][\w']*")
ml.notation.token("CONSTRUCTOR", r"[A-Z]\w*")
ml.notation.file('(terms | ";;")*')
_rule = ml.notation.rule
ml.notation.operators(
    Term,
    """
    right  ";" as begin
    right  if
    right  ":=" as set
    none   tuple
    left   "=", "<"
    right  "::" as cons
    left   "+", "-"
    left   "*"
    prefix "-" as negate
    left   application
    left   field
    prefix "!" as get
    """,
)
_rule(Term, 'NAME | CONSTRUCTOR | INTEGER | STRING | ("(" inner ")") | "begin" inner "end"')
_rule(Term, "function arguments+", "(apply function arguments ...)", binds_like="application")
_rule(Term, '"(" operator:("+" | "-" | "*") ")"', "(operator)")
_rule(Term, '",".items{2,}', "(tuple items ...)")
_rule(Term, '"[" [";".items+ [";"]] "]"', "(list items ...)")
_rule(Term, 'record "." name:NAME', "(field record name)")
_rule(Term, '"{" ";".(names:NAME "=" values)+ "}"', "(record (names values) ...)")
_rule(Term, '"{" old@application "with" name:NAME "=" value "}"', "(update old name value)")
_rule("if", '"if" test "then" then ["else" otherwise]')
_rule(Term, '"fun" ps@application+ "->" body', "(lambda (ps ...) body)", ps=Pattern)
_rule(Term, '"let" "and".es+ "in" body', "(let (es ...) body)", es=Equation)
_rule(Term, '"match" value "with" ["|"] "|".cases+', "(match value cases ...)", cases=Case)
_rule(Case, 'left ["when" test] "->" body', "(left test body)", left=Pattern, test=Term, body=Term)
_rule(Equation, 'left "=" value', "(left value)", left=Pattern, value=Term)
_rule(Equation, 'f:NAME ps@application+ "=" value', "(f (ps ...) value)", ps=Pattern, value=Term)
ml.notation.operators(Pattern, 'left "|" as or\nright "::" as cons\nleft application')
_rule(Pattern, 'NAME | CONSTRUCTOR | INTEGER | "(" inner ")"')
_rule(Pattern, "name:CONSTRUCTOR argument", "(name argument)", binds_like="application")

blocks = Language("blocks", extends=terms, comment="#")
blocks.notation.indent_by(4)
blocks.notation.rule(Term, 'NAME | INTEGER | "(" inner ")"')
blocks.notation.rule(Term, 'function "(" ",".arguments* ")"', "(function arguments ...)")
blocks.notation.operators(Term, 'left "+"')
blocks.notation.rule(
    Term,
    '"if" test ":" INDENT then DEDENT ["else" ":" INDENT otherwise DEDENT]',
    "(when test (then ...) (otherwise ...))",
)


def plain(datum):
    """A datum as an s-expression, with `?` for what is broken and `_` for what is left out."""
    if isinstance(datum, List):
        return f"({' '.join(map(plain, datum.items))})"
    if isinstance(datum, Symbol):
        return datum.text
    if isinstance(datum, Absent | Broken):
        return "_" if isinstance(datum, Absent) else "?"
    return f'"{datum.value}"' if isinstance(datum.value, str) else str(datum.value)


def parsed(language, text):
    return " ".join(map(plain, language.reader(Source(text), Limits())))


def texts(leaves, shapes):
    """Makes random texts with every operand in parentheses. `{}` in a shape is an operand."""

    def text(random, depth=4):
        if depth == 0 or random.random() < 0.25:
            return random.choice(leaves)
        shape = random.choice(shapes)
        return shape.format(*(f"({text(random, depth - 1)})" for _ in range(shape.count("{}"))))

    return text


survey_term = texts(
    ["a", "date", "1", "2.50", "2024-01-31", "true", '"é\\"\\n"'],
    [
        *(f"{{}} {op} {{}}" for op in ("||", "&&", "==", "<", "+", "-", "*", "**")),
        "!{}",
        "-{}",
        "{} between {} && {}",
    ],
)
ml_term = texts(
    ["a", "None", "1", '"s"', "[]", "( * )"],
    [
        *(f"{{}} {op} {{}}" for op in (";", ":=", "=", "::", "-", "*", ",", "")),
        *("-{}", "!{}", "{}.x", "{} {} {}", "{}, {}, {}", "[{}; {}]", "{{a = {}; b = {}}}"),
        *("{{{} with a = {}}}", "if {} then {}", "if {} then {} else {}"),
        *("fun (Some x) None -> {}", "let f (a :: b) = {} and (A | B) :: c = {} in {}"),
        *("match {} with A -> {}", "match {} with Some (B x) when {} -> {} | C -> {}"),
    ],
)
