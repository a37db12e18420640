"""Run a user's program compiled and interpreted, through the real compiler and cache."""

import itertools
import linecache
import textwrap
import warnings

import networkx as nx

import lovasz
from lovasz.engine.compiler.memory import Memory
from lovasz.engine.executors.audit import _spelled

GRAPH = nx.gnp_random_graph(30, 0.12, seed=2)
for one, other, edge in GRAPH.edges(data=True):
    edge["weight"] = 1 + (one * other) % 7 / 4
HEAD = """\
import bisect, copy, enum, functools, heapq, itertools, math, operator
from collections import Counter, defaultdict, deque, namedtuple
from typing import NamedTuple
import numpy as np
from lovasz import MAIL, Message, Node, below, bits, program, protocol
"""
_numbers = itertools.count()


def defined(text, scope=None, /, **names):
    """The names that a text defines, with its source kept as a notebook keeps a cell's."""
    file, text = f"<cell {next(_numbers)}>", HEAD + textwrap.dedent(text)
    linecache.cache[file] = len(text), None, text.splitlines(True), file
    exec(compile(text, file, "exec"), scope or names)
    return scope or names


def protocol_of(body, before="", **names):
    body = textwrap.indent(textwrap.dedent(body).strip("\n"), "    ")
    return defined(f"{textwrap.dedent(before)}\n@protocol\ndef mine(node):\n{body}\n", **names)[
        "mine"
    ]


def outcome(entry, graph=GRAPH, **options):
    """The outputs with their classes and orders, and the costs."""
    result = lovasz.run(entry, graph, **{"bandwidth": "local"} | options)
    cost = result.cost | {"seconds": 0}
    return result.status, _spelled(result.solution and result.outputs), result.parameters, cost


def agree(entry, **options):
    """It must stay compiled, and pass an audit of every node. Gives the words it has leaked."""
    left, outputs = [], Memory.outputs

    def counting(memory, is_final):
        made = outputs(memory, is_final)
        left.append(memory.words_in_use if memory.given.stage.halted().all() else 0)
        return made

    expected = outcome(entry, mode="interpreted", **options)
    Memory.outputs = counting
    try:
        with warnings.catch_warnings(action="error", category=lovasz.LovaszWarning):
            assert outcome(entry, mode="compiled", audit=10**6, **options) == expected
    finally:
        Memory.outputs = outputs
    return sum(left)
