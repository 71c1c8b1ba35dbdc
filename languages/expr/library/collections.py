"""Lists, dictionaries, cells and arrays. The first two never change: their functions copy."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from languages.expr.builtins import Primitive, Use
from languages.expr.categories import expr
from languages.expr.compiler.terms import Each, Function, Read, Step, Term, after, held
from languages.expr.forms.atoms import Variable
from languages.expr.library.declaring import defined, inline
from languages.expr.runtime import reserve, scanned, some, weighed
from languages.expr.types.constraints import Hashable, Ordered
from languages.expr.types.terms import ARRAY, DICT, LIST, STRING, generic_variables

Items = list[Any]
Test = Callable[[Any], bool]

_A, _B = generic_variables(2)
_SIZED: Any = {"where": {"a": [LIST(_A), STRING, ARRAY(_A), DICT(_A, _B)]}}
_SEQUENCE: Any = {"where": {"a": [LIST(_A), STRING]}, "cost": "linear"}
_KEYS_AT_ONCE = 256
_LINEAR: Any = {"cost": "linear"}
_KEYED: Any = {"where": {"k": Hashable}}

# Any collection

inline("length", "(-> 'a int)", "len({0})", "How many items or characters there are.", **_SIZED)
inline("empty?", "(-> 'a bool)", "not {0}", "Whether there are no items or characters.", **_SIZED)


class _Lookup(Primitive):
    """Finding a key looks at all of the key, but not at all of the dictionary."""

    def applied(self, operands: Sequence[Term], use: Use) -> Term:
        whole = use.concrete(0)
        is_searched = self.text == "contains?" and not (whole and whole.tag is DICT)
        if use.translation.is_metered:
            first = self.charged(operands[0], whole, "deep") if is_searched else operands[0]
            operands = [first, self.charged(operands[1], use.concrete(1), "deep"), *operands[2:]]
        return super().applied(operands, use)


def _lookup(name: str, signature: str | list[str], python: Any, doc: str, **options: Any) -> None:
    expr.predefine(Variable, _Lookup(expr, name, signature, python, doc, **options))


_lookup(
    "item",
    [
        "(-> (list 'a) int 'a)",
        "(-> (array 'a) int 'a)",
        "(-> string int string)",
        "(-> (dict 'k 'v) 'k 'v)",
    ],
    "{0}[{1}]",
    "The item at an index, from 0 or back from -1, or the value of a key.",
)
_lookup(
    "contains?",
    ["(-> (list 'a) 'a bool)", "(-> string string bool)", "(-> (dict 'k 'v) 'k bool)"],
    "{1} in {0}",
    "Whether a list has an item, a string a part, or a dictionary a key.",
)

# Lists and strings

inline("slice", "(-> 'a int int 'a)", "{0}[{1}:{2}]", "From one index up to another.", **_SEQUENCE)
inline("take", "(-> 'a int 'a)", "{0}[:{1}]", "All before an index.", **_SEQUENCE)
inline("drop", "(-> 'a int 'a)", "{0}[{1}:]", "All from an index on.", **_SEQUENCE)
inline("reverse", "(-> 'a 'a)", "{0}[::-1]", "A list or a string, backwards.", **_SEQUENCE)


@defined("repeat", "(-> 'a int 'a)", **_SEQUENCE)
def repeat(items: Any, times: int) -> Any:
    """A list or a string, so many times over."""
    reserve(len(items) * times)
    return items * times if items else items


# Lists

inline("first", "(-> (list 'a) 'a)", "{0}[0]", "The first item.")
inline("last", "(-> (list 'a) 'a)", "{0}[-1]", "The last item.")
inline("rest", "(-> (list 'a) (list 'a))", "{0}[1:]", "A copy without the first item.", **_LINEAR)
inline("cons", "(-> 'a (list 'a) (list 'a))", "[{0}, *{1}]", "A copy with a new first.", **_LINEAR)
inline(
    "zip",
    "(-> (list 'a) (list 'b) (list (tuple 'a 'b)))",
    "list(zip({0}, {1}))",
    "Items in pairs, as far as the shorter list goes.",
    **_LINEAR,
)
inline(
    "enumerate",
    "(-> (list 'a) (list (tuple int 'a)))",
    "list(enumerate({0}))",
    "Each item with its index.",
    **_LINEAR,
)
inline(
    "sort",
    "(-> (list 'a) (list 'a))",
    "sorted({0})",
    "The items in order.",
    where={"a": Ordered},
    cost="deep",
)


@defined("range", "(-> int int (list int))")
def numbers_from(start: int, stop: int) -> list[int]:
    """The integers from the first up to, but not including, the second."""
    reserve((stop - start) * (1 + max(abs(start), abs(stop)).bit_length() // 256))
    return list(range(start, stop))


@defined("flatten", "(-> (list (list 'a)) (list 'a))")
def flatten(lists: list[Items]) -> Items:
    """The items of some lists, one list after another."""
    reserve(sum(map(len, lists)))
    return [item for items in lists for item in items]


@defined("minimum", "(-> (list 'a) 'a)", where={"a": Ordered}, cost="deep")
def minimum(items: Items) -> Any:
    """The least item of a list."""
    return min(_not_empty(items))


@defined("maximum", "(-> (list 'a) 'a)", where={"a": Ordered}, cost="deep")
def maximum(items: Items) -> Any:
    """The greatest item of a list."""
    return max(_not_empty(items))


def _not_empty(items: Items) -> Items:
    if not items:
        raise ValueError("the list is empty")
    return items


class _Comprehension(Primitive):
    """`map` or `filter`. A function that is written in place needs no call for each item."""

    def applied(self, operands: Sequence[Term], use: Use) -> Term:
        function, steps = operands[0], list[Step]()
        if use.translation.is_metered or not (
            isinstance(function, Function) and function.body.is_simple
        ):
            return super().applied(operands, use)
        items = operands[1] if operands[1].is_simple else held(operands[1], steps, "items")
        (slot,), body = function.parameters, function.body
        if self.text == "map":
            return after(steps, Each(use.at, slot, items, body, None))
        return after(steps, Each(use.at, slot, items, Read(use.at, slot), body))


# These loop in Python rather than in C, whose stack a deep recursion through them would overflow.
def mapped(function: Callable[[Any], Any], items: Items) -> Items:
    return [function(item) for item in items]


def filtered(test: Test, items: Items) -> Items:
    return [item for item in items if test(item)]


for _name, _signature, _function, _doc in (
    ("map", "(-> (-> 'a 'b) (list 'a) (list 'b))", mapped, "What a function gives for each item."),
    ("filter", "(-> (-> 'a bool) (list 'a) (list 'a))", filtered, "The items that pass a test."),
):
    expr.predefine(Variable, _Comprehension(expr, _name, _signature, _function, _doc, **_LINEAR))


@defined("fold", "(-> (-> 'a 'b 'a) 'a (list 'b) 'a)", cost="constant")
def fold(combine: Callable[[Any, Any], Any], result: Any, items: Items) -> Any:
    """Combine a starting value with each item in turn, from the left."""
    for item in items:
        result = combine(result, item)
    return result


@defined("each", "(-> (-> 'a 'b) (list 'a) unit)", cost="constant")
def each(action: Callable[[Any], Any], items: Items) -> tuple[()]:
    """Call a function on each item, for its effect."""
    for item in items:
        action(item)
    return ()


@defined("find", "(-> (-> 'a bool) (list 'a) (option 'a))", cost="constant")
def find(test: Test, items: Items) -> Any:
    """The first item that passes a test."""
    for item in items:
        if test(item):
            return some(item)
    return None


@defined("any?", "(-> (-> 'a bool) (list 'a) bool)", cost="constant")
def any_passes(test: Test, items: Items) -> bool:
    """Whether some item passes a test."""
    return find(test, items) is not None


@defined("all?", "(-> (-> 'a bool) (list 'a) bool)", cost="constant")
def all_pass(test: Test, items: Items) -> bool:
    """Whether every item passes a test."""
    return find(lambda item: not test(item), items) is None


@defined("sort-by", "(-> (-> 'a 'b) (list 'a) (list 'a))", where={"b": Ordered})
def sort_by(key: Callable[[Any], Any], items: Items) -> Items:
    """The items in the order of what a function gives for them. Equals keep their order."""
    keys = weighed(mapped(key, items))
    return [items[number] for number in sorted(range(len(items)), key=keys.__getitem__)]


# Dictionaries

inline("keys", "(-> (dict 'k 'v) (list 'k))", "list({0})", "The keys, oldest first.", **_LINEAR)
inline("values", "(-> (dict 'k 'v) (list 'v))", "list({0}.values())", "The values.", **_LINEAR)
inline(
    "entries",
    "(-> (dict 'k 'v) (list (tuple 'k 'v)))",
    "list({0}.items())",
    "Each key with its value.",
    **_LINEAR,
)


@defined("dict-of", "(-> (list 'k) (list 'v) (dict 'k 'v))", **_KEYED)
def dict_of(keys: Items, values: Items) -> dict[Any, Any]:
    """The dictionary in which each key has the value at the same place."""
    table: dict[Any, Any] = {}
    weighed(keys)
    # Keys may be chosen so that their hashes collide, and the clock is read only between steps.
    for start in range(0, len(keys), _KEYS_AT_ONCE):
        some_keys = keys[start : start + _KEYS_AT_ONCE]
        table.update(zip(scanned(some_keys), values[start : start + _KEYS_AT_ONCE], strict=False))
    return table


@defined("list->dict", "(-> (list (tuple 'k 'v)) (dict 'k 'v))", **_KEYED)
def list_to_dict(entries: Items) -> dict[Any, Any]:
    """The dictionary with these keys and values."""
    return dict_of([key for key, _ in entries], [value for _, value in entries])


def look_up(table: dict[Any, Any], key: Any) -> Any:
    return some(table[key]) if key in table else None


_lookup("lookup", "(-> (dict 'k 'v) 'k (option 'v))", look_up, "The value of a key, if it has one.")


@defined("insert", "(-> (dict 'k 'v) 'k 'v (dict 'k 'v))", **_KEYED)
def insert(table: dict[Any, Any], key: Any, value: Any) -> dict[Any, Any]:
    """A copy of a dictionary in which a key has a value."""
    return {**table, weighed(key): value}


@defined("remove", "(-> (dict 'k 'v) 'k (dict 'k 'v))")
def remove(table: dict[Any, Any], key: Any) -> dict[Any, Any]:
    """A copy of a dictionary without a key."""
    copy = dict(table)
    copy.pop(weighed(key), None)
    return copy


# Cells and arrays

inline("cell", "(-> 'a (cell 'a))", "Cell({0})", "A new cell that holds a value.")
inline("cell-get", "(-> (cell 'a) 'a)", "{0}.value", "What a cell holds.")
inline(
    "cell-set!",
    "(-> (cell 'a) 'a unit)",
    "{0}.value = {1}",
    "Change what a cell holds.",
)
inline(
    "array-set!",
    "(-> (array 'a) int 'a unit)",
    "{0}[{1}] = {2}",
    "Change the item at an index.",
)
inline("list->array", "(-> (list 'a) (array 'a))", "{0}[:]", "A new array of the items.", **_LINEAR)
inline("array->list", "(-> (array 'a) (list 'a))", "{0}[:]", "The present items.", **_LINEAR)


@defined("make-array", "(-> int 'a (array 'a))", cost="constant")
def make_array(length: int, item: Any) -> Items:
    """A new array that holds one value so many times."""
    if length < 0:
        raise ValueError("an array cannot have a negative length")
    reserve(length)
    return [item] * length
