"""Each cluster fixes the seed of a pairwise independent hash, by sums over its Steiner tree.

With the digits x_0, x_1, ... of a key in base q, the hash is x_0 + a_1 x_1 + a_2 x_2 + ... + b
modulo the prime q. Two keys whose highest differing digit is j >= 1 collide for exactly one a_j,
whatever comes after it, so a_1, a_2, ... are fixed in this order, and b last.

A coefficient is found by halving its range. The tree sums the cost of the values in each half, and
the leader keeps the half with the lesser mean. The value that remains costs at most the mean of all
q. After the first sum, only the branches that lead to terms take part.
"""

from bisect import bisect_left
from collections.abc import Iterator

from lovasz.decomposition.trees.forest import (
    FREE,
    NONE,
    TreeNode,
    await_children,
    children,
    is_last_report,
)
from lovasz.engine import Int32, Message, Public, Record, Table, below, bits, program
from lovasz.primitives.sorting import heapsort

#: From this many terms for each value of the hash, counting equal values beats going through pairs.
_CROWDED = 4


class Term(Record):
    """A part of the cost that a `lovasz.decomposition.Derandomizer` keeps low, as a record.

    Parameters
    ----------
    key : int, optional
        The key of the member whose hash this term stands for. A term without a key is a constant.
    bundle : int, default 0
        A node's consecutive terms with the same bundle form pairs. Their keys must differ, and two
        constants are not a pair.
    share : int, default 0
        A pair of equal values costs the sum of its two shares. A share cannot be negative.
    weight : int, default 0
        What a term with a key costs if its value is 0.
    value : int, default 0
        The value of a constant. In a term with a key, `fix` sets it to the key's hash.

    Examples
    --------
    >>> from lovasz.decomposition import Term
    >>> Term(key=7, share=1)
    Term(key=7, bundle=0, share=1, weight=0, value=0)
    """

    key: Int32 = NONE
    bundle: Int32 = 0
    share: int = 0
    weight: int = 0
    value: Int32 = 0


class Search(Record):
    """How far a tree is: the coefficient of the digit worth `unit`, or b if that is 0, lies from
    `low` to before `high`. When all are fixed, `high` is 0."""

    unit: Int32 = 0
    low: Int32 = 0
    high: Int32 = 0
    #: What the two halves cost below this node.
    lower: int = 0
    upper: int = 0


class Cell(Record):
    tag: int
    count: int
    shares: int


class Sums(Message):
    to: int = below("addresses")
    has_terms: bool
    #: Both are raised by half their range, since a field has no sign.
    lower: int = bits("width")
    upper: int = bits("width")


class Half(Message):
    address: int = below("addresses")
    upper: bool


class Searcher(TreeNode):
    prime: Public[int]
    width: Public[int]
    at_zero: Public[bool]
    #: Modulo the prime, of the numbers up to the largest digit but the lowest.
    inverses: Table[int]
    terms: list[Term]
    #: One for each row of `trees`.
    searches: list[Search]
    #: A hash table, at the nodes with a crowded bundle.
    cells: list[Cell]
    #: A bundle's constants in ascending order, and the running sums of their shares.
    constants: list[int]
    shares: list[int]


@program(Sums, Half)
def seed_search(node: Searcher) -> None:
    """All nodes of the trees start, and those with terms. A node marks itself if its terms are
    malformed, or a sum does not fit."""
    if node.round == 0:
        if not _are_sound(node):
            node.mark()
            node.terms.clear()
        for term in _keyed(node, 0, len(node.terms)):
            term.value = term.key % node.prime
        for index, row in enumerate(node.trees):
            if row.status != FREE:
                await_children(node, row)
                node.searches[index] = Search(_next_unit(node, 1), 0, node.prime)
                _report(node, index)
    for sums in node.received(Sums):
        branch, bias = node.branches[sums.to], 1 << node.width - 1
        _add(node, node.searches[branch.row], sums.lower - bias, sums.upper - bias)
        if is_last_report(node, branch, int(sums.has_terms)):
            _report(node, branch.row)
    for half in node.received(Half):
        _halve(node, half.address, half.upper)
        _report(node, half.address)


