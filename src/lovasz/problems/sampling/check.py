"""Samples are valid if there are as many as were asked for, and each is a solution."""

import numpy as np

from lovasz.checkers.assignments import check_samples, check_unavoidable, stored_values
from lovasz.checkers.claim import Claim
from lovasz.errors import CheckFailed


def check(claim: Claim) -> str:
    instance, samples = claim.input, claim.answer
    count = claim.integer("count", len(samples), least=1)
    if len(samples) != count:
        raise CheckFailed(f"there are {len(samples):,} samples, and there must be {count:,}")
    if not isinstance(samples, np.ndarray) or instance.spellings is not None:
        samples = np.array([stored_values(instance, each) for each in samples])
    check_samples(instance, samples)
    return "every sample is a solution; how they were drawn cannot be checked"


def check_impossible(claim: Claim) -> None:
    check_unavoidable(claim.input, claim.witness)
