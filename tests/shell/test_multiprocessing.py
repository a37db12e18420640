"""Inputs, results and errors on their way to and from worker processes."""

import sys

import pytest
from processes import WITH_TESTS, run

SCRIPT = """
import multiprocessing, sys, threading
from concurrent.futures import ProcessPoolExecutor

import lovasz, pytest
from cases import comparable
from lovasz.runtime.threads import in_parallel

def on_threads():
    return in_parallel(lambda _, meeting=threading.Barrier(3): meeting.wait(), 3)

if __name__ == "__main__":
    graph = lovasz.Graph.from_edges(3, [0, 1], [1, 2], labels=["a", 2, (3,)], weights=[0.5, 2])
    formula = lovasz.generators.ksat(20, 8)
    table = lovasz.instance({"x": ["u", "v"]}, [(["x"], lambda x: x == "u")])
    jobs = [(lovasz.solve, formula), (lovasz.sample, formula), (lovasz.solve, table)]
    jobs += [(function, graph) for function in (lovasz.mis, lovasz.decompose, lovasz.spanner)]
    here = [function(input) for function, input in jobs]
    assert on_threads() == {}
    with ProcessPoolExecutor(1, multiprocessing.get_context(sys.argv[1])) as pool:
        assert pool.submit(on_threads).result() == {}
        for (function, input), expected in zip(jobs, here):
            result = pool.submit(function, input).result()
            assert comparable(result) == comparable(expected) and result.answer == expected.answer
            assert pool.submit(lovasz.verify, result.input, result).result()
        with pytest.raises(lovasz.InputError, match="^missing.cnf: "):
            pool.submit(lovasz.solve, "missing.cnf").result()
"""


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_worker_gives_what_this_process_gives(method, tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    assert run(sys.executable, "-Wignore", script, method, env=WITH_TESTS) == (0, "", [])
