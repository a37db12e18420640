"""Leaving compiled code in the middle of a round changes nothing. Under mpiexec: on ranks."""

import sys
import warnings

import pytest
from chaos import outcome
from processes import TESTS, mpiexec, run
from test_overlay import Steady, at_distance

from lovasz import LovaszWarning, Network, Node, program
from lovasz.engine import Tapes
from lovasz.engine.executors import machine, users
from lovasz.engine.observer import Observer
from lovasz.graphs import generators

GRAPH = generators.gnp(100, 0.04, seed=1)


def leaving():
    return pytest.warns(LovaszWarning, match=r"chaos\.py, line \d+: .* goes on interpreted")


class Activity(Observer):
    def __init__(self):
        self.rows = []

    def advanced(self, name, activity):
        self.rows += activity.tolist()


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("round", [0, 3])
def test_state_costs_and_observers_are_as_if_all_had_been_interpreted(monkeypatch, threads, round):
    for name, value in {"_SMALLEST_SHARD_BITS": 4, "_WAKING_WORK": 0}.items():
        monkeypatch.setattr(machine, name, value)
    monkeypatch.setattr(machine, "is_crowded", lambda: False)

    def run_in(mode):
        network = Network(GRAPH, mode=mode, threads=threads, observer=Activity())
        return outcome(network, overflows_in=round), network.observer.rows

    with leaving():
        assert run_in("compiled") == run_in("interpreted")


def test_a_stage_may_begin_interpreted_too(monkeypatch):
    expected = outcome(Network(GRAPH, mode="interpreted"), overflows_in=3)
    monkeypatch.setattr(users, "_budget", lambda stage: 1e-9)
    with leaving():
        assert outcome(Network(GRAPH), overflows_in=3) == expected


def on_virtual(graph, mode, **options):
    real = Network(graph, mode=mode, observer=Steady(), **options)
    return outcome(at_distance(real, 2), overflows_in=2)


def test_a_virtual_network_pays_for_each_step_once():
    graph = generators.gnp(24, 0.12, seed=1)
    with leaving():
        assert on_virtual(graph, "compiled") == on_virtual(graph, "interpreted")


@pytest.mark.parametrize("is_virtual", [False, True])
def test_paid_barriers_are_paid_once(is_virtual):
    def run_in(mode):
        graph = generators.gnp(16, 0.2, seed=1)
        network = Network(graph, mode=mode, barriers="paid", observer=Steady())
        return outcome(at_distance(network, 2) if is_virtual else network, overflows_in=3)

    with leaving():
        assert run_in("compiled") == run_in("interpreted")


class Digits(Node):
    digit: int


@program()
def draw_too_much(node: Digits):
    node.digit += (node.random(10) << 70) >> 70


def test_given_randomness_is_drawn_once():
    with pytest.warns(LovaszWarning, match="goes on interpreted"):
        network = Network(generators.path(3), mode="compiled")
        assert network.run(draw_too_much, tapes=Tapes([10, 27, 3], 100)).digit.tolist() == [0, 7, 3]


def test_on_ranks():
    done = run(
        *mpiexec(2), sys.executable, __file__, env={"PYTHONPATH": ":".join(sys.path)}, cwd=TESTS
    )
    assert done == (0, "same\n", [])


def _on_ranks():
    from mpi4py import MPI

    from lovasz.engine.wiring import Wiring
    from lovasz.runtime.ranks import Ranks

    ranks = Ranks(MPI.COMM_WORLD)

    def spread(graph):
        first, stop = ranks.share(graph.nodes)[ranks.rank : ranks.rank + 2]
        offsets = graph.offsets[first : stop + 1]
        return Wiring(offsets - offsets[0], graph.neighbors[offsets[0] : offsets[-1]], ranks=ranks)

    small = generators.gnp(24, 0.12, seed=1)
    with warnings.catch_warnings(record=True) as caught:
        found = [
            outcome(Network(spread(GRAPH), mode=mode), overflows_in=3)
            for mode in ("compiled", "interpreted")
        ]
        virtual = [on_virtual(spread(small), mode) for mode in ("compiled", "interpreted")]
    if ranks.rank == 0:
        assert found == [outcome(Network(GRAPH, mode="interpreted"), overflows_in=3)] * 2
        assert virtual == [on_virtual(small, "interpreted")] * 2
        assert "goes on interpreted" in str(caught[0].message)
        print("same")


if __name__ == "__main__":
    _on_ranks()
