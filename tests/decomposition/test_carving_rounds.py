"""The rounds of a step and of a phase of the distance-k carving, at the trees' measured shape."""

import functools
from types import SimpleNamespace

import numpy as np
import pytest
from carvings import GRAPHS, loads, most_of, network_of, parents_in, radii

from lovasz.decomposition.carving.balanced import carve_balanced
from lovasz.decomposition.carving.carver import Carver
from lovasz.decomposition.carving.parameters import for_balanced

everywhere = pytest.mark.parametrize("name, k", [(name, k) for name in GRAPHS for k in (1, 2, 5)])
#: log* b, for IDs of 5 to 16 bits.
LOG_STAR = 3


class Timed(Carver):
    """A phase runs from its coloring to the next, so it includes the survey after its steps."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.phases, self.clock = [], []

    def color(self, leaders):
        self.began = self.network.cost.rounds
        return super().color(leaders)

    def show(self, caption):
        self.clock.append(self.network.cost.rounds)

    def grow(self, *arguments):
        self.clock = [self.network.cost.rounds]
        super().grow(*arguments)
        trees = parents_in(self.network, self.state.trees)
        beta, kappa = max(radii(trees).values()), max(loads(trees).values(), default=0)
        steps = np.diff(self.clock)
        self.phases.append(SimpleNamespace(steps=steps, beta=beta, kappa=kappa))

    def survey(self):
        found = super().survey()
        for phase in self.phases[-1:]:
            phase.rounds = self.network.cost.rounds - self.began
        return found


@functools.cache
def timed(name, k):
    """The phases, each with the paper's term for one step."""
    network = network_of(name)
    assert 5 <= network.id_bits <= 16
    carver = Timed(network, most_of(name), for_balanced(network.n, k, 1.25))
    assert not carver.parameters.always_accepts
    carve_balanced(carver)
    for phase in carver.phases:
        phase.term = k + (phase.beta + phase.kappa) * max(1, phase.kappa / network.bandwidth)
    assert max(len(phase.steps) for phase in carver.phases) > 1
    return carver.phases


@everywhere
def test_the_rounds_of_a_step(name, k):
    """Observation E.10"""
    for phase in timed(name, k):
        assert 0 < phase.steps.max() <= 4 * phase.term


@everywhere
def test_the_rounds_of_a_phase(name, k):
    """Lemma E.11, with the steps that ran in place of the far more that are allowed."""
    for phase in timed(name, k):
        coloring = (k + phase.beta + phase.kappa) * LOG_STAR
        assert phase.steps.sum() < phase.rounds <= 4 * (coloring + len(phase.steps) * phase.term)
