"""Replay and indistinguishability, on every built-in program as the algorithms really start it."""

import gc

import pytest
from cases import CASES
from locality import Collector, is_indistinguishable, replays

from lovasz import program
from lovasz.engine import Message, Network, Node, Program
from lovasz.graphs import generators


@pytest.fixture(scope="module")
def stages():
    collector = Collector()
    for case in CASES.values():
        case(observer=collector)
    return collector.stages


@pytest.mark.parametrize("experiment", [replays, is_indistinguishable])
def test_no_node_knows_more_than_it_was_sent(stages, experiment):
    assert len(stages) > 10
    assert [p.name for p, some in stages.items() if not all(map(experiment, some))] == []


def test_the_cases_reach_every_built_in_program(stages):
    def source(program):
        return program.function.__module__, program.function.__qualname__

    # Programs that a factory made count as one.
    built_in = {
        source(p) for p in gc.get_objects() if issubclass(type(p), Program) and p.is_built_in
    }
    assert built_in - {source(p) for p, some in stages.items() if some} == set()


class Tick(Message):
    pass


class Cheat(Node):
    seen: int


def test_the_experiments_catch_a_program_that_peeks():
    blackboard = {}

    @program(Tick, slot=3)
    def peek(node: Cheat):
        if node.round == 0:
            blackboard[node.id] = node.random(1000)
        node.seen = sum(blackboard.values())
        if node.round < 3:
            node.broadcast(Tick())
        elif node.id % 7 == 0:
            blackboard[node.id] += 1

    collector = Collector()
    Network(generators.cycle(30), mode="interpreted", observer=collector).run(peek)
    (stage,) = collector.stages[peek]
    assert not replays(stage)
    assert not is_indistinguishable(stage)
