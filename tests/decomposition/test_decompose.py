"""Whole decompositions: the theorems, the baselines, the checker and the command."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from carvings import GRAPHS, distances, network_of, side_by_side
from cases import comparable

import lovasz
from lovasz import CheckFailed, Graph, InputError, Network, Observer, Unsolved, generators
from lovasz.cli import invoke
from lovasz.decomposition import carve, decompose
from lovasz.decomposition.color_classes import ALGORITHMS, MAX_DISTANCE
from lovasz.decomposition.trees.gathering import list_clusters
from lovasz.problems.decomposition.check import check_decomposition, check_separation, measure_trees
from lovasz.results import columns
from lovasz.results.columns import Clusters
from lovasz.runtime.rows import Rows

METHODS = [(a, k) for a in ALGORITHMS for k in (1, 2, 5) if k == 1 or a not in ("levels", "strong")]
DETERMINISTIC = [("balanced", 1), ("balanced", 3), ("levels", 1)]


def facts_of(graph, **options):
    result = lovasz.decompose(graph, **{"mode": "compiled", **options})
    assert result.status == "solved"
    assert result.cost.rounds <= result.cost.scheduled_rounds
    return result.stages[0]["facts"]


@pytest.mark.parametrize("algorithm", ["balanced", "levels"])
def test_radii_are_within_a_bound_that_is_less_than_the_graphs_own(algorithm):
    facts = facts_of(generators.cycle(20_000), algorithm=algorithm, patience=2, id_seed=2)
    for color in facts["by_color"]:
        assert color["radius"] <= color["radius_bound"] < 2000


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("algorithm, k", METHODS)
def test_everything_is_within_its_bound_at_the_least_bandwidth(name, algorithm, k):
    graph = GRAPHS[name]
    width = math.ceil(math.log2(graph.nodes))
    facts = facts_of(graph, algorithm=algorithm, distance=k, bandwidth=width, id_seed=2)
    for color in facts["by_color"]:
        assert color["radius"] <= color["radius_bound"]
        assert color["congestion"] <= color["congestion_bound"]
    if algorithm in ("balanced", "levels"):
        assert facts["colors"] <= facts["colors_bound"] == width
        assert all(
            c["unclustered_share"] < c["unclustered_bound"] == 0.5 for c in facts["by_color"]
        )


@pytest.mark.parametrize("algorithm, k", [*DETERMINISTIC, ("linial-saks", 2), ("elkin-neiman", 1)])
@pytest.mark.parametrize("colors", [1, 2, 4, 1000])
def test_few_colors(algorithm, k, colors):
    facts = facts_of(GRAPHS["cycle"], algorithm=algorithm, distance=k, colors=colors)
    assert facts["colors"] <= colors
    if facts["colors_bound"]:
        assert facts["colors_bound"] <= colors
        assert facts["by_color"][0]["unclustered_bound"] <= 600 ** (-1 / colors)


@pytest.mark.parametrize(
    "options", [{"algorithm": "levels"}, {"colors": 2}, {"algorithm": "strong", "colors": 2}]
)
def test_a_long_path_takes_few_messages_for_each_node(options):
    result = lovasz.decompose(generators.path(3000), mode="compiled", **options)
    assert result.cost.messages < 300 * 3000


@pytest.mark.parametrize("algorithm, k", [("levels", 1), ("balanced", 1), ("balanced", 3)])
@pytest.mark.parametrize("name", ["cycle", "tree", "geometric"])
def test_counting_goes_on_rightly_after_a_head_start(name, algorithm, k, monkeypatch):
    """The last count of each tree must be that of the nodes that propose to it."""

    class Recount(Observer):
        kills = 0

        def started(self, stage):
            if stage.program.name == "count-proposals":
                self.tokens, self.proposing = stage.state.tokens.copy(), stage.state.proposal >= 0

        def finished(self, stage):
            if stage.program.name == "count-proposals":
                state = stage.state
                counts = np.bincount(state.offered[self.proposing], minlength=len(self.tokens))
                before, counts = self.tokens, counts[stage.network.ids]
                accepts = counts * state.patience >= before
                assert (state.tokens - before == np.where(accepts, 1, -state.price) * counts).all()
                self.kills += counts[~accepts].sum()

    monkeypatch.setattr("lovasz.decomposition.carving.parameters.LONG_PATIENCE", 1)
    options = {"id_seed": 1, "mode": "compiled", "observer": (observer := Recount())}
    lovasz.decompose(GRAPHS[name], algorithm=algorithm, distance=k, patience=2, **options)
    assert observer.kills


def test_the_papers_constants_give_several_colors_and_many_clusters():
    facts = facts_of(generators.cycle(3000), colors=5)
    assert facts["colors"] >= 2 and facts["by_color"][0]["clusters"] >= 10


@pytest.mark.parametrize("algorithm, k", DETERMINISTIC)
@pytest.mark.parametrize("name", ["cycle", "grid", "tree"])
@pytest.mark.parametrize("order", [None, 1, 2])
def test_long_ids_cost_few_more_rounds(name, algorithm, k, order):
    def rounds(id_bits):
        network = network_of(name, id_bits=id_bits, bandwidth=64, id_seed=order)
        decompose(network, algorithm=algorithm, distance=k)
        return network.cost.rounds

    assert rounds(64) <= 1.5 * rounds(16)


@pytest.mark.parametrize("algorithm, k", DETERMINISTIC)
def test_the_seed_changes_nothing(algorithm, k):
    options = {"algorithm": algorithm, "distance": k, "patience": 4, "mode": "compiled"}
    one, other = (comparable(lovasz.decompose(GRAPHS["grid"], seed=s, **options)) for s in (1, 2))
    assert one == other | {"seed": 1}


@pytest.mark.parametrize("algorithm", ["linial-saks", "elkin-neiman"])
@pytest.mark.parametrize("k, x", [(1, 2), (3, 5)])
def test_a_baseline_leaves_out_one_node_in_x_on_average(algorithm, k, x):
    networks = (network_of("cycle", seed=seed) for seed in range(20))
    left = [1 - carve(n, distance=k, x=x, algorithm=algorithm).member.mean() for n in networks]
    assert 0.3 / x < np.mean(left) < 1.15 / x


def test_elkin_and_neimans_trees_stay_inside_their_clusters():
    for cluster in lovasz.decompose(GRAPHS["grid"], algorithm="elkin-neiman").clusters:
        assert {cluster["leader"], *(child for child, _ in cluster["tree"])} == {
            *cluster["members"]
        }


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("nodes, edges", [(0, []), (1, []), (3, []), (2, [(0, 1)])])
def test_the_smallest_graphs(algorithm, nodes, edges):
    graph = Graph.from_edges(nodes, *np.array(edges, int).reshape(-1, 2).T)
    result = lovasz.decompose(graph, algorithm=algorithm, bandwidth=max(1, nodes - 1))
    assert sorted(v for cluster in result.clusters for v in cluster["members"]) == [*range(nodes)]


def test_the_largest_distance_joins_each_component():
    assert facts_of(GRAPHS["disconnected"], distance=MAX_DISTANCE, colors=1)["clusters"] == 4


@pytest.mark.parametrize("algorithm, k", DETERMINISTIC)
def test_n_need_only_bound_the_components(algorithm, k):
    graph = side_by_side(*[generators.cycle(3)] * 20, generators.cycle(4000))
    network = Network(graph, id_bits=64, id_seed=1, mode="compiled")
    network.n = 3
    options = {"algorithm": algorithm, "distance": k, "colors": 1}
    with pytest.raises(Unsolved, match="bound on n is too small"):
        decompose(network, **options)
    found = decompose(network, partial=True, **options)
    assert (found.color[:60] == 0).all() and (found.color < 0).any()
    listing = columns.Clusters(*list_clusters(found.collections))
    check_separation(graph, listing, k)
    measure_trees(graph, listing)


def test_a_randomized_run_ends_when_n_is_far_too_small():
    network = network_of("regular")
    network.n = 1
    with pytest.raises(Unsolved, match="bound on n is too small"):
        decompose(network, algorithm="elkin-neiman", distance=50)


def test_too_little_patience_for_the_colors_is_unknown():
    result = lovasz.decompose(GRAPHS["strip"], colors=1, patience=1, mode="compiled")
    assert result.status == "unknown" and "more patience" in result.reason


@pytest.mark.parametrize(
    "options, message",
    [
        ({"distance": 0}, "distance is 0"),
        ({"distance": MAX_DISTANCE + 1}, f"from 1 to {MAX_DISTANCE}"),
        ({"distance": 1.5}, "whole number"),
        ({"colors": 0}, "colors is 0"),
        ({"patience": -1}, "patience is -1"),
        ({"algorithm": "levels", "distance": 2}, "distance 1 only"),
        ({"algorithm": "linial-saks", "patience": 2}, "no patience"),
        ({"algorithm": "best"}, "choose from"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        lovasz.decompose([(0, 1)], **options)


def test_frames_show_clusters_grow_and_nodes_die():
    frames = []

    class Camera(Observer):
        def shown(self, network, caption, columns):
            frames.append({name: column.copy() for name, column in columns().items()})

    decompose(network_of("strip", observer=Camera()), patience=6)
    assert len(set(frames[0]["cluster"])) > 3 * len(set(frames[-1]["cluster"]))
    assert any(frame["dead"].any() for frame in frames) and not frames[-1]["dead"].any()


@pytest.mark.filterwarnings("ignore:.*simple undirected graph")
def test_public_graphs(public_data):
    instances = (".cnf", ".hgr", ".json", ".md")
    paths = [path for path in public_data.iterdir() if path.suffix not in instances]
    assert len(paths) >= 15
    for path in paths:
        assert facts_of(path)["colors"] >= 1


def test_the_command_and_verify(tmp_path, capfd):
    graph, stored = str(tmp_path / "strip.graph"), tmp_path / "result.json"
    lovasz.write(generators.strip(30, 2), graph)
    flags = ["--distance", "2", "--patience", "2", "--colors", "9", "-o", str(stored)]
    assert invoke(["decompose", graph, *flags]) == 0
    assert "color 1" in "".join(capfd.readouterr())
    assert invoke(["verify", graph, str(stored)]) == 0
    result = json.loads(stored.read_text())
    for name, value in ("distance", 30), ("colors", 1):
        stored.write_text(json.dumps(result | {"parameters": result["parameters"] | {name: value}}))
        assert invoke(["verify", graph, str(stored)]) == 1


def answer(*clusters):
    colors, leaders, members, trees = zip(*clusters, strict=True)
    arcs = np.array([arc for tree in trees for arc in tree], np.int64).reshape(-1, 2)
    rows = Rows.of_lengths(np.array([len(tree) for tree in trees]), arcs)
    return Clusters(np.array(colors), np.array(leaders), Rows.of_lists(members), rows)


#: On a cycle of six nodes. The first leader is outside its cluster, and two trees share an edge.
FIRST = (0, 2, [0, 1], [(0, 1), (1, 2)])
REST = (1, 2, [2], []), (0, 1, [3, 4], [(4, 3), (3, 2), (2, 1)]), (1, 5, [5], [])


def test_the_checker_measures_a_right_answer():
    check_decomposition(generators.cycle(6), answer(FIRST, *REST), 1, 2)
    shapes = measure_trees(generators.cycle(6), answer(FIRST, *REST))
    assert (shapes.radius.tolist(), shapes.congestion.tolist()) == ([3, 0], [2, 0])


@pytest.mark.parametrize(
    "first, message",
    [
        ((0, 2, [0], [(0, 1), (1, 2)]), "'1' is listed as a member 0 times"),
        ((0, 2, [0, 1, 1], [(0, 1), (1, 2)]), "2 times"),
        ((1, 2, [0, 1], [(0, 1), (1, 2)]), "within distance 1"),
        ((2, 2, [0, 1], [(0, 1), (1, 2)]), "below 2"),
        ((-1, 2, [0, 1], [(0, 1), (1, 2)]), "start at 0"),
        ((0, 2, [0, 1], [(0, 2), (1, 2)]), "not its neighbor"),
        ((0, 2, [0, 1], [(1, 2)]), "does not lead from node '0'"),
        ((0, 2, [0, 1], [(0, 1), (1, 0)]), "does not lead"),
        ((0, 2, [0, 1], [(0, 1), (1, 2), (4, 5)]), "does not lead from node '4'"),
        ((0, 2, [0, 1], [(0, 1), (1, 2), (0, 5)]), "two parents"),
        ((0, 2, [0, 1], [(0, 1), (1, 2), (2, 3)]), "its leader"),
    ],
)
def test_the_checker_rejects(first, message):
    with pytest.raises(CheckFailed, match=message):
        check_decomposition(generators.cycle(6), answer(first, *REST), 1, 2)


@pytest.mark.parametrize("name", ["grid", "tree", "geometric"])
def test_the_checker_finds_the_exact_distance(name):
    graph, random = GRAPHS[name], np.random.default_rng(5)
    for _ in range(10):
        nodes = random.choice(graph.nodes, 6, replace=False)
        singletons = answer(*((7, v, [v], []) for v in nodes))
        apart = int(min(distances(name)[np.ix_(nodes, nodes)][np.triu_indices(6, 1)].min(), 999))
        if apart > 1:
            check_separation(graph, singletons, apart - 1)
        check_separation(graph, replace(singletons, colors=np.arange(6)), apart)
        with pytest.raises(CheckFailed, match=f"within distance {apart};"):
            check_separation(graph, singletons, apart)
