"""Files that are easily taken for another graph, each with the graph that it holds."""

import json

import numpy as np
import pytest
from graph_files import load
from test_documents import zipped

import lovasz
from lovasz.errors import InputError
from lovasz.formats.color_lists import color_lists
from lovasz.formats.input_labels import input_codes
from lovasz.formats.node_inputs import node_inputs
from lovasz.graphs.adapters import as_graph


def edges_of(graph):
    """As in `a~b=2 b~c=3 d`, where d is isolated."""
    names, weights = graph.labels.strings(), graph.edge_weights()
    words = ["~".join(sorted(names[end] for end in edge)) for edge in graph.edge_array().tolist()]
    if weights is not None:
        words = [f"{word}={weight:.10g}" for word, weight in zip(words, weights, strict=True)]
    return " ".join(sorted(words) + sorted(names[v] for v in np.flatnonzero(graph.degrees == 0)))


def check(tmp_path, name, content, edges, says="", **options):
    graph, warning = load(tmp_path, name, content, **options)
    assert edges_of(graph) == edges
    warning = warning.removeprefix(str(tmp_path))
    assert says in warning and (says or not warning or "simple undirected" in warning)


ABC = '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n'
PROJECT = f'*Network "by road"\n{ABC}*Edges\n1 2\n*Vector v\n*Vertices 3\n1\n2\n3\n'
PROJECT += f"*Network rail\n{ABC}*Arcs\n2 3\n"


@pytest.mark.parametrize("name", ["g.net", "g.txt", "g.csv"])
@pytest.mark.parametrize(
    ("content", "edges"),
    [
        (f'*Description "two\nlines"\n*Date "1/2/2003"\n{ABC}*Edges\n1 2\n', "a~b c"),
        (f'Roads\n{ABC}*Description "late"\n*Links\n1 2 5\n', "a~b=5 c"),
        (f'{ABC}*Arcs :1 "x"\n*Arcs:2 "y"\n*Arcs\n2: 1 3 4\n1:2 3\n', "a~c=4 b~c=1"),
        ('*Vertices 2\n1 "a\\" b"\n2 "&#34;"\n*Edges\n1 2\n', '"~a" b'),
        (f"{ABC}*Edgeslist\n2: 1 2 3\n", "a~b a~c"),
    ],
)
def test_pajek(tmp_path, name, content, edges):
    check(tmp_path, name, content, edges)


def test_a_network_of_a_project_is_selected(tmp_path):
    check(tmp_path, "g.paj", PROJECT, "a~b c", select="by road")
    check(tmp_path, "g.paj", PROJECT, "b~c a", select=2)
    with pytest.warns(lovasz.LovaszWarning, match="direction"):
        assert "a" in lovasz.mis(tmp_path / "g.paj", select="rail").answer
    for select in None, "ferry":
        with pytest.raises(InputError, match="--select: 1 'by road', 2 'rail'"):
            load(tmp_path, "g.paj", PROJECT, select=select)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("*Edges\n1 2\n", r"\*Vertices 34"),
        (f"{ABC}*Ties\n1 2\n", "section '.ties'"),
        ("Roads\np edge 2 1\ne 1 2\n", "line 1: expected a line like `p edge"),
        ("Mine\np cnf 2 1\n1 2 0\n", "line 1: expected the header `p cnf"),
        ("Mine\n%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n", "ROWS COLUMNS"),
        ("My roads:\ndigraph G {\na -> b\n}\n", "line 1: this is not DOT"),
        ("1) roads\ngraph [\nnode [ id 1 ]\n]\n", "line 1: expected a key"),
        ('Saved\n<graphml>\n<graph><node id="a"/></graph></graphml>\n', "XML"),
        ("# mine\nnodedef>name\na\nedgedef>node1,node2\na,b\n", "GDF"),
        ("*Nodes 2\nid*int\n1\n2\n*UndirectedEdges 1\nsource*int target*int\n1 2\n", "Workbench"),
    ],
)
def test_a_keyword_never_falls_through_to_the_edge_list(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, "g.txt", content)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("origin,source,target", "web,{u},{v}"),
        ("from,Source,to,Target", "x,{u},y,{v}"),
        ("source,from,to", "web,{u},{v}"),
        ("source_name,source_id,target_id", "x,{u},{v}"),
        ("source_label,target_label,target,source", "x,y,{v},{u}"),
        ("source,origin,destination", "web,{u},{v}"),
        ("source,node1,node2", "web,{u},{v}"),
        ("start,end,u,v", "1,2,{u},{v}"),
        ("from,to,person1,person2", "2020-01-01,2021-01-01,{u},{v}"),
        ("day,user1,user2", "mon,{u},{v}"),
        ("time,who,whom", "5,{u},{v}"),
    ],
)
def test_files_and_frames_choose_the_same_pair_of_columns(tmp_path, header, row):
    pandas = pytest.importorskip("pandas")
    rows = [row.format(u=u, v=v).split(",") for u, v in ("pq", "qr", "rs")]
    frame = pandas.DataFrame(rows, columns=header.split(","))
    texts = {"g.csv": frame.to_csv(index=False)}
    texts |= {f"{way}.json": frame.to_json(orient=way) for way in ("records", "columns", "index")}
    found = {name: edges_of(load(tmp_path, name, text)[0]) for name, text in texts.items()}
    assert set(found.values()) == {"p~q q~r r~s"} == {edges_of(as_graph(frame))}, found


