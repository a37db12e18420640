"""Inputs with two readings: each gives its right graph, or a message with the cause and remedy."""

import json
import warnings

import pytest
from graph_files import load
from test_misreadings import check, edges_of

import lovasz
from lovasz.errors import InputError
from lovasz.graphs.adapters import as_graph


@pytest.mark.parametrize("arrow", ["->", "-->", "=>", "→", "--"])
@pytest.mark.parametrize(("name", "says"), [("g.adjlist", ""), ("g.txt", "as an adjacency list")])
def test_neighbors_after_an_arrow(tmp_path, arrow, name, says):
    for rest, edges in ("", "p~q p~r"), (f"q {arrow} s\nr {arrow} s\n", "p~q p~r q~s r~s"):
        check(tmp_path, name, f"p {arrow} q, r\n{rest}", edges, says)


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("5 -> 6 7\n6 -> 7 8\n", "5~6 5~7 6~7 6~8"),
        ("5->6 7\n6->7 8\n", "5~6 5~7 6~7 6~8"),
        ("p -> q r\nq -> s\n", "p~q p~r q~s"),
        ("Al Bo: Cy Di, Ed Fu\nGil Ho: Io Jo, Ed Fu\n", None),
    ],
)
def test_what_may_be_neighbors_names_its_flag(tmp_path, content, edges):
    assert "--format adjlist" in load(tmp_path, "g.txt", content)[1]
    edges = edges or "Al Bo~Cy Di Al Bo~Ed Fu Ed Fu~Gil Ho Gil Ho~Io Jo"
    check(tmp_path, "g.txt", content, edges, format="adjlist")


def test_a_chain_of_arrows_is_read_only_as_stated(tmp_path):
    content = "5 -> 6\n6 -> 7 -> 8\n9 -> 5\n"
    with pytest.raises(InputError, match="several arrows: --format adjlist"):
        load(tmp_path, "g.txt", content)
    check(tmp_path, "g.txt", content, "5~6 5~9 6~7 6~8", format="adjlist")


WIDE = "in quotes"
TABLES = [
    ("5 -> 6 0.5\n6 -> 7 2.5\n", "5~6=0.5 6~7=2.5", ""),
    ("Le Mans -> La Paz\nRome -> San Jose\n", "La Paz~Le Mans Rome~San Jose", ""),
    ("p: Gate 4, Gate 5\nq: Gate 4\n", "Gate 4~p Gate 4~q Gate 5~p", "adjacency list"),
    ("p: q, r\nq: Gate 4\n", "4~q Gate~q p~q p~r", "split some lists at spaces"),
    ("from,to\n0,7,8\n1,8,9\n", "7~8 8~9", "row numbers"),
    ("source\ttarget\tweight\n4\tp\tq\t2\n9\tq\tr\t3\n", "p~q=2 q~r=3", "row numbers"),
    ("source,target\nx,1,p,q\nx,2,q,r\n", "p~q q~r", "row numbers"),
    ("source,target\n0,1,8\n1,2,5\n", "0~1 1~2", WIDE),
    ("source,target,weight\np,q,7\nq,r,3,25\n", "p~q=7 q~r=3", WIDE),
    ("p,q,7\nq,r,3,25\nr,s,1\n", "p~q=7 q~r=3 r~s=1", WIDE),
    ("source,target\np,q,\nq,r,,\n", "p~q q~r", ""),
    ("source,origin,target\nfax,p,q\nfax,q,r\n", "p~q q~r", "'origin' and 'target'"),
    ("source,target,origin,dest\nfax,3,p,q\ntel,4,q,r\n", "p~q q~r", "'origin' and 'dest'"),
    ("source,target,dest\np,70,q\nq,80,r\n", "p~q q~r", "'source' and 'dest'"),
    ("origin,dest,source,target\np,q,fax,x\nr,s,fax,y\n", "fax~x fax~y", "--columns 1,2"),
    ("source,dest,target\np,q,x\nr,s,y\n", "p~x r~y", "--columns 1,2"),
    ("source\ttarget\np->q->r\tx\ns->t->u\tx\n", "p->q->r~x s->t->u~x", ""),
    ("from,source,target\nfax,p,q\ntel,r,s\n", "p~q r~s", ""),
    ("src_id,dst_id,src_name,dst_name\n1,2,p,q\n2,3,q,r\n", "1~2 2~3", ""),
    ("src_ip,src_port,dst_ip,dst_port\np,81,q,22\nq,82,r,22\n", "p~q q~r", "'src_ip' and"),
    ("lat1,lon1,stop1,stop2\n0.5,1.5,p,q\n2.5,3.5,q,r\n", "p~q q~r", "'stop1' and"),
    ("*Vertices 2\n1 La Paz 0.1 0.2 box\n2 Gate 4\n*Edges\n1 2\n", "Gate 4~La Paz", "one label"),
    ("*Vertices 2\n1 p ic Red\n2 q ellipse\n*Edges\n1 2\n", "p~q", ""),
    ("*Vertices 3\n*Edges\n1 2 3.400\n2 3 0,5\n", "1~2=3400 2~3=0.5", "'3.400' as 3400"),
    ('{"edges": [["p", "q"]], "links": []}', "p~q", ""),
    ('{"p": {"x": 1, "y": 2}, "q": {"x": 3, "y": 4}}', "p~x=1 p~y=2 q~x=3 q~y=4", "attributes"),
    ('{"p": {"x": "n/a", "y": 2}}', "p~x=nan p~y=2", "attributes"),
    ('{"p": {"hue": "red", "age": 3}, "q": {"hue": "tan", "age": 4}}', "3~red 4~tan", "a table"),
]


