"""Tables that are no plain edge lists, and edge lists that only resemble them."""

import json
import random
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from graph_files import expected, load, named

from lovasz.errors import InputError, LovaszWarning
from lovasz.graphs.adapters import as_graph
from lovasz.harness.inputs import read

FILES = Path(__file__).parents[1] / "fixtures" / "graph_files"
PAW = expected("a~b", "a~c", "b~c", "c~d")
NUMBERED_PAW = expected("0~1", "0~2", "1~2", "2~3")


@pytest.mark.parametrize(
    "case", json.loads((FILES / "cases.json").read_text()), ids=lambda case: case["file"]
)
@pytest.mark.parametrize("saved", [None, "utf-8-sig", "utf-16"])
def test_each_kind_is_read_rightly_or_named(tmp_path, case, saved):
    content, size = (FILES / case["file"]).read_bytes(), None
    if saved and case["kind"] != "an archive":
        content = content.decode().replace("\n", "\r\n").encode(saved)
    try:
        graph, said = load(tmp_path, case["file"], content)
        size = graph.nodes, graph.edges
    except InputError as error:
        said = str(error)
    if size != (case.get("nodes"), case.get("edges")):
        assert re.search(case["or_says"], said.partition(case["file"])[2])


@pytest.mark.parametrize(
    ("content", "graph"),
    [
        ("0 1 1 0\n1 0 1 0\n1 1 0 1\n0 0 1 0\n", NUMBERED_PAW),
        ("4\n0 1 1 0\n1 0 1 0\n1 1 0 1\n0 0 1 0\n", NUMBERED_PAW),
        ("0;2,5;7;0\n0;0;3;0\n0;0;0;9\n0;0;0;0\n", NUMBERED_PAW),
        ("[[0 1 1 0]\n [1 0 1 0]\n [1 1 0 1]\n [0 0 1 0]]\n", NUMBERED_PAW),
        ("[[0, 1, 1, 0], [1, 0, 1, 0], [1, 1, 0, 1], [0, 0, 1, 0]]", NUMBERED_PAW),
        (",0,1,2,3\n0,0,1,1,0\n1,1,0,1,0\n2,1,1,0,1\n3,0,0,1,0\n", NUMBERED_PAW),
        ("0,1,2,3\n0,1,1,0\n1,0,1,0\n1,1,0,1\n0,0,1,0\n", NUMBERED_PAW),
        ("a,b,c,d\n0,1,1,0\n1,0,1,0\n1,1,0,1\n0,0,1,0\n", PAW),
        ("a,0,1,1,0\nb,1,0,1,0\nc,1,1,0,1\nd,0,0,1,0\n", PAW),
        ("Who knows whom\n\n,a,b,c,d\na,,x,x,\nb,x,,x,\nc,x,x,,x\nd,,,x,\n", PAW),
        (",d,c,b,a\na,0,1,1,0\nb,0,1,0,1\nc,1,0,1,1\nd,0,1,0,0\n", PAW),
        ('"a" "b" "c" "d"\n"a" 0 1 1 0\n"b" 1 0 1 0\n"c" 1 1 0 1\n"d" 0 0 1 0\n', PAW),
        ("0 1 2\n1 0 2\n2 0 1 3\n3 2\n", NUMBERED_PAW),
        ("a: b, c\nb: c\nc: d\nd:\n", PAW),
        ("a: ['b', 'c']\nb: ['c']\nc: ['d']\n", PAW),
        ("a -> b, c\nb -> a, c\nc -> a, b, d\nd -> c\n", PAW),
        ("0:1,2\n1:2\n2:3\n", NUMBERED_PAW),
        ("{0: [1, 2], 1: [2], 2: [3]}", NUMBERED_PAW),
        ("[(0, 1), (0, 2), (1, 2), (2, 3)]", NUMBERED_PAW),
        ("a,b,c,\nb,a,c,\nc,a,b,d\nd,c,,\n", PAW),
        ("a knows b\na knows c\nb likes c\nc knows d\n", PAW),
        ("s\trelation\to\na\tr1\tb\na\tr2\tc\nb\tr3\tc\nc\tr4\td\n", PAW),
        ("a pp b c\nb pp c\nc pp d\n", PAW),
        ("0 pp 1\n0 pp 2\n1 pd 2\n2 pp 3\n", NUMBERED_PAW),
        ("a,works_at,b\na,ex:livesIn,c\nd,owns,e\n", expected("a~b", "a~c", "d~e")),
        ('node,neighbors\na,"b,c"\nb,c\nc,d\nd,\n', PAW),
        ("0\t1,2\n1\t0,2\n2\t0,1,3\n3\t2\n", NUMBERED_PAW),
        ("a -> b c\nb -> c\nc -> d\nd ->\n", PAW),
        ("a b c\nb c\nc d\nd\n", PAW),
        ("match,home,away\n1,0,1\n2,0,2\n3,1,2\n4,2,3\n", NUMBERED_PAW),
        ("0.5,a,b\n0.5,a,c\n1.25,b,c\n7,c,d\n", PAW),
        ('"p" "q"\n"7" "a" "b"\n"2" "a" "c"\n"4" "b" "c"\n"9" "c" "d"\n', PAW),
        ("Calls,,\nday,p,q\n1/2/24,a,b\n1/2/24,a,c\n1/3/24,b,c\n1/4/24,c,d\n", PAW),
        ("Facts,,\n,,\ns,predicate,o\na,r,b\na,r,c\nb,r,c\nc,r,d\n", PAW),
        ("Pairs,\n,\n0,1\na,b\na,c\nb,c\nc,d\n", PAW),
        ("5 Jan 2024,a,b\n5 Jan 2024,a,c\n6 Jan 2024,b,c\n7 Feb 2024,c,d\n", PAW),
        ("0,a,b\n1,a,c\n2,b,c\n3,c,d\n", PAW),
        ("1/2/2024,a,b\n1/2/2024,a,c\n1/3/2024,b,c\n1/4/2024,c,d\n", PAW),
        ("when,who,whom\n09:00,a,b\n09:10,a,c\n09:20,b,c\n09:30,c,d\n", PAW),
        ("t,i,j\n20,0,1\n20,0,2\n40,1,2\n60,2,3\n", NUMBERED_PAW),
        (",0,1\n9,a,b\n4,a,c\n7,b,c\n1,c,d\n", PAW),
        (",,p,q\nx,1,a,b\nx,2,a,c\ny,1,b,c\ny,2,c,d\n", PAW),
        ("   0  1\n0  a  b\n1  a  c\n2  b  c\n3  c  d\n", PAW),
    ],
)
def test_clear_evidence_decides(tmp_path, content, graph):
    assert named(load(tmp_path, "g.txt", content)[0]) == graph


