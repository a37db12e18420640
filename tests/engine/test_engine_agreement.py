"""The compiled engine against the interpreter, on programs that notice every detail."""

import numpy as np
import pytest
from chaos import outcome

from lovasz.engine import Network
from lovasz.engine.executors import choice, machine
from lovasz.engine.wiring import Wiring
from lovasz.graphs import generators
from lovasz.primitives.flooding import flood

GRAPHS = {
    "sparse": generators.gnp(150, 0.02, seed=1),
    "grid": generators.grid(9, 14),
    "star": generators.star(120),
    "lonely": generators.path(1),
}


@pytest.fixture
def tiny_shards(monkeypatch):
    monkeypatch.setattr(machine, "_SMALLEST_SHARD_BITS", 4)


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("share", [0.1, 0.5, 1.0], ids=["pushed", "mixed", "pulled"])
def test_compiled_equals_interpreted(tiny_shards, name, share):
    def run(mode):
        return outcome(Network(GRAPHS[name], mode=mode, seed=5, id_bits=64, id_seed=2), share)

    assert run("compiled") == run("interpreted")


def test_ports_may_stand_in_any_order(tiny_shards):
    graph = GRAPHS["sparse"]
    order = np.lexsort((np.random.default_rng(0).random(len(graph.neighbors)), graph.tails()))
    wiring = Wiring(graph.offsets, graph.neighbors[order])
    assert (wiring.across(wiring.neighbors) == wiring.tails()).all()
    runs = [outcome(Network(wiring, mode=mode), 0.5) for mode in ("compiled", "interpreted")]
    assert runs[0] == runs[1]


@pytest.mark.parametrize("share", [0.2, 1.0])
def test_threads_change_nothing(monkeypatch, share):
    monkeypatch.setattr(machine, "is_crowded", lambda: False)
    graph = generators.random_regular(20_000, 4, seed=2)
    runs = [
        outcome(Network(graph, threads=threads, mode="compiled"), share) for threads in (1, 2, 5)
    ]
    assert runs[0] == runs[1] == runs[2]


@pytest.mark.parametrize("rounds", [1, 2, 9])
def test_moving_to_compiled_code_within_a_stage_changes_nothing(monkeypatch, tiny_shards, rounds):
    expected = outcome(Network(GRAPHS["sparse"], mode="interpreted"), 0.5)
    step = choice.Interpreter.run
    monkeypatch.setattr(choice, "_budget", lambda stage: 1)
    monkeypatch.setattr(
        choice.Interpreter,
        "run",
        lambda self, _: any(
            self.stage.busy < rounds and _one_more(step, self) for _ in range(rounds)
        ),
    )
    assert outcome(Network(GRAPHS["sparse"]), 0.5) == expected


def _one_more(run, interpreter):
    """With no time to spend, the interpreter runs one round only if it has run none."""
    busy, interpreter.stage.busy = interpreter.stage.busy, 0
    finished = run(interpreter, -1)
    interpreter.stage.busy += busy
    return finished


@pytest.mark.parametrize("id_bits", [None, 25, 26, 64])
def test_flooding_finds_each_component_s_least_id(id_bits):
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    graph = generators.gnp(60_000, 1.5 / 60_000, seed=4)
    matrix = csr_array(
        (np.ones(len(graph.neighbors)), graph.neighbors, graph.offsets), (60_000,) * 2
    )
    count, component = connected_components(matrix)
    network = Network(graph, id_bits=id_bits, id_seed=1, mode="compiled")
    least = np.full(count, np.iinfo(np.int64).max)
    np.minimum.at(least, component, network.ids)
    assert (network.run(flood).least == least[component]).all()
