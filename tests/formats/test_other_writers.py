"""Whatever other libraries write comes back as the same graph, or with its cause named."""

import re
import warnings

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from graph_files import as_json, load

import lovasz
from lovasz.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore")


def weighted(graph, values):
    graph = nx.Graph(graph)
    for i, (u, v) in enumerate(graph.edges):
        graph[u][v]["weight"] = values[i % len(values)]
    return graph


GRAPHS = [
    nx.path_graph(2),
    nx.path_graph(4),
    nx.cycle_graph(3),
    nx.star_graph(5),
    nx.complete_graph(5),
    nx.petersen_graph(),
    nx.disjoint_union(nx.cycle_graph(4), nx.empty_graph(2)),
    nx.gnm_random_graph(70, 150, seed=1),
    weighted(nx.wheel_graph(6), [3, 1, 4, 15]),
    weighted(nx.cycle_graph(5), [0.1, 2.5, 1e-7]),
    nx.Graph([("ann", "bob"), ("bob", "Zoë"), ("Zoë", "ann"), ("Zoë", "di")]),
    nx.Graph([("Ann Lee", "E1"), ("Ann Lee", "E2"), ("E1", "Bob Ray"), ("Bob Ray", "E2")]),
    nx.grid_2d_graph(2, 3),
]
#: What a message says of a file that is not read, or whose names were split.
CAUSES = "pickle|binary|zero byte|not read|MATLAB|NumPy|HTML|XML|space|only two words"


