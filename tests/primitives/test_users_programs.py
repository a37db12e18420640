"""`run` on users' programs: the examples, and the mistakes that beginners make."""

import json
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest
from processes import run

import lovasz
from lovasz.cli import invoke

ROOT = Path(__file__).parents[2]
PROGRAM = """\
import random
from lovasz import Id, Message, Node, Public, program
class Hello(Message):
    id: Id
class Me(Node):
    best: int
    bonus: Public[int] = 0
@program(Hello, slot=1)
def flood(node: Me):
    if node.round == 0:
        node.broadcast(Hello(node.id))
    for message in node.inbox:
        node.best = max(node.best, message.id + node.bonus)
"""


@pytest.fixture
def run_file(tmp_path, monkeypatch, capfd):
    """Run the program with more lines after its line 13; gives status, output and errors."""
    monkeypatch.chdir(tmp_path)
    Path("graph.txt").write_text("ann bob\nbob cy\n")

    def run(more, *flags, encoding="utf-8"):
        Path("mine.py").write_text(PROGRAM + more, encoding)
        return invoke(["run", "mine.py", "graph.txt", *flags]), *capfd.readouterr()

    return run


@pytest.mark.parametrize("example", ["leader_election", "maximal_matching", "cluster_sizes"])
@pytest.mark.parametrize("options", [{"bandwidth": 7}, {"id_bits": 64, "id_seed": 1}])
def test_the_examples_pass_their_own_checks(example, options):
    graph = nx.gnp_random_graph(100, 0.03, seed=1)
    result = lovasz.run(ROOT / "examples" / f"{example}.py", graph, **options)
    assert result.status == "solved" and "passed" in result.notes[0]


@pytest.mark.parametrize("from_stdin", [False, True])
def test_a_script_needs_no_file(from_stdin):
    script = PROGRAM + "import lovasz; print(lovasz.run(flood, [('a', 'b')]).outputs)"
    command = [sys.executable, *(["-"] if from_stdin else ["-c", script])]
    done = subprocess.run(command, input=script, capture_output=True, text=True, check=True)
    assert done.stdout == "{'a': 1, 'b': 0}\n"


def test_a_program_that_allocates_also_runs_from_the_warm_cache():
    script = PROGRAM + (
        "    node.best = sum(np.ones(node.degree, np.int64)) + [5, 6][node.id]\n"
        "import lovasz, numpy as np\n"
        "print(lovasz.run(flood, [('a', 'b')], mode='compiled').outputs)"
    )
    for _ in range(2):
        output = subprocess.check_output([sys.executable, "-c", script], text=True)
        assert output == "{'a': 6, 'b': 7}\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_takes_parameters_and_is_plain_about_having_no_check(run_file, encoding):
    status, output, _ = run_file("", "--param", "bonus=10", "--json", encoding=encoding)
    result = json.loads(output)
    assert (status, result["algorithm"], result["parameters"]) == (0, "user:flood", {"bonus": 10})
    assert result["solution"]["outputs"] == [11, 12, 11]
    assert "unchecked" in result["notes"][0]


@pytest.mark.parametrize("body", ["return False", "assert outputs.max() < 2"])
def test_outputs_that_fail_the_users_check_are_withheld(run_file, body):
    status, output, _ = run_file(f"def check(graph, outputs):\n    {body}\n", "--json")
    result = json.loads(output)
    assert (status, result["status"], result["solution"]) == (1, "unknown", None)


def test_a_trace_and_prints_stay_out_of_the_json(run_file):
    status, output, errors = run_file("    print('here')\n", "--trace", "--json")
    assert (status, json.loads(output)["cost"]["messages"], errors.count(" -> ")) == (0, 4, 4)
    assert "round 0, flood\n  ann -> bob: Hello(id=0) [port 0, 2 bits]\nhere\n" in errors


def test_a_program_that_outlives_its_slot_is_stopped(run_file):
    with pytest.warns(lovasz.LovaszWarning, match="past its slot"):
        Path("mine.py").write_text(PROGRAM + "    node.sleep(1)\n")
        assert lovasz.run("mine.py", "graph.txt").status == "unknown"


@pytest.mark.parametrize(
    ("more", "line", "cause"),
    [
        ("    if node.id = 3: pass", 14, "SyntaxError"),
        ("import nosuch", 14, "No module named 'nosuch'"),
        ("x = bits(3)", 14, "from lovasz import bits"),
        ("class Bad(Message):\n    x: int", 14, "needs a width"),
        ("@program\ndef other(node: Me): pass", 14, "@program()"),
        ("def algorithm(network):\n    return flood(network)", 15, "network.run(program)"),
        ("def algorithm(network):\n    network.run(flood, typo=1)", 15, "none of the fields"),
        ("def check(graph, outputs):\n    return outputs[9]", 15, "IndexError"),
    ],
)
def test_a_mistake_is_shown_at_its_own_line(run_file, more, line, cause):
    status, _, errors = run_file(more + "\n")
    assert status == 2 and f"mine.py, line {line}: " in errors and cause in errors
    assert "Traceback" not in errors and len(errors.splitlines()) <= 5


