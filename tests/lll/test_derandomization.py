"""The derandomization lemma, on programs as a user would write them."""

import itertools
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from cases.shattering import small_clusters

from lovasz import (
    Id,
    InputError,
    Int8,
    Lists,
    Message,
    Network,
    Node,
    Ports,
    ProgramError,
    Public,
    Record,
    Table,
    Unsolved,
    below,
    derandomize,
    program,
)
from lovasz.decomposition import decompose
from lovasz.engine import Tapes
from lovasz.graphs import generators
from lovasz.lll.derandomization import fixing, token_code
from lovasz.lll.derandomization.expectation import Enumeration
from lovasz.lll.derandomization.surroundings import OUTSIDE, Surroundings
from lovasz.primitives.independent_sets import Contender, join_by_priority
from lovasz.runtime.rows import Rows


class Color(Message):
    color: int = below("palette")


class Painter(Node):
    palette: Public[int]
    color: int
    failed: bool


@program(Color, lockstep=1)
def try_colors(node: Painter):
    """It never ends, and insists on hearing from every neighbor, as it does in a real run."""
    if node.round and len(node.inbox) != node.degree:
        raise ValueError("a neighbor is silent")
    clash = node.round == 0
    for message in node.inbox:
        clash |= message.color == node.color
    if clash:
        node.color = node.random(node.palette)
    node.broadcast(Color(node.color))


@program(Color, lockstep=1, slot=1)
def proper(node: Painter):
    if node.round == 0:
        node.broadcast(Color(node.color))
    for message in node.inbox:
        node.failed |= message.color == node.color


def passes(network):
    return [stage.facts for stage in network.ledger.stages if stage.name == "derandomization"]


@pytest.fixture
def turns(monkeypatch):
    """Each color's turn: the nodes' columns after it, and what the leaders learned."""
    seen, decide, learn = [], fixing.Fixing.decide, fixing.Fixing.learn

    def learning(self, around):
        seen.append({"fixing": self, "learned": learn(self, around)})
        return seen[-1]["learned"]

    def deciding(self, color, clusters):
        decision = decide(self, color, clusters)
        seen[-1].update(choice=self.choice.copy(), clusters=clusters, decision=decision)
        return decision

    monkeypatch.setattr(fixing.Fixing, "learn", learning)
    monkeypatch.setattr(fixing.Fixing, "decide", deciding)
    return seen


def mean_failures(graph, rounds, palette, tapes):
    """By running the plain programs on a copy of the graph for each row of `tapes`."""
    copies, n = tapes.values.shape
    edges = graph.edge_array()[None] + n * np.arange(copies)[:, None, None]
    network = Network(edges.reshape(-1, 2), mode="compiled")
    flat = Tapes(tapes.values.ravel(), tapes.sizes)
    state = network.run(try_colors, palette=palette, cutoff=rounds, tapes=flat)
    return Fraction(int(network.run(proper, state).failed.sum()), copies)


def completions(choice, groups, count):
    """All ways to give each group of undecided nodes one of `count` values, independently."""
    names, group = np.unique(groups[choice < 0], return_inverse=True)
    rows = np.tile(choice, (count ** len(names), 1))
    ways = list(itertools.product(range(count), repeat=len(names)))
    rows[:, choice < 0] = np.array(ways, int).reshape(len(rows), -1)[:, group]
    return rows


def first_pass(algorithm, network, turns, **fields):
    try:
        with small_clusters():
            algorithm(network, **fields)
    except Unsolved:
        pass
    facts = passes(network)[0]
    return facts, turns[: facts["colors"]]


@pytest.mark.parametrize("graph", [generators.cycle(60), generators.strip(40, 2)])
def test_expectations_over_tapes_equal_brute_force(graph, turns):
    algorithm = derandomize(try_colors, proper, rounds=1, tapes=2)
    facts, mine = first_pass(algorithm, Network(graph, mode="compiled"), turns, palette=4)
    assert facts["colors"] >= 2 and facts["colors"] < facts["clusters"] <= 14

    nodes = mine[0]["fixing"]
    cluster = sum(
        t["clusters"].member * (t["clusters"].cluster * 99 + c) for c, t in enumerate(mine)
    )
    exact = []
    for choice in [np.full(len(cluster), -1), *(turn["choice"] for turn in mine)]:
        tapes = nodes.task.tapes(completions(choice, cluster, 2), nodes.color, nodes.index)
        exact.append(mean_failures(graph, 1, 4, tapes))
    assert facts["expectations"] == [float(value) for value in exact]
    assert exact == sorted(exact, reverse=True) and exact[-1] < exact[0]


