"""The terms of Silverman et al. that are hardest for m-CFA."""


def worst_case(calls: int, occurrences: int, padding: int) -> str:
    """A function that adds up its parameter under `padding` calls, called on distinct numbers."""
    body = "(+ z " * (occurrences - 1) + "z" + ")" * (occurrences - 1)
    for _ in range(padding):
        body = f"((lambda (x) {body}) (lambda (x) x))"
    bindings = " ".join(f"(r{n} (f {n}))" for n in range(1, calls + 1))
    return f"((lambda (f) (let ({bindings}) r{calls})) (lambda (z) {body}))"