@pytest.mark.parametrize("mode", ["auto", "compiled"])
@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("    node.bset = 1", "no field 'bset'"),
        ("    others = node.neighbors", "ports"),
        ("    node.best = node.id / 2", "float64"),
        ("    node.best = node.degree()", "leave out the ()"),
    ],
)
def test_a_mistake_in_a_node_is_explained(run_file, monkeypatch, mode, more, cause):
    monkeypatch.setenv("LOVASZ_MODE", mode)
    status, _, errors = run_file(more + "\n")
    assert status == 2 and "mine.py, line 14" in errors and cause in errors
    assert "Traceback" not in errors and len(errors.splitlines()) <= 5


@pytest.mark.parametrize(
    ("more", "cause", "compiles"),
    [
        ("    print(node.id)", "`print`", False),
        ("    node.best = random.randint(0, 5)", "node.random(k)", False),
        ("    global count; count = 1", "share nothing", False),
        ("    node.best = len(str(node.id))", "`str`", False),
        ("    f(node.id)\nimport numba\nf = numba.njit(lambda k: k)", "its decorator", False),
        ("    return node.best", "returns a value", True),
        (
            "    node.best = G.degree(node.id)\nimport networkx\nG = networkx.path_graph(3)",
            "graph",
            False,
        ),
        ("    node.best = A[node.id]\nimport numpy\nA = numpy.arange(3)", "for each node", True),
    ],
)
def test_a_program_runs_on_after_a_warning_at_its_line(
    run_file, monkeypatch, more, cause, compiles
):
    status, _, errors = run_file(more + "\n")
    assert status == 0 and "warning: mine.py, line 14: " in errors and cause in errors
    assert errors.count("warning: ") == 1
    if not compiles:
        monkeypatch.setenv("LOVASZ_MODE", "compiled")
        status, _, errors = run_file(more + "\n")
        assert status == 0 and "warning: mine.py, line 14: " in errors and cause in errors


@pytest.mark.parametrize(
    ("more", "cause"), [("    yield", "@protocol"), ("    return max(1, 2)", "returns a value")]
)
def test_a_step_function_that_is_written_like_a_protocol_gets_a_warning(run_file, more, cause):
    status, _, errors = run_file(more + "\n")
    assert status == 0 and errors.count("warning: mine.py") == 1 and cause in errors


class Source(lovasz.Node):
    source: bool
    seen: int


@lovasz.program(output="seen")
def copy_source(node: Source):
    node.seen = node.source


def test_a_set_for_a_bool_means_those_nodes_and_a_number_gets_a_warning():
    def outputs(source):
        return lovasz.run(copy_source, [(5, 0), (0, "x")], parameters={"source": source}).outputs

    assert outputs({0}) == {5: 0, 0: 1, "x": 0}
    assert outputs({"x", 5}) == {5: 1, 0: 0, "x": 1}
    with pytest.raises(lovasz.InputError, match="source: the graph has no node 1"):
        outputs({1})
    with pytest.warns(lovasz.LovaszWarning, match="5 counts as True"):
        outputs(5)
    network = lovasz.Network(nx.path_graph([5, 0, 1]))
    assert network.run(copy_source, source={0}).seen.tolist() == [0, 1, 0]
    assert network.run(copy_source, source=set()).seen.tolist() == [0, 0, 0]
    with pytest.raises(lovasz.InputError, match="source: the graph has no node 3"):
        network.run(copy_source, source={3})


def test_ctrl_c_names_the_program():
    @lovasz.program()
    def spin(node: Source):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        lovasz.Network([(0, 1)]).run(spin)
    assert caught.value.__notes__ == ["interrupted in the program spin"]


def test_a_first_run_on_a_small_graph_does_not_wait_for_the_compiler(tmp_path):
    script = PROGRAM + (
        "import lovasz, sys; lovasz.run(flood, lovasz.generators.cycle(500))\n"
        "print('numba' in sys.modules)"
    )
    done = run(sys.executable, "-c", script, env={"LOVASZ_CACHE": tmp_path})
    assert done == (0, "False\n", [])


@pytest.mark.parametrize(
    ("more", "flags", "cause"),
    [
        ("    node.send(1, Hello(0))", [], "node 'ann', round 0: IndexError: there is no port 1"),
        ("    node.best = 1 // node.id", [], "by zero (mine.py, line 14)"),
        (
            "    np.take_along_axis(np.zeros(2), np.array([node.id << 40]), 0)\nimport numpy as np",
            [],
            "node 'bob', round 0: IndexError",
        ),
        ("    items = [1, 2]; items[node.id << 40] = 3", [], "node 'bob', round 0: IndexError"),
        ("def algorithm(network):\n    pass", [], "it returned nothing"),
        ("@program()\ndef other(node: Me): pass", [], "pick one as mine.py:flood"),
        ("del flood", [], "nothing to run"),
        ("def algorithm(network, k): pass", [], "--param k=VALUE"),
        ("", ["--param", "bonsu=1"], "no parameter 'bonsu'"),
        ("", ["--param", "bonus=1.5"], "cannot be 1.5"),
        ("", ["--param", "bonus"], "NAME=VALUE"),
    ],
)
def test_other_mistakes_name_their_cause(run_file, more, flags, cause):
    status, _, errors = run_file(more + "\n", *flags)
    assert status == 2 and cause in errors