@pytest.mark.parametrize(
    ("content", "flag", "options", "graph"),
    [
        ("0 1 2\n1 2\n2 3\n3\n", "--format adjlist", {"format": "adjlist"}, NUMBERED_PAW),
        ("a r b c\nb r c\nc r d\n", "--format sif", {"format": "sif"}, PAW),
        ("0,0,1\n1,0,2\n2,1,2\n3,2,3\n", "--columns 2,3", {"columns": "2,3"}, NUMBERED_PAW),
        ("20 0 1\n20 0 2\n40 1 2\n60 2 3\n", "--columns 2,3", {"columns": "2,3"}, NUMBERED_PAW),
        ("Mon,a,b\nMon,a,c\nTue,b,c\nTue,c,d\n", "--columns 2,3", {"columns": "2,3"}, PAW),
        ("e 0 1\ne 0 2\ne 1 2\ne 2 3\n", "--columns 2,3", {"columns": "2,3"}, NUMBERED_PAW),
        ("4\na b\na c\nb c\nc d\n", "--header", {"header": True}, PAW),
        ("e1,a,b\ne2,a,c\ne3,b,c\ne4,c,d\n", "--columns 2,3", {"columns": "2,3"}, PAW),
        ("0 r 1\n0 r 2\n1 s 2\n2 r 3\n", "--columns 1,3", {"columns": "1,3"}, NUMBERED_PAW),
        ("4\n0 1\n0 2\n1 2\n2 3\n", "--header", {"header": True}, NUMBERED_PAW),
        ("4\n4\n0 1\n0 2\n1 2\n2 3\n", "--header", {"header": True}, NUMBERED_PAW),
    ],
)
def test_a_doubt_names_the_flag_that_settles_it(tmp_path, content, flag, options, graph):
    usual, warning = load(tmp_path, "g.txt", content)
    assert flag in warning and named(usual) != graph
    chosen, warning = load(tmp_path, "g.txt", content, **options)
    assert (named(chosen), warning) == (graph, "")


