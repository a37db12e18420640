"""Pajek, GEXF, DOT, JSON and archives: the forms that they allow, and their faults."""

import gzip
import io
import tarfile
import zipfile

import pytest
from graph_files import expected, load, named

from lovasz.errors import InputError

PATH = expected("a~b", "b~c", lone=["d"])
NODES = (
    '<nodes><node id="a"/><node id="b"><nodes><node id="c"/></nodes></node><node id="d"/></nodes>'
)
VERTICES = '% c\n*Network n\n*Vertices 4\n1 "a" 0.1 0.2\n2 b\n4 "d"\n3 "c"\n'


@pytest.mark.parametrize(
    "content",
    [
        VERTICES + "*Arcs\n1 2 1 c Blue\n*Edges\n2 3\n*Partition p\n*Vertices 4\n1\n1\n2\n2\n",
        VERTICES + "*Edgeslist\n2 1 3\n",
        VERTICES + "*Matrix\n0 1 0 0\n1 0 1 0\n0 1 0 0\n0 0 0 0\n",
        '<?xml version="1.0"?>\n<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph>'
        + NODES
        + '<edges><edge source="a" target="b" type="directed"/><edge source="b" target="c"/>'
        "</edges></graph></gexf>",
        '// c\nstrict digraph "x y" { node [shape=box]; rankdir=LR; a:p:n -> "b" -> c; d }',
        'graph { b -- {a; "c"} [label=<<b>x</b>>, color="]"]; /* e -- f */ d }',
        "graph{" + "subgraph s {" * 150 + "a -- b; {b -- c}" + "}" * 150 + "a, d}",
        '{"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}, {"name": "d"}],'
        '"links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}]}',
        '{"graph": {"nodes": {"a": {}, "b": {}, "c": {}, "d": {}},'
        '"edges": [{"source": "a", "target": "b"}, {"from": "b", "to": "c"}]}}',
        '{"a": ["b"], "b": ["a", "c"], "d": []}',
        '{"adjacency": {"a": ["b"], "b": ["c"], "d": []}}',
    ],
)
def test_forms_that_the_formats_allow(tmp_path, content):
    assert named(load(tmp_path, "g", content)[0]) == PATH
    for end, encoding in ("\r\n", "utf-8-sig"), ("\r\n", "utf-16"), ("\r", "cp1252"):
        saved = f"\n{content}\n\n".replace("\n", end).encode(encoding)
        assert named(load(tmp_path, "G.TXT", saved)[0]) == PATH


@pytest.mark.parametrize(
    "content",
    [
        "[[1, 3], [0, 2], [1, 3], [0, 2]]",
        '{"graph": [[0, 1], [1, 2], [2, 3], [0, 3]]}',
        '{"u": [0, 1, 2, 0], "v": [1, 2, 3, 3]}',
    ],
)
def test_json_that_only_resembles_pairs_or_neighbors(tmp_path, content):
    assert named(load(tmp_path, "g.json", content)[0]) == expected("0~1", "1~2", "2~3", "0~3")


def test_pajek_nodes_that_share_a_label_stay_apart(tmp_path):
    graph, warning = load(tmp_path, "g.net", '*Vertices 3\n1 "a"\n2 "b"\n3 "a"\n*Edges\n1 2\n2 3\n')
    assert named(graph) == expected("1~2", "2~3") and "labels repeat" in warning
    two_modes = "*Vertices 3 1\n*Matrix\n1 1\n"
    assert named(load(tmp_path, "g.net", two_modes)[0]) == expected("1~2", "1~3")


def test_dot_names_that_look_like_syntax(tmp_path):
    content = 'graph { "node" -- -2; "a:b" -- "x" + "y" -- {p -- q} -- 1.5 }'
    edges = "node~-2", "a:b~xy", "xy~p", "xy~q", "p~q", "p~1.5", "q~1.5"
    graph, warning = load(tmp_path, "g.gv", content)
    assert (named(graph), warning) == (expected(*edges), "")


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def tarred(files):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return stream.getvalue()


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_archives(tmp_path, monkeypatch, pack):
    graph = b"a pp b\nb pp c\nd\n"
    for files in (
        {"../g.sif": graph, "README.txt": b"x y", "__MACOSX/._g.sif": b"\0"},
        {"g.sif.gz": gzip.compress(graph)},
        {"g.txt": b"About it", "g.net": (VERTICES + "*Edges\n1 2\n2 3\n").encode()},
        {"edges.sif": graph, "nodes.csv": b"a\n"},
    ):
        assert named(load(tmp_path, "download", pack(files))[0]) == PATH
    assert [path.name for path in tmp_path.iterdir()] == ["download"]
    monkeypatch.setattr("lovasz.formats.text.source.FREE_BYTES", 1000)
    for files, message in (
        ({"a.txt": graph, "b.txt": graph}, "holds 2 files"),
        ({"README": graph}, "no file of data"),
        ({"inner.zip": zipped({"g.sif": graph})}, "archive in an archive"),
        ({"g.txt": b"1 2\n" * 10**6}, "300 times its size"),
        ({"[Content_Types].xml": b""}, "save the sheet as CSV"),
    ):
        with pytest.raises(InputError, match=message):
            load(tmp_path, "download", pack(files))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g.net", f"*Vertices {10**12}\n", "line 1: the header claims"),
        ("g.net", "*Vertices 2\n*Edges\n1 3\n", "line 3: there is no node '3'"),
        ("g.net", "*Vertices 2\n*Vertices 2\n", "--select: 1 .*, 2"),
        ("g.gexf", '<!DOCTYPE g [<!ENTITY a "aa">]><gexf><graph>&a;</graph></gexf>', "entities"),
        ("g.gexf", "<gexf>" + "<a>" * 300 + "</a>" * 300 + "</gexf>", "nested"),
        (
            "g.gexf",
            '<gexf><graph><edges><edge source="a" target="b"/></edges></graph></gexf>',
            "no node has",
        ),
        ("g.dot", "graph " + "{" * 300, "nested"),
        ("g.dot", "graph {\n a -- b\n c -- ;\n}", "line 3: this is not DOT"),
        ("g.dot", "graph { a -- b", "is it whole"),
        ("g.dot", "graph { a } graph { b }", "second graph"),
        ("g.dot", "graph {{%s} -- {%s}}" % ((" ".join(map(str, range(3000))),) * 2), "too many"),
        ("g.json", "[" * 10**5, "nested"),
        ("g.json", '{"nodes": [1], "links": [[1, 2]]}', "no node has the id '2'"),
        ("g.json", '{"nodes": [\n{"id": 1},\n{"id"', "not valid JSON"),
        ("g.json", '{"a": ["b"], "a": ["c"]}', "'a' twice"),
        ("g.json", '{"nodes": ["a", "b"], "ties": [["a", "b"]]}', 'no "links"'),
        ("g.json", '{"title": "x"}', "no graph"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_are_named(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, name, content)
