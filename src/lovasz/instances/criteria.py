"""The conditions on p and d under which the algorithms are guaranteed to succeed."""

import math
from dataclasses import dataclass
from fractions import Fraction

LOG2_E = math.log2(math.e)
#: Any λ serves when p = 0; a decomposition never needs more colors than this.
MOST_COLORS = 64
#: What p rests on, from the firmest: a count, the user's word, or a sample.
BASES = EXACT, STATED, ESTIMATED = "exact", "stated", "estimated"


def log2(probability: Fraction) -> float:
    """The logarithm of a fraction that may be far below the least float."""
    if probability == 0:
        return -math.inf
    return math.log2(probability.numerator) - math.log2(probability.denominator)


@dataclass(frozen=True)
class Criteria:
    """An instance's public parameters. The criteria with e take max(d, 1) for d."""

    p: Fraction
    d: int
    #: The most variables of an event, and the bits of a value.
    width: int
    value_bits: int
    #: False where counting neighbors was too much work, and d is an upper bound.
    d_is_exact: bool = True
    #: Where it was worked out: log2 of the largest product, over an event's groups of variables,
    #: of the number of events in the group. See `lll/sharp_threshold/`.
    log2_groups: float | None = None
    p_basis: str = EXACT

    @property
    def log2_p(self) -> float:
        return log2(self.p)

    def log2_product(self, e_power: int, d_power: int) -> float:
        """The logarithm of p · e^e_power · d^d_power."""
        return self.log2_p + e_power * LOG2_E + d_power * math.log2(max(self.d, 1))

    def holds(self, e_power: int, d_power: int) -> bool:
        """Whether p · e^e_power · d^d_power < 1."""
        return self.log2_product(e_power, d_power) < 0

    @property
    def met(self) -> dict[str, bool]:
        return {"epd": self.holds(1, 1), "epd2": self.holds(1, 2), "p(ed)^8": self.holds(8, 8)}

    @property
    def below_threshold(self) -> bool:
        """Whether p · 2^d < 1, exactly and with d itself."""
        return self.p * 2 ** min(self.d, self.p.denominator.bit_length()) < 1

    @property
    def exponent(self) -> int:
        """The largest λ with p(ed)^λ < 1, or 0."""
        if self.p == 0:
            return MOST_COLORS
        return max(math.ceil(-self.log2_p / (LOG2_E + math.log2(max(self.d, 1)))) - 1, 0)

    @property
    def range_bounded(self) -> bool:
        """Whether events have poly(d) variables of O(log d) bits.

        The definition is asymptotic. For one instance we read it with D = max(d, 2) as: at most
        D^8 variables in an event, and at most D^8 values of a variable.
        """
        most = max(self.d, 2) ** 8
        return self.width <= most and self.value_bits <= (most - 1).bit_length()

    def __str__(self) -> str:
        p = f"{float(self.p):.3g}" if self.p == 0 or self.log2_p > -1000 else f"2^{self.log2_p:.0f}"
        p = {EXACT: f"= {p}", STATED: f"<= {p} as stated"}.get(self.p_basis, f"is about {p}")
        return f"p {p}, d {'=' if self.d_is_exact else '<='} {self.d}"
