"""`verify` accepts what is right, and rejects everything else without crashing."""

import copy
import json
import random
from pathlib import Path

import pytest
from cases import CASES

import lovasz
from lovasz import generators
from lovasz.cli import invoke
from lovasz.harness.problem import problems

FIXTURES = Path(__file__).parents[1] / "fixtures"
INTERFACE = "format version problem algorithm status seed parameters network cost stages solution"
JUNK = [None, True, -1, 1.5, 2**63, 2**70, "1", [], [[]], {}, {"a": 1}]
#: A certificate only helps the checker, and a spanner may have an edge to spare.
DISPENSABLE = [("packing",), ("parents",), ("edges", 0)]


@pytest.fixture(scope="module", params=problems())
def solved(request):
    """A solved input and its stored result, for each problem."""
    names = (name for name in CASES if name.startswith(f"{request.param}/"))
    # An instance on a graph of the caller's has a network that `verify` never sees.
    results = (CASES[name](mode="interpreted") for name in names if "on-graph" not in name)
    result = next(r for r in results if r.status == "solved" and r.network.nodes > 5)
    return result.input, result.to_dict()


def changed(stored, path, value):
    """A copy with another value at the path; `...` removes it."""
    stored = place = copy.deepcopy(stored)
    for key in path[:-1]:
        place = place[key]
    if value is ...:
        del place[path[-1]]
    else:
        place[path[-1]] = value(place[path[-1]]) if callable(value) else value
    return stored


def paths(value, start=()):
    keys = (
        value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    )
    for key in list(keys)[: None if isinstance(value, dict) else 1]:
        yield *start, key
        yield from paths(value[key], (*start, key))


def test_a_result_with_only_the_fields_of_the_interface_is_valid(solved):
    subject, stored = solved
    minimal = {name: stored[name] for name in INTERFACE.split()}
    assert lovasz.verify(subject, minimal)
    assert lovasz.verify(subject, minimal | {"stages": [{"name": "all", "cost": {}, "facts": {}}]})


def test_every_answer_with_an_entry_of_the_wrong_kind_is_invalid(solved):
    subject, stored = solved
    for path in paths(stored["solution"], ("solution",)):
        for junk in None, 1.5, 2**70, {}, [[]], *[...] * (path[1:] not in DISPENSABLE):
            assert not lovasz.verify(subject, changed(stored, path, junk)), (path, junk)


@pytest.mark.parametrize("change", [bool, str, lambda n: n + 0.5, lambda n: -1 - n])
def test_a_number_in_disguise_is_invalid(solved, change):
    subject, stored = solved
    for path in paths(stored["solution"], ("solution",)):
        found = []
        changed(stored, path, found.append)
        if type(found[0]) is int:
            assert not lovasz.verify(subject, changed(stored, path, change)), path


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (["status"], "impossible"),
        (["status"], "unknown"),
        (["status"], "Solved"),
        (["problem"], "other"),
        (["problem"], lambda name: "mis" if name != "mis" else "coloring"),
        (["solution"], None),
        (["fingerprint"], "0" * 16),
        (["fingerprint"], None),
        (["seed"], "0"),
        (["stages"], []),
        (["network", "nodes"], 10**9),
        (["network", "bandwidth"], 0),
        (["cost"], ...),
        (["cost", "seconds"], -1),
        *((["cost", name], lambda n: n + 1) for name in ("rounds", "barriers", "max_edge_bits")),
        *((["cost", name], lambda n: n - 1) for name in ("messages", "bits", "scheduled_rounds")),
        (["stages", 0, "cost", "rounds"], lambda n: n + 1),
    ],
)
def test_a_tampered_field_is_invalid(solved, path, value):
    subject, stored = solved
    assert not lovasz.verify(subject, changed(stored, path, value))


def test_a_claim_of_impossibility_needs_more_than_the_word(solved):
    subject, stored = solved
    assert not lovasz.verify(subject, stored | {"status": "impossible", "solution": None})


def test_no_junk_anywhere_crashes(solved):
    subject, stored = solved
    parameters = (
        "colors",
        "distance",
        "id_bits",
        "id_seed",
        "defect",
        "frugal",
        "lists",
        "problem",
    )
    places = [*paths(stored), *(("parameters", name) for name in parameters), ("witness",)]
    impossible = stored | {"status": "impossible", "solution": None}
    choose = random.Random(0).sample
    for path in places:
        for junk in JUNK if path[0] in ("parameters", "witness") else choose(JUNK, 2):
            for original in [stored, impossible][: 1 + (path[0] != "solution")]:
                try:
                    assert lovasz.verify(subject, changed(original, path, junk)).reason
                except lovasz.InputError as error:
                    assert "\n" not in str(error)


