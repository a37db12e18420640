"""The LLL algorithms by name. Each is a function of a `Network` and an `EventNetwork` alone.

`--help` reads this table, so an algorithm, NumPy and the engine are imported only when one runs.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from lovasz.errors import InputError, Unsolved

if TYPE_CHECKING:
    import numpy as np

    from lovasz.engine import Network
    from lovasz.instances.criteria import Criteria
    from lovasz.lll.networks.dependency import EventNetwork


@dataclass(frozen=True)
class Algorithm:
    """`function(network, events, **options)` in `lll.<module>` returns the values by argument."""

    module: str
    function: str
    #: Its criterion is p · e^a · d^b < 1 for these powers (a, b), or for None p · 2^d < 1.
    powers: tuple[int, int] | None
    criterion: str
    #: The keyword arguments that it takes.
    options: tuple[str, ...] = ()
    #: Whether `resampling.on_incidence` has a function of the same name.
    on_incidence: bool = False
    #: Whether it runs in LOCAL unless a bandwidth is given.
    local: bool = False

    def load(self) -> Callable[..., np.ndarray]:
        return getattr(import_module(f"lovasz.lll.{self.module}"), self.function)

    def applies(self, criteria: Criteria) -> bool:
        """Whether its criterion holds."""
        return criteria.holds(*self.powers) if self.powers else criteria.below_threshold

    def guaranteed(self, criteria: Criteria, n: int, tapes: int | None = None) -> bool:
        """Whether success on n events is proven, within the limits of work."""
        from lovasz.instances.criteria import ESTIMATED
        from lovasz.lll.guarantees import groups_suffice, loads_fit, proven_dag_size
        from lovasz.primitives.coloring.distance_two import MAX_COMPARISONS, MAX_DEGREE

        if not self.applies(criteria) or tapes is not None or criteria.p_basis == ESTIMATED:
            return False
        can_color = criteria.d <= MAX_DEGREE and n * criteria.d**2 <= MAX_COMPARISONS
        if self.function == "shattering":
            return can_color
        if self.function == "threshold":
            return can_color and groups_suffice(criteria) and loads_fit(criteria, n)
        return self.on_incidence or proven_dag_size(n, criteria.log2_p, criteria) is not None


ALGORITHMS = {
    "moser-tardos": Algorithm(
        "resampling.moser_tardos", "moser_tardos", (1, 1), "epd < 1", on_incidence=True
    ),
    "cps": Algorithm("resampling.cps", "cps", (1, 2), "epd^2 < 1", on_incidence=True),
    "shattering": Algorithm(
        "shattering.algorithm", "shattering", (8, 8), "p(ed)^8 < 1", options=("tapes",)
    ),
    "deterministic": Algorithm(
        "deterministic", "deterministic", (1, 2), "epd^2 < 1", options=("tapes",)
    ),
    "few-colors": Algorithm(
        "few_colors.algorithm",
        "few_colors",
        (1, 1),
        "epd < 1",
        options=("decomposition_colors",),
        local=True,
    ),
    "threshold": Algorithm("sharp_threshold.algorithm", "threshold", None, "p2^d < 1"),
}

#: It has no criterion and runs on the incidence network, so it stands beside the table.
LOCAL_SEARCH = "local-search"
SOLVERS = (*ALGORITHMS, LOCAL_SEARCH)


def searches(name: str, criteria: Criteria) -> bool:
    """Whether local search runs: by name, or for "auto" where resampling has no guarantee."""
    return name == LOCAL_SEARCH or (name == "auto" and not criteria.met["epd"])


def chosen(name: str, criteria: Criteria, network: str = "dependency") -> str:
    """The algorithm that runs.

    On the dependency network Moser-Tardos is the fastest, since CPS first orients every edge. On
    the incidence network CPS is, and `auto` takes it unless only Moser-Tardos is guaranteed.
    """
    if name != "auto":
        return name
    only_moser_tardos = criteria.met["epd"] and not criteria.met["epd2"]
    return "moser-tardos" if network == "dependency" or only_moser_tardos else "cps"


def given_options(name: str, options: Mapping[str, int | None]) -> dict[str, int]:
    """The options that are not None, once they are known to apply to this algorithm."""
    given = {option: value for option, value in options.items() if value is not None}
    for option in given:
        if name not in ALGORITHMS or option not in ALGORITHMS[name].options:
            takers = [other for other, entry in ALGORITHMS.items() if option in entry.options]
            remedy = f"it belongs to {' and '.join(takers)}" if takers else "leave it out"
            raise InputError(f"{option.replace('_', '-')} does not apply to {name}; {remedy}")
    return given


def warn_outside_criterion(network: Network, name: str, criteria: Criteria) -> None:
    if name == LOCAL_SEARCH:
        if not criteria.met["epd"]:
            network.warn(
                f"resampling is guaranteed for epd < 1, but here {criteria}; "
                f"trying {name}, and checking the answer"
            )
    elif not ALGORITHMS[name].applies(criteria):
        network.warn(
            f"{name} is guaranteed for no instance outside {ALGORITHMS[name].criterion}, and here "
            f"{criteria}; trying anyway, and checking the answer"
        )


@contextmanager
def advising(name: str, criteria: Criteria, command: str = "") -> Iterator[None]:
    """If a limit ends the run, add what is known about a solution, and which command finds it."""
    try:
        yield
    except Unsolved as limit:
        other, remedy = name != "moser-tardos", command or "--algorithm moser-tardos"
        if criteria.holds(1, 1) or criteria.below_threshold:
            # The second is within Shearer's bound, up to which resampling succeeds.
            met = "epd < 1" if criteria.holds(1, 1) else "p2^d < 1"
            how = remedy if other else "with more rounds moser-tardos"
            advice = f"A solution exists, since {met}, and {how} finds it"
            if criteria.p_basis != "exact":
                advice += f", if the {criteria.p_basis} p is right"
        else:
            how = f"; {remedy} searches for longer"
            advice = "There may be no solution" + how * (other and name != LOCAL_SEARCH)
        raise Unsolved(f"{limit}. {advice}") from None


def run_algorithm(
    name: str, network: Network, events: EventNetwork, *more: object, **options: int | None
) -> np.ndarray:
    """The values by argument. Outside the algorithm's criterion it warns and tries."""
    name = chosen(name, events.criteria)
    given = given_options(name, options)
    warn_outside_criterion(network, name, events.criteria)
    with advising(name, events.criteria):
        return ALGORITHMS[name].load()(network, events, *more, **given).astype("int64", copy=False)
