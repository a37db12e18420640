"""The running time: finish rounds, halting, the local hand-over, and what it does not depend on."""

import random
from functools import partial

import networkx as nx
import numpy as np
import pytest
from cases import CASES
from synchronizer import Stages, literally

import lovasz
from lovasz import MAIL, Message, Network, Node, below, generators, program, protocol
from lovasz.decomposition import carve, decompose
from lovasz.engine.barriers.paid import PaidBarriers
from lovasz.errors import ProgramError
from lovasz.primitives import bfs

both_modes = pytest.mark.parametrize("mode", ["interpreted", "compiled"])
both_barriers = pytest.mark.parametrize("barriers", ["free", "paid"])


def finish_rounds(network):
    return network.cost._finish_rounds().tolist()


@protocol
def greet(node):
    node.broadcast(node.id)
    return len((yield))


@protocol
def settle(node):
    """Each node has another way to its output, and all go on until round 6."""
    held = [0]
    for now in range(6):
        if node.id == 0:
            node.output = min(now, 2) * 1.5
        if node.id == 1 and now < 4:
            node.output = (now > 0, "same")
        if node.id == 2:
            node.output = held
            held[0] = now
        if node.id == 3:
            node.output = 7
        yield
    return 7 if node.id == 3 else None


@both_modes
@both_barriers
def test_a_node_finishes_when_its_output_is_final(mode, barriers):
    network = Network(generators.path(5), mode=mode, barriers=barriers)
    network.run(settle)
    assert finish_rounds(network) == [2, 1, 6, 6, 6]
    cost = network.cost
    assert (cost.running_time, cost.node_averaged, cost.barriers) == (6, 21 / 5, 0)
    network.run(greet, start=[0, 1])
    assert finish_rounds(network) == [8, 8, 6, 6, 6] and cost.running_time == 8


def test_only_a_barrier_that_something_waits_for_counts():
    network = Network(generators.path(9))
    bfs(network, [0])
    assert (network.cost.barriers, network.cost.running_time) == (0, 8)
    network.run(greet)
    cost = network.cost
    assert (cost.barriers, cost.running_time, cost.node_averaged) == (1, None, None)
    assert [stage.cost.barriers for stage in network.ledger.stages] == [1, 0]
    network.any(network.degrees)
    assert cost.barriers == 2


class Digest(Node):
    digest: int


class Word(Message):
    value: int = below(1 << 20)


def mix(node, value):
    node.digest = (node.digest * 31 + value + node.round) % 1000003


@protocol
def uneven(node: Digest):
    for _ in range(node.random(6)):
        node.broadcast(node.digest % 100)
        for port, value in (yield).items():
            mix(node, port + value)
    return node.digest


@protocol(halts=True)
def queued(node: Digest):
    for port in range(node.degree):
        node.enqueue(port, [node.digest] * node.random(4))
    until = 1 + node.random(8)
    while node.round < until:
        mix(node, sum(map(sum, (yield MAIL.until(until)).values())))


@protocol(Word, lockstep=1, wakes=True, patience=2)
def echo(node: Digest):
    """Starters call for a while, and their neighbors answer."""
    calls = 1 + node.random(3) if node.round == 0 else 0
    for _ in range(calls):
        node.broadcast(Word(node.digest))
        for _ in range(2):
            mix(node, sum(word.value for word in (yield)))
    while not calls:
        for word in node.inbox:
            mix(node, word.value)
            if node.round % 2:
                node.send(word.port, Word(node.digest))
        yield MAIL


@program(Word, lockstep=1, slot=3)
def rumor(node: Digest):
    mix(node, sum(word.value for word in node.inbox))
    if node.round < 3 and node.random(2):
        node.broadcast(Word(node.digest))


@program(Word, lockstep=1, halts=True)
def count_down(node: Digest):
    mix(node, len(node.inbox))
    node.broadcast(Word(node.digest))
    node.halt() if node.random(3) == 0 else node.sleep(1)


def composition(seed):
    def algorithm(whole):
        draws, network, n = random.Random(seed), whole, len(whole.ids)
        state = whole.state(Digest, digest=np.arange(n))
        for _ in range(8):
            entry, size = draws.choice([uneven, queued, echo, rumor, count_down]), len(network.ids)
            some = np.array([draws.random() < 0.6 for _ in range(size)], bool)
            network.run(entry, state, start=None if entry is count_down else some)
            if draws.random() < 0.3:
                network = network.induced(some) if network is whole else whole
                state = network.state(Digest, digest=network.ids * 7)
        return whole.ids

    return algorithm


