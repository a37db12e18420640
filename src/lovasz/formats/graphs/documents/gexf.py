"""GEXF, Gephi's format, in any version. Nested nodes are flattened, and times are ignored."""

from xml.etree import ElementTree

from lovasz.formats.graphs.declared import MAX_DEPTH, check_declared, named_graph
from lovasz.formats.graphs.graphml import check_xml
from lovasz.formats.text.decoded import Text
from lovasz.formats.text.reading import Reading
from lovasz.graphs import Graph
from lovasz.graphs.weights import as_numbers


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
) -> list[float] | None:
    """The format's own `weight`, which is 1 unless stated, or another attribute.

    Gephi leaves `weight` undeclared where it writes it as an `attvalue`. Of several values, which
    hold at different times, the least counts, as it does for a repeated edge.
    """
    columns = graph.findall("{*}attributes[@class='edge']/{*}attribute")
    titles = {column.get("id", ""): column.get("title", column.get("id", "")) for column in columns}
    rows: list[list[tuple[str, str | None]]] = []
    for edge in edges:
        values = edge.findall("{*}attvalues/{*}attvalue")
        keys = (value.get("for", value.get("id", "")) for value in values)
        rows.append([(titles.get(k, k), v.get("value")) for k, v in zip(keys, values, strict=True)])
    own = ["weight"] * any("weight" in edge.attrib for edge in edges)
    name = reading.weight_among([*own, *titles.values(), *(k for r in rows for k, _ in r)], text)
    if name is None:
        return None
    is_own = name.lower() == "weight"
    defaults = {titles[column.get("id", "")]: column.findtext("{*}default") for column in columns}
    default = defaults.get(name) or (1 if is_own else None)
    weights = []
    for edge, row in zip(edges, rows, strict=True):
        stated = [value for key, value in row if key == name or (is_own and key == "Weight")]
        stated = [edge.get("weight")] if name in own and "weight" in edge.attrib else stated
        weights.append(as_numbers(stated or [default]).min())
    return weights