@pytest.mark.parametrize(("n", "rounds", "values"), [(14, 0, 2), (6, 1, 4)])
def test_expectations_over_all_random_bits_equal_brute_force(n, rounds, values, turns):
    graph = generators.path(n)
    algorithm = derandomize(try_colors, proper, rounds=rounds, random_values=values)
    facts, mine = first_pass(
        algorithm, Network(graph, mode="compiled", id_seed=1), turns, palette=2
    )
    assert facts["colors"] >= 2 or rounds
    exact = [
        mean_failures(graph, rounds, 2, Tapes(completions(choice, np.arange(n), values), values))
        for choice in [np.full(n, -1), *(turn["choice"] for turn in mine)]
    ]
    assert facts["expectations"] == [float(value) for value in exact]
    assert exact == sorted(exact, reverse=True) and exact[-1] < exact[0]


def test_an_expectation_below_one_ends_without_failure():
    network = Network(generators.path(4), mode="compiled")
    colors = derandomize(try_colors, proper, rounds=0, random_values=8)(network, palette=8).color
    (facts,) = passes(network)
    assert 0.5 < facts["expectations"][0] < 1 and np.diff(colors).all()


def test_surroundings_of_one_color_are_disjoint_and_learned_exactly():
    graph = generators.strip(60, 3)
    whole, network = nx.Graph(graph.edge_array().tolist()), Network(graph, mode="compiled")
    collections = decompose(network, distance=8, patience=1).collections
    assert max(clusters.leads.sum() for clusters in collections) > 1
    for clusters in collections:
        around = Surroundings(clusters, 4)
        topology, reader = around.learn([network.ids])
        names = reader.column()
        assert len(set(names)) == len(names)
        for leader, rows in zip(around.leaders, topology.members.tolist(), strict=True):
            members = np.flatnonzero(clusters.member & (clusters.cluster == leader))
            ball = nx.multi_source_dijkstra_path_length(whole, set(members.tolist()), cutoff=4)
            assert dict(zip(names[rows], topology.distance[rows], strict=True)) == ball
            for row in rows:
                v, ports = names[row], topology.neighbors[row]
                seen = [None if short == OUTSIDE else names[rows[short]] for short in ports]
                assert seen == [
                    u if min(ball.get(u, 9), ball[v]) < 4 else None for u in sorted(whole[v])
                ]


def test_a_leaders_choice_depends_on_its_own_tokens_only(turns):
    network = Network(generators.cycle(150), mode="compiled")
    _, mine = first_pass(derandomize(try_colors, proper, rounds=1), network, turns, palette=5)
    choices = set()
    for turn in mine:
        learned, topology = turn["learned"], turn["learned"].topology
        for rows in map(np.array, topology.members.tolist()):
            ports = {name: getattr(topology, name).take(rows) for name in ("neighbors", "mirrors")}
            members = Rows.of_lists([range(len(rows))])
            columns = ("color", "choice", "index", "untouched", "ids")
            alone = replace(
                learned,
                topology=replace(
                    topology, members=members, distance=topology.distance[rows], **ports
                ),
                inputs=learned.inputs.take(rows),
                **{name: getattr(learned, name)[rows] for name in columns},
            )
            own = alone.topology.distance == 0
            choice = Enumeration(turn["fixing"].task, alone).decide(network).choice[own]
            assert (choice == turn["decision"].choice[rows][own]).all()
            choices.add(choice[0])
    assert len(choices) > 1 and len(mine[0]["learned"].topology.members) > 1


class Member(Message):
    pass


class Judge(Contender):
    failed: bool


@program(Member, slot=1)
def is_maximal_and_independent(node: Judge):
    if node.round == 0:
        node.failed = not node.member
        if node.member:
            node.broadcast(Member())
    else:
        node.failed = node.member


def test_lubys_algorithm_becomes_deterministic():
    graph, found = generators.strip(150, 2), []
    luby = derandomize(join_by_priority, is_maximal_and_independent, rounds=4)
    for seed in (0, 1):
        network = Network(graph, seed=seed, mode="compiled")
        with small_clusters():
            found.append(set(np.flatnonzero(luby(network, priorities=1000).member).tolist()))
    whole = nx.Graph(graph.edge_array().tolist())
    assert found[0] == found[1] and passes(network)[0]["colors"] > 1
    assert nx.is_dominating_set(whole, found[0]) and not whole.subgraph(found[0]).edges


class Wish(Record):
    color: Int8
    weight: float