def assert_literal(run, n):
    """With free barriers and with paid ones, whose clocks are by component."""
    stages = Stages()
    free, paid = run(observer=stages), run(barriers="paid")
    ended, woke = literally(stages, n)
    assert free.cost.barriers == 0 and ended == stages.ended
    assert paid.cost.messages == free.cost.messages
    finishes = [list(each.finish_rounds.values()) for each in (paid, free)]
    assert all(ours <= paid <= free for ours, paid, free in zip(woke, *finishes, strict=True))
    return max(woke) / max(paid.cost.running_time, 1)


def test_random_compositions_run_literally_no_later_than_the_engine_says():
    tight = []
    for seed in range(30):
        graph = nx.disjoint_union(nx.gnp_random_graph(14, 0.2, seed), nx.lollipop_graph(3, 4))
        options = {"seed": seed, "bandwidth": (8, 32)[seed % 2], "mode": "interpreted"}
        tight.append(assert_literal(partial(lovasz.run, composition(seed), graph, **options), 21))
    assert max(tight) > 0.9


@both_barriers
def test_compiled_code_keeps_the_same_time(barriers):
    for seed in range(6):
        run = partial(
            lovasz.run, composition(seed), nx.gnp_random_graph(30, 0.1, seed), bandwidth=8
        )
        one, other = (run(mode=mode, barriers=barriers) for mode in ("interpreted", "compiled"))
        assert one.finish_rounds == other.finish_rounds and one.cost.rounds == other.cost.rounds


UNEVEN = generators.power_law(40, 3, seed=2)
FORMULA = generators.ksat(30, 3, occurrences=4, seed=1)
WITHOUT_BARRIERS = {
    **{name: partial(lovasz.mis, UNEVEN, algorithm=name) for name in ("luby", "deterministic")},
    **{
        f"color by {name}": partial(lovasz.color, UNEVEN, algorithm=name, id_bits=20)
        for name in ("randomized", "greedy", "linial")
    },
    "distance 2": partial(lovasz.color, UNEVEN, algorithm="randomized", distance=2),
    **{
        f"{name}, {network}": partial(lovasz.solve, FORMULA, algorithm=name, network=network)
        for name in ("moser-tardos", "cps")
        for network in ("dependency", "incidence")
    },
    "local search": partial(
        lovasz.solve,
        generators.ksat(60, 3, occurrences=9, seed=1),
        max_rounds=300,
        algorithm="local-search",
    ),
}


@pytest.mark.filterwarnings("ignore::lovasz.LovaszWarning")
@pytest.mark.parametrize("bandwidth", [None, 20])
@pytest.mark.parametrize("name", WITHOUT_BARRIERS)
def test_the_usual_algorithms_run_literally_with_no_barrier(name, bandwidth):
    run = partial(WITHOUT_BARRIERS[name], bandwidth=bandwidth, mode="interpreted")
    assert assert_literal(run, run().network.nodes) > 0.3


@both_modes
def test_halting_is_checked(mode):
    @protocol(halts=True)
    def wait(node):
        if node.id == 2:
            yield MAIL

    @program(Word, halts=True)
    def forget(node):
        if node.id != 1:
            node.halt()

    @protocol(patience=2)
    def late(node):
        if node.id == 0:
            yield MAIL.until(2)
            node.broadcast(1)
        yield MAIL

    for entry, text in (
        (wait, "node 2.*to return"),
        (forget, "node 1.*halt"),
        (late, "node 1.*idle"),
    ):
        with pytest.raises(ProgramError, match=text):
            Network(generators.path(3), mode=mode).run(entry)


def test_a_stage_whose_nodes_may_wait_takes_a_barrier():
    @protocol(halts=True, wakes=True)
    def pass_on(node):
        node.broadcast(1)

    @protocol
    def smuggle(node, wait):
        yield wait

    for entry, given in (pass_on, {"start": [0]}), (smuggle, {"wait": MAIL}):
        network = Network(generators.path(4))
        network.run(entry, **given)
        network.run(greet)
        assert network.cost.barriers == 1


