"""The rules of protocols, as the interpreter runs them."""

import json
import math

import networkx as nx
import numpy as np
import pytest

import lovasz
from lovasz import MAIL, Message, Network, Node, Port, Ports, bits, program, protocol
from lovasz.cli import invoke

PATH = [("a", "b"), ("b", "c")]
WEIGHTED = nx.Graph([("a", "b", {"weight": 5}), ("b", "c", {"weight": 2})])


class Byte(Message):
    value: int = bits(8)


@protocol
def echo(node, value=None):
    node.broadcast(value)
    return (yield)[0]


@protocol
def own_input(node):
    return node.input


@protocol
def heaviest(node):
    return max(node.weights)


@pytest.mark.parametrize(
    ("value", "size"),
    [
        *[(True, 1), (None, 1), (0, 1), (255, 8), (256, 9), (-1, 2), (-8, 5), (2**100, 101)],
        *[(0.0, 64), ("é!", 24), (b"ab", 16), ((), 1), ((3, (), [False]), 5), ({4, 5}, 6)],
        *[({"a": [7]}, 12), (np.int64(5), 3), (["", ""], 2), ([([(0,)],)], 4), ({1: 2}, 3)],
    ],
)
def test_the_size_of_a_plain_value(value, size):
    result = lovasz.run(echo, [(0, 1)], parameters={"value": value}, bandwidth="local")
    assert (result.cost.bits, result.cost.max_edge_bits, result.cost.rounds) == (2 * size, size, 1)
    assert result.outputs == {0: value, 1: value}


def test_a_declared_message_has_its_declared_size_and_its_port():
    @protocol
    def tell(node):
        node.broadcast(Byte(node.id))
        return [(port, m.port, m.value) for port, m in (yield).items()]

    result = lovasz.run(tell, PATH)
    assert result.cost.bits == 32 and result.outputs["b"] == [(0, 0, 0), (1, 1, 2)]


def test_each_receiver_gets_its_own_copy_as_it_was_sent():
    @protocol
    def meddle(node):
        box = ([node.id], {"k": set()})
        node.broadcast(box)
        box[0].append(9)
        got = (yield)[0]
        got[1]["k"].add(node.id)
        yield
        return got

    outputs = lovasz.run(meddle, PATH).outputs
    assert (outputs["a"], outputs["c"]) == (([1], {"k": {0}}), ([1], {"k": {2}}))


def test_waiting_returning_and_subroutines():
    def wait(node, rounds):
        for _ in range(rounds):
            yield
        return node.round

    @protocol
    def late(node):
        node.output = "asleep"
        if node.id == 0:
            node.send(0, (yield from wait(node, 3)))
            return 0
        if node.id == 1:
            inbox = yield MAIL
            node.broadcast(1)
            node.output = (node.round, dict(inbox))
            return None
        yield MAIL
        yield MAIL

    result = lovasz.run(late, PATH)
    assert result.outputs == {"a": 0, "b": (4, {0: 3}), "c": "asleep"}
    assert (result.cost.rounds, result.cost.messages) == (5, 3)


def test_a_queued_message_takes_whole_rounds():
    @protocol
    def queue(node):
        for value in 2**69, 1, 1:
            node.enqueue(0, value)
        node.output = []
        while True:
            yield MAIL
            node.output.append(node.round)

    assert lovasz.run(queue, [(0, 1)]).outputs[0] == [3, 4, 5]


@pytest.mark.parametrize(
    ("line", "error", "cause"),
    [
        ("node.broadcast(1); node.send(0, 1)", lovasz.BandwidthError, "one message a round"),
        ("node.broadcast(0.5)", lovasz.BandwidthError, "64 bits on port 0"),
        ("node.broadcast(object())", lovasz.ProgramError, "no size in bits"),
        ("node.broadcast(Byte(256))", lovasz.ProgramError, "does not fit the 8"),
        ("(yield)[0] = 1", lovasz.ProgramError, "read-only"),
        ("yield 3", lovasz.ProgramError, "`yield MAIL`"),
        ("node.sleep(1)", lovasz.ProgramError, "each `yield`"),
    ],
)
def test_a_mistake_names_its_line_even_without_source(line, error, cause):
    names = {"Byte": Byte}
    exec(f"def wrong(node):\n    yield\n    {line}", names)
    with pytest.raises(error, match=f"node 'a', round .*{cause}.*line 3"):
        lovasz.run(protocol(names["wrong"]), PATH)


def test_a_protocol_that_never_ends_is_stopped():
    @protocol
    def restless(node):
        while True:
            yield

    assert lovasz.run(restless, PATH, max_rounds=9).status == "unknown"


