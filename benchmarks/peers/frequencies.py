"""Frequency assignment on COUNT constraints, by `lovasz` or by a `numpy` loop that only resamples.

It prints the seconds from the arrays to the answer.
"""

import sys
import time

import numpy as np

FREQUENCIES = 64


def clash(values, gap):
    return abs(values[0] - values[1]) < gap


def by_numpy(stations, pairs, gaps):
    random = np.random.default_rng(1)
    values = random.integers(FREQUENCIES, size=stations)
    while len(bad := pairs[abs(values[pairs[:, 0]] - values[pairs[:, 1]]) < gaps]):
        values[bad.ravel()] = random.integers(FREQUENCIES, size=bad.size)
    return values


def by_lovasz(stations, pairs, gaps):
    family = lovasz.events(pairs, clash, parameters=gaps)
    return lovasz.solve(lovasz.instance(np.full(stations, FREQUENCIES), [family])).array


def constraints(count):
    """Each station is in ten of them on average."""
    random, stations = np.random.default_rng(0), count // 5
    first = random.integers(stations, size=count)
    second = (first + random.integers(1, stations, size=count)) % stations
    return stations, np.column_stack([first, second]), random.integers(1, 3, size=count)


if __name__ == "__main__":
    solver, given = globals()[f"by_{sys.argv[1]}"], constraints(int(sys.argv[2]))
    if solver is by_lovasz:
        import lovasz
    began = time.perf_counter()
    values = solver(*given)
    print(time.perf_counter() - began)
    assert not clash(values[given[1]].T, given[2]).any()
