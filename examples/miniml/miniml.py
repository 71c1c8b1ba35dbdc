"""The core of OCaml. Most of it, currying included, is only a notation for the forms of `expr`."""

from copy import copy
from pathlib import Path

from ml_forms import FieldPattern, FieldValue, miniml
from ml_values import EXCEPTIONS, OCamlSpelling, integer, unquoted

import languages.expr as core
from languages.expr import Expr, Pattern, TypeExpr, TypeParameter, Variable
from ziggurat import Char, Source, Syntax, prelude

notation, rule, token = miniml.notation, miniml.notation.rule, miniml.notation.token

# These categories exist only to be parsed. Their nouns are for syntax errors.
NOUNS = ["definition", "type", "constructor", "field", "case", "parameter", "parameter"]
categories = (type(noun, (Syntax,), {"noun": noun}) for noun in NOUNS)
Item, Declared, Constructor, Field, Case, Abstraction, Equation = categories

PATH, DIGITS, EXPONENT = r"(?:[A-Z][\w']*\.)*", r"\d[\d_]*", r"[eE][-+]?\d+"
notation.comment("(*", "*)", nested=True, skips=["STRING", "CHARACTER"])
token("NAME", rf"{PATH}[a-z_][\w']*")
token("CONSTRUCTOR", rf"{PATH}[A-Z][\w']*")
token("INTEGER", rf"-?(?:0[xXoObB][\da-fA-F_]+|{DIGITS})", integer, signed=True)
token("FLOAT", rf"-?{DIGITS}(?:\.[\d_]*(?:{EXPONENT})?|{EXPONENT})", float, signed=True)
token("STRING", r'"(?:[^"\\]|\\[\s\S])*"|\{\|[\s\S]*?\|\}', unquoted)
token("CHARACTER", r"'(?:[\t -&(-\[\]-~]|\\[ntrb\\\"' ]|\\\w{3,4})'", lambda c: Char(unquoted(c)))

# An operator is a variable, whose first characters give its precedence.

STARTS = {"COMPARISON": "[=<>|&$]", "JOIN": "[@^]", "SUM": "[-+]", "PRODUCT": "[*/%]"}
for name, start in {**STARTS, "POWER": r"\*\*", "PREFIX": "[!~?]"}.items():
    token(name, f"{start}[-!$%&*+./:<=>?@^|~]*", noun="operator")
notation.operators(
    Expr,
    """
    right  sequence
    right  if
    right  assignment
    none   tuple
    right  or
    right  and
    left   comparison
    right  join
    right  cons
    left   sum
    left   product
    right  power
    prefix "-" as ~-, "-." as ~-.
    left   application
    left   selection
    right  prefix
    """,
)
INFIX = {
    "assignment": '":="',
    "comparison": '"=" | "!=" | COMPARISON',
    "join": "JOIN",
    "sum": '"-" | "-." | SUM',
    "product": '"*" | "mod" | "land" | "lor" | "lxor" | PRODUCT',
    "power": '"lsl" | "lsr" | "asr" | POWER',
}
for level, tokens in INFIX.items():
    rule(Expr, f"a f:({tokens}) b", "((f a) b)", binds_like=level, f=Variable)
rule(Expr, "f:PREFIX ~a", "(f a)", binds_like="prefix")
rule(Expr, '"-" a:FLOAT', "(~-. a)")
rule(Expr, 'a ("||" | "or") b', "(if a #t b)", binds_like="or")
rule(Expr, 'a ("&&" | "&") b', "(if a (the bool b) #f)", binds_like="and")
rule(Variable, ["NAME", f'"(" _ f:({" | ".join(INFIX.values())} | "&&" | "||" | PREFIX) _ ")"'])

# Patterns, and the expressions that look like them

