"""What the proofs in the manual give for public n, p and d: thresholds, sizes and work."""

import itertools
import math

from lovasz.instances.criteria import Criteria

#: An expected number of failures counts as less than 1 below this, which covers all rounding.
BELOW_ONE = 0.95
#: The witness DAGs of more than one node that leaders list may have this many nodes in all.
MOST_DAG_NODES = 1 << 25
#: With more unset variables than this, a frugal event reports the union bound. That bound never
#: rises in expectation as variables are set, which is all that the algorithms need.
FRUGAL_EXACT_UP_TO = 24
#: `threshold` rounds a load's logarithm up to this many binary places, and keeps so many loads.
LOAD_PRECISION, MOST_LOADS = 20, 1 << 28


def groups_suffice(criteria: Criteria) -> bool:
    """Whether the group rule is proven: p times an event's group sizes is below 1, with a margin
    for the rounding at each variable."""
    groups = criteria.log2_groups
    if groups is None:
        groups = criteria.width * math.log2(criteria.d + 1)
    return criteria.log2_p + groups + (criteria.width + 1) * 2.0 ** (1 - LOAD_PRECISION) < 0


def loads_fit(criteria: Criteria, n: int) -> bool:
    return max(n, 1 << 8) * max(criteria.d, 1) << criteria.value_bits <= MOST_LOADS


def _within(d: int, first: int, last: int) -> int:
    """The most events at these distances from one."""
    return sum(d * (d - 1) ** (hops - 1) for hops in range(first, last + 1))


def log2_threshold(criteria: Criteria) -> float:
    """θ, the conditional probability at which pre-shattering refuses a draw."""
    root = criteria.log2_p / 2
    if criteria.d <= 1 or not criteria.holds(8, 8):
        return root
    return max(root, criteria.log2_p + math.log2(math.e**2 * _within(criteria.d, 2, 5)))


def component_bound(n: int, d: int) -> int:
    """N. If p(ed)^8 < 1, pre-shattering leaves a larger component with probability at most 1/n."""
    dangerous = max(math.ceil(2 * math.log(max(n, 1))), 1)
    return max(min(n, d + 1 if d <= 1 else (1 + _within(d, 1, 3)) * dangerous), 1)


def listed_dags(d: int, size: int) -> dict[int, int]:
    """For K = `size`, bounds on the DAGs that are listed for one event, by their nodes."""

    def forests(roots: int, nodes: int) -> int:
        return roots * math.comb((d + 1) * nodes, nodes - roots) // nodes

    counts = {
        nodes: sum(math.comb(d, sinks) * forests(sinks, nodes) for sinks in range(2, nodes + 1))
        for nodes in range(size, 2 * size - 1)
    }
    return counts | {size: counts.get(size, 0) + forests(1, size)}


def expected_dags(events: int, p: float, d: int, size: int) -> float:
    """For K = `size`, a bound on Φ before any cell is fixed."""
    return events * sum(count * p**nodes for nodes, count in listed_dags(d, size).items())


def largest_dag_size(n: int, d: int) -> int:
    """The largest K whose DAGs are sure to fit the limit on n events, and at least 1."""
    size = 1
    while d > 1 and (
        max(n, 1) * sum(nodes * count for nodes, count in listed_dags(d, size + 1).items())
        <= MOST_DAG_NODES
    ):
        size += 1
    return size


def proven_dag_size(n: int, log2_p: float, criteria: Criteria) -> int | None:
    """The least K that is sure to solve n events, or None if its DAGs may pass the limit."""
    p, d = 2.0**log2_p, criteria.d
    if p < 1 and criteria.width > FRUGAL_EXACT_UP_TO:
        # A frugal event's union bound is at most this.
        p = -math.log1p(-p)
    component = min(n, d + 1) if d <= 1 else n
    sizes = range(1, largest_dag_size(n, d) + 1)
    return next((k for k in sizes if expected_dags(component, p, d, k) < BELOW_ONE), None)


def shattered_dag_size(events: int, criteria: Criteria) -> int:
    """If p(ed)^8 < 1, the least K that is sure to solve so many events after pre-shattering.

    It is O(log events), since eθd² < 0.013.
    """
    theta, d = 2.0 ** log2_threshold(criteria), criteria.d
    component = min(events, d + 1) if d <= 1 else events
    return next(k for k in itertools.count(1) if expected_dags(component, theta, d, k) < BELOW_ONE)