def test_a_second_named_pair_of_columns_is_mentioned(tmp_path):
    content = "from,to,u,v\nmon,wed,p,q\ntue,fri,q,r\n"
    check(tmp_path, "g.csv", content, "fri~tue mon~wed", "--columns 3,4")


@pytest.mark.parametrize(
    ("separator", "cells", "weights", "says"),
    [
        (";", "2,5|1.200", "2.5 1200", "'1.200' as 1200"),
        ("\t", "1.200|1.234,5|1,125", "1200 1234.5 1.125", "'1.200' as 1200"),
        (";", "1.000.000|-1.200|7", "1000000 -1200 7", "'-1.200' as -1200"),
        (";", "2.5|1,200|1.125", "2.5 1200 1.125", "'1,200' as 1200"),
        (",", '"1,234.5"|"1,200"', "1234.5 1200", "'1,200' as 1200"),
        (";", "1 200,5|1'300|0,125", "1200.5 1300 0.125", ""),
        (",", "1.200|1.2.2024|1.x23", "1.2 nan nan", ""),
        (",", "1.200|3.125", "1.2 3.125", ""),
        (";", "0.200|1.200", "0.2 1.2", ""),
        (";", "1.200|3.125", "1.2 3.125", "if it is 1200"),
        ("\t", "850|1.200", "850 1.2", "if it is 1200"),
        ("\t", "850|1,200", "850 nan", "'1,200' may be 1.2 or 1200"),
        (";", "2,5|2.5|1.200", "2.5 2.5 nan", "'1.200' may be"),
    ],
)
@pytest.mark.parametrize("names", ["abcd", "1234"])
def test_a_column_has_one_decimal_convention(tmp_path, names, separator, cells, weights, says):
    rows = zip(names, names[1:], cells.split("|"), strict=False)
    content = "\n".join(map(separator.join, [("source", "target", "weight"), *rows]))
    edges = " ".join(map("{}~{}={}".format, names, names[1:], weights.split()))
    check(tmp_path, "g.csv", content, edges, says)


def test_numbers_as_spreadsheets_show_them(tmp_path):
    content = "source,target,weight\na,b,(3)\nb,c,4.5-\nc,d,２．５\n"
    check(tmp_path, "g.csv", content, "a~b=-3 b~c=-4.5 c~d=2.5")


def test_nodes_with_thousands_decide_the_weights_too(tmp_path):
    content = "1\t2\t1,500\n2\t3,000\t20\n"
    check(tmp_path, "g.tsv", content, "1~2=1500 2~3000=20", "'1,500' as 1500")


