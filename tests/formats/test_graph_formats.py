"""Each graph format against its specification, against NetworkX and SciPy, and against itself."""

import json

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from graph_files import expected, load, named

from lovasz.errors import InputError
from lovasz.formats import FORMATS, read, write
from lovasz.graphs import Graph, generators
from lovasz.graphs.adapters import as_graph

pytestmark = pytest.mark.filterwarnings("ignore::lovasz.errors.LovaszWarning")

SUFFIXES = [
    format.suffixes[0] for format in FORMATS.values() if format.holds == "graph" and format.writer
]
PATH = expected("1~2", "2~3", lone=["4"])


def same_rows(one, other):
    return np.array_equal(one.offsets, other.offsets) and np.array_equal(
        one.neighbors, other.neighbors
    )


def test_public_graphs_read_as_their_manifest_says(public_data):
    entries = json.loads((public_data / "manifest.json").read_text())
    graphs = [entry for entry in entries if entry["kind"] == "graph"]
    assert graphs
    for entry in graphs:
        graph = read(public_data / entry["file"])
        found = {"nodes": graph.nodes, "edges": graph.edges, "max_degree": graph.max_degree}
        assert entry | found == entry


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_what_is_written_reads_back(tmp_path, suffix):
    graphs = [generators.gnp(n, 2 / n, seed=n) for n in (2, 3, 4, 8, 16, 63, 300)]
    graphs += [generators.path(1), generators.star(70), generators.gnp(9_000, 0.001)]
    for graph in graphs:
        if graph.edges or suffix not in (".csv", ".tsv"):
            write(graph, tmp_path / f"g{suffix}")
            assert same_rows(read(tmp_path / f"g{suffix}"), graph)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_content_tells_the_format_without_a_suffix(tmp_path, suffix):
    graph = generators.grid(3, 4)
    write(graph, tmp_path / "g", format=suffix)
    assert same_rows(read(tmp_path / "g"), graph)


@pytest.mark.parametrize("suffix", [".txt", ".csv", ".tsv", ".graphml", ".gml"])
def test_awkward_names_survive(tmp_path, suffix):
    names = [
        "source",
        "target",
        "a b",
        "#x",
        "%y",
        'q"q',
        '""',
        "a,b",
        "c;",
        "é李",
        "<&amp;>",
        "a\tb",
    ]
    names += ["Total", "007", "1.0", "a->b", "|", "// z", "NA", "NULL", "[id]", "alone too"]
    graph = Graph.from_edges(
        len(names), range(len(names) - 2), range(1, len(names) - 1), labels=names
    )
    write(graph, tmp_path / f"g{suffix}")
    assert named(read(tmp_path / f"g{suffix}")) == named(graph)


@pytest.mark.parametrize(
    ("names", "suffix", "message"),
    [
        (["=1+1", "b"], ".csv", "formula"),
        (["", "b"], ".txt", "cannot hold"),
        (["\x01", "b"], ".graphml", "cannot hold"),
        ([1, "1"], ".gml", "same name"),
        (["a", "b"], ".cnf", "use one of the suffixes"),
    ],
)
def test_what_a_format_cannot_hold_is_refused(tmp_path, names, suffix, message):
    with pytest.raises(InputError, match=message):
        write(Graph.from_edges(2, [0], [1], labels=names), tmp_path / f"g{suffix}")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("suffix", "save", "open_"),
    [
        (".graphml", nx.write_graphml, nx.read_graphml),
        (".gml", nx.write_gml, nx.read_gml),
        (".g6", nx.write_graph6, nx.read_graph6),
        (".s6", nx.write_sparse6, nx.read_sparse6),
    ],
)
def test_networkx_agrees_both_ways(tmp_path, suffix, save, open_):
    path = tmp_path / f"g{suffix}"
    for seed, n in enumerate([2, 2, 4, 4, 4, 4, 8, 8, 8, 8, 16, 16, 16, 5, 62, 63, 70] * 3):
        theirs = nx.gnp_random_graph(n, min(0.4, 2 / n), seed=seed)
        save(theirs, path)
        ours = read(path)
        assert named(ours) == named(as_graph(theirs))
        write(ours, path)
        back = open_(path)
        assert named(as_graph(back)) == named(ours) and back.number_of_edges() == ours.edges


