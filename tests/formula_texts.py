"""Random well-typed formulas. Brackets are left out wherever Python's own `ast.unparse` can."""

import ast
import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal


@dataclass
class Order:
    price: Decimal
    qty: int
    country: str
    note: str | None
    day: date
    _margin: int = 0


INPUTS = {
    "n": int, "x": float, "p": Decimal, "s": str, "b": bool, "m": int | None, "xs": list[int],
    "ws": list[str], "d": dict[str, int], "t": tuple[int, str], "o": Order,
}  # fmt: skip

# In a shape, `<int>` is any expression of that type, and `<int v:str>` one that may use `v`.
SHAPES = {
    "int": """
        0 | 1 | 2 | 7 | 1_000 | 0xff | n | o.qty | t[0] | t[-2] | o.day.year | len(t)
        <int> + <int> | <int> - <int> | <int> * <int> | <int> // <int> | <int> % <int> | -<int>
        +<int> | <int> ** 2 | 2 ** (<int> % 4) | abs(<int>) | len(<str>) | len(<ints>) | len(<dict>)
        min(<int>, <int>) | max(<int>, <int>, <int>) | max(<ints>) | min(<ints>, default=<int>)
        max(<ints>, key=lambda v: <int v:int>) | sum(<ints>) | sum(<ints>, <int>) | <ints>[<int>]
        sum(<int v:int> for v in <ints> if <bool v:int>) | sum(<bool w:str> for w in <strs>)
        <dict>[<str>] | <dict>.get(<str>, <int>) | round(<float>) | int(<float>) | int(<decimal>)
        round(<int>, -1) | int(<str>) | <str>.find(<str>) | <str>.count(<str>) | <ints>.index(<int>)
        <int> if <bool> else <int> | m + 1 if m is not None else <int> | <int> if m is None else -m
        (lambda v, w: <int v:int w:str>)(<int>, <str>) | (<int>, <str>)[0] | divmod(<int>, <int>)[1]
        len(range(<int> % 9, 7, <int>)) | math.floor(<float>) | (o.day - date(2024, 1, 1)).days
    """,
    "float": """
        0.5 | 2. | 1e3 | .25 | x | math.pi
        <float> + <float> | <float> - <int> | <int> * <float> | <float> / <float> | <int> / <int>
        <float> // <int> | <float> % <float> | <float> ** 2 | -<float> | abs(<float>) | float(<int>)
        round(<float>, 1) | min(<float>, <float>) | <float> if <bool> else <float>
        float(<decimal>) | math.sqrt(<float>) | sum([<float>, <float>])
    """,
    "decimal": """
        p | o.price | Decimal("0.10")
        <decimal> + <decimal> | <int> - <decimal> | <decimal> * <int> | <decimal> / <decimal>
        <decimal> // <int> | <decimal> % <decimal> | -<decimal> | round(<decimal>, 1)
        Decimal(<int>) | max(<decimal>, <decimal>) | <decimal> if <bool> else <decimal>
    """,
    "bool": """
        True | False | b | m is None | o.note is not None | m == 3
        not <bool> | <bool> and <bool> | <bool> or <bool> | <bool> == <bool> | <int> < <int>
        <int> <= <float> | <decimal> > <int> | <str> >= <str> | <ints> == <ints> | <ints> < <ints>
        <int> < <int> <= <int> | <int> == <int> != <int> > <float> | <int> < <int> in <ints>
        <int> in <ints> | <str> not in <str> | <str> in <dict> | <int> in (<int>, <int>)
        <str> in {<str>, <str>} | (<int>, <str>) < t | <dict> != <dict> | bool(<str>)
        any(<bool v:int> for v in <ints>) | all([<bool w:str> for w in <strs>])
        all(<bool w:str v:int> for w in <str> if <bool w:str> for v in <ints>)
        m is not None and m > <int> | o.note is None or <str> in o.note | <str>.isalpha()
        <str>.startswith(<str>) | <str>.endswith((<str>, <str>)) | <bool> if <bool> else <bool>
    """,
    "str": """
        "" | "a" | 'b a' | "12" | "É\\n" | s | o.country | t[1] | o.day.isoformat() | str(m)
        <str> + <str> | <str> * (<int> % 3) | <str>[<int>] | <str>[<int>:<int>] | <str>[::<int>]
        <str>.upper() | <str>.title() | <str>.strip() | <str>.lstrip(<str>) | <str>.join(<strs>)
        <str>.replace(<str>, <str>) | <str>.zfill(<int> % 9) | <str>.partition(<str>)[2]
        str(<int>) | str(<float>) | str(<decimal>) | str(<strs>) | str(<dict>) | repr(<str>)
        str((<int>, <bool>)) | <strs>[<int>] | max(<strs>, key=len) | <str> if <bool> else <str>
        f"{n:>4}|{x:.1f}{{{s!r}" | format(<decimal>, ".2f") | <str> if o.note is None else o.note
    """,
    "ints": """
        xs | [1, 2, 3] | [n]
        [<int>, <int>] | <ints> + <ints> | (<int> % 3) * <ints> | <ints>[<int>:] | <ints>[:<int>:2]
        sorted(<ints>) | sorted(<ints>, key=lambda v: <int v:int>, reverse=<bool>)
        list(range(<int> % 5)) | list(reversed(<ints>)) | list(<dict>.values())
        [<int v:int> for v in <ints>] | [<int v:int> for v in range(3) if <bool v:int>]
        [<int v:int w:str> for v, w in zip(<ints>, <strs>)] | list(map(len, <strs>))
        [<int v:int w:str> for v, w in enumerate(<str>)] | [v for v in [m, <int>] if v is not None]
        [<int v:int w:str> for w in <strs> for v in <ints w:str>] | <ints> if <bool> else []
    """,
    "strs": """
        ws | ["a", "b"]
        <str>.split() | <str>.split(<str>, <int>) | sorted(<str>) | list(<dict>) | [<str>, <str>]
        [<str w:str v:int> for w, v in <dict>.items()]
        list(filter(lambda w: <bool w:str>, <strs>))
    """,
    "dict": """
        d | {"a": 1}
        {<str>: <int>, <str>: <int>} | {w: <int w:str> for w in <strs>} | dict(zip(<strs>, <ints>))
    """,
}
_HOLE = re.compile(r"<(\w+)((?: \w+:\w+)*)>")


