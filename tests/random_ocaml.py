"""Random OCaml programs: some that may have any type or none, and some that are made to run."""

PRELUDE = """\
type 'a tree = Leaf | Node of 'a tree * 'a * 'a tree
type ('a, 'b) either = Left of 'a | Right of 'b
type 'a box = { item : 'a; size : int }
type 'a slot = { mutable held : 'a }
exception Stop of int
"""

CONSTANTS = ["1", "(-2)", "true", '"s"', "'c'", "1.5", "()", "[]", "None", "Leaf", "[||]"]
FUNCTIONS = [
    "fst", "snd", "ref", "ignore", "compare", "raise", "succ", "not", "( @ )", "( = )", "( |> )",
    "List.map", "List.fold_left", "List.rev", "List.hd", "List.assoc", "Array.of_list", "max",
]  # fmt: skip
SHAPES = [
    "({} {})", "({} {})", "({} {} {})", "({}, {})", "({} :: {})", "[{}; {}]", "(Some {})",
    "(Left {})", "(Right {})", "(Node ({}, {}, {}))", "({} = {})", "({} + {})", "({} && {})",
    "(!{})", "({} := {})", "({}; {})", "(if {} then {} else {})", "{{ item = {}; size = 1 }}",
    "{{ held = {} }}", "({}).item", "(({}).held <- {})", "{{ ({}) with item = {} }}", "[| {} |]",
    "({}).({})", "(try {} with Stop _ -> {})", "(assert {})", "({} : _ list)", "({} : 'k)",
    "(while {} do {} done)",
]  # fmt: skip
PATTERNS = [
    "({}, {})", "({} :: {})", "[{}]", "(Some {})", "(Left {})", "(Right {})", "(Node (_, {}, {}))",
    "{{ item = {}; _ }}", "{{ held = {} }}", "[| {} |]",
]  # fmt: skip


def any_program(random):
    """Definitions that are built with no regard for types. About a third of them have one."""
    values = Terms(random).definitions(random.randint(1, 2))
    return PRELUDE + "".join(f"let {name} = {value}\n" for name, value in values)


class Terms:
    def __init__(self, random):
        self.random = random
        self.count = 0

    def name(self):
        self.count += 1
        return f"x{self.count}"

    def definitions(self, count):
        scope = []
        for _ in range(count):
            value = self.function(scope, 3) if self.random.random() < 0.8 else self.bound(scope, 3)
            scope = [*scope, self.name()]
            yield scope[-1], value

    def term(self, scope, depth):
        random = self.random
        if depth <= 0 or random.random() < 0.2:
            pool = scope if scope and random.random() < 0.8 else CONSTANTS + FUNCTIONS
            return random.choice(pool)
        if random.random() < 0.4:
            binding = random.choice([self.function, self.let, self.recursive, self.match])
            return binding(scope, depth)
        shape = random.choice(SHAPES)
        return shape.format(*(self.term(scope, depth - 1) for _ in range(shape.count("{}"))))

    def bound(self, scope, depth):
        """OCaml generalises more than the plain value restriction does, but never under `ref`."""
        if self.random.random() < 0.6:
            return self.function(scope, depth)
        return f"(ref {self.term(scope, depth - 1)})"

    def function(self, scope, depth):
        names = [self.name() for _ in range(self.random.randint(1, 3))]
        return f"(fun {' '.join(names)} -> {self.term(scope + names, depth - 1)})"

    def let(self, scope, depth):
        name, value = self.name(), self.bound(scope, depth - 1)
        return f"(let {name} = {value} in {self.term([*scope, name, name], depth - 1)})"

    def recursive(self, scope, depth):
        names = [self.name() for _ in range(self.random.randint(1, 2))]
        group = " and ".join(f"{n} = {self.function(scope + names, depth - 1)}" for n in names)
        return f"(let rec {group} in {self.term(scope + names, depth - 1)})"

    def match(self, scope, depth):
        cases = []
        for _ in range(self.random.randint(1, 2)):
            names = []
            pattern = self.pattern(names, 2)
            guard = f" when {self.term(scope + names, 1)}" if self.random.random() < 0.1 else ""
            cases.append(f"{pattern}{guard} -> {self.term(scope + names, depth - 1)}")
        subject = self.random.choice([*scope, *scope, "[]", "None", "(fun x -> x)"])
        start = self.random.choice(["function", f"match {subject} with"])
        return f"({start} {' | '.join(cases)})"

    def pattern(self, names, depth):
        random = self.random
        if random.random() < 0.2:
            return random.choice([*CONSTANTS, "_", "(None | Some _)"])
        if depth == 0 or random.random() < 0.3:
            names.append(self.name())
            return names[-1]
        if random.random() < 0.2:
            names.append(name := self.name())
            return f"({self.pattern(names, depth - 1)} as {name})"
        shape = random.choice(PATTERNS)
        return shape.format(*(self.pattern(names, depth - 1) for _ in range(shape.count("{}"))))