def test_networkx_edge_lists_with_tuples_as_nodes(tmp_path):
    nx.write_edgelist(nx.grid_2d_graph(3, 3), tmp_path / "g.txt")
    assert named(read(tmp_path / "g.txt")) == named(as_graph(nx.grid_2d_graph(3, 3)))


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
def test_scipy_agrees_on_matrix_market(tmp_path, dense, symmetry):
    lower = np.tril(scipy.sparse.random(9, 9, 0.3, random_state=1).toarray(), -1)
    matrix = {
        "general": lower,
        "symmetric": lower + lower.T,
        "skew-symmetric": lower - lower.T,
        "hermitian": 1j * (lower - lower.T),
    }[symmetry]
    path = tmp_path / "m.mtx"
    scipy.io.mmwrite(path, matrix if dense else scipy.sparse.coo_array(matrix), symmetry=symmetry)
    graph = read(path)
    assert same_rows(graph, Graph.from_edges(9, *np.nonzero(lower)))
    write(graph, path)
    assert np.array_equal(scipy.io.mmread(path).toarray() != 0, matrix + lower.T * 3 != 0)


def test_the_examples_of_the_graph6_specification(tmp_path):
    graph, _ = load(tmp_path, "g.g6", "DQc\n")
    assert graph.edge_array().tolist() == [[0, 2], [0, 4], [1, 3], [3, 4]]
    graph, _ = load(tmp_path, "g.s6", ":Fa@x^\n")
    assert (graph.nodes, graph.edge_array().tolist()) == (7, [[0, 1], [0, 2], [1, 2], [5, 6]])
    write(graph, tmp_path / "g.s6")
    assert (tmp_path / "g.s6").read_text() == ":Fa@x^\n"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("g.graph", "4 2\n2\n1 3\n2\n\n"),
        ("g.graph", "4 2\n2\n1 3\n2"),
        ("g.graph", "% c\n\n4 2 000\n2\n% c\n1 3\n2\n\n\n\n"),
        ("g.graph", "4 2 1\n2 9\n1 9 3 9\n2 9\n\n"),
        ("g.graph", "4 2 10\n9 2\n9 1 3\n9 2\n0\n"),
        ("g.graph", "4 2 011 2\n9 9 2 9\n9 9 1 9 3 9\n\n9 9 2 9\n9 9\n"),
        ("g.graph", "4 2 100\n9 2\n9 1 3\n9 2\n9\n"),
        ("g.graph", "4 2 101\n9 2 9\n9 1 9 3 9\n9 2 9\n9\n"),
        ("g.graph", "4 2 110\n9 9 2\n9 9 1 3\n9 9 2\n9 9\n"),
        ("g.txt", "4 2 111 2\n9 9 9 2 9\n9 9 9 1 9 3 9\n9 9 9 2 9\n9 9 9\n"),
        ("g.col", "c x\n\np col 4 4\nn 1 77\ne 1 2\nc y\ne 2 1\ne\t2 3\n"),
        ("g.txt", "C x\nP EDGE 4 2\nE 1 2\nE 2 3\n"),
        ("g.gr", "p sp 4 2\na 1 2 700\na 3 2 0.5\n"),
        ("g.gr", "c x\np tw 4 2\n1 2\n2 3\n"),
        ("g.gr", "p ocr 2 2 2\n1 2\n2 3\n"),
        ("g.txt", "%%matrixmarket MATRIX coordinate Real general\n%\n\n4 4 2\n1 2 1e3\n3 2 0\n"),
        ("g.mtx", "4 4 2\n1 2\n3 2\n"),
        ("g.mtx", "%%MatrixMarket matrix array real skew-symmetric\n4 4\n1D0\n0\n0\n.1d+1\n0\n0\n"),
        (
            "g.txt",
            'Creator "graph [ ]"\n# c\ngraph[edge[source 1 target 2 graphics[source 4]]node[id 1]'
            'node[label "]"id 2]node[id 3]node[id 4]edge[target 3 source 2]]',
        ),
        (
            "g.txt",
            '\n<?xml version="1.0"?><!DOCTYPE graphml SYSTEM "a>b.dtd"><g:graphml xmlns:g="x">'
            "<g:graph><!-- > <node id='8'/> --><edge target='&#50;' id='>' source = '1'/>"
            '<node id="1"><data><node id="9"/><![CDATA[ ]> <node id="7"/> ]]></data></node>'
            '<node id="2"><graph><node id="3"/><node xml:id="x" id="4"/></graph></node>'
            '<?p > <node id="6"/> ?><edge sourceport="4" source="2" target="3"/>'
            "</g:graph></g:graphml>",
        ),
    ],
)
def test_forms_that_the_formats_allow(tmp_path, name, content):
    assert named(load(tmp_path, name, content)[0]) == PATH


