"""Helpers for the tests of graph files."""

import json
import warnings

from lovasz.formats import read


def named(graph):
    """The set of names and the set of edges between names, as text."""
    names = graph.labels.strings()
    return set(names), {frozenset((names[u], names[v])) for u, v in graph.edge_array().tolist()}


def expected(*edges, lone=()):
    """What `named` gives for edges written like `a~b`."""
    pairs = {frozenset(edge.split("~")) for edge in edges}
    return set(lone).union(*pairs), pairs


def as_json(make):
    """A writer of what `make` gives for a graph."""

    def write(graph, path):
        with open(path, "w") as stream:
            json.dump(make(graph), stream)

    return write


def load(folder, name, content, **options):
    """The graph in a file with this content, and the text of its one warning, if any."""
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        graph = read(path, **options)
    assert len(caught) <= 1
    return graph, "".join(str(warning.message) for warning in caught)
