"""What a derandomizer's terms cost, straight from the definition of a `Term`."""

from collections import Counter
from fractions import Fraction
from itertools import combinations, groupby

import numpy as np


def costs_and_means(terms, prime, at_zero, clusters=None):
    """By cluster; by default all nodes are in cluster 0."""
    costs, means = Counter(), Counter()
    for node in np.flatnonzero(terms.sizes):
        cluster = 0 if clusters is None else clusters[node]
        for _, bundle in groupby(terms.rows([node]).tolist(), key=lambda row: row[1]):
            bundle = [(key >= 0, share, weight, value) for key, _, share, weight, value in bundle]
            for _, _, weight, value in (term for term in bundle if term[0]):
                costs[cluster] += weight * (value == 0)
                means[cluster] += Fraction(weight, prime)
            for one, other in combinations(bundle, 2):
                constants = [value for has_key, *_, value in (one, other) if not has_key]
                if len(constants) == 2 or (at_zero and any(constants)):
                    continue
                share = one[1] + other[1]
                costs[cluster] += share * (one[3] == other[3] and not (at_zero and one[3]))
                means[cluster] += Fraction(share, prime ** (2 if at_zero and not constants else 1))
    return costs, means
