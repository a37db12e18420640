"""Weights in files."""

import math

import networkx as nx
import numpy as np
import pytest
from graph_files import load

import lovasz
from lovasz.errors import InputError, LovaszWarning

GRAPHML = (
    '<graphml><key id="k" for="edge" attr.name="%s"><default>2</default></key>'
    '<key id="n" for="node" attr.name="weight"/><graph><node id="1"><data key="n">9</data></node>'
    '<node id="2"/><node id="3"/><edge source="1" target="2"><data key="k"> 1.5 </data></edge>'
    '<edge source="2" target="3"/></graph></graphml>'
)
GML = (
    "graph [ node [ id 1 weight 9 ] node [ id 2 ] node [ id 3 ] edge [ source 1 target 2 {0} 1.5 "
    "graphics [ {0} 9 ] ] edge [ source 2 target 3 {0} 2 ] ]"
)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("1 2 1.5\n2 3 2\n", None),
        ("1;2;1,5\n2;3;2\n", None),
        ("a b 15e-1 x\nb c 2.000000000000000000e+00 y\n", None),
        ("Weight,source,target\n1.5,1,2\n2,2,3\n", None),
        ("from,to,weight,km\n1,2,9,1.5\n2,3,9,2\n", "km"),
        ("1 2 9 1.5\n2 3 9 2\n", "4"),
        ("# source target time weight\n1 2 9 1.5\n2 3 9 2\n", None),
        ("1 2 {'a': 9, 'weight': np.float64(1.5)}\n2 3 {'weight': 2, 'a': 9}\n", None),
        ("1 2 {'km': 1.5}\n2 3 {'km': 2}\n", "km"),
        ("p sp 3 2\na 1 2 1.5\nc x\na 2 3 2\n", None),
        ("p min 3 2\nn 1 5\na 1 2 0 9 1.5\na 2 3 0 9 2\n", None),
        ("3 2 11\n9 2 1.5\n9 1 1.5 3 2\n9 2 2\n", None),
        ("%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1.5\n3 2 2\n", "weight"),
        ("0 1.5 0\n1.5 0 2\n0 2 0\n", None),
        (GRAPHML % "weight", None),
        (GRAPHML % "km", "km"),
        (GML.format("weight"), None),
        (GML.format("a_long_name"), "a_long_name"),
        ("graph { edge [weight=2]; { edge [weight=1.5]; 1 -- 2 } 2 -- 3 }", None),
        (
            '<gexf><graph><attributes class="edge"><attribute id="0" title="km"><default>2'
            '</default></attribute></attributes><nodes><node id="1"/><node id="2"/><node id="3"/>'
            '</nodes><edges><edge source="1" target="2" weight="9"><attvalues><attvalue for="0" '
            'value="1.5"/></attvalues></edge><edge source="2" target="3"/></edges></graph></gexf>',
            "km",
        ),
        ('{"links": [[1, 2, {"km": 1.5}], [2, 3, {"km": 2}]]}', "km"),
    ],
)
def test_weights_are_found_dropped_or_asked_for_in_vain(tmp_path, content, name):
    graph, _ = load(tmp_path, "g", content, weights=name)
    assert graph.edge_weights().tolist() == [1.5, 2]
    assert load(tmp_path, "g", content, weights=False)[0].weights is None
    with pytest.raises(InputError, match="cost|does not name"):
        load(tmp_path, "g", content, weights="cost")


@pytest.mark.parametrize(
    "content", ["a,b,friend\nb,c,foe\n", "from,to,year\n1,2,1999\n", "1 2 {}\n"]
)
def test_other_columns_are_no_weights(tmp_path, content):
    assert load(tmp_path, "g.csv", content)[0].weights is None


@pytest.mark.parametrize("cell", ["", "heavy", "NA"])
def test_a_bad_weight_stops_only_a_run_that_uses_it(tmp_path, cell):
    graph, warning = load(tmp_path, "g.csv", f"source,target,weight\na,b,1\nb,c,{cell}\n")
    assert not warning and lovasz.mis(graph, mode="interpreted").status == "solved"
    with pytest.raises(InputError, match="--no-weights"):
        graph.checked_weights()


@pytest.mark.parametrize("suffix", [".txt", ".csv", ".tsv", ".col", ".mtx", ".graphml", ".gml"])
@pytest.mark.parametrize(
    "weights", [[3, -1, 0, 2**55 + 1], [0.1, 1e-7, 1e22, 1 / 3], [math.nan, math.inf, -2.5, 1]]
)
def test_writers_keep_weights(tmp_path, suffix, weights):
    graph = lovasz.Graph.from_edges(5, range(4), range(1, 5), weights=weights)
    lovasz.write(graph, tmp_path / f"g{suffix}")
    np.testing.assert_array_equal(lovasz.read(tmp_path / f"g{suffix}").edge_weights(), weights)
    if reader := {".gml": nx.read_gml, ".graphml": nx.read_graphml}.get(suffix):
        theirs = [weight for *_, weight in reader(tmp_path / f"g{suffix}").edges(data="weight")]
        np.testing.assert_array_equal(theirs, weights)


@pytest.mark.parametrize("weight", [0, -1, 2.5, math.nan])
def test_metis_gets_only_positive_whole_weights(tmp_path, weight):
    path = tmp_path / "g.graph"
    with pytest.warns(LovaszWarning, match="positive whole weights"):
        lovasz.write([(1, 2, 3), (2, 3, weight)], path)
    assert path.read_text() == "3 2\n2\n1 3\n2\n"
    lovasz.write([(1, 2, 3), (2, 3, 4.0)], path)
    assert path.read_text() == "3 2 1\n2 3\n1 3 3 4\n2 4\n"


def test_a_format_without_weights_says_so(tmp_path):
    with pytest.warns(LovaszWarning, match="no place for the weights"):
        lovasz.write(lovasz.Graph.from_edges(2, [0], [1], weights=[2]), tmp_path / "g.g6")