class Bid(Message):
    id: Id
    color: int = below(8)


class Picky(Node):
    renamed: Table[int]
    last: Public[int]
    wishes: list[Wish]
    minds: Ports[bool]
    least_weight: float
    history: list[int]
    color: int
    failed: bool


@program(Bid, lockstep=1)
def pick_from_lists(node: Picky):
    clash = node.round == 0
    for bid in node.inbox:
        clash |= bid.color == node.color and node.minds[bid.port] and bid.id < node.id
    if clash:
        wish = node.wishes[node.random(len(node.wishes))]
        node.color = node.renamed[wish.color if wish.weight > node.least_weight else 0]
        node.history.append(node.color)
    if node.round < node.last:
        node.broadcast(Bid(node.id, node.color))


@program(Bid, lockstep=1, slot=1)
def nobody_minds(node: Picky):
    if node.round == 0:
        node.broadcast(Bid(node.id, node.color))
    for bid in node.inbox:
        node.failed |= bid.color == node.color and node.minds[bid.port]


def test_every_kind_of_input_reaches_the_leader_and_only_failed_components_repeat():
    graph = nx.disjoint_union_all([nx.cycle_graph(30), *[nx.path_graph(4)] * 12])
    network = Network(graph, id_bits=64, id_seed=3, mode="compiled")
    rng, n = np.random.default_rng(0), len(graph)
    wishes = {"color": np.tile([1, 2, 3, 4], n), "weight": rng.random(4 * n)}
    minds = rng.random(network.wiring.ports) < 0.8
    with small_clusters():
        # A leader that was sent anything wrong would not foresee the real run's failures.
        state = derandomize(pick_from_lists, nobody_minds, rounds=1, tapes=1)(
            network,
            renamed=[7, 6, 5, 4, 3],
            last=lambda rounds: rounds,
            wishes=Lists(Wish, [4] * n, wishes),
            minds=minds,
            least_weight=rng.random(n) / 2,
        )
    alike = state.color[network.wiring.tails()] == state.color[network.wiring.neighbors]
    assert not (alike & minds).any() and (state.minds == minds).all()
    assert (state.history.rows()[np.cumsum(state.history.sizes) - 1] == state.color).all()
    facts = passes(network)
    assert [(each["tapes"], each["program_rounds"]) for each in facts[:3]] == [
        (1, 1),
        (2, 1),
        (2, 3),
    ]
    assert facts[-1]["clusters"] < 12 < facts[0]["clusters"]


def test_any_integers_survive_the_tokens():
    edges = [
        sign * (1 << bits) + more for bits in range(63) for sign in (1, -1) for more in (-1, 0)
    ]
    rows = Rows.of_lists([[], edges, [-(1 << 63), (1 << 63) - 1], [0] * 14])
    parts = [np.array([5, -5, 0, 1]), rows]
    encoded = token_code.encode(parts)
    assert 0 <= encoded.data.min() <= encoded.data.max() < 1 << token_code.TOKEN_BITS
    assert encoded.lengths[0] == 1 and encoded.lengths.max() <= token_code.most_tokens(
        parts, len(edges)
    )
    reader = token_code.Reader(encoded)
    assert (reader.column().tolist(), reader.rows().tolist()) == ([5, -5, 0, 1], rows.tolist())


def test_too_many_combinations_are_refused_before_they_are_tried():
    literal = derandomize(try_colors, proper, rounds=0, random_values=4)
    with pytest.raises(Unsolved, match=r"4\^40 combinations.*work limit"):
        literal(Network(generators.path(40), mode="compiled"), palette=4)


@pytest.mark.filterwarnings("ignore::lovasz.errors.SlotOverrun")
def test_a_check_that_outlasts_its_rounds_hides_no_failure():
    hasty = derandomize(try_colors, proper, rounds=0, check_rounds=0)
    with pytest.raises(ProgramError, match="check_rounds = 0"):
        hasty(Network(generators.cycle(9), mode="compiled"), palette=2)


@pytest.mark.parametrize(
    ("check", "options", "complaint"),
    [
        (print, {}, "two node programs"),
        (try_colors, {}, "pass check_rounds"),
        (proper, {"failed": "color"}, "color: bool"),
        (proper, {"tapes": 0}, "tapes"),
        (proper, {"tapes": 4, "random_values": 4}, "not both"),
        (proper, {"rounds": -1}, "rounds"),
    ],
)
def test_bad_arguments_are_named(check, options, complaint):
    with pytest.raises(InputError, match=complaint):
        derandomize(try_colors, check, **{"rounds": 2} | options)
