"""The distance-2 coloring with (1 + ε)Δ² colors."""

import itertools
import sys

import networkx as nx
import numpy as np
import pytest
from awkward_graphs import ODD_SHAPES
from estimators import costs_and_means

import lovasz
from lovasz import InputError, Observer, generators
from lovasz.problems.coloring.derandomized import try_hashes

DERANDOMIZED = {"distance": 2, "algorithm": "derandomized", "mode": "interpreted"}


@pytest.mark.parametrize("name", ODD_SHAPES)
def test_odd_graphs_at_a_narrow_bandwidth(name):
    graph = ODD_SHAPES[name]
    result = lovasz.color(graph, bandwidth=6, **DERANDOMIZED)
    colors, square = result.colors, result.network.max_degree**2
    assert all(colors[u] != colors[v] for u, v in nx.power(graph, 2).edges)
    assert max(colors.values(), default=0) < max(square + 1, 1.25 * square)


class Trials(Observer):
    def __init__(self):
        self.mean_shares = []

    def finished(self, stage):
        if stage.program is try_hashes:
            failed = stage.state.color[stage.starters] < 0
            costs, means = costs_and_means(stage.state.terms, stage.state.prime, at_zero=False)
            assert 2 * failed.sum() <= costs[0] <= means[0]
            self.mean_shares.append(means[0] / 2 / len(failed))


@pytest.mark.parametrize(
    ("degree", "epsilon", "palette", "prime"),
    [(4, None, 20, 19), (3, 0.1, 10, 11), (5, 0.16, 29, 29), (5, 0.01, 26, 29)],
)
def test_no_more_tries_fail_than_the_mean(degree, epsilon, palette, prime):
    graph, trials = generators.random_regular(40, degree, seed=2), Trials()
    result = lovasz.color(graph, epsilon=epsilon, observer=trials, **DERANDOMIZED)
    assert (result.parameters.colors, result.stages[-1].facts.prime) == (palette, prime)
    bad_values = degree**2 + max(prime - palette, 0)
    assert bad_values - 1 < max(trials.mean_shares) * prime <= bad_values


@pytest.mark.parametrize("modules", [("derandomized", "held_colors"), "seed_search"])
def test_a_hub_does_not_compare_all_pairs_of_its_neighbors(modules):
    """The work is counted in lines of Python."""

    def work(nodes):
        lines, before = itertools.count(), sys.gettrace()

        def trace(frame, *_):
            if frame.f_globals["__name__"].endswith(modules):
                next(lines)
                return trace

        sys.settrace(trace)
        try:
            lovasz.color(generators.star(nodes), **DERANDOMIZED | {"mode": "interpreted"})
        finally:
            sys.settrace(before)
        return next(lines)

    assert work(160) < 7 * work(40)


def test_a_hub_past_the_limit_keeps_its_ids_and_says_so():
    result = lovasz.color(generators.star(10_001), **DERANDOMIZED)
    assert result.status == "solved" and "the IDs already" in result.notes[0]
    with pytest.raises(InputError, match="too dense"):
        lovasz.color(generators.star(10_001), id_bits=40, **DERANDOMIZED)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"distance": 1}, "distance 2 only"),
        ({"distance": 3, "algorithm": "auto", "epsilon": 1}, "at distance 2"),
        ({"epsilon": 0}, "above 0"),
        ({"epsilon": np.nan}, "above 0"),
        ({"epsilon": "1"}, "above 0"),
        ({"epsilon": 1, "colors": 9}, "pass one"),
        ({"colors": 4}, "at least Δ² \\+ 1 = 5"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        lovasz.color(generators.cycle(9), **DERANDOMIZED | options)
