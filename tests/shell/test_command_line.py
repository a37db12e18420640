"""What all commands share, and `inspect` and `generate`."""

import json
import sys
from pathlib import Path

import pytest
from cases import comparable
from processes import run

import lovasz
from lovasz.cli import COMMANDS, invoke
from lovasz.harness.generate import FAMILIES
from lovasz.harness.problem import commands


@pytest.fixture
def call(tmp_path, monkeypatch, capfd):
    """Runs a command line in a folder that holds a graph and a CNF."""
    monkeypatch.chdir(tmp_path)
    lovasz.write(lovasz.generators.torus(4, 5), "g.txt")
    lovasz.write(lovasz.generators.ksat(30, 8), "in.cnf")
    return lambda line: (invoke(line.split()), *capfd.readouterr())


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import lovasz", "numpy typer"),
        ("from lovasz.cli import invoke; invoke(['--help'])", "numpy numba llvmlite rich pydantic"),
        ("import lovasz; lovasz.solve([[1, 2, 3, 4], [4, 5, 6, 7]])", "numba scipy networkx"),
    ],
)
def test_heavy_libraries_load_only_when_needed(code, absent):
    check = f"{code}\nimport sys; assert not {set(absent.split())} & sys.modules.keys()"
    status, _, errors = run(sys.executable, "-c", check, env={"LOVASZ_MODE": "auto"})
    assert (status, errors) == (0, [])


def test_every_public_name_exists_and_type_checkers_see_it():
    assert set(commands()) <= set(lovasz.__all__)
    assert all(getattr(lovasz, name) is not None for name in lovasz.__all__)


def test_every_command_has_help_and_a_place_in_the_manual(call):
    manual = (Path(__file__).parents[2] / "docs" / "cli.md").read_text()
    listed = call("--help")[1].partition("Commands:")[2]
    for name in (name for name in COMMANDS if f"\n  {name} " in listed):
        status, output, _ = call(f"{name} --help")
        assert status == 0 and f"lovasz {name}" in output and f"lovasz {name}" in manual


def test_flags_reach_the_function(call):
    status, output, errors = call(
        "mis g.txt --json --seed 3 --bandwidth LOCAL --id-bits 40 --id-seed 1"
    )
    expected = lovasz.mis("g.txt", seed=3, bandwidth="local", id_bits=40, id_seed=1)
    assert (status, errors) == (0, "")
    assert comparable(json.loads(output)) == comparable(expected)
    assert expected.network.bandwidth is None


def test_output_goes_where_it_is_asked_for(call):
    assert call("mis g.txt -q -o r.json.gz") == (0, "", "")
    assert call("verify g.txt r.json.gz") == (0, "valid: the solution passes its check\n", "")
    assert json.loads(call("mis g.txt -o -")[1])["status"] == "solved"
    assert call("mis g.txt")[1].startswith("mis by ")


def test_a_run_that_is_not_done_has_status_1_and_is_not_valid(call):
    assert call("run flood g.txt --max-rounds 1 -o r.json")[0] == 1
    assert call("verify g.txt r.json")[0] == 1


def test_a_warning_is_one_line_beside_clean_json(call):
    Path("loops.txt").write_text("1 1\n1 2\n")
    status, output, errors = call("mis loops.txt --json")
    assert status == 0 and json.loads(output)
    assert errors.startswith("warning: ") and errors.count("\n") == 1


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("mis", "GRAPH"),
        ("miss g.txt", "Did you mean 'mis'?"),
        ("mis g.txt --seed x", "--seed"),
        ("mis g.txt --bandwidth wide", "'local'"),
        ("mis g.txt --threads 0", "threads"),
        ("mis absent.txt -o no/r.json", "directory does not exist"),
        ("mis absent.txt -o .", "is a directory"),
        ("mis g.txt -o ./g.txt", "already uses"),
        ("mis in.cnf", "not a graph"),
        ("mis \x1b[2J", "\\x1b[2J: cannot be read"),
        ("verify in.cnf g.txt", "no result"),
        ("generate moebius -o m.txt", "choose from path"),
        ("generate cycle --degree 3 -o m.txt", "does not apply"),
        ("generate cycle -n -5 -o m.txt", "whole number"),
        ("generate ksat -n 5 --clauses 5 -o m.cnf", "twice"),
        ("generate ksat -o m.graphml", ".cnf"),
        *((f"generate {family} -n {10**12} -o m", "") for family in FAMILIES),
    ],
)
def test_bad_usage_is_one_line_and_status_2(call, line, words):
    status, output, errors = call(line)
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert errors.startswith("error: ") and words in errors
    assert {path.name for path in Path().iterdir()} == {"g.txt", "in.cnf"}


def test_inspect_a_graph(call):
    facts = json.loads(call("inspect g.txt --json")[1])
    assert facts.items() >= {"kind": "graph", "nodes": 20, "edges": 40, "max_degree": 4}.items()


@pytest.mark.parametrize(
    ("width", "met"),
    [
        (2, [False, False, False]),
        (3, [True, False, False]),
        (19, [True, True, False]),
        (20, [True] * 3),
    ],
)
def test_inspect_an_instance_on_either_side_of_each_criterion(call, width, met):
    call(f"generate clause-ring -n 10 --width {width} -o ring.cnf")
    facts = json.loads(call("inspect ring.cnf --json")[1])
    assert (facts["kind"], facts["events"], facts["p"], facts["d"]) == ("lll", 10, 2**-width, 2)
    assert facts["criteria"] == dict(zip(["epd", "epd2", "p(ed)^8"], met, strict=True))
    assert [name in facts["guaranteed"] for name in ("moser-tardos", "cps", "shattering")] == met
    assert ("no algorithm" in call("inspect ring.cnf")[1]) == (not any(met))


@pytest.mark.parametrize("clauses", [[], [[]], [[1, -1]], [list(range(1, 2000))]])
def test_inspect_extreme_probabilities(call, clauses):
    lines = "".join(" ".join(map(str, [*clause, 0])) + "\n" for clause in clauses)
    Path("x.cnf").write_text(f"p cnf 2000 {len(clauses)}\n{lines}")
    assert call("inspect x.cnf")[0] == 0
    assert "Infinity" not in call("inspect x.cnf --json")[1]


@pytest.mark.parametrize("family", FAMILIES)
def test_generate_writes_what_the_function_makes(call, family):
    made = lovasz.generate(family, 36, seed=5)
    path = {"cnf": "x.cnf", "hypergraph": "x.hgr", None: "x.col"}[getattr(made, "family", None)]
    assert call(f"generate {family} -n 36 --seed 5 -o {path}")[0] == 0
    facts, expected = lovasz.inspect(path), lovasz.inspect(made)
    assert facts | {"fingerprint": 0} == expected | {"fingerprint": 0}
    assert facts.get("events", facts.get("nodes")) == 36


def test_every_generator_is_a_family():
    assert {name.replace("-", "_") for name in FAMILIES} == set(lovasz.generators.__all__)
