"""A warning ahead of a run with few colors on a long thin graph. No node takes part in it.

There a cluster gains about as many nodes in each step, so it stalls only after `patience` steps, or
at the end of the graph. Each step is counted at the leader, which takes about n/2 messages in all.
"""

from lovasz.decomposition.carving import parameters
from lovasz.engine import Network
from lovasz.primitives.breadth_first import bfs

#: A run is announced from this many steps in a phase on, if it takes this many messages.
_MANY_STEPS, _MANY_MESSAGES = 4000, 10**8


def warn_if_slow(network: Network, algorithm: str, distance: int, colors: int) -> None:
    """The graph's length is taken by one search from its middle node, on an account of its own."""
    n, wiring = network.n, network.wiring
    x = parameters.root(max(n, 2), colors)
    if algorithm == "balanced":
        steps = parameters.for_balanced(n, distance, x).patience
    elif algorithm == "levels":
        steps = parameters.for_levels(n, x).steps
    else:
        return
    if _is_slow(n, steps):
        probe = Network(wiring, threads=1)
        depth = probe.max(bfs(probe, wiring.numbers == n // 2, depth=steps * distance).distance)
        steps = depth // distance
    if _is_slow(n, steps):
        network.warn(
            f"with {colors} color{'s' * (colors > 1)}, clusters on this long graph may grow for "
            f"{steps:,} steps a phase; expect on the order of {n * steps // 2_000_000:,} million "
            "messages. More colors or a randomized algorithm are much faster"
        )


def _is_slow(n: int, steps: int) -> bool:
    return steps >= _MANY_STEPS and n * steps // 2 >= _MANY_MESSAGES
