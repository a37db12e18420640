"""Network decompositions."""

from functools import partial

import lovasz
from lovasz import generators

STRIP = generators.strip(14, 2)
TREE = generators.random_tree(24, seed=2)

CASES = {
    "decomposition/balanced": partial(lovasz.decompose, STRIP, patience=2),
    "decomposition/balanced/distance": partial(lovasz.decompose, TREE, distance=3, patience=1),
    "decomposition/balanced/one-color": partial(lovasz.decompose, generators.cycle(9), colors=1),
    "decomposition/levels": partial(lovasz.decompose, STRIP, algorithm="levels", patience=2),
    "decomposition/levels/head-start": partial(lovasz.decompose, STRIP, algorithm="levels"),
    "decomposition/strong": partial(lovasz.decompose, STRIP, algorithm="strong", patience=2),
    "decomposition/strong/head-start": partial(
        lovasz.decompose, STRIP, algorithm="strong", patience=256
    ),
    "decomposition/linial-saks": partial(lovasz.decompose, STRIP, algorithm="linial-saks"),
    "decomposition/elkin-neiman": partial(
        lovasz.decompose, TREE, algorithm="elkin-neiman", distance=2, colors=3
    ),
}