def test_a_result_says_whether_its_nodes_halt():
    cycle = generators.cycle(12)
    assert lovasz.mis(cycle).termination == "halt"
    assert lovasz.run("flood", cycle).termination == "stabilize"
    assert lovasz.solve(generators.clause_ring(12, 8)).termination == "stabilize"


def _count_up(network, loop, then):
    state = network.state(Digest)
    for done in loop():
        network.run(rumor, state)
        if not network.goes_on(np.full(len(network.ids), done < 2)):
            break
    if then:
        network.run(greet)
    return network.cost


def test_an_endless_loop_asks_only_if_something_follows():
    def cost(n, then, barriers):
        network = Network(generators.cycle(n), barriers=barriers)
        return _count_up(network, network.forever, then)

    assert cost(200, False, "paid").running_time == cost(200, False, "free").running_time == 11
    assert cost(200, True, "free").barriers == 3
    assert cost(200, True, "paid").running_time > 3 * 200


def test_a_question_that_only_saves_time_has_a_deadline():
    def rounds(n, proven):
        network = Network(generators.cycle(n), barriers="paid")
        return _count_up(network, partial(network.repeat, proven, uniform=True), True).running_time

    # A long cycle runs all 100 iterations of 4 rounds, after an election for a quarter of 99.
    assert rounds(500, 100) == rounds(1000, 100) == 400 + 99 + 1
    assert rounds(10, 100) == rounds(10, 10**6) < 100


def test_a_question_whose_answer_is_used_has_none():
    network = Network(generators.cycle(300), barriers="paid")
    for _ in network.repeat(2, uniform=True):
        network.run(rumor)
        if network.goes_on(network.ids == 0):
            network.run(rumor)
    assert network.cost.running_time > 300


def test_a_loop_that_promises_nothing_has_no_deadline():
    def rounds(n):
        network = Network(generators.cycle(n), barriers="paid")
        return _count_up(network, partial(network.repeat, 100), True).running_time

    assert rounds(1000) > rounds(500) + 3 * 500


@pytest.mark.parametrize("question", ["any", "sum", "max", "any_in_component"])
def test_an_answer_counts_even_if_no_stage_follows(question):
    network = Network(nx.path_graph(300), barriers="paid")
    getattr(network, question)(network.ids == 0)
    assert network.cost.running_time >= 299


@protocol(halts=True)
def wait_long(node):
    yield MAIL.until(1000)


@pytest.mark.parametrize("barriers", ["free", "paid"])
def test_nodes_that_are_cut_off_have_waited_until_then(barriers):
    network = Network(generators.cycle(9), barriers=barriers)
    network.run(wait_long, cutoff=100)
    network.run(greet)
    assert network.cost.running_time == 102


class Reached(Node):
    reached: bool


@protocol
def flood_behind_an_output(node: Reached):
    node.output = 0
    if node.id != 0:
        yield MAIL
    node.reached = True
    node.broadcast(1)


@pytest.mark.parametrize("barriers", ["free", "paid"])
def test_an_early_output_hides_no_later_change_of_a_field(barriers):
    network = Network(nx.path_graph(50), barriers=barriers)
    network.run(flood_behind_an_output)
    assert network.cost.running_time == 49


@pytest.mark.parametrize("carving", [carve, partial(decompose, partial=True)])
def test_a_carving_pays_for_its_claimed_size_and_not_for_the_diameter(carving):
    def rounds(n):
        network = Network(nx.path_graph(n), barriers="paid", id_bits=16, bandwidth=64)
        pairs = network.claiming_size(2)
        carving(pairs, np.arange(n) % 10 < 2) if carving is carve else carving(pairs)
        network.run(greet)
        return network.cost.running_time

    assert rounds(8000) == rounds(16000)


def test_the_built_in_loops_keep_their_promise_of_even_iterations(monkeypatch):
    end, differences = PaidBarriers._end_iteration, []

    def noting(barriers, loop):
        if loop.is_uniform and loop.longest:
            differences.append(barriers._timetable - loop.began - loop.longest)
        end(barriers, loop)

    monkeypatch.setattr(PaidBarriers, "_end_iteration", noting)
    for case in CASES.values():
        case(barriers="paid")
    assert set(differences) == {0}


