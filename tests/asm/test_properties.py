from collections import defaultdict
from itertools import pairwise

import pytest
from random_programs import direct_output, random_program
from support import quick_and_long

import ziggurat
from languages import asm

SEEDS = range(40)


@pytest.mark.parametrize("seed", quick_and_long(SEEDS, 15))
def test_a_run_agrees_with_the_direct_evaluator(seed):
    text = random_program(seed)
    assert ziggurat.loads(text).run().output == direct_output(text)


@pytest.mark.parametrize("seed", quick_and_long(range(100, 112), 5))
def test_the_expansion_reads_back_and_behaves_the_same(seed):
    text = random_program(seed, size=4)
    expansion = ziggurat.loads(text).expand()
    reread = ziggurat.loads(expansion)
    assert reread.run(check=False).output == direct_output(text)
    assert reread.expand() == expansion


def executed(root):
    """Each base statement that a run reaches, found by walking the expansion."""
    registers, memory = defaultdict(int), [0]
    place = root, {asm.NEXT: None, asm.MALLOC: "malloc"}
    while place is not None:
        if place == "malloc":
            registers["rv"] = len(memory)
            memory += [0] * registers["arg1"]
            place = registers["rp"]
        node, labels = place[0].core, place[1]

        def value(operand, labels=labels):
            if isinstance(operand, asm.Label):
                return labels[operand.binding]
            return operand.value if isinstance(operand, asm.Const) else registers[operand.name]

        if isinstance(node, asm.Let | asm.Letrec):
            inner = dict(labels)
            around = inner if isinstance(node, asm.Letrec) else labels
            inner.update({label: (body, around) for label, body in asm.labelled(node).items()})
            place = node.body, inner
            continue
        yield node
        place = labels[asm.NEXT]
        match node:
            case asm.Jmp(target):
                place = value(target)
            case asm.Bez(test, target) if value(test) == 0:
                place = value(target)
            case asm.Mv(dest, source):
                registers[dest.name] = value(source)
            case asm.Arithmetic(dest, left, right):
                registers[dest.name] = asm.calculate(node.keyword, value(left), value(right))
            case asm.Ld(dest, address):
                registers[dest.name] = memory[value(address)]
            case asm.St(address, source):
                memory[value(address)] = value(source)


@pytest.mark.parametrize("seed", quick_and_long(range(200, 230), 10))
def test_every_jump_that_is_taken_was_predicted(seed):
    program = ziggurat.loads(random_program(seed))
    flow = program.analyze("flow")
    sites = {site.span: site for site in flow.sites}
    visited = [node.datum.site for node in executed(program.root) if node.datum.site in sites]
    assert len(visited) > 10
    for here, there in pairwise(visited):
        targets = sites[here].targets
        predicted = {*targets, *(first for t in targets for first in flow.entries.get(t, ()))}
        assert here == there or there in predicted or sites[here].unknown, (here, there)
