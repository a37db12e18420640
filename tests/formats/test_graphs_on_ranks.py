"""Under mpiexec, this file checks that every input reads as it does in one process."""

import gzip
import shutil
import subprocess
import sys
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pytest

from lovasz.errors import InputError
from lovasz.formats import read, write
from lovasz.formats.text.source import Source
from lovasz.graphs import Graph, generators
from lovasz.graphs.adapters import as_graph
from lovasz.runtime.ranks import SINGLE, Ranks

MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")


@pytest.mark.skipif(MPIEXEC is None, reason="there is no MPI")
@pytest.mark.parametrize("ranks", [2, 3])
def test_files_read_the_same_on_any_number_of_ranks(tmp_path, ranks):
    pytest.importorskip("mpi4py")
    sparse = np.random.default_rng(0).integers(-500, 500, (1200, 2)) ** 5
    rows = "".join(f"{u} {v}\n" for u, v in sparse).encode()
    files = {
        "sparse.txt": rows,
        "packed.txt.gz": gzip.compress(rows),
        "wide.txt": rows.decode().encode("utf-16"),
        "late-name.txt": rows + b"5 five\n",
        "from-zero.txt": b"0 1\n1 2\n",
        "like-metis.txt": b"9000 8000\n" + b"7000 8000\n" * 2000,
        "one-node.txt": b"7\n",
        "no-nodes.csv": b"source,target\n",
        "long-title.csv": b"\xef\xbb\xbf" + b"# a title\r\n" * 20 + b"to,from\r\n1,2\r\n2,2\r\n9",
        "old-mac.txt": b"1 2\r2 3\r3 4\r",
        "quoted.csv": b'1,2,"\n' + b"3,4\n" * 30 + b'"\n2,5\n',
        "two-sided.konect": b"% bip\n1 1\n1 2\n2 1\n3 1\n",
        "metis.txt": b"3 2\n2\n1 3\n2\n",
        "weighted.txt": b"1 2 5\n" * 9 + b"2 3 0.5\n3 4 7\n",
        "decimals.csv": b"1;2;1.200\n" + b"2;3;7\n" * 9 + b"3;4;2,5\n",
        "missing.csv": b"1,2\n2,3\n3,4\n4,5\n5,NA\n",
        "cut.txt": b"# Nodes: 9 Edges: 9\n1 2\n2 3\n",
        "matrix.txt": b"0 2 0\n2 0 1\n0 1 0\n",
        "lists.txt": b"a: b c\nb: c\n",
        "pairs.json": b"[[1, 2, 4], [2, 3, 5]]",
        "bad-quote.csv": b"1,2\n" * 50 + b'"3,4\n',
        "bad-byte.txt": b"1 2\n" * 300_000 + b"\0\n",
        "bad-node.col": b"p edge 2 1\ne 1 3\n",
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    for suffix in (".txt", ".graph", ".gml"):
        write(generators.gnp(40, 0.05), tmp_path / f"gnp{suffix}")
    (tmp_path / "out").mkdir()
    with zipfile.ZipFile(tmp_path / "packed.zip", "w") as archive:
        archive.writestr("g.sif", "a pp b\n")
    command = [MPIEXEC, "-n", str(ranks), sys.executable, "-m", "mpi4py", __file__, tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.stdout == "agreed\n" and done.returncode == 0, done.stderr


def own_range(whole, ranks):
    start, stop = map(int, ranks.share(whole.nodes)[ranks.rank : ranks.rank + 2])
    offsets = whole.offsets[start : stop + 1]
    neighbors, labels = whole.neighbors[offsets[0] : offsets[-1]], whole.labels.part(start, stop)
    return Graph(offsets - offsets[0], neighbors, labels=labels, ranks=ranks)


def outcome(path, ranks):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            return read(path, ranks=ranks), [str(warning.message) for warning in caught]
        except InputError as error:
            return None, str(error)


def assert_same(one, other):
    assert np.array_equal(one.offsets, other.offsets)
    assert np.array_equal(one.neighbors, other.neighbors)
    assert one.labels.objects() == other.labels.objects()


def compare(folder, ranks):
    for path in sorted(folder.glob("*.*")):
        (whole, said), (part, said_here) = outcome(path, SINGLE), outcome(path, ranks)
        assert (whole is None) == (part is None) == path.name.startswith("bad"), path
        assert said_here == (said if ranks.rank == 0 or whole is None else []), path
        if whole is not None:
            assert_same(part, own_range(whole, ranks))
            assert_same(part, as_graph(whole, ranks))
            assert part.fingerprint == whole.fingerprint
            assert part.weights_fingerprint == whole.weights_fingerprint
            write(part, folder / "out" / "g.graphml")
            gathered = part.gathered()
            if ranks.rank == 0:
                assert_same(gathered, whole)
                assert read(folder / "out" / "g.graphml").fingerprint == whole.fingerprint

    # A numeric edge list is read without any rank asking for all of it.
    Source.whole = None
    text = Source(folder / "sparse.txt", ranks=ranks).own()
    assert len(text.raw) < (folder / "sparse.txt").stat().st_size / ranks.size + 100
    for name in ("sparse.txt", "from-zero.txt", "like-metis.txt"):
        assert outcome(folder / name, ranks)[0].edges > 1
    if ranks.rank == 0:
        print("agreed")


if __name__ == "__main__":
    from mpi4py import MPI

    compare(Path(sys.argv[1]), Ranks(MPI.COMM_WORLD))