def test_the_result_of_another_input_is_invalid_even_if_it_solves_this_one():
    result = lovasz.color(generators.cycle(8))
    assert "another input" in lovasz.verify(generators.path(8), result).reason
    assert "another input" in lovasz.verify(generators.ksat(8, 8), result).reason
    result = lovasz.solve([[1, 2, 3], [3, 4, 5]])
    assert "another input" in lovasz.verify([[1, 2, 3], [3, 4, 5], [1, 2, 3]], result).reason


def test_a_stricter_parameter_is_held_against_the_answer():
    graph = generators.cycle(9)
    stored = lovasz.color(graph).to_dict()
    assert not lovasz.verify(graph, changed(stored, ["parameters", "distance"], 4))
    assert not lovasz.verify(graph, stored, colors=2)


def test_labels_are_matched_by_name():
    edges = [("a", "b"), ("b", "c"), ("c", "d")]
    stored = lovasz.mis(edges).to_dict()
    assert lovasz.verify(edges[::-1], stored)
    for labels in "bacd", "abce", "abcc", "abcde":
        assert not lovasz.verify(edges, changed(stored, ["solution", "labels"], list(labels)))


def test_a_hypergraph_is_read_with_the_colors_of_the_result(tmp_path):
    lovasz.write(generators.hypergraph(20, 6), tmp_path / "h.hgr")
    stored = lovasz.solve(tmp_path / "h.hgr", colors=5).to_dict()
    assert lovasz.verify(tmp_path / "h.hgr", stored)
    assert not lovasz.verify(tmp_path / "h.hgr", changed(stored, ["parameters", "colors"], 2))
    assert lovasz.verify(lovasz.read(tmp_path / "h.hgr"), stored)
    assert not lovasz.verify(lovasz.read(tmp_path / "h.hgr"), stored, colors=2)


def test_a_verdict_is_saved_like_a_result(tmp_path):
    verdict = lovasz.verify([[1, 2]], lovasz.solve([[1, 2]]))
    verdict.save(tmp_path / "verdict.json")
    assert json.loads((tmp_path / "verdict.json").read_text()) == verdict.to_dict()
    assert verdict and verdict.status == "valid"


def test_a_true_impossibility_is_valid():
    result = lovasz.solve([[1], []])
    assert result.status == "impossible"
    assert lovasz.verify([[1], []], result)


def test_version_1_stays_readable():
    assert lovasz.verify(FIXTURES / "instance-v1.json", FIXTURES / "result-v1.json")
    assert lovasz.Result.load(FIXTURES / "result-v1.json").status == "solved"


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda text: text.replace('"version": 1', '"version": 2'), "upgrade lovasz"),
        (lambda text: text.replace('"version": 1', '"version": true'), '"version": 1'),
        (lambda text: text.replace('"seed"', '"status": "unknown", "seed"'), "twice"),
        (lambda text: text.replace('"seed": 0', '"seed": NaN'), "NaN"),
        (lambda text: text.replace('"seed": 0', '"seed": ' + "9" * 9999), "digits"),
        (lambda text: text[:-20], "not all of one"),
        (lambda text: "[" * 100_000, "nested"),
        (lambda text: "[1]", "no result"),
        (lambda text: "", "no result"),
    ],
)
def test_a_file_that_is_no_result_of_ours_is_bad_input(spoil, words, tmp_path, capsys):
    (tmp_path / "r.json").write_text(spoil((FIXTURES / "result-v1.json").read_text()))
    assert invoke(["verify", str(FIXTURES / "instance-v1.json"), str(tmp_path / "r.json")]) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_result_that_a_windows_shell_redirected(encoding, tmp_path, capsys):
    text = (FIXTURES / "result-v1.json").read_text()
    (tmp_path / "r.json").write_text(text, encoding=encoding, newline="\r\n")
    command = ["verify", str(FIXTURES / "instance-v1.json"), str(tmp_path / "r.json"), "--json"]
    assert invoke(command) == 0
    assert json.loads(capsys.readouterr().out)["valid"] is True


@pytest.mark.parametrize("problem", ["program", "lcl"])
def test_code_that_a_result_names_is_never_run(problem, tmp_path):
    script = tmp_path / "named.py"
    script.write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    case = next(case for name, case in CASES.items() if name.startswith(f"{problem}/"))
    result = case()
    names = dict.fromkeys([*result.parameters, "problem", "program", "file"], str(script))
    (tmp_path / "r.json").write_text(
        json.dumps(result.to_dict() | {"parameters": names, "algorithm": str(script)})
    )
    lovasz.write(result.input, tmp_path / "g.graphml")
    invoke(["verify", str(tmp_path / "g.graphml"), str(tmp_path / "r.json")])
    assert not (tmp_path / "ran").exists()
