"""Random graphs with awkward names pass between lovasz and NetworkX, igraph and pandas.

What arrives has the same edges and weights, or else one side has said why not.
"""

import random
import re
import warnings
from functools import partial

import networkx as nx
import pytest
from graph_files import as_json

import lovasz
from lovasz.errors import InputError

igraph, pandas = pytest.importorskip("igraph"), pytest.importorskip("pandas")

SEEDS = range(27)
WORDS = [
    "ann",
    "Bob",
    "n1",
    "x_y",
    "e",
    "p",
    "id",
    "node",
    "graph",
    "label",
    "to",
    "weight",
    "edges",
]
AWKWARD = [
    *("Zoë", "東京", "Ann Lee", "a,b", "a;b", "a|b", "O'Neil", 'say "hi"', "R&D", "&lt;x", "<b>"),
    *("a#b", "50%", "a:b", "a->b", "[x]", "(0, 1)", "{y}", "a/b", "a\\b", "*", "007", "1.5", "NA"),
]
#: By seed in turn: numbers, words that are also keywords, and names that need escaping.
POOLS = [[str(number) for number in range(40)], WORDS, WORDS[:4] + AWKWARD]
#: What a message says when names were lost or taken for something else.
CAUSES = "quotes|space|NA or NULL|header|igraph|pandas|labels repeat|cut short|not read|not DOT"


