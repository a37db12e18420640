"""Graphviz DOT, by recursive descent over the grammar in Graphviz's manual.

Beyond that grammar, and like Graphviz itself, it takes `a, b, c` wherever a node may stand.
"""

import re
import unicodedata
from collections import ChainMap
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import NamedTuple

from lovasz.formats.graphs.declared import MAX_DEPTH, named_graph
from lovasz.formats.text.decoded import Text
from lovasz.formats.text.reading import Reading
from lovasz.graphs import Graph

#: Braces multiply edges, so a file may have this many more of them than it has bytes.
MAX_UNLISTED_EDGES = 5_000_000

_STRING = rb'"(?:[^"\\]|\\.)*+"'
_TOKEN = re.compile(
    rb"\s++|(?://|#)[^\n]*+|/\*.*?\*/|(?P<mark>--|->|[{}\[\];,=:])"
    rb"|(?P<word>[A-Za-z_\x80-\xff][\w\x80-\xff]*+|-?(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?(?![\w.]))"
    rb"|(?P<string>%s(?:\s*+\+\s*+%s)*+)|<(?P<html>(?:[^<>]|<[^<>]*+>)*+)>" % (_STRING, _STRING),
    re.DOTALL,
)
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")


class _Token(NamedTuple):
    #: A mark, a keyword, "name" or "end".
    kind: str
    position: int
    name: str = ""


@dataclass
class _Subgraph:
    """One that is opened again, by its name in the same parent, goes on where it stopped."""

    parent: "_Subgraph | None"
    #: The attributes of new edges: its own, before those of the subgraphs around it.
    defaults: ChainMap[str, str]
    nodes: dict[str, None] = field(default_factory=dict)
    children: "dict[str, _Subgraph]" = field(default_factory=dict)

    def add(self, name: str) -> None:
        graph: _Subgraph | None = self
        while graph and name not in graph.nodes:
            graph.nodes[name] = None
            graph = graph.parent


def parse(text: Text, reading: Reading) -> Graph:
    parser, root = _Parser(text), _Subgraph(None, ChainMap())
    parser.expect("graph", "digraph")
    parser.take("name")
    parser.body(root)
    if parser.token.kind in ("strict", "graph", "digraph"):
        raise text.error("there is a second graph; keep one in the file", parser.token.position)
    parser.expect("end")
    edges = parser.edges
    key = reading.weight_among((key for *_, attributes in edges for key in attributes), text)
    usual = 1 if key == "weight" else None
    weights = None if key is None else [attributes.get(key) or usual for *_, attributes in edges]
    ends = [end for edge in edges for end in edge[:2]]
    return named_graph(text, root.nodes, ends, weights=weights, arcs=len(edges) * parser.directed)


class _Parser:
    def __init__(self, text: Text) -> None:
        self.text, self.tokens = text, _tokens(text)
        self.token = next(self.tokens)
        self.strict, self.directed = bool(self.take("strict")), self.token.kind == "digraph"
        self.edges: list[tuple[str, str, dict[str, str]]] = []
        self.room = MAX_UNLISTED_EDGES + len(text.raw)
        #: In a strict graph, each edge's attributes, which a repetition of the edge changes.
        self.known: dict[tuple[str, ...], dict[str, str]] = {}

    def take(self, *kinds: str) -> _Token | None:
        if (token := self.token).kind not in kinds:
            return None
        self.token = next(self.tokens, token)
        return token

    def expect(self, *kinds: str) -> str:
        if token := self.take(*kinds):
            return token.name
        if self.token.kind == "end":
            raise self.text.error("the file ends inside the graph; is it whole?")
        at = self.token.position
        raise self.text.error(f"this is not DOT from {self.text.word_at(at)} on; correct it", at)

    def body(self, graph: _Subgraph) -> None:
        if len(graph.defaults.maps) > MAX_DEPTH:
            message = f"subgraphs are nested more than {MAX_DEPTH} deep"
            raise self.text.error(message, self.token.position)
        self.expect("{")
        while not self.take("}"):
            if keyword := self.take("graph", "node", "edge"):
                attributes = self.attributes()
                graph.defaults.update(attributes if keyword.kind == "edge" else {})
            elif not self.take(";", ","):
                ends = [self.end(graph)]
                while self.take("--", "->"):
                    ends.append(self.end(graph))
                self.join(ends, graph, self.attributes())

    def end(self, graph: _Subgraph) -> dict[str, None]:
        """The nodes of a subgraph or of a list; none for an assignment like `rankdir=LR`."""
        if self.take("subgraph") or self.token.kind == "{":
            inner = _Subgraph(graph, graph.defaults.new_child())
            if label := self.take("name"):
                inner = graph.children.setdefault(label.name, inner)
            if self.token.kind == "{" or not label:
                self.body(inner)
            return inner.nodes
        names: dict[str, None] = {}
        while not names or (self.take(",") and self.token.kind == "name"):
            name = self.expect("name")
            if self.take("="):
                self.expect("name")
                break
            while self.take(":"):  # a port
                self.expect("name")
            names[name] = None
            graph.add(name)
        return names

    def attributes(self) -> dict[str, str]:
        found = {}
        while self.take("["):
            while not self.take("]"):
                if not self.take(",", ";"):
                    key = self.expect("name")
                    found[key] = self.expect("name", *_KEYWORDS) if self.take("=") else "true"
        return found

    def join(self, ends: list[dict[str, None]], graph: _Subgraph, stated: dict[str, str]) -> None:
        for tails, heads in pairwise(ends):
            self.room -= len(tails) * len(heads)
            if self.room < 0:
                message = "its subgraphs are joined by too many edges; convert it with gv2gml"
                raise self.text.error(message, self.token.position)
            attributes = dict(graph.defaults) | stated
            for tail, head in product(tails, heads):
                pair = (tail, head) if self.directed or tail < head else (head, tail)
                if pair in self.known:
                    self.known[pair].update(stated)
                    continue
                own = self.known.setdefault(pair, dict(attributes)) if self.strict else attributes
                self.edges.append((tail, head, own))


def _tokens(text: Text) -> Iterator[_Token]:
    at = 0
    while at < len(text.raw):
        found = _TOKEN.match(text.raw, at)
        if found is None:
            raise text.error(f"{text.word_at(at)} is not DOT; check the quotes around it", at)
        word = found[found.lastgroup or 0].decode()
        if found["mark"] or (found["word"] and word.lower() in _KEYWORDS):
            yield _Token(word.lower(), at)
        elif found.lastgroup:
            if found["string"]:
                word = "".join(
                    part[1:-1].decode() for part in re.findall(b"(?s)" + _STRING, found[0])
                )
                word = word.replace("\\\n", "").replace('\\"', '"')
            yield _Token("name", at, unicodedata.normalize("NFC", word))
        at = found.end()
    yield _Token("end", at)
