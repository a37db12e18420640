"""Samples are valid if there are as many as were asked for, and each is a solution."""

import numpy as np

from lovasz.checkers.assignments import check_samples, check_unavoidable, stored_values
from lovasz.checkers.claim import Claim
from lovasz.errors import CheckFailed
from lovasz.instances import Instance
from lovasz.instances.directives import weighted


def check(claim: Claim) -> str:
    instance, samples = _drawn_from(claim), claim.answer
    count = claim.integer("count", len(samples), least=1)
    if len(samples) != count:
        raise CheckFailed(f"there are {len(samples):,} samples, and there must be {count:,}")
    if not isinstance(samples, np.ndarray) or instance.spellings is not None:
        samples = np.array([stored_values(instance, each) for each in samples])
    check_samples(instance, samples)
    return "every sample is a solution; how they were drawn cannot be checked"


def check_impossible(claim: Claim) -> None:
    check_unavoidable(_drawn_from(claim), claim.witness)


def _drawn_from(claim: Claim) -> Instance:
    """A literal of weight 0 rules solutions out, if the run followed the formula's weights."""
    return weighted(claim.input) if claim.parameters.get("weighted") else claim.input
