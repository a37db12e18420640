"""GEXF, Gephi's format, in any version. Nested nodes are flattened, and times are ignored."""

from xml.etree import ElementTree

from lovasz.formats.graphs.declared import MAX_DEPTH, check_declared, named_graph
from lovasz.formats.graphs.graphml import check_xml
from lovasz.formats.text.decoded import Text
from lovasz.formats.text.reading import Reading
from lovasz.graphs import Graph


def parse(text: Text, reading: Reading) -> Graph:
    graphs = _root(text).findall("{*}graph")
    if len(graphs) != 1:
        raise text.error(f"a GEXF file holds one <graph>, and this has {len(graphs)}; keep one")
    (graph,) = graphs
    nodes, edges = graph.findall(".//{*}nodes/{*}node"), graph.findall(".//{*}edges/{*}edge")
    try:
        ids = [node.attrib["id"] for node in nodes]
        ends = [edge.attrib[end] for edge in edges for end in ("source", "target")]
    except KeyError as lack:
        raise text.error(f"a node or an edge has no {lack}; export the graph again") from None
    check_declared(text, ids, ends)
    usual = graph.get("defaultedgetype")
    arcs = sum(edge.get("type", usual) == "directed" for edge in edges)
    return named_graph(text, ids, ends, weights=_weights(text, reading, graph, edges), arcs=arcs)


def _root(text: Text) -> ElementTree.Element:
    check_xml(text)
    parser = ElementTree.XMLParser(encoding="utf-8")
    try:
        root = ElementTree.fromstring(text.raw.lstrip(), parser)
    except ElementTree.ParseError as error:  # of a namespace, which the first check ignores
        raise text.error(f"this is not well-formed XML: {error}; export it again") from None
    level = [root]
    for _ in range(MAX_DEPTH):
        level = [child for element in level for child in element]
    if level:
        raise text.error(f"elements are nested more than {MAX_DEPTH} deep")
    return root


def _weights(
    text: Text, reading: Reading, graph: ElementTree.Element, edges: list[ElementTree.Element]
) -> list[str | None] | None:
    """The format's own `weight`, which is 1 unless stated, or a declared attribute."""
    columns = graph.iterfind("{*}attributes[@class='edge']/{*}attribute")
    declared = {column.get("title", column.get("id", "")): column for column in columns}
    own = ["weight"] * any("weight" in edge.attrib for edge in edges)
    name = reading.weight_among([*own, *declared], text)
    if name is None:
        return None
    if name in own:
        return [edge.get("weight", "1") for edge in edges]
    key, default = declared[name].get("id"), declared[name].findtext("{*}default")
    rows = (
        {value.get("for", value.get("id")): value.get("value") for value in values}
        for values in (edge.iterfind("{*}attvalues/{*}attvalue") for edge in edges)
    )
    return [row.get(key, default) for row in rows]