notation.operators(Pattern, "left as\nleft or\nnone tuple\nright cons\nleft application")
for category, field in ((Expr, FieldValue), (Pattern, FieldPattern)):
    rule(category, 'INTEGER | FLOAT | STRING | CHARACTER | "(" inner ")"')
    rule(category, '"true"', "#t")
    rule(category, '"false"', "#f")
    rule(category, '"(" ")"', "(tuple)")
    rule(category, '"(" inner ":" type ")"', "(the type inner)", type=TypeExpr)
    rule(category, '",".items{2,}', "(tuple items ...)")
    rule(category, '"[" [";".items+ [";"]] "]"', "(list-of items ...)")
    rule(category, '"[|" ";".items+ [";"] "|]"', "(array items ...)")
    rule(category, 'head "::" tail', "(:: head tail)", binds_like="cons")
    rule(category, "c:CONSTRUCTOR", "(of-constructor c)")
    rule(category, "c:CONSTRUCTOR a", "(of-constructor c a)", binds_like="application")
    rule(field, ['label "=" value', "value:NAME"])
rule(Pattern, '"_"')
rule(Pattern, '"|".alternatives{2,}', "(or alternatives ...)")
rule(Pattern, 'pattern "as" name', "(as pattern name)", name=Variable)
rule(Pattern, 'first:CHARACTER ".." last:CHARACTER', "(range first last)")
rule(Pattern, '"[|" "|]"', "(array)")
rule(Pattern, '"{" ";".all+ [";" ["_"]] "}"', "(record-of (all ...))", all=FieldPattern)

# Expressions. A function of several parameters is one lambda inside another.

for rest, arrow in ((Abstraction, '"->"'), (Equation, '"="')):
    rule(rest, "p@application rest", "(lambda (p) rest)", p=Pattern)
    rule(rest, f"{arrow} /> body", body=Expr)
rule(Equation, '":" type "=" /> body', "(the type body)", type=TypeExpr, body=Expr)
for written, meant in (("p", "p"), ('"exception" p', "(exception p)")):
    rule(Case, f'{written} "->" /> body', f"({meant} body)", p=Pattern, body=Expr)
    rule(Case, f'{written} "when" g "->" /> e', f"({meant} when g e)", p=Pattern, g=Expr, e=Expr)

CASES, EQUATIONS = '["|"] "|".cases+', '"and".(names values)+'
DEFINING = {"names": Pattern, "values": Equation}
TOGETHER = "(define-together (define-pattern names values) ...)"
rule(Expr, "f a", "(f a)", binds_like="application")
rule(Expr, '"fun" p@application rest', "(lambda (p) rest)", p=Pattern, rest=Abstraction)
rule(Expr, f'"function" {CASES}', "(lambda (x) (match x cases ...))", cases=Case)
rule(Expr, f'"match" value "with" {CASES}', "(match value cases ...)", cases=Case)
rule(Expr, f'"try" body "with" {CASES}', "(try body cases ...)", cases=Case)
rule(Expr, f'"let" {EQUATIONS} / "in" / body', "(let ((names values) ...) body)", **DEFINING)
rule(Expr, f'"let" "rec" {EQUATIONS} / "in" / body', f"(let () {TOGETHER} body)", **DEFINING)
rule(Expr, '"let" "open" m:CONSTRUCTOR "in" body', "(let () (open m) body)")
rule(Expr, 'm:CONSTRUCTOR ~".(" ~body ")"', "(let () (open m) body)")
rule(Expr, '"let" "exception" e "in" body', "(let () (define-exception e) body)", e=Constructor)
rule(Expr, '"if" test "then" yes ["else" no]', "(if test yes no)")
rule(Expr, 'first ";" [then]', "(begin first then)", binds_like="sequence")
rule(Expr, '"begin" inner "end"')
rule(Expr, '"begin" "end"', "(tuple)")
rule(Expr, '"while" test "do" body "done"', "(while test body)")
for word, step in (("to", "<= succ"), ("downto", ">= pred")):
    text = f'"for" i "=" first "{word}" last "do" body "done"'
    rule(Expr, text, f"(for-each i first last {step} body)", i=Pattern)
rule(Expr, '"assert" test', "(assert-that test)", binds_like="application")
rule(Expr, '"lazy" e', "(Lazy.from_fun (lambda ((tuple)) e))", binds_like="application")
rule(Expr, '"[|" "|]"', "no-elements")
text = '"{" [old@application "with"] ";".all+ [";"] "}"'
rule(Expr, text, "(record-of (all ...) old)", all=FieldValue)
rule(Expr, 'r "." x:NAME ["<-" value@if]', "(record-field r x value)", binds_like="selection")
rule(Expr, 'a ~".(" ~i ")" "<-" value@if', "(((Array.set a) i) value)", binds_like="selection")
rule(Expr, 'a ~".(" ~i ")"', "((Array.get a) i)", binds_like="selection")
rule(Expr, 's ~".[" ~i "]"', "((String.get s) i)", binds_like="selection")

