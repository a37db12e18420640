"""Under mpiexec, this file lowers MPI's limit on a count to 64, and spreads inputs far past it."""

import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from processes import TESTS, mpiexec, run

import lovasz
from lovasz.graphs.adapters import as_graph
from lovasz.runtime.ranks import Ranks


def test_instances_labels_and_weights_reach_three_ranks(tmp_path):
    lovasz.write(lovasz.generators.hypergraph(300, 4), tmp_path / "a.hgr")
    named = lovasz.instance({f"v{i}": ["no", "yes"] for i in range(99)}, [(["v0"], [("no",)])])
    lovasz.write(named, tmp_path / "a.json")
    (tmp_path / "a.cnf").write_text("p cnf 2 40\n" + "1 2 0\n0\n" * 40)
    program = f"import sys, runpy; sys.path.append({str(TESTS)!r}); "
    program += f"runpy.run_path({__file__!r}, run_name='__main__')"
    command = *mpiexec(3), sys.executable, "-m", "mpi4py", "-c", program, tmp_path
    status, output, errors = run(*command)
    assert (status, output) == (0, "agreed\n"), errors


def compare(folder, comm):
    ranks = Ranks(comm)
    for path in sorted(folder.iterdir()):
        whole, part = lovasz.read(path), lovasz.read(path, comm=comm)
        assert part.fingerprint == whole.fingerprint
        gathered = part.gathered()
        assert ranks.rank or (gathered.fingerprint, gathered.names) == (
            whole.fingerprint,
            whole.names,
        )

    rows = [(f"n{i}", f"n{(7 * i + 1) % 200}", i + (i == 150) / 2) for i in range(200)]
    whole, part = as_graph(rows), as_graph(rows, ranks)
    own = slice(ranks.rank, None, ranks.size)
    tails, heads = whole.edge_array()[own].T
    weights = whole.edge_weights()[own]
    built = lovasz.Graph.from_edges(
        200, tails, heads, labels=whole.labels, weights=weights, ranks=ranks
    )
    assert part.weights_fingerprint == built.weights_fingerprint == whole.weights_fingerprint
    gathered = built.gathered()
    assert ranks.rank or np.array_equal(gathered.weights, whole.weights)
    with pytest.raises(lovasz.InputError, match="between 'n0' and 'far'"):
        as_graph([*rows, ("n0", "far", None)], ranks).checked_weights()

    problem, graph = "X Y Y\nZ Z Z\n\nX YZ YZ\nY Y Y", nx.complete_bipartite_graph(3, 3)
    alone, together = (lovasz.lcl(problem, graph, comm=each) for each in (None, comm))
    assert alone.solution == together.solution is not None


if __name__ == "__main__":
    from mpi4py import MPI
    from mpi4py.util import pkl5

    class WithoutOnePickle(MPI.Intracomm):
        scatter = gather = allgather = bcast = None

    pkl5._bigmpi.blocksize = 64
    compare(Path(sys.argv[1]), WithoutOnePickle(MPI.COMM_WORLD))
    if MPI.COMM_WORLD.rank == 0:
        print("agreed")
