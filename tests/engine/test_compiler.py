"""What users see of the compiler: its reports, its audit, its limits, and where it finds source."""

import gc
import multiprocessing
import pickle
import sys
import threading
import weakref

import networkx as nx
import numpy as np
import pytest
from both_modes import GRAPH, agree, defined, outcome, protocol_of
from example_files import EXAMPLES
from processes import TESTS, WITH_TESTS, mpiexec, run

import lovasz
from lovasz import MAIL, LovaszWarning, ProgramError, generators, protocol
from lovasz.engine.compiler import heaps
from lovasz.engine.compiler.table import MEANINGS
from lovasz.engine.executors import compiled, machine, users
from lovasz.runtime.native import cache


def test_all_that_does_not_compile_is_reported_at_once_with_a_way_around():
    before = "def down(k):\n    yield from down(k - 1)\nclass Box:\n    pass"
    body = "print(node.id)\nname = f'{node.id}'\nfor _ in name:\n    yield\nBox()\nyield from down(node.id)"
    with pytest.raises(ProgramError) as caught:
        lovasz.run(protocol_of(body, before), GRAPH, mode="compiled")
    lines = [line.partition(", line ")[2] for line in str(caught.value).splitlines()[1:-1:2]]
    assert [line.partition(":")[0] for line in lines] == ["7", "12", "13", "16"]
    assert all("; " in line for line in lines) and "write a loop" in lines[0]


@pytest.mark.filterwarnings("error")
def test_a_small_run_of_a_protocol_is_not_told_what_would_not_compile():
    assert lovasz.run(protocol_of("return str(node.id)"), [(0, 1)], mode="auto").outputs[1] == "1"


def test_without_source_it_runs_interpreted_and_says_why():
    exec("def mine(node):\n    yield\n    return node.id", names := {})
    with pytest.warns(LovaszWarning, match="no source for mine"):
        assert lovasz.run(protocol(names["mine"]), [(0, 1)], mode="compiled").outputs[1] == 1


@pytest.mark.parametrize("magic", ["", "%%time\n"])
def test_a_notebook_s_cell_compiles_and_follows_its_edits(tmp_path, magic):
    pytest.importorskip("IPython")
    cell = f"{magic}\n@lovasz.protocol\ndef mine(node):\n    yield\n    return len({{1, K}})\n"
    script = f"""
import warnings, lovasz
from IPython.core.interactiveshell import InteractiveShell
warnings.simplefilter("error", lovasz.LovaszWarning)
shell, found = InteractiveShell.instance(user_ns={{"lovasz": lovasz}}), []
for k in "12":
    shell.run_cell({cell!r}.replace("K", k), store_history=True).raise_error()
    found.append(lovasz.run(shell.user_ns["mine"], [(0, 1)], mode="compiled").outputs[0])
print(found)"""
    status, output, _ = run(sys.executable, "-c", script, env={"IPYTHONDIR": tmp_path})
    assert (status, output.splitlines()[-1]) == (0, "[1, 2]")


def test_compiling_does_not_import_numba():
    script = (
        "import lovasz, sys\n@lovasz.protocol\ndef mine(node):\n    yield\n"
        "    return len({node.id, NUMBER})\n"
        "lovasz.run(mine, [(0, 1)], mode='compiled')\nprint('numba' in sys.modules)"
    )
    for number in 1, np.random.default_rng().integers(1 << 50):  # The first may build the engine.
        done = run(sys.executable, "-W", "error", "-c", script.replace("NUMBER", str(number)))
    assert done == (0, "False\n", [])