# Types

notation.operators(TypeExpr, 'right "->"\nnone tuple\nleft application')
rule(TypeExpr, 'NAME | "(" inner ")"')
rule(TypeParameter, 'name:"_"')
rule(TypeParameter, '"\'" name')
rule(TypeExpr, '"*".parts{2,}', "(tuple parts ...)")
rule(TypeExpr, "argument name:NAME", "(name argument)", binds_like="application")
rule(TypeExpr, '"(" ",".arguments{2,} ")" name:NAME', "(name arguments ...)")

# The items of a file or a module

rule(Constructor, 'c:CONSTRUCTOR ["of" "*".types@tuple+]', "(c types ...)", types=TypeExpr)
rule(Field, 'name:NAME ":" type', "(name #f type)", type=TypeExpr)
rule(Field, '"mutable" name:NAME ":" type', "(name #t type)", type=TypeExpr)
for text, template, parts in (
    ('["=" ["|"] "|".parts+]', "(define-type (name takes ...) parts ...)", Constructor),
    ('"=" "{" ";".parts+ [";"] "}"', "(record-type (name takes ...) parts ...)", Field),
    ('"=" parts', "(define-alias (name takes ...) parts)", TypeExpr),
):
    head = '[takes | "(" ",".takes+ ")"] name:NAME'
    rule(Declared, f"{head} {text}", template, takes=TypeParameter, parts=parts)
rule(Item, '"type" "and".types+', "(define-together types ...)", types=Declared)
rule(Item, '"exception" made', "(define-exception made)", made=Constructor)
rule(Item, '"let" names values', "(define-pattern names values)", **DEFINING)
text = '"let" "and".(names values){2,}'
rule(Item, text, "(begin (define-pattern names values) ...)", **DEFINING)
rule(Item, f'"let" "rec" {EQUATIONS}', TOGETHER, **DEFINING)
rule(Item, '"open" m:CONSTRUCTOR', "(open m)")
rule(Item, '"module" alias:CONSTRUCTOR "=" m:CONSTRUCTOR', "(open m alias)")
rule(Item, '"module" m:CONSTRUCTOR "=" "struct" (items | ";;")* "end"', "(module-of m items ...)")
text = '"external" name ":" type "=" python:STRING+'
rule(Item, text, "(external-value name type (python ...))", name=Variable, type=TypeExpr)
rule(Item, "expression", expression=Expr)
notation.file('(items | ";;")*', Item)

# What every program sees

CHAR = core.Kind("char", ordered=True, hashable=True)()
for name in ("int", "float", "bool", "string", "unit", "array"):
    core.define_type(miniml, name, getattr(core, name.upper()))
core.define_type(miniml, "char", CHAR)
core.define_type(miniml, "exn", core.EXCEPTION)
core.primitive(miniml, "no-elements", "(array 'a)", [])
for theirs, ours in EXCEPTIONS.items():
    exception = copy(core.expr.environment.lookup(Variable.scope(), theirs))
    exception.text = ours
    miniml.predefine(Variable, exception)

spelling = OCamlSpelling({core.EXCEPTION: "exn"})
OFF = ["converts_integers", "explains_exceptions", "overflow_is_fatal", "prints_results"]
choices = {"show": spelling.value, "characters": CHAR, **dict.fromkeys(OFF, False)}
miniml.offer(core.CONVENTIONS, core.Conventions(spelling, **choices))

LISTS = Source("(define-type (list 'a) empty-list (:: 'a (list 'a)))", "lists")
miniml.provide(core.SCHEME_FILE, "miniml", Path(__file__).with_name("stdlib") / "externals.scm")
prelude(miniml, LISTS, written_in=core.expr)
prelude(miniml, Path(__file__).with_name("stdlib") / "pervasives.ml")
for path in Path(__file__).with_name("stdlib").glob("[A-Z]*.ml"):
    prelude(miniml, path, defines=(core.ModuleName, path.stem))
