"""The paper's LLL algorithms."""

import contextlib
import warnings
from functools import partial
from unittest import mock

import lovasz
from lovasz.decomposition import decompose
from lovasz.instances.generators import clause_ring, hypergraph, ksat


@contextlib.contextmanager
def small_clusters(patience=1):
    """With the paper's constants, a small network is one cluster. This gives it several colors."""
    impatient = partial(decompose, patience=patience)
    with (
        mock.patch("lovasz.lll.derandomization.fixing.decompose", impatient),
        mock.patch("lovasz.lll.few_colors.algorithm.decompose", impatient),
        mock.patch("lovasz.lll.witnesses.algorithm.decompose", impatient),
    ):
        yield


def solving(make, algorithm, setting=contextlib.nullcontext, **fixed):
    def case(**options):
        with warnings.catch_warnings(), setting():
            warnings.filterwarnings("ignore", ".*trying anyway")
            return lovasz.solve(make(), algorithm=algorithm, **fixed | options)

    return case


CASES = {
    "lll/shattering": solving(lambda: ksat(80, 8, degree=4), "shattering", id_bits=40),
    "lll/shattering/proven": solving(lambda: clause_ring(40, 20), "shattering", seed=3),
    "lll/shattering/wide": solving(lambda: hypergraph(12, 3, degree=2, colors=200), "shattering"),
    "lll/deterministic/dags": solving(lambda: clause_ring(40, 4), "deterministic", small_clusters),
    "lll/deterministic/repeated": solving(
        lambda: clause_ring(5, 4, rings=4, seed=14), "deterministic", tapes=1
    ),
    "lll/deterministic/colors": solving(
        lambda: clause_ring(48, 4), "deterministic", small_clusters, tapes=4
    ),
    "lll/few-colors": solving(lambda: hypergraph(30, 16, degree=2), "few-colors", small_clusters),
}