def _are_sound(node: Searcher) -> bool:
    total = 0.0
    for first, last in _bundles(node):
        for term in _terms(node, first, last):
            is_constant = term.key == NONE and 0 <= term.value < node.prime
            if node.own == NONE or term.share < 0 or not (is_constant or 0 <= term.key < node.n):
                return False
            total += abs(float(term.weight)) + float(term.share) * (last - first - 1)
    return total < float(1 << 62)


def _next_unit(node: Searcher, unit: int) -> int:
    return unit * node.prime if unit * node.prime < node.n else 0


def _bundles(node: Searcher) -> Iterator[tuple[int, int]]:
    """Where each bundle begins and ends in `terms`."""
    first = 0
    for last in range(1, len(node.terms) + 1):
        if last == len(node.terms) or node.terms[last].bundle != node.terms[first].bundle:
            yield first, last
            first = last


def _terms(node: Searcher, first: int, last: int) -> Iterator[Term]:
    """A slice would be a new list."""
    return (node.terms[at] for at in range(first, last))


def _keyed(node: Searcher, first: int, last: int) -> Iterator[Term]:
    return (term for term in _terms(node, first, last) if term.key != NONE)


def _add(node: Searcher, search: Search, lower: int, upper: int) -> None:
    search.lower += lower
    search.upper += upper
    if max(abs(search.lower), abs(search.upper)) >> node.width - 1:
        node.mark()
        search.lower, search.upper = 0, 0


def _report(node: Searcher, index: int) -> None:
    """Once the children have, pass the sums up. A leader decides, as often as it need not wait."""
    row, search = node.trees[index], node.searches[index]
    while row.waiting == 0 and search.high:
        has_terms = index == node.own and len(node.terms) > 0
        if has_terms:
            _weigh(node, search)
        if row.parent != NONE:
            has_terms = has_terms or any(branch.value for branch in children(node, row))
            bias = 1 << node.width - 1
            lower, upper = search.lower + bias, search.upper + bias
            node.enqueue(row.parent, Sums(row.above, has_terms, lower, upper))
            return
        _halve(node, index, _is_upper_cheaper(search))


def _is_upper_cheaper(search: Search) -> bool:
    """Compares the means by quotient and remainder, since the cross products could overflow."""
    lowers = (search.high - search.low) // 2
    uppers = search.high - search.low - lowers
    if search.upper // uppers != search.lower // lowers:
        return search.upper // uppers < search.lower // lowers
    return search.upper % uppers * lowers < search.lower % lowers * uppers


def _halve(node: Searcher, index: int, upper: bool) -> None:
    row, search = node.trees[index], node.searches[index]
    for branch in children(node, row):
        if branch.value:
            node.enqueue(branch.port, Half(branch.address, upper))
            row.waiting += 1
    search.lower, search.upper = 0, 0
    if upper:
        search.low = (search.low + search.high) // 2
    else:
        search.high = (search.low + search.high) // 2
    if search.low + 1 < search.high:
        return
    if index == node.own:
        for term in _keyed(node, 0, len(node.terms)):
            term.value = _value_with(node, term, search.unit, search.low)
    search.low, search.high = 0, node.prime if search.unit else 0
    search.unit = _next_unit(node, search.unit)