def test_a_name_that_may_be_mistyped_is_mentioned(tmp_path):
    check(tmp_path, "g.csv", "Ann,Bob\nBOB.,Ann\n", "Ann~BOB. Ann~Bob", "'Bob' and 'BOB.' as two")


def test_a_matrix_in_disorder_is_no_edge_list(tmp_path):
    check(tmp_path, "g.csv", ",A,B,C\na,0,2,0\nb,2,0,3\nc,0,3,0\n", "a~b=2 b~c=3", "matrix")
    moved, noted = (
        "a,b,c,\n0,2,0,a\n2,0,3,b\n0,3,0,c\n",
        ",a,b,c,n\na,0,2,0,x\nb,2,0,3,x\nc,0,3,0,x\n",
    )
    for content in moved, noted:
        with pytest.raises(InputError, match="no adjacency matrix"):
            load(tmp_path, "g.csv", content)


@pytest.mark.filterwarnings("ignore:.*as 1200")
def test_a_side_file_is_read_by_its_header(tmp_path):
    graph, path = as_graph([("a", "b")]), tmp_path / "side.csv"
    path.write_text("note;value;node\nx;2,5;a\n;1.200;b\n")
    assert node_inputs(path, graph).tolist() == [2.5, 1200]
    path.write_text('colors,node,note\n"1,2",a,x\n3,b,\n')
    assert color_lists(path, graph).tolist() == [[1, 2], [3]]
    path.write_text("label\tneighbor\tnode\nstrict\ta\tb\n")
    assert input_codes(path, graph, ["loose", "strict"]).tolist() == [0, 1]


def test_the_convention_holds_in_a_matrix_and_far_down_a_file(tmp_path):
    matrix = ";a;b;c\na;0;2,5;0\nb;2,5;0;1.200\nc;0;1.200;0\n"
    check(tmp_path, "g.csv", matrix, "a~b=2.5 b~c=1200", "'1.200' as 1200")
    rows = "".join(f"{node};{node + 1};1.200\n" for node in range(200_000))
    graph, _ = load(tmp_path, "g.csv", f"source;target;weight\n{rows}0;2;2,5\n")
    assert set(graph.edge_weights().tolist()) == {2.5, 1200}


@pytest.mark.parametrize(
    ("body", "edges"),
    [
        ("a, b:p -- c, d [weight=2]; e, f", "a~c=2 a~d=2 b~c=2 b~d=2 e f"),
        ("subgraph s {a} subgraph s {b} c -- subgraph s {}", "a~c b~c"),
        ("subgraph s {a} {c -- subgraph s {b}}", "b~c a"),
        ("subgraph s {{a} b -- c} subgraph s {} -- d", "a~d b~c b~d c~d"),
        ("subgraph s {edge [weight=3]} a -- b; subgraph s {b -- c}", "a~b=1 b~c=3"),
        ("subgraph s {a -- b} edge [weight=3] subgraph s {b -- c}", "a~b=1 b~c=3"),
        ("a -- b [weight=2]; b -- a; b -- c [weight=2]; c -- b [weight=5]", "a~b=2 b~c=5"),
    ],
)
def test_dot(tmp_path, body, edges):
    check(tmp_path, "g.dot", f"strict graph {{ {body} }}", edges)


def test_weights_that_xml_does_not_declare(tmp_path):
    def values(*weights):
        entries = "".join(f'<attvalue for="weight" value="{each}"/>' for each in weights)
        return f"><attvalues>{entries}</attvalues></edge>"

    nodes = "".join(f'<node id="{name}"/>' for name in "abc")
    edge = '<edge source="{}" target="{}"'.format
    edges = edge(*"ab") + values(4, 3, 5) + edge(*"bc") + ' weight="7"/>' + edge(*"ac") + "/>"
    gexf = f"<gexf><graph><nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>"
    check(tmp_path, "g.gexf", gexf, "a~b=3 a~c=1 b~c=7")
    edges = edge(*"ab") + '><data key="weight">4</data></edge>'
    check(tmp_path, "g.xml", f"<graphml><graph>{nodes}{edges}</graph></graphml>", "a~b=4 c")