# For each type, the ways to make one. `{int}` is an operand of that type, and `{int+i}` one that
# sees the integer `i`. Many have no parentheses, so the two parsers must agree on precedence too.
WAYS = {
    "int": [
        "0", "1", "7", "0x1f", "{int} + {int}", "{int} - {int}", "{int} * {int} mod 1000",
        "{int} / {int}", "{int} mod {int}", "{int} land {int}", "{int} lxor {int}", "({int}) asr 1",
        "- ({int})", "abs ({int})", "List.length ({list})", "List.hd ({list})",
        "Char.code ({char})",
        "String.length ({string})", "compare ({list}) ({list})", "compare ({tree}) ({tree})",
        "(if {bool} then {int} else {int})", "(let i = {int} in {int+i})",
        "(fun i -> {int+i}) ({int})", "(try {int} with _ -> {int})",
        "(match {list} with [] -> {int} | [ i ] | _ :: i :: _ -> {int+i})",
        "(match {tree} with Node (_, i, _) when {bool+i} -> {int+i} | _ -> {int})",
        "(let r = ref 1 in for i = 1 to 3 do let n = {int+i} in r := !r + n done; !r)",
        "List.fold_left (fun a i -> a + {int+i}) 0 ({list})", "[| 3; {int} |].({int})",
        "(let s = {{ held = {int} }} in s.held <- {int}; s.held)",
    ],
    "bool": [
        "true", "false", "({int}) < ({int})", "({list}) <= ({list})", "({string}) > ({string})",
        "({tree}) = ({tree})", "({int}, {char}) >= ({int}, {char})", "({float}) <> ({float})",
        "{bool} && {bool}", "{bool} || {bool}", "not ({bool})", "List.mem ({int}) ({list})",
    ],
    "float": [
        "0.5", "3.", "1e3", "{float} +. {float}", "{float} *. {float}", "{float} -. {float}",
        "{float} /. 4.", "float ({int})", "floor ({float})", "sqrt (abs_float ({float}))",
    ],
    "char": ["'a'", "'\\n'", "'\\200'", "({string}).[{int}]", "Char.uppercase_ascii ({char})"],
    "string": [
        '""', '"a b"', '"\\t\\"é"', "{string} ^ {string}", "string_of_int ({int})",
        "string_of_float ({float})", "string_of_bool ({bool})", "String.make 2 ({char})",
        "String.escaped ({string})", "String.trim ({string})", "Char.escaped ({char})",
        'String.concat "," (List.map string_of_int ({list}))', "String.sub ({string}) 1 ({int})",
    ],
    "list": [
        "[]", "[ 2; 1 ]", "[ {int}; {int} ]", "{int} :: {list}", "{list} @ {list}",
        "List.rev ({list})", "List.sort compare ({list})", "List.map (fun i -> {int+i}) ({list})",
        "List.filter (fun i -> {bool+i}) ({list})",
        "Array.to_list (Array.init 3 (fun i -> {int+i}))",
    ],
    "tree": ["Leaf", "Node ({tree}, {int}, {tree})"],
}  # fmt: skip


def running_program(random, lines=30):
    """A well-typed program. Which exception ends a line may depend on the order of operands."""

    def term(kind, depth, has_i):
        ways = [way for way in WAYS[kind] if depth > 0 or "{" not in way]
        if kind == "int" and has_i and random.random() < 0.3:
            return "i"
        return random.choice(ways).format_map(Operands(depth - 1, has_i))

    class Operands:
        def __init__(self, depth, has_i):
            self.depth, self.has_i = depth, has_i

        def __getitem__(self, key):
            return term(key.removesuffix("+i"), self.depth, self.has_i or key.endswith("+i"))

    def line():
        kind = random.choice(["int", "bool", "float", "string"])
        text = term(kind, 4, False)
        return text if kind == "string" else f"string_of_{kind} ({text})"

    shown = (f'let () = print_endline (try {line()} with _ -> "raised")\n' for _ in range(lines))
    return PRELUDE + "".join(shown)