@protocol(slot=1)
def least(node):
    node.broadcast(node.input)
    return min([node.input, *(yield).values()])


class Doubler(Node):
    value: int
    twice: int


@program()
def double(node: Doubler):
    node.twice = 2 * node.value


@pytest.mark.parametrize("loop", ["forever", "retry"])
def test_a_component_that_sits_out_keeps_its_results(loop):
    network = Network(nx.disjoint_union(nx.path_graph(2), nx.path_graph(6)), barriers="paid")
    best = network.ids
    for _ in getattr(network, loop)():
        best, old = network.run(least, inputs=best).output, best
        fixed = network.run(least, inputs=network.ids).output
        twice = network.run(double, value=best).twice
        if not network.goes_on(best != old):
            break
    assert best.tolist() == [0, 0, 2, 2, 2, 2, 2, 2] and best.dtype.kind == "i"
    assert fixed.tolist() == [0, 0, 2, 2, 3, 4, 5, 6] and (twice == 2 * best).all()


def test_a_stage_that_a_component_never_ran_gets_a_warning():
    network = Network(nx.disjoint_union(nx.path_graph(2), nx.path_graph(6)), barriers="paid")
    with pytest.warns(lovasz.LovaszWarning, match="have left the loop"):
        for _ in network.repeat(1):
            network.goes_on(network.ids > 1)
            network.run(least, inputs=network.ids)


def test_the_summary_says_if_the_nodes_halt_after_the_running_time():
    @protocol
    def linger(node):
        node.output = 0
        for _ in range(50):
            yield

    assert "halt later" in str(lovasz.run(linger, generators.cycle(5)))
    assert "halt later" not in str(lovasz.mis(generators.cycle(50)))


N = 4800


def _cycles(size):
    return nx.disjoint_union_all([nx.cycle_graph(size)] * (N // size))


def _ladders(size):
    return nx.disjoint_union_all([nx.circular_ladder_graph(size // 2)] * (N // size))


def _chains(size, width=20, hub=0):
    """Clauses that each share a variable with the next. The first has `hub` more neighbors."""
    firsts = np.arange(N) * (width - 1) + np.arange(N) // size + 1
    clauses = (firsts[:, None] + np.arange(width)).tolist()
    for k in range(hub):
        clauses.append([1 + k, *range(clauses[-1][-1] + 1, clauses[-1][-1] + width)])
    return clauses


def _named(label, function, make, *names, **fixed):
    return {
        f"{label}, {name}": (partial(function, algorithm=name, **fixed), make) for name in names
    }


LOCAL = {
    **_named("mis", lovasz.mis, _ladders, "luby", "deterministic"),
    **_named("color", lovasz.color, _ladders, "randomized", "greedy", "linial"),
    **_named(
        "distance 2", lovasz.color, _ladders, "randomized", "linial", "shattering", distance=2
    ),
    **_named("solve", lovasz.solve, _chains, "moser-tardos", "cps", "local-search"),
    **_named("solve", lovasz.solve, partial(_chains, width=4), "threshold"),
    **_named("solve", lovasz.solve, partial(_chains, width=44, hub=15), "shattering"),
    **_named(
        "defect", lovasz.color, _cycles, "auto", "moser-tardos", "cps", "shattering", defect=1
    ),
    **_named("frugal", lovasz.color, _cycles, "auto", frugal=1),
    **_named("lists", lovasz.color, _cycles, "auto", lists={v: range(v % 3, 40) for v in range(N)}),
    **_named("Δ colors", lovasz.color, _ladders, "shattering", colors="delta"),
    **_named("spanner", lovasz.spanner, _ladders, "auto"),
    **_named("orient", lovasz.orient, _ladders, "auto"),
}


@pytest.mark.filterwarnings("ignore::lovasz.LovaszWarning")
@pytest.mark.parametrize("name", LOCAL)
def test_a_local_algorithm_does_not_pay_for_the_diameter(name):
    """The second diameter is larger by 600 or more, and a tree and a wave take five times that."""
    function, make = LOCAL[name]
    short, long = (function(make(size), barriers="paid").cost.running_time for size in (N // 2, N))
    assert long < short + max(100, short // 50)


def test_flooding_pays_for_the_diameter():
    times = [lovasz.run("flood", _cycles(size)).cost.running_time for size in (200, 800)]
    assert times == [101, 401]
