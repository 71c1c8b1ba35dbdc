import random

import pytest

from ziggurat.tsuriai import Lattice, all_of, assign, compute, fresh, liveness, maps, run, whenever


def test_mutually_recursive_sets():
    x, y = fresh(), fresh()
    run(assign(x, y, {3}), assign(y, x, {4}))
    assert set(x.value) == set(y.value) == {3, 4}


def test_any_lattice_will_do():
    highest = Lattice(0, max)
    x, seen = fresh(highest), []
    run(compute(x, lambda n: min(n + 1, 5), x), whenever(x, seen.append))
    assert x.value == seen[-1] == 5


def test_each_member_is_passed_on_once():
    x, y, seen = fresh(), fresh(), []
    run(assign(x, [1, 2]), maps(x, seen.append), assign(y, x, [3]), assign(x, y))
    assert sorted(seen) == [1, 2, 3]


def test_a_goal_runs_again_only_when_its_inputs_change():
    quiet, busy, result, calls = fresh(), fresh(), fresh(), []
    run(
        compute(result, lambda members: calls.append(1) or members, quiet),
        assign(busy, [0]),
        maps(busy, lambda n: assign(busy, [n + 1]) if n < 50 else None),
    )
    assert (len(busy.value), len(calls)) == (51, 1)


@pytest.mark.parametrize("seed", range(50))
def test_it_equals_naive_iteration(seed):
    chance, size = random.Random(seed), 9
    rules = [
        (chance.choice(["member", "copy", "load", "meet"]), *chance.choices(range(size), k=3))
        for _ in range(18)
    ]
    naive = [set() for _ in range(size)]
    for _ in range(size * size):
        for kind, a, b, c in rules:
            naive[a] |= {
                "member": {b},
                "copy": naive[b],
                "load": {m for pointer in naive[b] for m in naive[pointer]},
                "meet": naive[b] & naive[c],
            }[kind]
    v = [fresh(priority=chance.randrange(3)) for _ in range(size)]

    def goal(kind, a, b, c):
        return {
            "member": assign(v[a], [b]),
            "copy": assign(v[a], v[b]),
            "load": maps(v[b], lambda pointer: assign(v[a], v[pointer])),
            "meet": compute(v[a], lambda x, y: x.keys() & y.keys(), v[b], v[c]),
        }[kind]

    run(all_of(goal(*rule) for rule in rules))
    assert [set(variable.value) for variable in v] == naive


def test_liveness_goes_round_loops_and_stops_at_writes():
    edges = {"exit": [], "body": ["head"], "head": ["body", "exit"], "entry": ["head"]}
    reads = {"exit": {"sum"}, "body": {"step"}, "head": {"i"}, "entry": set()}
    writes = {"exit": set(), "body": {"t"}, "head": set(), "entry": {"i"}}
    live = liveness(list(edges), edges.get, lambda b, after: reads[b] | after - writes[b], set())
    assert live["body"] == live["head"] == {"i", "step", "sum"}
    assert live["entry"] == {"step", "sum"}