@pytest.mark.parametrize(
    ("name", "body"),
    [
        *[
            ("an output", "return abs(node.id - 9)"),
            ("a message", "node.broadcast(abs(node.id - 9))"),
        ],
        ("a wait", "for _ in range(abs(node.id - 9)):\n    yield\nreturn node.round"),
        ("a field", None),
    ],
)
def test_the_audit_finds_a_planted_bug(monkeypatch, tmp_path, name, body):
    step = "class Own(Node):\n    x: list[int]\n@program()\ndef mine(node: Own):\n    node.x.append(abs(node.id - 9))"
    entry = protocol_of(body) if body else defined(step)["mine"]
    expected = outcome(entry, mode="interpreted")
    agree(protocol_of("pass"))  # The runtime is loaded before the bug.
    monkeypatch.setenv("LOVASZ_CACHE", str(tmp_path))
    monkeypatch.setitem(MEANINGS, abs, MEANINGS[int])
    assert outcome(entry, mode="compiled", audit=0) != expected
    assert list(tmp_path.glob("mine*"))
    with pytest.warns(LovaszWarning, match="a bug in lovasz"):
        assert outcome(entry, mode="compiled", audit=30) == expected
    assert not list(tmp_path.glob("mine*"))
    assert outcome(entry, mode="compiled", audit=0) == expected


def test_the_audit_is_on_by_default(monkeypatch):
    agree(protocol_of("pass"))
    monkeypatch.setitem(MEANINGS, abs, MEANINGS[int])
    with pytest.warns(LovaszWarning, match="a bug in lovasz"):
        assert (
            lovasz.run(protocol_of("return abs(-1 - node.id)"), GRAPH, mode="compiled").outputs[1]
            == 2
        )


def test_an_error_in_a_large_run_is_found_without_the_interpreter(monkeypatch):
    monkeypatch.setattr(compiled.Attempt, "go_on", None)
    entry = protocol_of(
        "node.broadcast(node.id)\nseen = dict((yield))\nyield\nreturn seen[node.id // 29_000 * 2]"
    )
    with pytest.raises(ProgramError, match=r"node '29000', round 2: KeyError: 2 \(<cell.*line 12"):
        lovasz.run(entry, generators.cycle(30_000), mode="compiled", threads=1)


@pytest.mark.parametrize("line", ["kept.append([0] * 99)", "node.enqueue(0, [node.id] * 99)"])
def test_a_run_that_fills_the_memory_ends_with_an_error(monkeypatch, line):
    monkeypatch.setattr(heaps, "available_memory", lambda: 1 << 22)
    with pytest.raises(ProgramError, match="memory is full.*Keep less.*line 11"):
        lovasz.run(protocol_of(f"kept = []\nwhile True:\n    {line}"), [(0, 1)], mode="compiled")


def test_garbage_and_parcels_are_used_again(monkeypatch):
    monkeypatch.setattr(heaps, "available_memory", lambda: 1 << 22)
    body = "for _ in range(3000):\n    node.broadcast([node.id] * 500)\n    got = yield\nreturn len(got[0])"
    result = lovasz.run(protocol_of(body), generators.cycle(4), mode="compiled", bandwidth="local")
    assert set(result.outputs.values()) == {500}


def test_a_finished_run_is_freed_without_a_collection():
    entry = protocol_of("kept = {node.id}\nyield\nreturn len(kept)")
    gc.disable()
    try:
        for _ in "translated", "known":
            network = lovasz.Network(GRAPH, mode="compiled")
            network.run(entry)
            network = weakref.ref(network)
        assert network() is None
    finally:
        gc.enable()


@pytest.mark.parametrize("nodes", [8, 30_000])
def test_a_global_that_nodes_change_is_changed_once(monkeypatch, nodes):
    entry = protocol_of("SEEN.append(1)\nyield\nyield\nreturn len(SEEN)", SEEN=[])
    monkeypatch.setattr(users, "_budget", lambda stage: 1e-9 if nodes < 9 else 0)
    with pytest.warns(LovaszWarning, match="a change to a global"):
        assert lovasz.run(entry, generators.cycle(nodes)).outputs[0] == nodes


def test_a_forgotten_yield_from_gets_a_warning():
    entry = protocol_of("swap(node)\nyield from swap(node)", "def swap(node):\n    yield")
    with pytest.warns(LovaszWarning, match=r"line 10: .*write `yield from swap") as caught:
        lovasz.run(entry, [(0, 1)])
    assert len(caught) == 1


