import random

import pytest

from ziggurat import (
    CycleError,
    Delegating,
    SharedMap,
    UnhandledError,
    cached_generic,
    components,
    descend,
    generic,
    on_cycles,
)


class Real(Delegating):
    def __init__(self, mantissa):
        self.mantissa = mantissa


class Integer(Delegating):
    def __init__(self, value):
        self.value, self.rewrites = value, 0

    def rewrite(self):
        self.rewrites += 1
        return Real(self.value)


def text_generic():
    @generic
    def text(number):
        """A number as text."""

    text.override(Real)(lambda real: f"{real.mantissa}E0")
    return text


def test_the_delegate_is_built_once_on_first_need():
    text, number = text_generic(), Integer(20)
    assert number.rewrites == 0
    assert text(number) == text(number) == "20E0"
    assert number.rewrites == 1
    assert number.view(Real).mantissa == 20


def test_an_override_can_call_on_to_the_delegate():
    text = text_generic()
    assert text(Integer(1)) == "1E0"
    text.override(Integer)(lambda number: text(number.delegate).removesuffix("E0"))
    assert text(Integer(1)) == "1"


def test_a_message_that_nobody_handles_is_an_error_unless_there_is_a_default():
    @generic
    def size(number): ...

    with pytest.raises(UnhandledError, match="`size`"):
        size(Integer(1))
    size.default(lambda number: type(number))
    assert size(Integer(1)) is Real


def test_cycles_are_errors():
    text = text_generic()

    class Vain(Delegating):
        def rewrite(self):
            return Real(text(self))

    with pytest.raises(CycleError, match="its own result"):
        text(Vain())

    @cached_generic
    def depth(number): ...

    depth.override(Real)(lambda real: depth(real) + 1)
    with pytest.raises(CycleError, match="depends on itself"):
        depth(Real(1))


def test_recursion_may_be_deep_and_carries_exceptions_out():
    def down(n):
        return 1 // n if n == 0 else descend(down, n - 1)

    with pytest.raises(ZeroDivisionError):
        down(20_000)


def test_a_shared_map_behaves_as_a_dict():
    chance = random.Random(1)
    versions = [(SharedMap(), {})]
    for _ in range(3000):
        shared, plain = chance.choice(versions[-5:])
        key, value = chance.randrange(400), chance.choice([None, 1, 2, 3])
        plain = {k: v for k, v in {**plain, key: value}.items() if v is not None}
        versions.append((shared.set(key, value), plain))
    for (left, ours), (right, theirs) in zip(versions[::50], versions[::-50], strict=True):
        assert dict(left.items()) == ours
        differing = {key for key in ours | theirs if ours.get(key) != theirs.get(key)}
        assert {key for key, _, _ in left.differences(right)} == differing
        larger = {key: max(ours.get(key, 0), theirs.get(key, 0)) for key in ours | theirs}
        assert dict(left.union(right, lambda _, a, b: max(a, b)).items()) == larger


def test_components_come_after_those_they_lead_to():
    graph = {1: [2], 2: [3, 4], 3: [2], 4: [5], 5: [5]}
    assert [sorted(part) for part in components([1], graph.get)] == [[5], [4], [2, 3], [1]]
    assert on_cycles([1], graph.get) == {2, 3, 5}