@pytest.mark.parametrize(("content", "edges", "says"), TABLES)
def test_the_reading_and_its_message(tmp_path, content, edges, says):
    check(tmp_path, "g.txt", content, edges, says)


@pytest.mark.parametrize("prefix", ["", "n"])
def test_a_wide_row_is_noticed_far_below_the_sample(tmp_path, prefix):
    rows = "".join(f"{prefix}{i},{prefix}{i + 1},5\n" for i in range(500))
    content = f"source,target,weight\n{rows}{prefix}7,{prefix}9,1,5\n"
    assert "cut 1 of the rows, which have more than 3 cells" in load(tmp_path, "g.csv", content)[1]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g.csv", "start_lat,start_lng,end_lat,end_lng\n1.5,2,3.5,4\n", "coordinates.*--columns"),
        ("g.csv", ",a,b,c\n", "header has no rows.*--no-header"),
        ("g.csv", "x1,y1,x2,y2\n1,2,3,4\n3,4,7,9\n", "coordinates"),
        ("g.json", '{"edges": [[1, 2]], "links": [[2, 3]]}', 'both "links" and "edges"'),
        ("g.sif", "p pd q 0.25\nq pd r 1\n", "scores.*--columns 1,3"),
    ],
)
def test_refusals(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, name, content)


def test_scores_in_sif(tmp_path):
    check(tmp_path, "g.sif", "p pd q 900\n", "900~p p~q", "--columns 1,3")
    check(tmp_path, "g.sif", "p pd q 0.25\n", "p~q=0.25", format="edgelist", columns="1,3")


def test_links_without_nodes_are_judged_by_their_values(tmp_path):
    links = [{"origin": u, "target": v, "source": "fax"} for u, v in ("pq", "qr")]
    check(tmp_path, "g.json", json.dumps({"links": links}), "p~q q~r", "'origin' and 'target'")


def test_ends_in_the_index_of_pandas():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"source": [*"pq"], "target": [*"qr"], "weight": [4, 5], "n": [6, 7]})
    groups = frame.groupby(["source", "target"])
    with warnings.catch_warnings(action="error"):
        for value in groups.sum(), groups.weight.sum(), frame.set_index("source"):
            assert edges_of(as_graph(value)) == "p~q=4 q~r=5"
        assert edges_of(as_graph(frame.to_dict("index"))) == "p~q=4 q~r=5"
    with pytest.warns(lovasz.LovaszWarning, match="reset_index"):
        as_graph(groups.sum().rename_axis(["who", "whom"]))
    with pytest.warns(lovasz.LovaszWarning, match="'hue'.*attributes"):
        as_graph({"p": {"hue": "red"}, "q": {"hue": "tan"}})


@pytest.mark.parametrize("name", ["g.csv", "g.tsv"])
@pytest.mark.parametrize(
    "edges", [[("source", "target")], [("source", "target", 4), ("target", "weight", 5)]]
)
def test_nodes_that_are_named_like_the_header_are_read_back(tmp_path, name, edges):
    lovasz.write(edges, tmp_path / name)
    check(tmp_path, name, (tmp_path / name).read_text(), edges_of(as_graph(edges)))


def test_an_ampersand_in_graphml_is_announced_for_igraph(tmp_path):
    with pytest.warns(lovasz.LovaszWarning, match="igraph.*write GML"):
        lovasz.write([("R&D", "p")], tmp_path / "g.graphml")
    assert edges_of(lovasz.read(tmp_path / "g.graphml")) == "R&D~p"