def test_functions_in_a_container_are_refused_with_a_way_around():
    with pytest.raises(ProgramError, match="function cannot go in a container.*`if` or `match`"):
        lovasz.run(protocol_of("return {0: lambda: 1}[0]()"), [(0, 1)], mode="compiled")


def test_a_list_field_equals_a_list_of_its_items():
    text = "class Own(Node):\n    x: list[int]\n    same: bool\n@program(output='same')\ndef mine(node: Own):\n    node.x.append(node.id)\n    node.same = node.x == [1] and node.x != []"
    agree(entry := defined(text)["mine"])
    assert lovasz.run(entry, [(0, 1)]).outputs == {0: False, 1: True}


def test_endless_recursion_is_python_s_error():
    with pytest.raises(ProgramError, match="RecursionError"):
        entry = protocol_of("return down(node.id)", "def down(k):\n    return 1 + down(k - 1)")
        lovasz.run(entry, [(0, 1)], mode="compiled")


def test_deep_recursion_is_reported_at_its_call():
    entry = protocol_of("def f(n):\n    return n and 1 + f(n - 1)\nreturn f(810)")
    with pytest.warns(LovaszWarning, match=r"800 deep.*\n.*1 \+ f\(n - 1\)"):
        assert lovasz.run(entry, [(0, 1)], mode="compiled").outputs[0] == 810


def test_a_function_keeps_the_variables_of_its_own_call():
    before = "def holder(value):\n    return (lambda: value), 0"
    body = "for i in range(2):\n    read, _ = holder(i)\n    if i == 0:\n        first = read\nreturn first()"
    agree(protocol_of(body, before))


def test_an_enumeration_s_own_equality_counts():
    before = """
        class Kind(enum.Enum):
            ONE = 1
            def __eq__(self, other):
                return self.value == getattr(other, "value", other)
            __hash__ = enum.Enum.__hash__"""
    agree(protocol_of("return Kind.ONE == 1, Kind.ONE != node.id", before))


def test_a_hub_s_lookups_do_not_scan():
    """Scanning would take 10¹² steps."""
    body = """
        node.broadcast(node.id % 7)
        inbox = yield
        return sum(inbox[p] for p in range(node.degree)) + (node.id in range(0, node.n**2, 2))"""
    outputs = lovasz.run(protocol_of(body), generators.star(10**6), mode="compiled").outputs
    assert (outputs[0], outputs[1]) == (sum(i % 7 for i in range(len(outputs))) + 1, 0)


INPUTS = {0: {"b": [1.5, None], (1, 2): {64, 8, 0}}, 1: "word", 2: [1 << 62], 3: True}
WAITING = """
    if node.id == 0:
        yield
        node.broadcast({node.id, 64, 8})
        return 0
    inbox = yield MAIL.until(LIMIT)
    if inbox:
        node.broadcast(next(iter(inbox.values())))
    return node.round, [list(each) for each in inbox.values()], node.input
"""


@pytest.mark.parametrize("limit", [3, 10**9])
@pytest.mark.parametrize(
    "options", [{}, {"barriers": "paid"}, {"max_rounds": 12}, {"max_rounds": 2}]
)
def test_an_alarm_that_mail_has_overtaken_does_not_count(limit, options):
    entry, graph = protocol_of(WAITING, LIMIT=limit), nx.path_graph(8)
    agree(entry, graph=graph, inputs=INPUTS, **options)
    if not options:
        assert lovasz.run(entry, graph, bandwidth="local").cost.rounds == (9 if limit > 3 else 4)


def test_stages_follow_each_other_on_one_network():
    def algorithm(network):
        first = network.run(protocol_of(WAITING, LIMIT=99), start=[0, 1, 2, 5]).output
        return network.run(
            protocol_of("node.broadcast(node.input)\nreturn dict((yield))"), inputs=first
        ).output

    agree(algorithm, graph=nx.path_graph(8))