@pytest.mark.parametrize(
    "content",
    [
        "1 2 5\n2 3 7\n3 1 9\n",
        "1 2 3\n2 3 1\n3 1 2\n",
        "0 1 1\n1 2 1\n2 0 1\n",
        "0 1 2\n1 2 3\n2 3 4\n3 4 5\n",
        "1 2 1 100\n2 3 1 200\n3 4 1 300\n4 1 1 400\n",
        "1 0 4\n2 0 1\n3 1 2\n4 1 2\n5 2 3\n",
        "1 2\n2 3 0.5\n3 4\n",
        "1 2 7\n2 3\n3 4 9\n",
        "1 101 5\n1 102 3\n2 101 4\n3 103 5\n",
        "10 20 1\n20 30 2\n30 40 3\n",
        "0,1\n1,2\n2,3\n",
        "ann,bob,friend\nbob,cy,friend\ncy,di,enemy\n",
        "ann,chess,member\nbob,chess,chair\ncy,go,member\ndi,go,member\n",
        "ann,bob,2024-01-02\nbob,cy,2024-01-03\ncy,di,2024-01-04\n",
        "1,chess,2\n2,go,2\n3,chess,1\n4,go,3\n",
        "York,New York\nJersey,New Jersey\nNew,York\n",
        "1000000001 1000000003 3\n1000000002 1000000001 4\n1000000003 1000000009 5\n"
        "1000000004 1000000002 6\n",
        "1,ann,admin\n2,bob,admin\n3,cy,guest\n",
        "source,target,weight\n0,1,0\n1,2,0\n2,0,0\n",
        "GO:1 a\nGO:1 b\nGO:2 b\n",
        "chr1:5 chr2:7\nchr2:7 chr3:1\n",
        "Alien: Covenant,Scott\nRocky: II,Stallone\n",
        "404 500\n500 200\n",
        "dl n\nn m\n",
        "<a> <b>\n<b> <c>\n",
        "# 2019\n1 2\n# 2020\n3 4\n",
        "# 1\n1 2\n# 2\n2 3\n",
        "1 2\n2 3\n3 4\n4 1\n#\n1 3\n",
        "# Nodes: 3 Edges: 2\n1 2\n2 3\n",
        "# a sample of a graph with 90 nodes, 500 edges\n1 2\n2 3\n",
        "% 9 9 9\n1 2\n2 3\n",
        "NAN,na\nna,NULLS\n",
        "a,b,NA\nb,c,1\n",
    ],
)
def test_an_ordinary_edge_list_gets_no_warning(tmp_path, content):
    graph, warning = load(tmp_path, "g.txt", content)
    rows = [line for line in content.splitlines() if not line.startswith(("#", "%", "source"))]
    edges = ["~".join(row.split("," if "," in row else " ")[:2]) for row in rows]
    assert (named(graph), warning) == (expected(*edges), "")


@pytest.mark.parametrize(
    "content",
    [
        "Ann Lee Bob Ray\nCy Young Di Fox\n",
        "    source   target\n0  Ann Lee       E1\n1       E1  Bob Ray\n",
        "[1, 2] [2, 3]\n[2, 3] [4, 5]\n",
        "1\t2,5\t3,7\n2\t1,5\n3\t1,7\n",
    ],
)
def test_names_that_were_cut_are_announced(tmp_path, content):
    assert re.search("in quotes|with weights", load(tmp_path, "g.txt", content)[1])


def test_weighted_edge_lists_of_many_shapes_get_no_warning(tmp_path):
    rng = random.Random(0)
    for seed in range(30):
        n = rng.choice([6, 10, 30, 200])
        shapes = [nx.path_graph(n), nx.cycle_graph(n), nx.star_graph(n), nx.complete_graph(6)]
        shapes += [nx.random_labeled_tree(n, seed=seed), nx.gnm_random_graph(n, 2 * n, seed=seed)]
        for graph in shapes:
            most, base = rng.choice([1, 5, 100]), rng.choice([0, 1])
            rows = [f"{u + base} {v + base} {rng.randint(1, most)}\n" for u, v in graph.edges]
            found, warning = load(tmp_path, "g.txt", "".join(rows))
            assert (found.edges, warning) == (len(rows), ""), rows


@pytest.mark.parametrize("n", [130, 600])
def test_tables_larger_than_the_sample(tmp_path, n):
    graph = nx.gnm_random_graph(n, 4 * n, seed=1)
    rows = [",".join(map(str, row)) for row in nx.to_numpy_array(graph, dtype=int)]
    headed = [",".join(["", *map(str, graph)]), *(f"{i},{row}" for i, row in enumerate(rows))]
    spaced = [line.replace(",", " ") for line in headed]
    for lines in (rows, headed, spaced, spaced[1:], nx.generate_adjlist(graph)):
        found, _ = load(tmp_path, "g.txt", "\n".join(lines))
        assert named(found) == expected(*(f"{u}~{v}" for u, v in graph.edges), lone=map(str, graph))


def test_na_is_a_missing_end_unless_quoted_or_kept(tmp_path):
    content = 'US,CA\nUS,NA\nNULL,MX\nNA,NULL\nZA,"NA"\n'
    graph, warning = load(tmp_path, "g.csv", content)
    assert (
        named(graph) == expected("US~CA", "ZA~NA", lone=["MX"]) and "3 rows (--keep-na" in warning
    )
    graph, warning = load(tmp_path, "g.csv", content, keep_na=True)
    assert (graph.edges, warning) == (5, "")
    assert named(load(tmp_path, "g.adjlist", "a b NA\nb NA NA\n")[0]) == expected("a~b")