def _value_with(node: Searcher, term: Term, unit: int, coefficient: int) -> int:
    return (term.value + coefficient * (term.key // unit if unit else 1)) % node.prime


def _weigh(node: Searcher, search: Search) -> None:
    """Add what this node's terms cost in each half."""
    for first, last in _bundles(node):
        is_crowded = last - first > _CROWDED * node.prime
        if search.unit == 0:
            _weigh_offsets(node, search, first, last, is_crowded)
        elif is_crowded:
            # Keys that agree from this digit up are not its business.
            settled = _colliding(node, first, last, search.unit, search.unit, 0)
            for value in range(search.low, search.high):
                cost = _colliding(node, first, last, search.unit, search.unit * node.prime, value)
                _charge(node, search, value, cost - settled)
        else:
            _weigh_pairs(node, search, first, last)


def _charge(node: Searcher, search: Search, value: int, cost: int) -> None:
    if search.low <= value < search.high:
        is_lower = value < (search.low + search.high) // 2
        _add(node, search, cost if is_lower else 0, 0 if is_lower else cost)


def _weigh_pairs(node: Searcher, search: Search, first: int, last: int) -> None:
    """Each pair whose highest differing digit is this one, at the coefficient that joins it."""
    unit, prime = search.unit, node.prime
    top = max(term.key for term in _terms(node, first, last))
    for term in _keyed(node, first, last if last - first > 1 else first):
        high = term.key // unit
        least, end = (high + 1) * unit, (high // prime + 1) * prime * unit
        for other in _terms(node, first, last if least <= top else first):
            if least <= other.key < end:
                inverse = node.inverses[other.key // unit - high]
                value = (term.value - other.value + prime) * inverse % prime
                _charge(node, search, value, term.share + other.share)


def _colliding(node: Searcher, first: int, last: int, unit: int, span: int, value: int) -> int:
    """The cost of the pairs that agree in `key // span` and collide with this coefficient."""
    node.cells.clear()
    size, cost = 2 * (last - first), 0
    for _ in range(size):
        node.cells.append(Cell(NONE, 0, 0))
    for term in _keyed(node, first, last):
        tag = term.key // span * node.prime + _value_with(node, term, unit, value)
        place = (tag * 1_640_531_527 & 0xFFFFFFFF) * size >> 32
        while node.cells[place].tag not in (NONE, tag):
            place = (place + 1) % size
        cell = node.cells[place]
        cost += cell.shares + cell.count * term.share
        cell.tag, cell.count, cell.shares = tag, cell.count + 1, cell.shares + term.share
    return cost


def _weigh_offsets(node: Searcher, search: Search, first: int, last: int, is_crowded: bool) -> None:
    prime = node.prime
    _sort_constants(node, first, last)
    for at, term in enumerate(_terms(node, first, last), first):
        if term.key != NONE:
            offset = prime - term.value if term.value else 0
            cost = term.weight
            may_collide = node.at_zero and not is_crowded and prime < node.n
            if may_collide and search.low <= offset < search.high:
                later = _keyed(node, at + 1, last)
                cost += sum(
                    term.share + other.share for other in later if other.value == term.value
                )
            _charge(node, search, offset, cost)
            if len(node.constants):
                low = _cost_below(node, term.value + search.low, term.share)
                middle = _cost_below(node, term.value + (search.low + search.high) // 2, term.share)
                high = _cost_below(node, term.value + search.high, term.share)
                _add(node, search, middle - low, high - middle)
    for offset in range(search.low, search.high if node.at_zero and is_crowded else 0):
        count, shares = 0, 0
        for term in _keyed(node, first, last):
            if term.value == (prime - offset if offset else 0):
                count, shares = count + 1, shares + term.share
        _charge(node, search, offset, (count - 1) * shares)


def _sort_constants(node: Searcher, first: int, last: int) -> None:
    node.constants.clear()
    node.shares.clear()
    for term in _terms(node, first, last):
        if term.key == NONE and (term.value == 0 or not node.at_zero):
            node.constants.append(term.value)
            node.shares.append(term.share)
    heapsort(node.constants, node.shares, len(node.constants))
    for at in range(1, len(node.shares)):
        node.shares[at] += node.shares[at - 1]


def _cost_below(node: Searcher, bound: int, share: int) -> int:
    """What a term with this share costs, summed over all hashes below a bound of less than 2q."""
    cost = 0
    if bound >= node.prime:
        bound, cost = bound - node.prime, node.shares[-1] + len(node.shares) * share
    count = bisect_left(node.constants, bound)
    return cost + (node.shares[count - 1] if count else 0) + count * share