def test_a_choice_is_uniform_and_of_a_set_in_sorted_order():
    def draws(items):
        result = lovasz.run(protocol_of(f"return node.choice({items})"), generators.cycle(3000))
        return list(result.outputs.values())

    assert draws("{64, 8, 0}") == draws("[0, 8, 64]") != draws("(64, 8, 0)")
    assert all(900 < count < 1100 for count in np.bincount(draws("range(3)")))
    with pytest.raises(ProgramError, match="nothing to choose from"):
        draws("[]")


def test_nesting_is_not_free():
    before = "def nested(k):\n    return k and ([nested(k >> 1)] if k & 1 else (nested(k >> 1),))"
    entry = protocol_of("node.broadcast(nested(3**126))", before)
    assert lovasz.run(entry, [(0, 1)], bandwidth="local").cost.max_edge_bits == 200


def test_containers_pass_between_threads(monkeypatch):
    for name, value in {"_SMALLEST_SHARD_BITS": 4, "_WAKING_WORK": 0}.items():
        monkeypatch.setattr(machine, name, value)
    monkeypatch.setattr(machine, "is_crowded", lambda: False)
    graph = generators.random_regular(1000, 4)
    assert agree(EXAMPLES / "ball.py", graph=graph, threads=4, parameters={"radius": 3}) == 0


ON_RANKS = """
    node.broadcast({node.random(1000) for _ in range(6)})
    first = [list(each) for each in (yield).values()]
    for port in range(node.degree):
        node.enqueue(port, (node.input, frozenset(first[port]), [0.5] * port))
    heard = []
    while len(heard) < node.degree:
        heard += [(node.round, m[0], list(m[1])) for m in (yield MAIL.until(900)).values()]
    return first, heard
"""


def _on_ranks():
    from mpi4py import MPI

    entry, options = protocol_of(ON_RANKS), {"inputs": INPUTS, "bandwidth": 64}
    found = [
        outcome(entry, mode=m, comm=MPI.COMM_WORLD, **options) for m in ("compiled", "interpreted")
    ]
    if MPI.COMM_WORLD.rank == 0:
        assert found == [outcome(entry, mode="interpreted", **options)] * 2
        print("same")


def test_containers_and_their_order_pass_between_ranks():
    command = *mpiexec(3), sys.executable, "-W", "error::UserWarning", __file__
    path = f"{TESTS / 'engine'}:{WITH_TESTS['PYTHONPATH']}"
    assert run(*command, env={"PYTHONPATH": path, "PYTHONHASHSEED": 1}) == (0, "same\n", [])


@protocol
def neighbors(node):
    node.broadcast(node.id)
    return set((yield MAIL.until(1)).values())


def _plain(node):
    return node.id


def _outputs(entry):
    return lovasz.run(entry, [(0, 1)], mode="compiled").outputs


def test_a_protocol_can_be_pickled_after_it_has_run():
    unnamed = protocol(name="other")(_plain)
    assert _outputs(neighbors) == {0: {1}, 1: {0}} and _outputs(unnamed) == {0: 0, 1: 1}
    assert pickle.loads(pickle.dumps(neighbors)) is neighbors
    twin = pickle.loads(pickle.dumps(unnamed))
    assert twin.name == "other" and _outputs(twin) == {0: 0, 1: 1}


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_that_is_forked_while_a_thread_compiles_can_compile():
    began = threading.Event()

    def compile_slowly():
        with cache.lock:
            began.set()
            threading.Event().wait(0.3)

    threading.Thread(target=compile_slowly).start()
    began.wait()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(_outputs, (protocol(_plain),)).get(120) == {0: 0, 1: 1}


def test_a_field_may_be_named_choice():
    text = (
        "class Own(Node):\n    choice: int\n@program()\ndef mine(node: Own):\n    node.choice += 2"
    )
    agree(defined(text)["mine"])


if __name__ == "__main__":
    _on_ranks()
