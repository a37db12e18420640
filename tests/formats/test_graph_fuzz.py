"""Damaged files give a sound graph or an InputError, the same interpreted and compiled.

Interpreted kernels check their bounds, so they show what compiled ones would corrupt.
Set LOVASZ_FUZZ to a number of cases per format for a long run.
"""

import os
import random

import numpy as np
import pytest
from graph_files import load

from lovasz.errors import InputError
from lovasz.formats import FORMATS, write
from lovasz.graphs import Graph, generators
from lovasz.runtime.native import kernels

CASES = int(os.environ.get("LOVASZ_FUZZ", 60))
PIECES = [
    *(bytes([byte]) for byte in b'\n\n\r\t  ,;|""\'#%[]<>/=&:~?!-+.e019`\0\xff'),
    *b'"" <!-- --> <![CDATA[ <? </ e+05 e+19 .000 -> node edge graph id source target &#0;'.split(),
    *(b"99999", b"4294967297", b"9223372036854775807", b"9" * 30, b"\xef\xbb\xbf", b"sep="),
]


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
    return graph.nodes, arcs, names, warning


@pytest.mark.parametrize("name", [name for name in FORMATS if FORMATS[name].holds == "graph"])
def test_damaged_files(tmp_path, monkeypatch, name):
    monkeypatch.setattr("lovasz.formats.graphs.numbered.MAX_UNLISTED_NODES", 1000)
    rng, file = random.Random(name), "g" + FORMATS[name].suffixes[0]
    words = Graph.from_edges(5, [0, 1, 2], [1, 2, 3], labels=["a b", "é", 'c"', "#d", "e"])
    samples = [b"3 2 111 2\n1 1 1 2 7\n1 1 1 1 7 3 7\n1 1 1 2 7\n"] * (name == "metis")
    samples += [b"%%MatrixMarket matrix array real symmetric\n2 2\n1\n2\n0\n"] * (name == "mtx")
    for graph in (generators.gnp(12, 0.2), words):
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