def test_stages_hand_on_their_outputs_and_weights_follow_a_subnetwork():
    network = Network(WEIGHTED, inputs={"a": 1, "b": 2, "c": 3})
    first = network.run(heaviest).output
    assert network.run(own_input, inputs=first).output.tolist() == [5, 5, 2]
    part = network.induced(np.array([False, True, True]))
    assert [part.run(each).output.tolist() for each in (heaviest, own_input)] == [[2, 2], [2, 3]]


def test_an_observer_reads_locals():
    def inner(node):
        depth = node.id + 10
        yield
        return depth

    @protocol
    def outer(node):
        lot = node.id
        return lot + (yield from inner(node))

    class Watch(lovasz.Observer):
        traces, seen = True, []

        def started(self, stage):
            self.state = stage.state

        def advanced(self, name, activity):
            self.seen.append(self.state.locals_of(2))

    lovasz.run(outer, PATH, observer=Watch())
    assert Watch.seen == [{"lot": 2, "inner.depth": 12}, {}]


@pytest.mark.parametrize(
    "text",
    [
        "a 1\nb 2.5\n",
        "node,value\r\nb,2.5\r\na,1\r\n",
        "a;1\nb;2.5",
        '\ufeff# inputs\n"a";1\nb;2,5',
        "a\t1\n\nb\t2.5\na\t1\n",
    ],
)
def test_inputs_from_a_file(tmp_path, text):
    (tmp_path / "in.txt").write_bytes(text.encode())
    outputs = lovasz.run(own_input, PATH, inputs=tmp_path / "in.txt").outputs
    assert repr(outputs) == "{'a': 1, 'b': 2.5, 'c': None}"


def test_numbers_in_a_spreadsheets_spelling_are_read_or_warned_of(tmp_path):
    (tmp_path / "in.csv").write_bytes("a;1.200\nb;\N{MINUS SIGN}2,5\nc;n/a\n".encode())
    with pytest.warns(lovasz.LovaszWarning, match="line 3: 'n/a' is read as text"):
        outputs = lovasz.run(own_input, PATH, inputs=tmp_path / "in.csv").outputs
    assert outputs == {"a": 1200, "b": -2.5, "c": "n/a"}


def test_a_node_cannot_change_anothers_input():
    @protocol
    def meddle(node):
        node.input.append(node.id)
        yield
        return node.input

    outputs = lovasz.run(meddle, PATH, inputs=dict.fromkeys("abc", [])).outputs
    assert outputs == {"a": [0], "b": [1], "c": [2]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("z 1\na 1\n", "line 1: the graph has no node 'z'"),
        ("z red\na blue\n", "line 1: the graph has no node 'z'"),
        ("a 1\nb\n", "line 2: expected a value"),
        ("a 1\nb 1 2\n", "line 2: expected a node and one value"),
        ("a 1\na 2\n", "line 2: an earlier row"),
        ("", "expected rows|empty"),
    ],
)
def test_bad_inputs_name_their_line(tmp_path, text, cause):
    (tmp_path / "in.txt").write_text(text)
    with pytest.raises(lovasz.InputError, match=cause):
        lovasz.run(own_input, PATH, inputs=tmp_path / "in.txt")


class Sum(Node):
    total: int


@program(output="total")
def weigh(node: Sum):
    for port in range(node.degree):
        node.total += node.weights[port] * node.input


@pytest.mark.parametrize("mode", ["interpreted", "compiled"])
def test_a_step_function_gets_inputs_and_weights(mode):
    result = lovasz.run(weigh, WEIGHTED, inputs={"a": 1, "b": 2, "c": 3}, mode=mode)
    assert result.outputs == {"a": 5, "b": 14, "c": 6}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("mode", ["interpreted", "compiled"])
def test_a_step_function_reads_inputs_of_several_types(mode):
    result = lovasz.run(weigh, WEIGHTED, inputs={"a": True, "b": 2, "c": 0}, mode=mode)
    assert result.outputs == {"a": 5, "b": 14, "c": 0}


def test_a_sweep_takes_functions(tmp_path):
    def sweep(check, **more):
        def inputs(graph, seed):
            return dict.fromkeys(graph, seed)

        family = nx.barabasi_albert_graph
        options = {"program": own_input, "inputs": inputs, "check": check}
        return lovasz.sweep("run", family, n=9, m=[1, 2], seeds=2, **options, **more).rows

    for _ in range(2):
        rows = sweep(lambda graph, outputs: outputs.sum() == 9, output=tmp_path / "s.csv")
        found = [(row["graph.m"], row["edges"], row["seed"], row["status"]) for row in rows]
        assert found == [
            *[(1, 8, 0, "unknown"), (1, 8, 1, "solved")],
            *[(2, 14, 0, "unknown"), (2, 14, 1, "solved")],
        ]
    with pytest.raises(lovasz.InputError, match="has changed"):
        sweep(lambda graph, outputs: True, output=tmp_path / "s.csv")
    rows = lovasz.sweep("mis", lambda size, s: nx.path_graph(size + s), n=4, seeds=2).rows
    assert [(row["family"], row["nodes"]) for row in rows] == [("own", 4), ("own", 5)]