@pytest.mark.parametrize(
    ("content", "edges", "says"),
    [
        ("a interaction b\nc pp d\n", "a~b c~d", ""),
        ("gene1 relation gene2\ngene2 pp gene3\n", "gene1~gene2 gene2~gene3", ""),
        ("source type target\na pp b\n", "a~b", ""),
        ("PARTICIPANT_A\tINTERACTION_TYPE\tPARTICIPANT_B\na\tpp\tb\n", "a~b", ""),
        ("1,2-diol pp 1,3-diol\n", "1,2-diol~1,3-diol", ""),
        ("Ann Lee,knows,Bob Ray\n", "Ann Lee~Bob Ray", ""),
        ("a pp b\t\nb pp c\t\n", "a~b b~c", ""),
        ("a b\n" * 1500 + "a b\tpp\tc d\n", "a b~c d", ""),
        ("a pp b\nb\tpp\tc d\n", "a~b b~c d", "split line 1 at spaces"),
        ("a\tpp\tb\nheat shock protein\n", "a~b heat shock protein", "line 2 as one name"),
    ],
    ids=lambda value: value[:20],
)
def test_sif(tmp_path, content, edges, says):
    check(tmp_path, "g.sif", content, edges, says)


ELEMENTS = [{"data": {"id": name}} for name in "abc"]
ELEMENTS.insert(1, {"data": {"id": "e", "source": "a", "target": "b", "weight": 2}})


@pytest.mark.parametrize(
    ("value", "edges"),
    [
        (ELEMENTS, "a~b=2 c"),
        ({"elements": ELEMENTS, "zoom": 1}, "a~b=2 c"),
        ([{"group": "edges", "data": {"source": "a", "target": "b"}}], "a~b"),
        ({"a": {"x": 1, "y": 2, "z": 7}}, "a~x=1 a~y=2 a~z=7"),
        ({"1": {"3": 5, "4": 6}, "2": {"3": 7, "4": 8}}, "1~3=5 1~4=6 2~3=7 2~4=8"),
        ({"graph": {"edges": 2}, "edges": {"graph": 2}, "x": {}}, "edges~graph=2 x"),
        ({"e1": {"who": "a", "whom": "b"}, "e2": {"who": "b", "whom": "c"}}, "a~b b~c"),
        ({"0": {"2": 0.5, "3": 1.5}, "1": {"2": 2, "3": 3}}, "0~2=0.5 0~3=1.5 1~2=2 1~3=3"),
        ({"a": {"1": 5, "2": 6}}, "1~a=5 2~a=6"),
        ({"adjacency": {"0": {"x": 5, "y": 6}}}, "0~x=5 0~y=6"),
        ({"a": [{"node": "b", "weight": 2}, {"c": 3}, ["d", 4]]}, "a~b=2 a~c=3 a~d=4"),
        ({"a": {"b": {"0": {"weight": 3}, "1": {"weight": 2}}}}, "a~b=2"),
        ({"a": {"color": "red", "neighbors": ["b"]}, "c": {"neighbors": []}}, "a~b c"),
        ([{"id": "a", "neighbors": {"b": 2}}, {"id": "c", "neighbors": {}}], "a~b=2 c"),
    ],
)
def test_json(tmp_path, value, edges):
    check(tmp_path, "g.json", json.dumps(value), edges)