def test_graphml_counts_its_arcs_and_obeys_its_encoding(tmp_path):
    content = (
        '<?xml version="1.0" encoding="KOI8-R"?><graphml><graph edgedefault="directed">'
        '<node id="я"/><node id="b"/><node id="c"/><edge source="я" target="b"/>'
        '<edge source="b" target="c" directed="false"/></graph></graphml>'
    )
    graph, warning = load(tmp_path, "g.graphml", content.encode("koi8-r"))
    assert named(graph) == expected("я~b", "b~c") and "direction of 1 arc" in warning


def test_a_short_dimacs_file_is_announced(tmp_path):
    assert "counts 5 edges, but there are 1" in load(tmp_path, "g.col", "p edge 3 5\ne 1 2\n")[1]


BANNER = "%%MatrixMarket matrix coordinate pattern general\n"
LAUGHS = (
    '<!DOCTYPE g [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><graphml><graph>&b;</graph></graphml>'
)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g.col", f"p edge {10**12} 0\n", "line 1: the header claims"),
        ("g.col", f"p edge {2 * 10**9} 0\n", "the header claims"),
        ("g.graph", f"{10**12} 0\n", "the header claims"),
        ("g.mtx", BANNER + f"{10**12} {10**12} 0\n", "line 2: the header claims"),
        ("g.s6", ":~~~~~~~~\n", "the header claims"),
        ("g.g6", "~~?@????\n", "does not fit"),
        ("g.col", "p edge 3 2\ne 1 2\n\ne 2 4\n", "line 4: there is no node 4"),
        ("g.col", "p edge 3 1\ne 0 2\n", "line 2: there is no node 0"),
        ("g.col", f"p edge 3 1\ne 1 {2**64 + 2}\n", "over 18 digits"),
        ("g.col", f"p edge 3 1\ne 1 {2**32 + 2}\n", "there is no node"),
        ("g.col", "p edge 3 1\ne 1\n", "line 2: an edge needs two nodes"),
        ("g.col", "p edge 3 1\ne 1 2x\n", "found '2x'"),
        ("g.col", "e 1 2\n", "p edge NODES EDGES"),
        ("g.graph", "2 1\n2\n3\n", "line 3: there is no node 3"),
        ("g.graph", "3 2\n2\n1 3\n", "counts 2 edges"),
        ("g.graph", "2 1 1\n2 5\n1\n", "line 3: the header's FMT"),
        ("g.graph", "1 2\n2 3\n3 4\n", "--format edgelist"),
        ("g.mtx", BANNER + "2 3 0\n", "square"),
        ("g.mtx", BANNER + "2 2 2\n1 2\n", "counts 2 entries"),
        ("g.mtx", BANNER + "2 2 1\n1 3\n", "line 3: there is no node 3"),
        ("g.mtx", "%%MatrixMarket matrix array real general\n9999999 9999999\n1\n", "found 1"),
        ("g.g6", "DQc\nDQc\n", "line 2: this is a second graph"),
        ("g.txt", "DQc\nDQc\n", "line 2: this is a second graph"),
        ("g.d6", "&DI?AO?\n", "digraph6"),
        ("g.gr", "SECTION Graph\nNodes 2\nEdges 1\nE 1 2 5\nEND\n", "STP"),
        ("g.graphml", LAUGHS, "entities"),
        ("g.graphml", "<graphml>" + "<a>" * 300, "nested"),
        ("g.graphml", '<graphml><graph>\n<node id="a"></graph>', "line 2: this is not well-formed"),
        ("g.graphml", "<graphml><graph/><graph/></graphml>", "second graph"),
        ("g.graphml", "<graphml><graph><hyperedge/></graph></graphml>", "hMETIS"),
        ("g.gml", "graph [ " + "a [ " * 300, "nested"),
        ("g.gml", "graph [ node [ id 1 ]", "ends inside"),
        ("g.gml", "graph [ node [ id 1 ]\nnode [ id 1 ] ]", "line 2: a second node"),
        ("g.gml", "graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]", "line 2: no node has"),
        ("g.gml", 'graph [ node [ id "1 ] ]', "never closed"),
    ],
)
def test_faults_are_named(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, name, content)