def test_declared_fields_of_those_names_stay_the_programs_own():
    class Own(Node):
        input: int = 7
        weights: Ports[int]

    @program(output="input")
    def own(node: Own):
        node.input += node.weights[0]

    result = lovasz.run(own, WEIGHTED, inputs={"a"}, mode="interpreted")
    assert set(result.outputs.values()) == {7} and not result.parameters


def test_only_a_run_that_uses_weights_needs_and_records_them():
    result = lovasz.run(heaviest, WEIGHTED)
    assert lovasz.verify(WEIGHTED, result.to_dict())
    other = WEIGHTED.copy()
    other.edges["a", "b"]["weight"] = 6
    assert not lovasz.verify(other, result.to_dict())
    other.edges["a", "b"]["weight"] = "heavy"
    assert lovasz.verify(other, lovasz.run(own_input, other).to_dict())
    with pytest.raises(lovasz.InputError, match="weight"):
        lovasz.run(heaviest, other)
    assert lovasz.run(heaviest, PATH).outputs == {"a": 1, "b": 1, "c": 1}


def test_weights_are_recorded_when_an_algorithm_reads_the_networks():
    result = lovasz.run(lambda network: network.degrees * network.weights.max(), WEIGHTED)
    assert lovasz.verify(WEIGHTED, result) and not lovasz.verify(PATH, result)


def test_a_mistake_is_found_in_a_protocol_that_serves_as_a_subroutine():
    @protocol
    def peek(node):
        yield
        return len(WEIGHTED)

    @protocol
    def outer(node):
        return (yield from peek(node))

    with pytest.warns(lovasz.LovaszWarning, match="reads the graph from the global WEIGHTED"):
        lovasz.run(outer, PATH)


def test_any_output_comes_back_as_it_was_and_is_saved_as_json(tmp_path):
    values = {"a": {10, 9}, "b": (math.inf, None), "c": {(1, 2): "x"}}
    result = lovasz.run(own_input, PATH, inputs=values, output=tmp_path / "r.json")
    assert result.outputs == values
    saved = json.loads((tmp_path / "r.json").read_text())["solution"]["outputs"]
    assert saved == [[9, 10], [None, None], {"(1, 2)": "x"}] == result.solution["outputs"]


@pytest.mark.parametrize(
    ("declared", "ports", "neighbors"),
    [
        *[(Port, 1, "c"), (Port | None, 1, "c"), (dict[Port, int], {1: 7}, {"c": 7})],
        *[(set[Port], {0, 1}, {"a", "c"}), (list[Port], [1], {"c"})],
    ],
)
def test_ports_come_back_as_neighbors_and_are_drawn(tmp_path, declared, ports, neighbors):
    pick = protocol(output=declared)(own_input.function)
    result = lovasz.run(pick, PATH, inputs={"b": ports}, output=tmp_path / "r.json")
    assert result.outputs == {"a": None, "b": neighbors, "c": None}
    assert lovasz.Result.load(tmp_path / "r.json").outputs == result.outputs
    lovasz.report(tmp_path / "r.json", tmp_path / "r.html", input=PATH)
    assert "the edges that the outputs name" in (tmp_path / "r.html").read_text().lower()
    stored = result.to_dict()
    stored["solution"]["outputs"][0] = stored["solution"]["outputs"][1]
    assert lovasz.verify(PATH, result) and not lovasz.verify(PATH, stored)
    with pytest.raises(lovasz.ProgramError, match="node 'a' has the output"):
        lovasz.run(pick, PATH, inputs={"a": ports})


def test_a_step_functions_port_comes_back_as_a_neighbor():
    class Picker(Node):
        last: Port = -1

    @program()
    def pick(node: Picker):
        node.last = node.degree - 2

    assert lovasz.run(pick, PATH, mode="interpreted").outputs == {"a": None, "b": "a", "c": None}


def test_the_command_traces_and_reports(tmp_path, monkeypatch, capfd):
    from example_files import EXAMPLES

    monkeypatch.chdir(tmp_path)
    (tmp_path / "g.csv").write_text("ann,bob\nbob,cy\ndee,eve\n")
    (tmp_path / "in.txt").write_text("ann 1\n")
    flags = "g.csv", "--inputs", "in.txt", "--trace", "--report", "r.html"
    assert invoke(["run", str(EXAMPLES / "bellman_ford.py"), *flags]) == 0
    output = capfd.readouterr().out
    assert "ann -> bob: 0 [port 0, 1 bit]" in output and "cy: 2, dee: inf" in output
    assert "he outputs so far" in (tmp_path / "r.html").read_text()
    assert invoke(["run", str(EXAMPLES / "maximal_matching.py"), "g.csv"]) == 0
    assert "dee: eve, eve: dee" in capfd.readouterr().out
