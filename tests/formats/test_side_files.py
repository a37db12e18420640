"""Side files and LCL problems with flaws give an `InputError` or a result, and no crash."""

import os
import random
import warnings

import pytest

import lovasz
from lovasz.formats.color_lists import color_lists
from lovasz.formats.input_labels import input_codes
from lovasz.formats.node_inputs import node_inputs
from lovasz.problems.lcl.round_eliminator import parse

ROUNDS = int(os.environ.get("LOVASZ_FUZZ", 150))
GRAPH = lovasz.Graph.from_edges(3, [0, 1], [1, 2], labels=["a", "b", "c"])
PIECES = [*(bytes([byte]) for byte in b'\0\xff\n\r ,:;"[]{}()^*#-.09ab'), b"9" * 30, b"9" * 5000]


def lists(path):
    rows = color_lists(path, GRAPH)
    assert len(rows) == GRAPH.nodes and (rows.data >= 0).all()


def inputs(path):
    codes = input_codes(path, GRAPH, ["x", "y"])
    assert len(codes) == 2 * GRAPH.edges and set(codes.tolist()) <= {0, 1}


def values(path):
    assert len(node_inputs(path, GRAPH)) == GRAPH.nodes


@pytest.mark.parametrize(
    ("read", "body"), [(lists, "a,0\nb,1\nc,2\n"), (inputs, "a,x\nb,y\n"), (values, "a,1\nb,2\n")]
)
def test_side_files_agree_on_headings_and_unknown_nodes(tmp_path, read, body):
    path = tmp_path / "file.csv"
    path.write_text(f"Our data\n\nwho,what\n{body}")
    read(path)
    path.write_text(f"who,what\n{body.replace('b,', 'd,')}")
    with pytest.raises(lovasz.InputError, match="line 3: the graph has no node 'd'; a row begins"):
        read(path)
    path.write_text("Our data\n" * 11 + body)
    with pytest.raises(lovasz.InputError, match="line 11: the graph has no node 'Our"):
        read(path)


@pytest.mark.parametrize(
    ("read", "content", "message"),
    [
        (lists, "node\na\nb\nc\n", "node 'a' has no colors"),
        (inputs, "a b x\nb a y\na b y\n", "line 3: an earlier row gives the half-edge from 'a' to"),
        (inputs, "a\nb c y\n", "line 1: expected a neighbor and a label after the node 'a'"),
        (inputs, 'a,x\nb,"y\n', "line 2: this quote is never closed"),
        (
            lambda path: input_codes(path, GRAPH, ["{}"]),
            "a x\n",
            "labels '{}' in column 2, not 'x'",
        ),
    ],
)
def test_a_flaw_is_named(tmp_path, read, content, message):
    (tmp_path / "file.txt").write_text(content)
    with pytest.raises(lovasz.InputError, match=message):
        read(tmp_path / "file.txt")


def test_an_empty_comment_ends_with_its_line(tmp_path):
    (tmp_path / "lists.txt").write_text("a 0 1 #\nb 2\nc 3 #\n")
    assert color_lists(tmp_path / "lists.txt", GRAPH).tolist() == [[0, 1], [2], [3]]


@pytest.mark.parametrize(
    ("read", "content"),
    [
        (lists, b"a 0 1\nb 1 2 3\nc 4 0\n"),
        (lists, b'{"a": [0, 1], "b": [1, 2, 3], "c": [4, 0]}'),
        (inputs, b"a x\nb y\nc y\n"),
        (inputs, b"a b x\nb c y\nc b y\n"),
        (values, b'node,value\na,1\nb,"[2,3]"\nc,true\n'),
        (lambda path: parse(path.read_bytes().decode("latin-1")), b"O IO^2\n(in) I*\n\nI O\n"),
    ],
)
def test_damaged_side_files(tmp_path, read, content):
    path, chance, refused = tmp_path / "file.txt", random.Random(content), 0
    path.write_bytes(content)
    read(path)
    for _ in range(ROUNDS):
        damaged = bytearray(content)
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(damaged) + 1)
            damaged[at : at + chance.randint(0, 2)] = chance.choice([b"", *PIECES])
        path.write_bytes(damaged)
        try:
            with warnings.catch_warnings(action="ignore", category=lovasz.LovaszWarning):
                read(path)
        except lovasz.InputError:
            refused += 1
    assert 0 < refused < ROUNDS
