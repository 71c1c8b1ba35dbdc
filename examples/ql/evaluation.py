"""What a form means, as a function in `expr`; and `zig run`, which calls that on some answers."""

from questions import File, Item, Question, When, ql

from languages.expr import Expr
from languages.expr.holding import call_program, read_json, write_json
from ziggurat import Dependencies, Program, Run


@ql.program
class Questionnaire(File):
    """A function from an optional answer to each question, to `(is shown, value)` for each.

    Each name and each `if` becomes a variable. It is `none` if it is hidden, or if working it out
    fails: by needing a missing answer, or by a division by zero.
    """

    expand_on_check = False

    def rewrite(self) -> Expr:
        items, questions = Dependencies(self, Item), self.questions
        own = {each: self.fresh(each.keyword) for each in items.nodes}
        in_else = {item for each in items.nodes for item in getattr(each, "otherwise", ())}

        def shown(item: Item) -> Expr:
            test, way = own.get(items.around.get(item)), item not in in_else
            return self.template("(= test (some way))" if test else "#t", test=test, way=way)

        def outcome(item: Item) -> Expr:
            if isinstance(item, When):
                return item.template("(some test)", Expr)
            text = "(some (the type value))" if item.value else "answer"
            return item.template(text, Expr, answer=own[item])

        steps = [each for each in items.with_names if not isinstance(each, Question)]
        sources = [[step] if step in own else items.needs[step] for step in steps]
        return self.template(
            """(lambda (answer ...)
                 (define variable (try (cond (applies value) ... (else none)) (failure none))) ...
                 (tuple (tuple visible result) ...))""",
            answer=[own[each] for each in questions],
            variable=[own.get(step, step) for step in steps],
            applies=[list(map(shown, each)) for each in sources],
            value=[list(map(outcome, each)) for each in sources],
            visible=list(map(shown, questions)),
            result=[each.name.binding for each in questions],
        )

    @property
    def questions(self) -> list[Question]:
        return [each for each in Dependencies(self, Item).nodes if isinstance(each, Question)]


@ql.engine("python")
def _(program: Program, run: Run) -> None:
    names = [each.name for each in program.root.questions]
    results = call_program(program, run, read_json(run, names, program.root.form.name))
    values = zip(map(str, names), results or (), strict=True)
    write_json(run, {name: value for name, (_, value) in values if value is not None})
