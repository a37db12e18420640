"""An assignment is valid if every variable has one of its values and no bad event holds."""

import numpy as np

from lovasz.checkers.assignments import check_assignment, check_unavoidable, stored_values
from lovasz.checkers.claim import Claim


def checks_parts(claim: Claim) -> bool:
    return claim.answer is not None


def check(claim: Claim) -> str | None:
    values = claim.answer
    if not isinstance(values, np.ndarray) or claim.input.spellings is not None:
        values = stored_values(claim.input, values)
    return check_assignment(claim.input, values)


def check_impossible(claim: Claim) -> None:
    check_unavoidable(claim.input, claim.witness)
