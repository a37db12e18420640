"""The deterministic algorithm below the sharp threshold, by both of its rules."""

from functools import partial

from small_instances import overlapping_groups

import lovasz

CASES = {
    f"lll/threshold/{rule}": partial(lovasz.solve, instance, algorithm="threshold")
    for rule, instance in {
        "groups": lovasz.generators.ksat(24, 8, degree=4),
        "weights": overlapping_groups(0, 8),
    }.items()
}
