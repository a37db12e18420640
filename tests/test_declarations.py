"""A problem is one folder, and its command, `verify`, sweep and report follow from that."""

import csv
import inspect
import json
import shutil
import sys
from pathlib import Path

import pytest
from manual import BLOCK, ROOT
from processes import run

import lovasz
from lovasz.decomposition.color_classes import ALGORITHMS
from lovasz.harness.problem import problems


@pytest.mark.parametrize("problem", problems().values(), ids=problems())
def test_the_function_takes_what_is_declared(problem):
    taken = inspect.signature(problem.function).parameters
    keywords = {name: p.default for name, p in taken.items() if p.kind == p.KEYWORD_ONLY}
    declared = {option.name: option.default for option in problem.options if not option.flag_only}
    in_python_only = {"parameters", "check"} if problem.name == "program" else set()
    assert {k: v for k, v in keywords.items() if k not in in_python_only} == declared
    arguments = [name for name, p in taken.items() if p.kind == p.POSITIONAL_OR_KEYWORD]
    assert arguments == ([problem.argument.name] if problem.argument else []) + [problem.takes]
    assert all(name in problem.function.__doc__ for name in [*arguments, *keywords])
    assert getattr(lovasz, problem.command) is problem.function


def test_the_declared_decompositions_are_those_that_exist():
    assert set(problems()["decomposition"].algorithms) == set(ALGORITHMS)


def test_a_new_folder_is_a_new_problem(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(Path(lovasz.__file__).parent, "lovasz")
    shutil.copytree(Path(__file__).parent / "fixtures/local_maxima", "lovasz/problems/local_maxima")
    Path("g.txt").write_text("0 3\n1 3\n1 2\n2 4\n")

    def call(line):
        env = {"LOVASZ_MODE": "interpreted"}
        return run(sys.executable, "-m", "lovasz", *line.split(), env=env)[:2]

    assert "maxima     Find the nodes whose ID" in call("--help")[1]
    status, output = call("maxima g.txt --least-degree 2 -o r.json --report fresh.html")
    assert status == 0 and "local-maxima by compare: solved" in output
    assert "members    1, checked" in output
    stored = json.loads(Path("r.json").read_text())
    assert stored["solution"]["members"] == [3]

    assert call("verify g.txt r.json")[0] == 0
    stored["solution"]["members"] = [4]
    Path("wrong.json").write_text(json.dumps(stored))
    assert call("verify g.txt wrong.json") == (1, "invalid: these are not the local maxima\n")

    assert call("report r.json --input g.txt -o stored.html")[0] == 0
    for page in map(Path.read_text, map(Path, ["fresh.html", "stored.html"])):
        assert "<h1>Local maxima: g.txt</h1>" in page and "he local maxima" in page
        assert "independent" not in page and "maximal" not in page

    assert call("sweep maxima path -n 5 --least-degree 1,2 --seeds 1 -o s.csv")[0] == 0
    rows = csv.DictReader(Path("s.csv").read_text("utf-8-sig").splitlines())
    assert [(row["least_degree"], row["members"]) for row in rows] == [("1", "1"), ("2", "0")]

    code = "import lovasz; print(lovasz.maxima('g.txt', mode='interpreted').members)"
    assert run(sys.executable, "-c", code)[:2] == (0, "{3, 4}\n")


def test_the_problem_on_the_page_of_the_architecture_works(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(Path(lovasz.__file__).parent, "lovasz")
    Path("lovasz/problems/hubs").mkdir()
    for file, _, block in BLOCK.findall((ROOT / "docs/architecture.md").read_text()):
        Path("lovasz/problems/hubs", file).write_text(block)
    code = """if True:
        import lovasz
        from lovasz.problems.hubs.api import cover
        for mode in "interpreted", "compiled":
            print(sorted(lovasz.hubs([(0, 1), (1, 2), (1, 3), (3, 4)], mode=mode).members))
        print(cover.is_built_in)"""
    assert run(sys.executable, "-c", code)[:2] == (0, "[0, 1, 2, 3]\n" * 2 + "True\n")
