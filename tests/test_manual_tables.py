"""The manual's tables name what exists, and leave nothing out."""

import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

from lovasz.cli import COMMANDS

ROOT = Path(__file__).parents[1]
#: By section of the paper: how many numbered statements it has.
STATEMENTS = {"1": 2, "3": 6, "4": 12, "A": 1, "B": 1, "C": 7, "D": 5, "E": 11}


def tables(page):
    """Each table's header and rows, as lists of cells."""
    for table in re.findall(r"(?:^\|.*\n)+", (ROOT / page).read_text(), re.M):
        header, _, *rows = (
            [cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]]
            for line in table.splitlines()
        )
        yield header, rows


@pytest.mark.parametrize("package", ["", ".generators", ".primitives", ".decomposition"])
def test_the_interface_page_has_exactly_the_public_names(package):
    module, listed = import_module(f"lovasz{package}"), []
    for header, rows in tables("docs/api.md"):
        if header[0] == f"`lovasz{package}.`":
            listed += re.findall(r"`(\w+)(?:\((.*?)\))?`", " ".join(row[0] for row in rows))
    assert sorted(name for name, _ in listed) == sorted(set(module.__all__) - {"generators"})
    for name, arguments in listed:
        if arguments:
            taken = inspect.signature(getattr(module, name)).parameters
            assert set(re.findall(r"\w+", arguments)) <= set(taken), name


def test_the_promised_attributes_exist():
    lovasz = import_module("lovasz")
    graph = lovasz.generators.cycle(5)
    result = lovasz.mis(graph, mode="interpreted")
    examples = [graph, result, lovasz.verify(graph, result), lovasz.report(result)]
    examples += [lovasz.generate("ksat", 4), lovasz.LCL("ab", edge=lambda a, b: True)]
    examples += [lovasz.Recorder(), lovasz.Sweep([], [], {})]
    check_promises("class", examples)


def test_the_promised_attributes_of_the_engine_exist():
    lovasz = import_module("lovasz")

    class Checked(lovasz.Node):
        failed: bool

    @lovasz.program()
    def idle(node: Checked):
        pass

    network = lovasz.Network([(0, 1)], mode="interpreted").induced([True, True])
    # The engine adds these where a program uses them, as the docstring's example does.
    added = ["input", "weights", "output"]
    node = type("Node", (lovasz.Node,), dict.fromkeys([*lovasz.Node.__annotations__, *added]))()
    state = network.state(type("Node", (lovasz.Node,), {"__annotations__": {"output": int}}))
    examples = [node, lovasz.Message(), idle, network, state, lovasz.Lists(int, [0])]
    examples += [lovasz.Observer(), lovasz.derandomize(idle, idle, rounds=0)]
    check_promises("class of the engine", examples)


def test_the_promised_attributes_of_the_subpackages_exist():
    lovasz = import_module("lovasz")
    network = lovasz.Network([(0, 1)], mode="interpreted")
    made, parts = lovasz.primitives, lovasz.decomposition
    examples = [made.bfs(network, [0]), made.linial(network), made.ruling_set(network, 1)]
    check_promises("class of the primitives", examples)
    found = parts.decompose(network)
    examples = [found, found.collections[0], parts.Derandomizer(found.collections[0])]
    check_promises("class of the clusters", [*examples, parts.Token(0, 0), parts.Term()])


def check_promises(table, examples):
    by_class = {f"`{type(example).__name__}`": example for example in examples}
    (rows,) = (rows for header, rows in tables("docs/api.md") if header[0] == table)
    assert sorted(row[0] for row in rows) == sorted(by_class)
    for kind, promised in rows:
        for name, arguments in re.findall(r"`(\w+)(?:\((.*?)\))?`", promised):
            assert name in dir(by_class[kind]), (kind, name)
            if arguments:
                taken = inspect.signature(getattr(by_class[kind], name)).parameters
                assert set(re.findall(r"\w+", arguments)) <= set(taken), (kind, name)


def test_every_statement_of_the_paper_has_its_row():
    firsts = [row[0] for _, rows in tables("docs/paper.md") for row in rows]
    numbers = [found[1] for first in firsts if (found := re.match(r"\w+ (\w\.\d+):", first))]
    assert numbers == [f"{at}.{i + 1}" for at, count in STATEMENTS.items() for i in range(count)]


def test_the_code_and_tests_of_each_statement_exist():
    rows = [row for header, rows in tables("docs/paper.md") if "code" in header for row in rows]
    assert len(rows) >= sum(STATEMENTS.values())
    for statement, code, test in rows:
        sources, tests = re.findall("`(.*?)`", code), re.findall("`(.*?)`", test)
        assert tests and (sources or code.startswith("none: ")), statement
        assert all((ROOT / "src/lovasz" / name).is_file() for name in sources), statement
        assert all("def test_" in (ROOT / "tests" / name).read_text() for name in tests), statement


def test_the_command_line_page_has_every_command():
    _, rows = next(tables("docs/cli.md"))
    assert {row[0].split()[1] for row in rows} == set(COMMANDS)


def links(page):
    return set(re.findall(r"\]\((?!http)([^)#]+)", (ROOT / page).read_text()))


def test_the_readme_links_the_index_and_nothing_that_is_missing():
    linked = links("README.md") | links("CONTRIBUTING.md")
    assert [name for name in linked if not (ROOT / name).exists()] == []
    assert "docs/index.md" in links("README.md")


def test_the_readme_has_the_command_of_every_problem():
    _, rows = next(tables("README.md"))
    tools = {"generate", "inspect", "verify", "report", "sweep"}
    assert {row[1].strip("`").split()[1] for row in rows} == set(COMMANDS) - tools


def test_the_index_lists_every_page():
    cells = [row[0] for _, rows in tables("docs/index.md") for row in rows]
    listed = re.findall(r"\]\((.*)\)", "\n".join(cells))
    assert sorted(["index.md", *listed]) == sorted(page.name for page in ROOT.glob("docs/*.md"))
