from functools import partial

import numpy as np

import lovasz
from lovasz import generators, primitives


def _case(function, graph, **fixed):
    return lambda **options: function(graph(), **fixed, **options)


def _cubic():
    return generators.random_regular(60, 3, seed=1)


def _uneven():
    return generators.gnp(70, 0.05, seed=2)


def _run(program):
    return lambda graph, **options: lovasz.run(program, graph, **options)


def _color_pointers(network):
    return primitives.cole_vishkin(network, np.minimum(network.degrees - 1, 1))


def _centers(network):
    return primitives.ruling_set(network, 3).centers


CASES = {
    "coloring/randomized/distance": partial(
        lovasz.color, generators.power_law(30, 3), distance=2, algorithm="randomized"
    ),
    "coloring/linial": _case(lovasz.color, _uneven, algorithm="linial", id_bits=64, id_seed=1),
    "coloring/linial/distance-2": _case(lovasz.color, _cubic, distance=2, id_bits=20),
    "coloring/randomized": _case(lovasz.color, _uneven, algorithm="randomized"),
    "coloring/greedy": _case(lovasz.color, _uneven, algorithm="greedy"),
    "coloring/greedy/distance-3": _case(
        lovasz.color, lambda: generators.strip(12, 2), distance=3, id_bits=40, id_seed=3
    ),
    "mis/luby": _case(lovasz.mis, _uneven, algorithm="luby"),
    "mis/deterministic": _case(lovasz.mis, _cubic, algorithm="deterministic"),
    "program/flood": _case(_run("flood"), _uneven, id_bits=64, id_seed=4),
    "program/bfs": _case(_run("bfs"), _uneven, parameters={"source": 50}),
    "program/user/cole-vishkin": _case(_run(_color_pointers), _uneven, id_bits=64, id_seed=5),
    "program/user/ruling-set": _case(_run(_centers), _uneven),
}
