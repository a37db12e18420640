"""The method of conditional expectations on a cluster collection, for pairwise independence."""

import numpy as np

from lovasz.decomposition.trees.clusters import Clusters
from lovasz.decomposition.trees.seed_search import Search, Searcher, seed_search
from lovasz.engine import Lists
from lovasz.errors import InputError
from lovasz.primitives.coloring.polynomials import prime_from

#: The product of two values of the hash must fit a machine word.
MAX_PRIME = (1 << 31) - 1
MAX_BITS = 62


class Derandomizer:
    """Replaces each cluster member's random value by a hash that does no worse than chance.

    The nodes state a cost in the hashes of the members near them, as lists of
    `lovasz.decomposition.Term` rows. Each cluster then fixes the seed of its own hash. The sum of
    the costs is at most the mean that independent, uniform values would give.

    Parameters
    ----------
    clusters : Clusters
        Clusters that are more than twice the radius apart.
    radius : int
        The nodes that hold terms for a cluster lie within this distance of it.

    Attributes
    ----------
    keys : array of int
        Each member has its number in its cluster, and any other node has -1. A member must tell its
        key to the nodes whose terms name it.

    Examples
    --------
    >>> from lovasz import Lists, Network
    >>> from lovasz.decomposition import Derandomizer, Term, carve
    >>> derandomizer = Derandomizer(carve(Network([(0, 1), (1, 2)]), distance=2))
    >>> terms = Lists(Term, [1, 1, 1], {"key": derandomizer.keys, "weight": [5, 1, 3]})
    >>> derandomizer.fix(terms, 3)
    >>> (terms.rows()["value"] == 0).tolist()
    [False, False, True]
    """

    def __init__(self, clusters: Clusters, radius: int = 1) -> None:
        self.keys: np.ndarray = clusters.number()[0]
        self._around = clusters.grown(radius)[0]

    def fix(self, terms: Lists, prime: int, *, at_zero: bool = False, bits: int = MAX_BITS) -> None:
        """Fix the seeds, and set the `value` of each term that has a key to the key's hash.

        It takes O(log n + log prime) passes up and down the trees.

        Parameters
        ----------
        terms : Lists
            Each node's part of the cost, as a `lovasz.Lists` of `lovasz.decomposition.Term` rows.
        prime : int
            A prime below 2³¹. The hash takes the values from 0 to `prime - 1`.
        at_zero : bool
            Whether a pair costs only if both its values are 0, and not whenever they are equal.
        bits : int
            The width of a sum with its sign, at most 62. In each cluster, the magnitudes of all
            weights and of all pairs' costs should add up to less than 2^(bits - 1).

        Raises
        ------
        InputError
            If `prime` is not a prime, a term is malformed or too far from the clusters, or a sum
            does not fit.
        """
        if not 2 <= prime <= MAX_PRIME or prime_from(prime) != prime:
            raise InputError(f"{prime!r} is no prime below 2**31")
        if not 1 <= bits <= MAX_BITS:
            raise InputError(f"bits is {bits}; it must be from 1 to {MAX_BITS}")
        around, network = self._around, self._around.network
        digits = range(1, min(prime, network.n // prime + 1))
        inverses = np.array([0, *(pow(digit, -1, prime) for digit in digits)])
        state = around._state(
            Searcher, prime=prime, width=bits, at_zero=at_zero, inverses=inverses, terms=terms
        )
        state.searches = Lists(Search, state.trees.sizes, {})
        coefficients = next(count for count in range(1, 64) if prime**count >= network.n)
        hop = around._bounds.hop
        one_pass = around.radius * (hop(network, 2 * bits + 1) + hop(network, 1))
        slot = coefficients * (prime - 1).bit_length() * one_pass
        start = (state.trees.sizes > 0) | (terms.sizes > 0)
        if network.observed_sum(
            len(network.run(seed_search, state, start=start, slot=slot).marked)
        ):
            raise InputError(
                "a term needs a member's key or a value below the prime, a share of at least 0 and "
                f"a node within the radius of a cluster, and the costs must fit {bits} bits"
            )


def bits_for(total: int) -> int:
    """The `bits` for costs of at most this magnitude. Past the limit, `fix` tells if they fit."""
    return min(total.bit_length() + 1, MAX_BITS)
