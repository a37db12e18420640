import numpy as np

import lovasz


def clash(values, gap):
    return abs(values[0] - values[1]) < gap


def is_like_all(mine, theirs):
    return all(other == mine for other in theirs)


def ring():
    """Code, a count and a table, on variables that differ in their sizes."""
    pairs = np.column_stack([np.arange(8), np.arange(1, 9) % 8])
    return lovasz.instance(
        np.arange(40, 52),
        [
            lovasz.events(pairs, clash, parameters=1 + np.arange(8) % 2),
            ([8, 9], [(0, 1)]),
            lovasz.counts([[9, 10, 11]], value=3, at_most=1),
        ],
    )


CASES = {
    f"lll/{name}/families": lambda name=name, **options: lovasz.solve(
        ring(), algorithm=name, **options
    )
    for name in ("cps", "shattering", "deterministic", "local-search")
}
CASES["lll/moser-tardos/avoid"] = lambda **options: lovasz.avoid(
    lovasz.generators.cycle(9),
    {"red": 2, "green": 1, "blue": 1},
    is_like_all,
    algorithm="moser-tardos",
    **options,
)
CASES["sampling/partial-rejection/families"] = lambda **options: lovasz.sample(
    ring(), count=2, **options
)