def test_json_that_may_be_a_table_or_neighbors_is_announced(tmp_path):
    content = '{"0": {"x": 5, "y": 6}, "1": {"x": 6, "y": 7}}'
    check(tmp_path, "g.json", content, "5~6 6~7", '{"adjacency": ...}')
    check(tmp_path, "g.json", '{"s": {"u": 2, "v": 1}}', "1~2", '{"adjacency": ...}')


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("a:b\na:c\n", "a~b a~c"),
        ("a:b,c\nd:e\n", "a~b a~c d~e"),
        ("0:[1,2]\n3:[4,5]\n", "0~1 0~2 3~4 3~5"),
        ("a: b c\nb: c\nd\n", "a~b a~c b~c d"),
        ("a:\n  b\n  c\nb:\n- New York\n", "New York~b a~b a~c"),
        ("New York: Boston, Rome\nBoston: Rome\n", "Boston~New York Boston~Rome New York~Rome"),
    ],
)
def test_lists_with_colons(tmp_path, content, edges):
    check(tmp_path, "g.txt", content, edges, "read as an adjacency list")
    check(tmp_path, "g.adjlist", content, edges)


def test_a_separator_that_may_be_part_of_names(tmp_path):
    check(tmp_path, "g.txt", "a,b c\na,b d\nc d\n", "a~b c a~b d c d", "--separator space")
    check(tmp_path, "g.txt", "a,b c\na,b d\nc d\n", "a,b~c a,b~d c~d", separator="space")


def test_colons_that_may_be_part_of_names(tmp_path):
    check(tmp_path, "g.txt", "1:2,3\n4:5,6\n", "1:2~3 4:5~6", "--format adjlist")
    check(tmp_path, "g.txt", "1:2,3\n4:5,6\n", "1~2 1~3 4~5 4~6", format="adjlist")
    check(tmp_path, "g.txt", "x:1 x:2\nx:3\n", "x:1~x:2 x:3")


@pytest.mark.parametrize(
    ("name", "content"),
    {
        "g.txt": "a\nb\n",
        "g.adjlist": "a:\nb:\n",
        "g.sif": "a\n",
        "g.adjmatrix": "0 0\n0 0\n",
        "g.col": "p edge 2 0\n",
        "g.graph": "2 0\n\n\n",
        "g.mtx": "%%MatrixMarket matrix coordinate pattern general\n2 2 0\n",
        "g.g6": "A?\n",
        "g.net": ABC,
        "g.dot": "graph { a }",
        "g.gml": "graph [ node [ id 1 ] ]",
        "g.graphml": '<graphml><graph><node id="a"/></graph></graphml>',
        "g.gexf": '<gexf><graph><nodes><node id="a"/></nodes></graph></gexf>',
        "g.json": '{"a": []}',
    }.items(),
)
def test_a_file_without_edges_is_announced(tmp_path, name, content):
    graph, warning = load(tmp_path, name, content)
    assert graph.nodes > graph.edges == 0 and warning.count("there are no edges") == 1


@pytest.mark.parametrize(
    "name",
    ["citations.csv", "citation_net.txt", "LICENSES.tsv", "licensees", "readme_links.csv"],
)
def test_data_in_an_archive_may_be_named_like_its_papers(tmp_path, name):
    files = {name: "a b\n", "LICENSE": "x", "LICENSE-MIT": "x", "CITATION.cff": "x", "README": "x"}
    check(tmp_path, "g.zip", zipped(files), "a~b")
    with pytest.raises(InputError, match="holds 2 files"):
        load(tmp_path, "g.zip", zipped(files | {"papers.csv": "c,d\n"}))


def test_a_file_that_may_be_either_is_data_if_alone(tmp_path):
    check(tmp_path, "g.zip", zipped({"citation.txt": "a b\n", "readme.txt": "x"}), "a~b")
    check(tmp_path, "g.zip", zipped({"citation.txt": "x", "g.txt": "a b\n"}), "a~b", "citation.txt")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["string", "object", "Int64", "float64", "category", "boolean"])
def test_gaps_in_an_adjacency_frame_of_any_type(kind):
    pandas = pytest.importorskip("pandas")
    cells = [[None, 1, None], [1, None, None], [None, None, None]]
    frame = pandas.DataFrame(cells, [*"abc"], [*"abc"])
    assert edges_of(as_graph(frame.astype("Int64").astype(kind))) == "a~b c"
