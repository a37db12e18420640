"""Damaged files give a sound graph or an InputError, the same interpreted and compiled.

Interpreted kernels check their bounds, so they show what compiled ones would corrupt.
Set LOVASZ_FUZZ to a number of cases per format for a long run.
"""

import os
import random
import shutil

import numpy as np
import pytest
from graph_files import load

from lovasz.errors import InputError
from lovasz.formats import FORMATS, write
from lovasz.graphs import Graph, generators
from lovasz.runtime.native import kernels

pytestmark = pytest.mark.filterwarnings("ignore:.*no place for the weights")

CASES = int(os.environ.get("LOVASZ_FUZZ", 60))
PIECES = [
    *(bytes([byte]) for byte in b'\n\n\r\t  ,;|""\'#%[]<>/=&:~?!-+.e019`\0\xff'),
    *b'"" <!-- --> <![CDATA[ <? </ e+05 e+19 .000 -> node edge graph id source target &#0;'.split(),
    *(b"99999", b"4294967297", b"9223372036854775807", b"9" * 30, b"\xef\xbb\xbf", b"sep="),
]


TABLES = [
    b"name,a,b,c\na,0,1,2\nb,1,0,0\nc,2,0,0\n",
    b"0 1 0 1\n1 0 1 0\n0 1 0 1\n1 0 1 0\n",
    b"1: 2 3\n2: 1, 3\n3: [1, 2]\n",
    b"#\n# GMT now\n#\na 1\nb {'weight': 2}\nb 0\n",
    b"a b c d\nb c\nc d NA\nd\n",
    b'node,neighbors\na,"b,c"\nb,"a,c"\nc,\n',
    b"a\tpp\tb\tc\nb\tpd\tc\nd\n",
]
#: Samples that no writer gives.
READ_ONLY = {
    "edgelist": [*TABLES, b"a b {'weight': 1.5}\nb c {}\n", b" u v\n0 a b\n1 b c\n"],
    "csv": [b",0,1\n4,a,b\n7,b,NA\n", b"day,u,v\n2024-01-02,1,2\n2024-01-03,2,3\n"],
    "matrix": TABLES[:2],
    "adjlist": TABLES[2:6],
    "sif": TABLES[6:],
    "pajek": [
        b'*Vertices 3\n1 "a"\n2 b\n3 c\n*Arcs\n1 2 4\n*Edgeslist\n1 2 3\n*Matrix\n' + b"0 1 0\n" * 3
    ],
    "dot": [b'graph { edge [weight=2]; a:p -- {b "c"} -- d [weight=3]; subgraph s { e } }'],
    "gexf": [
        b'<gexf><graph><nodes><node id="a"/><node id="b"/></nodes>'
        b'<edges><edge source="a" target="b" weight="2"/></edges></graph></gexf>'
    ],
    "json": [
        b'{"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 1, "target": 2, "weight": 3}]}',
        b'{"nodes": [{"id": 1}, {"id": 2}], "adjacency": [[{"id": 2}], [{"id": 1}]]}',
        b'{"u": {"0": 1, "1": 2}, "v": {"0": 2, "1": 3}}',
        b"{1: [2, 3], 2: [1]}",
        b"[[1, 2], [2, 3]]",
        b'{"graph": [[1, 3], [0, 2], [1, 3], [0, 2]]}',
    ],
}


def damaged(content, rng):
    for _ in range(rng.choice([1, 1, 2, 3, 10])):
        at, other = rng.randrange(len(content) + 1), rng.randrange(len(content) + 1)
        piece = rng.choice([b"", rng.choice(PIECES), rng.choice(PIECES), content[other:][:30]])
        content = content[:at] + piece + content[at + rng.choice([0, 0, 0, 1, 1, 1, 4, 4, 999]) :]
    return content


def outcome(folder, name, content):
    try:
        graph, warning = load(folder, name, content)
    except InputError as error:
        return str(error)
    arcs = set(zip(graph.tails().tolist(), graph.neighbors.tolist(), strict=True))
    assert len(arcs) == 2 * graph.edges and all(u != v and (v, u) in arcs for u, v in arcs)
    names = graph.labels.part(0, 100).strings()
    assert len(set(names)) == len(names)
    return graph.nodes, arcs, names, warning, str(graph.weights)


@pytest.mark.parametrize("name", [name for name in FORMATS if FORMATS[name].holds == "graph"])
def test_damaged_files(tmp_path, monkeypatch, name):
    monkeypatch.setattr("lovasz.formats.graphs.numbered.MAX_UNLISTED_NODES", 1000)
    rng, file = random.Random(name), "g" + FORMATS[name].suffixes[0]
    words = Graph.from_edges(5, [0, 1, 2], [1, 2, 3], labels=["a b", "é", 'c"', "#d", "e"])
    samples = [b"3 2 111 2\n1 1 1 2 7\n1 1 1 1 7 3 7\n1 1 1 2 7\n"] * (name == "metis")
    samples += [b"%%MatrixMarket matrix array real symmetric\n2 2\n1\n2\n0\n"] * (name == "mtx")
    samples += READ_ONLY.get(name, [])
    weighted = Graph.from_edges(4, [0, 1, 2], [1, 2, 3], weights=[1, 0.25, 1e-9])
    for graph in (generators.gnp(12, 0.2), weighted, words) if FORMATS[name].writer else ():
        write(graph, tmp_path / file)
        samples += [(tmp_path / file).read_bytes()]
    samples += [samples[-1].partition(b"\n")[2] or samples[-1]]
    kinds = set()
    for _ in range(CASES):
        content = damaged(rng.choice(samples), rng)
        monkeypatch.setattr(kernels, "SMALL", np.inf)
        interpreted = outcome(tmp_path, file, content)
        monkeypatch.setattr(kernels, "SMALL", 0)
        assert outcome(tmp_path, file, content) == interpreted, content
        kinds.add(type(interpreted))
    assert kinds == {str, tuple}


@pytest.mark.parametrize("kind", ["zip", "tar", "gztar"])
def test_damaged_archives(tmp_path, kind):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "g.txt").write_text("1 2\n2 3\n" * 9)
    with open(shutil.make_archive(str(tmp_path / "a"), kind, tmp_path / "in"), "rb") as stream:
        content = stream.read().rstrip(b"\0") + b"\0" * 600
    rng = random.Random(kind)
    kinds = {type(outcome(tmp_path, "a", damaged(content, rng))) for _ in range(CASES)}
    assert kinds == {str, tuple}