def random_graph(seed, without=()):
    """It has no isolated node, which an edge list would lose."""
    draw = random.Random(seed)
    names = draw.sample(
        [name for name in POOLS[seed % 3] if name not in without], draw.randint(4, 10)
    )
    graph = nx.Graph((name, draw.choice(names[:at])) for at, name in enumerate(names) if at)
    graph.add_edges_from(draw.sample(names, 2) for _ in range(draw.randrange(12)))
    for _, _, data in graph.edges(data=True) if (kind := seed // 3 % 3) else ():
        data["weight"] = draw.randint(2, 2000) if kind == 1 else draw.choice([0.1, 2.5, 1e-7, -3.0])
    return graph


def edges_of(rows):
    return {frozenset(map(str, row[:2])): float(row[2]) if row[2:] else 1.0 for row in rows}


def of_networkx(graph):
    return edges_of(graph.edges(data="weight", default=1))


def of_lovasz(graph):
    names, weights = graph.labels.strings(), graph.edge_weights()
    weights = [1] * graph.edges if weights is None else weights
    pairs = zip(graph.edge_array().tolist(), weights, strict=True)
    return edges_of((names[u], names[v], weight) for (u, v), weight in pairs)


def outcome(action, path):
    """What it returns, or None if lovasz refuses; and what lovasz said."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", lovasz.LovaszWarning)
        try:
            value, said = action(path), " ".join(str(each.message) for each in caught)
        except InputError as error:
            value, said = None, str(error)
    return value, said.replace(path, "")


def by_igraph(method):
    def write(graph, path):
        made = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
        made.vs["label"] = made.vs["id"] = made.vs["name"]
        del made.vs["id" if method == "write_gml" else "label"]
        getattr(made, method)(path)

    return write


def by_pandas(method, frame=nx.to_pandas_edgelist, **options):
    return lambda graph, path: getattr(frame(graph), method)(path, **options)


#: What a file loses is in its name: `unweighted`, or `numbered` for the names.
WRITERS = {
    "nx.edgelist": nx.write_edgelist,
    "nx-weighted.txt": nx.write_weighted_edgelist,
    "nx-unweighted.adjlist": nx.write_adjlist,
    "nx.multiline_adjlist": nx.write_multiline_adjlist,
    "nx.gml": nx.write_gml,
    "nx.graphml": nx.write_graphml,
    "nx.gexf": nx.write_gexf,
    "nx.net": nx.write_pajek,
    "nx.dot": nx.nx_pydot.write_dot,
    "nx-numbered-unweighted.g6": nx.write_graph6,
    "nx-numbered-unweighted.s6": lambda g, path: nx.write_sparse6(
        nx.convert_node_labels_to_integers(g), path
    ),
    "nx-links.json": as_json(nx.node_link_data),
    "nx-adjacency.json": as_json(nx.adjacency_data),
    "nx.cyjs": as_json(nx.cytoscape_data),
    "nx-dicts.json": as_json(nx.to_dict_of_dicts),
    "nx-unweighted.json": as_json(nx.to_dict_of_lists),
    "igraph-numbered-unweighted.edgelist": by_igraph("write_edgelist"),
    "igraph.ncol": by_igraph("write_ncol"),
    "igraph.gml": by_igraph("write_gml"),
    "igraph-numbered.graphml": by_igraph("write_graphml"),
    "igraph.net": by_igraph("write_pajek"),
    "igraph-numbered.dot": by_igraph("write_dot"),
    "igraph-numbered-unweighted.txt": by_igraph("write_adjacency"),
    "pandas.csv": by_pandas("to_csv"),
    "pandas.tsv": by_pandas("to_csv", sep="\t", index=False),
    "pandas-german.csv": by_pandas("to_csv", sep=";", decimal=",", index=False),
    "pandas-matrix.csv": by_pandas("to_csv", nx.to_pandas_adjacency),
    "pandas-matrix.json": by_pandas("to_json", nx.to_pandas_adjacency),
    "pandas.jsonl": by_pandas("to_json", orient="records", lines=True),
    **{
        f"pandas-{orient}.json": by_pandas("to_json", orient=orient)
        for orient in ("columns", "index", "records", "split", "table")
    },
}


def as_written(graph, name):
    graph = nx.convert_node_labels_to_integers(graph) if "numbered" in name else graph
    return edges_of(graph.edges) if "unweighted" in name else of_networkx(graph)


@pytest.mark.parametrize("name", WRITERS)
def test_what_they_write_we_read(tmp_path, name):
    path, exact = str(tmp_path / name), 0
    for seed in SEEDS:
        # NetworkX leaves these unquoted in DOT, where they are a port and HTML.
        graph = random_graph(seed, ["a:b", "<b>"] if name == "nx.dot" else [])
        try:
            with warnings.catch_warnings(action="ignore"):
                WRITERS[name](graph, path)
        except (ValueError, igraph.InternalError):  # it refuses a name
            assert seed % 3 == 2
            continue
        found, said = outcome(lovasz.read, path)
        found = found and of_lovasz(found)
        if name == "igraph-numbered.graphml":
            found = {frozenset(end[1:] for end in edge): weight for edge, weight in found.items()}
        exact += (is_same := found == as_written(graph, name))
        assert is_same or (seed % 3 and re.search(CAUSES, said)), (seed, said)
    assert exact > len(SEEDS) // 2


def with_igraph(method, names):
    def read(path):
        graph = getattr(igraph.Graph, method)(path)
        weights = graph.es["weight"] if graph.is_weighted() else [1] * graph.ecount()
        labels = graph.vs[names]
        pairs = zip(graph.get_edgelist(), weights, strict=True)
        return edges_of((labels[u], labels[v], weight) for (u, v), weight in pairs)

    return read


def with_pandas(path, **options):
    frame = pandas.read_csv(path, dtype=str, keep_default_na=False, **options)
    return edges_of(frame.to_numpy().tolist())


def with_networkx(read):
    return lambda path: of_networkx(read(path))


READERS = {
    "nx.edgelist": with_networkx(partial(nx.read_edgelist, data=[("weight", float)])),
    "nx.gml": with_networkx(nx.read_gml),
    "nx.graphml": with_networkx(nx.read_graphml),
    "igraph.ncol": with_igraph("Read_Ncol", "name"),
    "igraph.gml": with_igraph("Read_GML", "label"),
    "igraph.graphml": with_igraph("Read_GraphML", "id"),
    "pandas.txt": partial(with_pandas, sep=" ", comment="#", header=None),
    "pandas.csv": with_pandas,
    "pandas.tsv": partial(with_pandas, sep="\t"),
}


@pytest.mark.parametrize("name", READERS)
def test_what_we_write_they_and_we_read(tmp_path, name):
    path, exact = str(tmp_path / name), 0
    for seed in SEEDS:
        graph = random_graph(seed)
        _, said = outcome(partial(lovasz.write, graph), path)
        again, warning = outcome(lovasz.read, path)
        assert (of_lovasz(again), warning) == (of_networkx(graph), ""), seed
        if not re.search(CAUSES, said):
            assert READERS[name](path) == of_networkx(graph), seed
            exact += 1
    assert exact > len(SEEDS) // 2


def test_igraph_reads_our_plain_edge_list_and_our_quotes_in_gml(tmp_path):
    lovasz.write(lovasz.generators.cycle(5), path := str(tmp_path / "g.edgelist"))
    assert igraph.Graph.Read(path, directed=False).isomorphic(igraph.Graph.Ring(5))
    lovasz.write([('a "b"', "R&D")], path := str(tmp_path / "g.gml"))
    assert igraph.Graph.Read(path).vs["label"] == ['a "b"', "R&D"]


@pytest.mark.parametrize("name", ["g.csv", "g.tsv", "g.edgelist"])
def test_isolated_nodes_are_kept_with_a_word_on_other_readers(tmp_path, name):
    graph = lovasz.Graph.from_edges(4, [0], [1], weights=[5])
    with pytest.warns(lovasz.LovaszWarning, match="igraph|pandas"):
        lovasz.write(graph, tmp_path / name)
    again, said = outcome(lovasz.read, str(tmp_path / name))
    assert (again.fingerprint, said) == (graph.fingerprint, "")
    assert name != "g.csv" or (tmp_path / name).read_text().endswith("0,1,5\n2,,\n3,,\n")
