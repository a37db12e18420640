"""A program runs with its globals and helpers as they are now."""

import numpy as np
import pytest
from processes import TESTS

import lovasz
from lovasz import Message, Network, Node, bits, program
from lovasz.graphs import generators

K, WEIGHTS = 1, np.zeros(2, np.int64)


class Holder(Node):
    x: int


class Word(Message):
    value: int = bits(lambda _: K)


def helper(node):
    node.x += K + WEIGHTS[0]


@program(Word)
def note(node: Holder):
    helper(node)
    if node.round == 0:
        node.broadcast(Word(0))


@pytest.mark.parametrize("mode", ["compiled", "interpreted"])
def test_a_changed_global_array_or_helper_counts(monkeypatch, mode):
    network = Network(generators.path(3), mode=mode)

    def run():
        before = network.cost.bits
        return network.run(note).x[0], network.cost.bits - before

    monkeypatch.setitem(globals(), "WEIGHTS", np.zeros(2, np.int64))
    assert run() == (2, 4)
    monkeypatch.setitem(globals(), "K", 2)
    assert run() == (4, 8)
    WEIGHTS[0] = 10
    assert run() == (24, 8)

    def queuing(node):
        node.x = node.round
        for _ in range(0 if node.round else 17):
            node.enqueue(0, Word(0))

    monkeypatch.setitem(globals(), "helper", queuing)
    with pytest.raises(lovasz.ProgramError, match="36 bits on port 0"):
        run()


@pytest.mark.parametrize("first", [1, 2])
def test_a_helper_that_two_programs_share_follows_its_global(first):
    path, given = TESTS / "fixtures" / "stale_helper.py", {"first": first}
    result = lovasz.run(path, [(0, 1)], parameters=given, mode="compiled")
    assert result.outputs == {0: 2, 1: 2}


@pytest.mark.filterwarnings("error")
def test_a_negative_power_stays_compiled():
    path, graph = TESTS / "fixtures" / "negative_power.py", generators.gnp(200, 0.03, seed=1)
    compiled, plain = (lovasz.run(path, graph, mode=m) for m in ("compiled", "interpreted"))
    assert compiled.status == "solved" and compiled.outputs == plain.outputs
