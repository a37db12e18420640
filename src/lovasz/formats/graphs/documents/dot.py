"""Graphviz DOT, parsed by pydot.

pydot is given a plainer text: short aliases for the names, since it mistakes some for keywords
and ports; no attributes but the weights; and marks in place of the braces that only group
statements, since its time doubles with every level.
"""

import re
import unicodedata
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from lovasz.formats.graphs.declared import MAX_DEPTH, named_graph
from lovasz.formats.text.decoded import Text, quoted
from lovasz.formats.text.reading import Reading
from lovasz.graphs import Graph

#: pydot takes about a second for a thousand.
MAX_NAMES = 100_000
#: How deep braces may be nested that stand for the end of an edge.
MAX_END_DEPTH = 4

_STRING = rb'"(?:[^"\\]|\\.)*+"'
_TOKEN = re.compile(
    rb"\s++|(?://|#)[^\n]*+|/\*.*?\*/|(?P<mark>--|->|[{}\[\];,=:])"
    rb"|(?P<word>[A-Za-z_\x80-\xff][\w\x80-\xff]*+|-?(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?(?![\w.]))"
    rb"|(?P<string>%s(?:\s*+\+\s*+%s)*+)|<(?P<html>(?:[^<>]|<[^<>]*+>)*+)>" % (_STRING, _STRING),
    re.DOTALL,
)
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_LINKS = ("--", "->")


@dataclass
class _Token:
    #: A mark, a keyword, or "name".
    kind: str
    position: int
    name: str = ""
    attributes: dict[str, str] = field(default_factory=dict)


def parse(text: Text, reading: Reading) -> Graph:
    with warnings.catch_warnings(action="ignore"):  # pydot uses old names of pyparsing
        from pydot.dot_parser import GraphParser
    from pyparsing import ParseBaseException

    tokens = list(_folded(text, _tokens(text)))
    _flatten(text, tokens)
    if sum(token.kind == "name" for token in tokens) > MAX_NAMES:
        raise text.error(
            f"a DOT file may name nodes {MAX_NAMES:,} times; convert it to GML with gv2gml"
        )
    # A token's alias, and the value of its one attribute, is its index, and so is its line.
    spelling = {"name": "n{}", "[": "[at={}]"}
    plain = (
        spelling[t.kind].format(i) if t.kind in spelling else t.kind for i, t in enumerate(tokens)
    )
    try:
        graphs = GraphParser.parser.parse_string("\n".join(plain), parse_all=True)
    except ParseBaseException as error:
        position = tokens[min(error.lineno, len(tokens)) - 1].position if tokens else 0
        raise text.error(
            f"this is not DOT from {text.word_at(position)} on; correct it", position
        ) from None
    if len(graphs) != 1:
        raise text.error("there is a second graph; keep one in the file")
    edges: list[tuple[str, str, dict[str, str]]] = []
    names = _walk(graphs[0].obj_dict, tokens, {}, edges, {})
    key = reading.weight_among((key for *_, attributes in edges for key in attributes), text)
    return named_graph(
        text,
        names,
        [end for edge in edges for end in edge[:2]],
        weights=None
        if key is None
        else [each.get(key, 1 if key == "weight" else None) for *_, each in edges],
        arcs=len(edges) * (graphs[0].get_type() == "digraph"),
    )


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


def _folded(text: Text, tokens: Iterator[_Token]) -> Iterator[_Token]:
    """With each list of attributes as one token, and without ports."""
    for token in tokens:
        if token.kind == ":":
            next(tokens, None)
            continue
        if token.kind == "[":
            last, is_value = "", False
            for inner in tokens:
                if inner.kind == "]":
                    break
                if inner.kind in ("[", "{", "}", *_LINKS):
                    raise text.error(
                        f"{quoted(inner.kind)} is no attribute; add a `]`", inner.position
                    )
                if is_value:
                    token.attributes[last] = inner.name
                last, is_value = inner.name or last, inner.kind == "="
            else:
                raise text.error("the file ends inside a list; is it whole?", token.position)
        yield token


def _flatten(text: Text, tokens: list[_Token]) -> None:
    """Turn the braces of subgraphs that are no end of an edge into the nodes `begin` and `end`."""
    opened: list[tuple[int, int]] = []
    depths = [0]  # for each open brace, how deep ends are nested inside it
    for at, token in enumerate(tokens):
        if token.kind == "{":
            kinds = [each.kind for each in tokens[max(at - 2, 0) : at]]
            head = 2 if kinds == ["subgraph", "name"] else int(kinds[-1:] == ["subgraph"])
            opened.append((at - head, at))
            depths.append(0)
            if len(opened) > MAX_DEPTH:
                raise text.error(f"subgraphs are nested more than {MAX_DEPTH} deep", token.position)
        elif token.kind == "}" and len(opened) > 1:
            start, brace = opened.pop()
            is_end = any(t.kind in _LINKS for t in (tokens[start - 1], *tokens[at + 1 : at + 2]))
            depth = depths.pop() + is_end
            depths[-1] = max(depths[-1], depth)
            if depth > MAX_END_DEPTH:
                message = f"the ends of edges are nested more than {MAX_END_DEPTH} deep"
                raise text.error(message, token.position)
            if not is_end:
                for each in tokens[start:brace]:
                    each.kind = ""
                tokens[brace].kind, token.kind = "begin", "end"
        elif token.kind == "}":
            opened.clear()
        elif token.kind == ",":
            token.kind = ";" if _lists_nodes(tokens, at) else ","
    if opened:
        raise text.error(
            "the file ends inside braces; is it whole?", tokens[opened[-1][1]].position
        )


def _lists_nodes(tokens: list[_Token], comma: int) -> bool:
    """Whether a comma parts the nodes of `a, b, c`, none of which is an end of an edge."""
    before, after = tokens[max(comma - 2, 0)], tokens[min(comma + 2, len(tokens) - 1)]
    return before.kind not in _LINKS and after.kind not in _LINKS


def _walk(
    graph: Any,
    tokens: list[_Token],
    outer: dict[str, str],
    edges: list[tuple[str, str, dict[str, str]]],
    walked: dict[Any, list[str]],
) -> list[str]:
    """Add the edges of pydot's graph, whose attributes default to `outer`; return its nodes."""
    parts = (part for kind in ("nodes", "edges") for same in graph[kind].values() for part in same)
    names, defaults = [], [outer]

    def members(end: Any) -> list[str]:
        if isinstance(end, str):
            return [tokens[int(end[1:])].name]
        if end not in walked:  # in `a -- {b -- c} -- d` it stands twice
            walked[end] = _walk(end, tokens, defaults[-1], edges, walked)
        return walked[end]

    for part in sorted(parts, key=lambda part: part["sequence"]):
        at = part["attributes"].get("at")
        attributes = defaults[-1] | _attributes(tokens, int(at)) if at else defaults[-1]
        if "points" in part:
            tails, heads = map(members, part["points"])
            names += tails + heads
            edges += [(tail, head, attributes) for tail, head in product(tails, heads)]
        elif part["name"] == "edge":
            defaults[-1] = attributes
        elif part["name"] == "begin":
            defaults.append(defaults[-1])
        elif part["name"] == "end":
            defaults = defaults[:-1] or defaults
        elif part["name"] not in _KEYWORDS:
            names += members(part["name"])
    return list(dict.fromkeys(names))


def _attributes(tokens: list[_Token], at: int) -> dict[str, str]:
    """Those of the lists that end at this one."""
    first = at
    while tokens[first - 1].kind == "[":
        first -= 1
    return {key: value for each in tokens[first : at + 1] for key, value in each.attributes.items()}
