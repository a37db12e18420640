"""The one type for every kind of instance."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from lovasz.instances.coded.calls import calling, is_calling
from lovasz.instances.coded.family import Family
from lovasz.instances.coded.likelihood import Likeliest
from lovasz.instances.coded.state import state_of
from lovasz.instances.criteria import Criteria
from lovasz.instances.occurrences import Occurrences, dependency_degree, occurrences_of
from lovasz.instances.pairs import Pairs, pairs_of
from lovasz.instances.probability import likeliest_event, likeliest_shape, shapes_of
from lovasz.runtime.ranks import SINGLE, Ranks
from lovasz.runtime.rows import Rows
from lovasz.runtime.threads import map_ranges, thread_count


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Independent finite variables, and bad events that an assignment has to avoid.

    `lovasz.read`, `lovasz.instance` and `lovasz.generate` make instances.

    Attributes
    ----------
    variables, events : int
        The numbers of variables and of events.
    p : Fraction
        The largest probability of an event. For a rule in Python it may be the bound that you
        state, or an estimate.
    d : int
        The most other events that share a variable with one event. Where counting them would take
        too long, it is an upper bound.

    Notes
    -----
    Under MPI a rank holds a range of the events and a range of the variables, and its arrays cover
    only those. Every rank must take part in reading a property of the whole, such as `p` or `d`.

    Examples
    --------
    >>> import lovasz
    >>> formula = lovasz.generators.clause_ring(10, 4)
    >>> formula.variables, formula.events, formula.p, formula.d
    (20, 10, Fraction(1, 16), 2)
    """

    ranks: Ranks
    #: "cnf", "cardinality", "hypergraph", "tables", "thresholds", or "events" for any mixture.
    family: str
    event_bounds: np.ndarray
    variable_bounds: np.ndarray
    #: Per event, the int32 numbers of its variables by argument, none twice.
    scopes: Rows
    #: Per event, a row as `rules.py` describes it.
    rules: Rows
    #: Per variable, how many values it has. May be a broadcast view.
    sizes: np.ndarray
    #: Per variable, the running sums of its weights; an empty row, or None, for equal weights.
    weights: Rows | None = None
    #: Per variable, its name in the input.
    names: Sequence[Any] | None = None
    #: Per variable, its values as the input spells them; None for 0, 1, 2, ...
    spellings: list[list[Any] | None] | None = None
    #: A formula's lines that may state weights or a sampling set, with their numbers in the file.
    #: Every rank has them all. They bear on sampling alone, and not on the fingerprint.
    directives: tuple[tuple[int | None, str], ...] = ()
    #: The families that coded rules name. None if no rule needs a slot; see `coded/calls.py`.
    families: tuple[Family, ...] | None = None

    @property
    def events(self) -> int:
        return int(self.event_bounds[-1])

    @property
    def variables(self) -> int:
        return int(self.variable_bounds[-1])

    @property
    def first_event(self) -> int:
        return int(self.event_bounds[self.ranks.rank])

    @property
    def first_variable(self) -> int:
        return int(self.variable_bounds[self.ranks.rank])

    @cached_property
    def width(self) -> int:
        """The most variables of one event."""
        return self.ranks.max(int(self.scopes.lengths.max(initial=0)))

    @cached_property
    def value_bits(self) -> int:
        """The bits that hold any variable's value."""
        sizes = self.sizes[:1] if self.sizes.strides == (0,) else self.sizes
        return (self.ranks.max(int(sizes.max(initial=2))) - 1).bit_length()

    @property
    def value_dtype(self) -> type[np.signedinteger]:
        """A type for values and `UNSET`."""
        return np.int8 if self.value_bits < 8 else np.int64

    @property
    def p(self) -> Fraction:
        """The largest probability of an event."""
        if self.ranks.size == 1:
            self.follow_rules()
        return self.likeliest[0]

    @property
    def d(self) -> int:
        """The most other events that share a variable with one; on huge counts, an upper bound."""
        return self.criteria.d

    @property
    def likeliest(self) -> tuple[Fraction, int]:
        """p, and the first event with that probability, or -1 if none is known."""
        return self.likelihood[:2]

    @cached_property
    def likelihood(self) -> Likeliest:
        if self.family not in ("events", "cardinality"):
            own = self.ranks, self.family, self.rules, self.scopes, self.first_event
            return Likeliest(*likeliest_event(*own))
        with calling(self) as calls:
            shapes = shapes_of(self.ranks, self.rules, self.scopes.lengths, self.first_event)
            found = likeliest_shape(shapes, calls, self.ranks.rank == 0)
        vars(self)["_counted_in"] = self._state()
        return found

    def follow_rules(self) -> None:
        """Forget p if something that a rule reads has changed since it was found. Collective."""
        known = vars(self)
        may_be_old = self.families and "likelihood" in known and not is_calling(self)
        if may_be_old and self.ranks.any(known["_counted_in"] != self._state()):
            del known["likelihood"]
            known.pop("criteria", None)

    def _state(self) -> object:
        return state_of([(each.rule, each.probability) for each in self.families or ()])

    @cached_property
    def occurrences(self) -> Occurrences:
        return occurrences_of(self.ranks, self.scopes, self.first_event, self.variable_bounds)

    @cached_property
    def pairs(self) -> Pairs | None:
        return pairs_of(self.ranks, self.scopes, self.event_bounds, self.variable_bounds)

    @cached_property
    def criteria(self) -> Criteria:
        d, exact = dependency_degree(self.ranks, self.scopes, self.occurrences, self.events)
        return self.criteria_at(d, exact)

    def criteria_at(self, d: int, is_exact: bool = True) -> Criteria:
        p, _, basis, _ = self.likelihood
        return Criteria(p, d, self.width, self.value_bits, is_exact, None, basis)

    @cached_property
    def fingerprint(self) -> str:
        """SHA-256 of the events, their rules and the variables' spellings."""
        digest = hashlib.sha256(f"{self.variables} {self.events}".encode())
        digest.update(row_digests(self.scopes, "<i4", self.ranks))
        digest.update(row_digests(self.rules, "<i8", self.ranks))
        if self.family in ("tables", "events"):
            digest.update(row_digests(Rows.of_matrix(self.sizes[:, None]), "<i8", self.ranks))
        if self.spellings is not None:
            spelled = Rows.of_lists((ascii(words).encode() for words in self.spellings), np.uint8)
            digest.update(row_digests(spelled, "u1", self.ranks))
        return digest.hexdigest()

    def forget_occurrences(self) -> None:
        """Free the tables from which networks are built."""
        for name in ("occurrences", "pairs"):
            vars(self).pop(name, None)

    def without_code(self) -> "Instance":
        return replace(self, families=tuple(each.without_code() for each in self.families or ()))

    def spell(self, values: np.ndarray) -> list[Any]:
        """The own variables' values as the input spells them."""
        if self.spellings is None:
            return values.tolist()
        pairs = zip(self.spellings, values.tolist(), strict=True)
        return [value if words is None else words[value] for words, value in pairs]

    def gathered(self) -> "Instance":
        """The whole instance on rank 0, as one of one process; an empty one elsewhere."""
        ranks = self.ranks
        if ranks.size == 1:
            return self

        def objects(own: Sequence[Any]) -> list[Any]:
            return list(chain.from_iterable(ranks.gather_objects(own)))

        scopes, sizes = self.scopes.gathered(ranks), ranks.gather(self.sizes)
        return Instance(
            SINGLE,
            self.family,
            SINGLE.share(len(scopes)),
            SINGLE.share(len(sizes)),
            scopes,
            self.rules.gathered(ranks),
            sizes,
            None if self.weights is None else self.weights.gathered(ranks),
            None if self.names is None else objects(self.names),
            None if self.spellings is None else objects(self.spellings),
            directives=self.directives,
            families=self.families,
        )

    def __repr__(self) -> str:
        return f"<Instance: {self.family}, {self.variables} variables, {self.events} events>"


#: Rows are digested in blocks of this many, wherever the ranks' ranges happen to end.
BLOCK = 1 << 16


def row_digests(rows: Rows, dtype: str, ranks: Ranks) -> bytes:
    """The same on any number of ranks. Collective."""
    count = ranks.sum(len(rows))
    rows = rows.moved(ranks, np.minimum(ranks.share(-(-count // BLOCK)) * BLOCK, count))

    def digested(begin: int, end: int) -> bytes:
        block = rows.span(begin, end)
        digest = hashlib.sha256(block.lengths.astype("<i4").data)
        digest.update(np.ascontiguousarray(block.data, dtype).data)
        return digest.digest()

    cuts = [*range(0, len(rows), BLOCK), len(rows)]
    own = map_ranges(digested, cuts, thread_count(ranks, len(rows.data)))
    return b"".join(ranks.allgather(b"".join(own)))