def check(path, graph, *, keeps_weights=False, numbered=False):
    """An edge list loses isolated nodes, and some formats the names."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = lovasz.read(path)
        except InputError as error:
            return None if re.search(CAUSES, str(error).removeprefix(str(path))) else str(error)
    said = " ".join(str(each.message).removeprefix(str(path)) for each in caught)
    names, weights = found.labels.strings(), found.edge_weights()
    ours = nx.Graph()
    for i, (u, v) in enumerate(found.edge_array().tolist()):
        ours.add_edge(names[u], names[v], weight=1 if weights is None else weights[i])
    theirs = nx.relabel_nodes(graph.edge_subgraph(graph.edges), str)
    same = nx.isomorphism.numerical_edge_match("weight", 1, atol=1e-6) if keeps_weights else None
    if numbered:
        is_same = nx.is_isomorphic(ours, theirs, edge_match=same)
    else:
        is_same = set(map(frozenset, ours.edges)) == set(map(frozenset, theirs.edges))
        is_same = is_same and (
            not same or all(same(ours[u][v], theirs[u][v]) for u, v in ours.edges)
        )
    is_spaced = any(" " in str(node) for node in graph) and re.search(CAUSES, said)
    if (is_same and found.nodes in (len(graph), len(theirs))) or is_spaced:
        return None
    return f"{found} {said}"


def faults(tmp_path, writers, convert, numbered=False):
    """`writers` go by file name, which has a `w` in front if the weights are written."""
    found = []
    for number, graph in enumerate(GRAPHS):
        for name, write in writers.items():
            path = tmp_path / name
            try:
                write(convert(graph), str(path))
            except (nx.NetworkXError, TypeError):  # the library cannot write such names
                assert not isinstance(next(iter(graph)), int), name
                continue
            is_numbered = numbered or name.endswith(("6", "mtx", "bare"))
            if fault := check(path, graph, keeps_weights=name[0] == "w", numbered=is_numbered):
                found.append((number, name, fault))
    return found


def test_networkx(tmp_path):
    def texts(graph):
        return nx.relabel_nodes(graph, str)

    writers = {
        "g.adjlist": nx.write_adjlist,
        "adjlist.txt": nx.write_adjlist,
        "w-multiline.txt": nx.write_multiline_adjlist,
        "w.edgelist": nx.write_edgelist,
        "w.txt": nx.write_weighted_edgelist,
        "w.csv": lambda graph, path: nx.write_edgelist(graph, path, delimiter="\t"),
        "w.gexf": lambda graph, path: nx.write_gexf(texts(graph), path),
        "w.gml": lambda graph, path: nx.write_gml(texts(graph), path),
        "w.graphml": nx.write_graphml,
        "w.net": lambda graph, path: nx.write_pajek(texts(graph), path),
        "w.dot": nx.nx_pydot.write_dot,
        "g.g6": nx.write_graph6,
        "g.s6": nx.write_sparse6,
        "drawing.txt": nx.write_network_text,
        "g.tex": nx.write_latex,
        "w-links.json": as_json(nx.node_link_data),
        "w-adjacency.json": as_json(nx.adjacency_data),
        "w-cytoscape.json": as_json(lambda graph: nx.cytoscape_data(texts(graph))),
        "lists.json": as_json(lambda graph: nx.to_dict_of_lists(texts(graph))),
        "w-dicts.json": as_json(lambda graph: nx.to_dict_of_dicts(texts(graph))),
    }
    assert faults(tmp_path, writers, lambda graph: graph) == []


def test_igraph(tmp_path):
    igraph = pytest.importorskip("igraph")

    def convert(graph):
        return igraph.Graph.from_networkx(nx.convert_node_labels_to_integers(graph))

    names = "w.dot g.edgelist w.gml w.graphml w.graphmlz w.pajek g.leda g.lgl w.ncol g.adjacency"
    writers = {
        name: getattr(igraph.Graph, "write_" + name[2:]) for name in [*names.split(), "g.pickle"]
    }
    writers["g.dimacs"] = lambda graph, path: graph.write_dimacs(path, 0, 1, [1] * graph.ecount())
    assert faults(tmp_path, writers, convert, numbered=True) == []


def test_networkit_both_ways(tmp_path):
    networkit = pytest.importorskip("networkit")

    def convert(graph):
        return networkit.nxadapter.nx2nk(graph, "weight" if nx.is_weighted(graph) else None)

    def writer(format):
        return lambda graph, path: networkit.writeGraph(
            graph, path, getattr(networkit.Format, format)
        )

    formats = "DOT GEXF GML SNAP GraphToolBinary NetworkitBinary ThrillBinary"
    writers = {f"g-{name}": writer(name) for name in formats.split()}
    formats = "EdgeListCommaOne EdgeListSpaceZero EdgeListTabOne LFR GraphML"
    writers |= {f"w-{name}": writer(name) for name in formats.split()}
    writers["w.graph"] = writer("METIS")
    assert faults(tmp_path, writers, convert, numbered=True) == []
    graph = lovasz.Graph.from_edges(
        3, [0, 1], [1, 2], labels=["a]", "[b", "id 7"], weights=[2, 0.5]
    )
    lovasz.write(graph, tmp_path / "ours.gml")
    back = networkit.readGraph(str(tmp_path / "ours.gml"), networkit.Format.GML)
    assert sorted(map(sorted, back.iterEdges())) == [[0, 1], [1, 2]]


def test_scipy_and_numpy(tmp_path):
    writers = {
        "w.mtx": lambda matrix, path: scipy.io.mmwrite(path, matrix),
        "w-dense.mtx": lambda matrix, path: scipy.io.mmwrite(path, matrix.toarray()),
        "w.txt": lambda matrix, path: np.savetxt(path, matrix.toarray()),
        "w.csv": lambda matrix, path: np.savetxt(path, matrix.toarray(), "%g", ","),
        "g.npz": lambda matrix, path: scipy.sparse.save_npz(path, matrix),
        "g.npy": lambda matrix, path: np.save(path, matrix.toarray()),
        "g.mat": lambda matrix, path: scipy.io.savemat(path, {"a": matrix}),
        "g.hb": lambda matrix, path: scipy.io.hb_write(path, matrix.astype(float).tocsc()),
    }
    assert faults(tmp_path, writers, nx.to_scipy_sparse_array, numbered=True) == []


def test_pandas(tmp_path):
    pytest.importorskip("pandas")
    pytest.importorskip("tabulate")

    def by(method, change=lambda frame: frame, **options):
        return lambda frame, path: getattr(change(frame), method)(path, **options)

    def unnamed(frame):
        return frame.set_axis(range(frame.shape[1]), axis=1)

    def filtered(frame):
        return frame.set_axis(range(3, 3 + 2 * len(frame), 2)).rename(
            columns={"source": "u", "target": "v"}
        )

    writers = {
        "w.csv": by("to_csv"),
        "w-plain.csv": by("to_csv", index=False),
        "w-headless.csv": by("to_csv", index=False, header=False),
        "w-unnamed.csv": by("to_csv", unnamed),
        "w-filtered.csv": by("to_csv", filtered),
        "w-quoted.csv": by("to_csv", quoting=1),
        "w-german.csv": by("to_csv", sep=";", decimal=","),
        "w-spaces.txt": by("to_csv", sep=" "),
        "w.tsv": by("to_csv", filtered, sep="\t"),
        "w.csv.zip": by("to_csv"),
        "w.tar.gz": by("to_csv"),
        "w-string.txt": by("to_string"),
        "w.md": by("to_markdown"),
        "w.jsonl": by("to_json", orient="records", lines=True),
        "g.html": by("to_html"),
        "g.xml": by("to_xml", parser="etree"),
        "g.pkl": by("to_pickle"),
    }
    for orient in ("columns", "records", "split", "index", "values", "table"):
        writers[f"w-{orient}.json"] = by("to_json", orient=orient)
    assert faults(tmp_path, writers, nx.to_pandas_edgelist) == []
    writers = {
        "w.csv": by("to_csv"),
        "w-plain.csv": by("to_csv", index=False),
        "w-bare": by("to_csv", index=False, header=False),
        "w-spaces.txt": by("to_csv", sep=" "),
        "w-string.txt": by("to_string", float_format="%g"),
        "w.md": by("to_markdown"),
        "w.json": by("to_json"),
        "w-split.json": by("to_json", orient="split"),
    }
    matrix = lambda graph: nx.to_pandas_adjacency(nx.relabel_nodes(graph, str))  # noqa: E731
    assert faults(tmp_path, writers, matrix) == []


def test_gml_keys_keep_their_case_and_numbers_their_sign(tmp_path):
    content = (
        "graph [ node [ id +1 ID 2 ] node [ id 2 Label 7 ] node [ id 3 ]"
        "edge [ source 1 target +2 Source 3 weight +1.5 Weight 9 ] ]"
    )
    graph, _ = load(tmp_path, "g.gml", content)
    assert (graph.labels.objects(), graph.edge_array().tolist()) == ([1, 2, 3], [[0, 1]])
    assert graph.edge_weights().tolist() == [1.5]
    shouted = "GRAPH [ NODE [ ID 1 ] NODE [ ID 2 ] EDGE [ SOURCE 1 TARGET 2 ] ]"
    assert load(tmp_path, "g.gml", shouted)[0].edges == 1