@pytest.mark.parametrize(
    "comment",
    [
        "# Nodes: 4 Edges: 3",
        "% sym unweighted\n% 3 4 4",
        "# Club, 4 nodes and 3 edges",
        "# n=4 m=3",
    ],
)
def test_fewer_edges_than_stated(tmp_path, comment):
    assert "cut short" in load(tmp_path, "g.txt", f"{comment}\n1 2\n2 3\n")[1]
    assert not load(tmp_path, "g.txt", f"{comment}\n1 2\n2 3\n3 4\n")[1]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("404: Not Found", "404"),
        ("429: Too Many Requests\n", "failed download"),
        ('{"message": "Not Found"}', "failed download"),
        ("\n<!DOCTYPE html>\n<html lang='en'>", "HTML"),
        ("<?xml version='1.0'?><Error><Code>NoSuchKey</Code></Error>", "failed download"),
        ("nodedef>name VARCHAR\na\nedgedef>node1,node2\na,a\n", "GDF"),
        ("DL n=3\nformat = edgelist1\ndata:\n1 2\n", "UCINET"),
        ("# a\nb 1.5\n# b\nc 2\n", "LGL"),
        ("<NUMBER OF ZONES> 24\n<NUMBER OF NODES> 24\n", "TNTP"),
        ("1\n2\n#\n1 2 knows\n", "TGF"),
        ("0 1 1 0\n1 0 1 0\n1 1 0 1\n", "square"),
        ("who,a,b,c\na,n/a,1,0\nb,1,0,1\nc,0,1,0\n", "'n/a' is no number"),
        ("who,a,b,c\na,0,2,0\nb,2,0,1\nc,0,1,0\nTotal,2,3,1\n", "square"),
        ("who,x,y,z\na,1,1,0\nb,1,0,1\nc,0,1,0\nd,0,0,1\n", "square"),
        ("a: b(2), c(3)\nb: c(1)\n", "no weights"),
    ],
)
def test_what_is_not_read_is_named(tmp_path, content, name):
    with pytest.raises(InputError, match=f": .*{name}"):
        load(tmp_path, "g.csv", content)


@pytest.mark.filterwarnings("ignore::lovasz.errors.LovaszWarning")
@pytest.mark.parametrize("header", ["amount,sender,receiver", "day,user1,user2", "id,u,v"])
def test_csv_json_and_a_data_frame_have_their_ends_in_the_same_columns(tmp_path, header):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(
        [(5, "a", "b"), (6, "b", "c"), (7, "c", "d")], columns=header.split(",")
    )
    frame.to_csv(tmp_path / "g.csv", index=False)
    frame.to_json(tmp_path / "g.json", orient="records")
    for graph in read(tmp_path / "g.csv"), read(tmp_path / "g.json"), as_graph(frame):
        assert graph.labels.strings() == ["a", "b", "c", "d"]


_VALUES = {
    "tail": [*"abcdefghijkl"],
    "head": [*"bcdefghijklm"],
    "date": np.datetime64("2024-01-01", "s") + np.arange(12) * 86400,
    "count": range(100, 112),
    "verb": ["knows", "likes"] * 6,
    "color": ["red", "blue"] * 6,
    "length": np.arange(12) / 8,
}


@pytest.mark.filterwarnings("ignore::lovasz.errors.LovaszWarning")
@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("when,who,whom", "date tail head"),
        ("when,who,whom,weight", "date tail head length"),
        ("nth,who,whom", "count tail head"),
        ("who,interaction,whom", "tail verb head"),
        ("who,interaction,whom", "tail color head"),
        ("who,how,whom,km", "tail verb head length"),
        ("id,who,how,whom", "count tail color head"),
        ("who,whom,km", "tail head length"),
    ],
)
def test_the_values_choose_the_same_ends_in_csv_json_and_a_data_frame(tmp_path, header, columns):
    pandas = pytest.importorskip("pandas")
    values = map(_VALUES.get, columns.split())
    frame = pandas.DataFrame(dict(zip(header.split(","), values, strict=True)))
    frame.to_csv(tmp_path / "g.csv", index=False)
    frame.to_json(tmp_path / "g.json", orient="records", date_format="iso")
    for graph in read(tmp_path / "g.csv"), read(tmp_path / "g.json"), as_graph(frame):
        assert (graph.labels.strings(), graph.edges) == ([*"abcdefghijklm"], 12)


def test_a_relation_is_found_where_only_the_later_rows_of_a_data_frame_share_nodes():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"who": range(300), "how": "red", "whom": range(200, 500)})
    with pytest.warns(LovaszWarning, match="'who' and 'whom'"):
        assert as_graph(frame).nodes == 500