def _choices(lines):
    return [shape for line in lines for shape in line.strip().split(" | ")]


def _text(random, kind, depth, names):
    leaves, *others = SHAPES[kind].strip().split("\n")
    if depth == 0 or random.random() < 0.15:
        return random.choice(_choices([leaves]) + 4 * [n for n in names if names[n] == kind])

    def filled(hole):
        bound = dict(pair.split(":") for pair in hole[2].split())
        return f"({_text(random, hole[1], depth - 1, names | bound)})"

    return _HOLE.sub(filled, random.choice(_choices(others)))


def random_formula(random, depth=3):
    return ast.unparse(ast.parse(_text(random, random.choice(list(SHAPES)), depth, {})))


def random_inputs(random):
    def word():
        return "".join(random.choices("ab 1É", k=random.randint(0, 5)))

    def small():
        return random.randint(-3, 5)

    def money():
        return Decimal(random.randint(-500, 500)).scaleb(-2)

    order = Order(money(), small(), word(), random.choice([None, word()]), date(2024, 2, 29))
    return {
        "n": small(), "x": small() / 4, "p": money(), "s": word(), "b": random.random() < 0.5,
        "m": random.choice([None, small()]), "xs": [small() for _ in range(random.randint(0, 4))],
        "ws": word().split(), "d": {word(): small(), "a": 2}, "t": (small(), word()), "o": order,
    }  # fmt: skip
