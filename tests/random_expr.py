"""Random `expr` programs, grown a form at a time from whatever the checker accepts.

The generator knows no types, so it tries the checker on ill-typed forms too.
"""

from random import Random

from languages.expr import Variable, expr
from languages.expr.builtins import Builtin
from ziggurat import loads

PRELUDE = "(define-type (tree 'a) leaf (node (tree 'a) 'a)) (define-record box (x int) (y float))"
CONSTANTS = ["0", "1", "2", "-3", "0.5", "1.25", '"a"', '"7"', "#t", "#f"]
CONSTANTS += ["(decimal 2)", "(float 2)", "none", "leaf", "(list)", "(list 1 2)", "(tuple)"]
COMMON = ["+", "-", "*", "/", "<", "=", "max", "some", "or-else", "cons", "map", "fold", "sum"]
COMMON += ["cell", "cell-get", "cell-set!", "item", "node", "box", "abs", "first"]
PATTERNS = ["{}", "(some {})", "(tuple {} _)", "(list {} . _)", "(node _ {})", "(record (x {}))"]
PATTERNS += ["(the float {})", "(or (tuple {0} 1) (tuple _ {0}))", "(as 1 {})"]
ARITIES = {"node": 2, "box": 2} | {
    name: meaning.arity
    for name, meaning in expr.environment.visible(Variable.scope()).items()
    if isinstance(meaning, Builtin) and meaning.arity is not None
}


class Writer:
    def __init__(self, seed):
        self.random = Random(seed)
        self.count = 0
        self.functions = {}
        self.values = []

    def name(self):
        self.count += 1
        return f"v{self.count}"

    def expression(self, near, depth):
        random = self.random
        if depth <= 0 or random.random() < 0.25:
            return random.choice(random.choice([near, near, self.values, CONSTANTS]) or CONSTANTS)

        def part(*more):
            return self.expression([*near, *more, *more], depth - 1 - (random.random() < 0.4))

        def call(name, arity):
            return f"({name} {' '.join(part() for _ in range(arity))})"

        x, own = self.name(), list(self.functions.items())
        pattern = random.choice(PATTERNS).format(x)
        forms = [
            *[lambda: call(name := random.choice(COMMON), ARITIES[name])] * 5,
            *[lambda: call(*random.choice(list(ARITIES.items())))] * 3,
            *[lambda: call(*random.choice(own))] * (6 if own else 0),
            lambda: call(random.choice(["list", "tuple"]), 2),
            lambda: call(part(), 1),
            lambda: f"(if {random.choice(['#t', '#f', part()])} {part()} {part()})",
            lambda: f"(lambda ({x}) {part(x)})",
            lambda: f"(let (({x} {part()})) {part(x)})",
            lambda: f"(let (({x} {part()})) (tuple {part(x)} {part(x)}))",
            lambda: f"(match {part()} ({pattern} {part(x)}) (_ {part()}))",
            lambda: f"(record (x {part()}) (y {part()}))",
            lambda: f"(field {part()} {random.choice('xy')})",
            lambda: f"(with {part()} ({random.choice('xy')} {part()}))",
            lambda: f"(the {random.choice(['int', 'float', 'decimal', '(list float)'])} {part()})",
            lambda: f"(try {part()} (_ {part()}))",
        ]
        return random.choice(forms)()

    def form(self):
        """A top-level form, and what to do if it is accepted."""
        name, choice = self.name(), self.random.random()
        if choice < 0.3:
            parameters = [self.name() for _ in range(self.random.choice([1, 2]))]
            text = f"(define ({name} {' '.join(parameters)}) {self.expression(parameters, 3)})"
            return text, lambda: self.functions.update({name: len(parameters)})
        if choice < 0.5:
            return f"(define {name} {self.expression([], 2)})", lambda: self.values.append(name)
        return f"(try (print {self.expression([], 2)}) (_ (print 0)))", lambda: None


def random_program(seed, attempts=40):
    """The text of an accepted program, and how many forms were refused on the way."""
    writer, text, refused = Writer(seed), PRELUDE, 0
    for _ in range(attempts):
        form, accept = writer.form()
        errors = loads(f"{text}\n{form}", "expr").check().errors
        assert "macro-fault" not in [error.code for error in errors], (text, form, errors)
        if errors:
            refused += 1
        else:
            text = f"{text}\n{form}"
            accept()
    return text, refused
