"""JavaScript from `expr`'s core forms. It knows nothing of QL, so a new macro has it too."""

import json
from decimal import Decimal

from languages import expr
from ziggurat import SourceError, Syntax, generic, spliced

BUILTINS = {"not": "!{}", "none": "null", "some": "{}", "unwrap": "unwrap({})"}
BUILTINS |= {sign: f"calculate({{}}, '{sign}', {{}})" for sign in "+-*/"}
BUILTINS |= {sign: f"(compare({{}}, {{}}) {sign} 0)" for sign in ("<", "<=", ">", ">=", "!=")}
BUILTINS |= {"negate": "calculate(0n, '-', {})", "=": "(compare({}, {}) == 0)"}


@generic
def script(node: Syntax, names: dict) -> str:
    """An expression or a pattern. `names` numbers the variables, so no user's name is code."""


@script.default  # which is reached only at the end of a form's expansions
def _(node: Syntax, names: dict) -> str:
    def of(*parts: Syntax) -> list[str]:
        return [script(part, names) for part in parts]

    def function(parameters: list[Syntax], body: list[Syntax]) -> str:
        *steps, last = of(*spliced(body))
        return f"(({', '.join(of(*parameters))}) => {{{';'.join([*steps, f'return {last}'])}}})"

    match node:
        case expr.Constant(int(value)):
            return json.dumps(value) if isinstance(value, bool) else f"{value}n"
        case expr.Constant(Decimal() as value):
            return "[{}n, {}n]".format(*value.as_integer_ratio())
        case expr.Constant(value):
            return json.dumps(str(value)).replace("<", "\\u003c")  # nothing may end the <script>
        case expr.Variable(builtin=None) | expr.Capture():
            return names.setdefault(node.binding, f"v{len(names)}")
        case expr.Variable() | expr.Call() if str(node.builtin) in BUILTINS:
            return BUILTINS[str(node.builtin)].format(*of(*getattr(node, "operands", ())))
        case expr.If(test, then, otherwise) if otherwise:
            return "({} ? {} : {})".format(*of(test, then, otherwise))
        case expr.The(_, value) if expr.type_of(node) is expr.DECIMAL:
            return f"fraction({script(value, names)})"
        case expr.The(_, only) | expr.Let([], [], [only]):
            return script(only, names)
        case expr.Tuple(items):
            return f"[{', '.join(of(*items))}]"
        case expr.Define(name, value):
            return "\nconst {} = {}".format(*of(name, value))
        case expr.Lambda(parameters, body):
            return function(parameters, body)
        case expr.Let(patterns, values, body):
            return f"{function(patterns, body)}({', '.join(of(*values))})"
        case expr.Try(body, [expr.Clause(failure, None, handler)]):
            return f"attempt({function([], [body])}, {function([failure], handler)})"
    raise SourceError("no-script", f"a page cannot compute {node.describe()}", node)
