"""Ordinary Python in a protocol compiles, means what it means in Python, and frees what it makes."""

import pytest
from both_modes import agree, protocol_of

BEFORE = """
class Edge(NamedTuple):
    weight: int
    end: int = -1
    def heavier(self, by):
        return self._replace(weight=self.weight + by)
    @property
    def double(self):
        return 2 * self.weight
Pair = namedtuple("Pair", "left right")
class State(enum.Enum):
    IDLE = 1
    BUSY = "b"
    DONE = 300
class Say(enum.IntEnum):
    NO = 0
    YES = 1
class Word(enum.StrEnum):
    GO = "go"
class Offer(Message):
    depth: int = below("n")
    final: bool
PRIMES, NAMES, TABLE = [2, 3, 5, 7], {"a": (1, 2), 3: [4.5]}, np.array([[1, 2], [3, 4]], np.int32)
ODD = {64, 0, 8, 129, 16, 1 << 40}
ODD.discard(0)
def swap(node, value):
    node.broadcast(value)
    return (yield)
def evens(limit):
    for i in range(limit):
        if i % 2 == 0:
            yield i
def adder(k):
    return lambda x, by=1: x + k * by
def subsets(items):
    return [[]] if not items else [s + e for s in subsets(items[1:]) for e in ([], items[:1])]
def is_even(k):
    return k == 0 or is_odd(k - 1)
def is_odd(k):
    return k != 0 and is_even(k - 1)
def halve(node, k):
    return (node.best, node.random(9)) if k < 2 else halve(node, k / 2)
def spread(first, *rest, scale=1):
    return first + scale * sum(rest)
"""
START = "a, d = node.id, node.degree\nxs = [(a * 7 + i * i) % 11 for i in range(d + 2)]\n"
CASES = {
    "lists": """
        ys = xs + [a] * 2
        ys.insert(1, 9); ys.insert(-50, 8); ys.remove(a); ys.reverse(); ys.extend(ys[:2])
        ys[0] += ys.pop(); ys.pop(0); del ys[1]; ys[1:3] = range(d); ys[::2] = ys[::2][::-1]
        zs = ys; zs += (1, 2); zs *= 2; del zs[-2:]
        return ys, ys.index(2), ys.count(1), ys[a:-a:2], ys < xs, ys == zs, ys is zs, 3 in ys
    """,
    "sorting": """
        rows = [(x % 3, str_of, x) for x in xs * 9 for str_of in ("b", "a")]
        more = sorted(rows, key=lambda row: row[0], reverse=True)
        rows.sort()
        return rows, more, sorted({a, 2.5, True, -1}), sorted(xs, key=operator.neg)
    """,
    "tuples": """
        path = ()
        for x in xs:
            path += (x,)
        first, *middle, last = path
        (p, q), *_ = (a, (d, 2.5)), 3, 4
        return path[1:], path * 2, middle, last, q, hash(path), path.index(last), (1, 2)[a % 2]
    """,
    "sets": """
        s, t = set(xs), {a * 64, 8, d, -1, -2}
        u = s
        u |= t; u -= {8}; u ^= {1, 2, 3}; u &= set(range(-5, 900))
        s.discard(99); s.add(5); s.remove(5); s.update(xs, (7,)); s.difference_update([1], {2})
        return [*u], t.pop(), s <= t, s > {7}, s.isdisjoint(t), s.union(t, [6]), s.issubset(xs)
    """,
    "frozensets": """
        seen = {frozenset(xs[:i]): i for i in range(3)}
        both = {frozenset(xs), frozenset(xs[::-1]), (1, frozenset())}
        return seen, both, frozenset(xs) | {1} == {1, *xs}, hash(frozenset(xs))
    """,
    "set displays": """
        return [x for x in {64, 0, 8, 16}], {64, 0, 8, 16}.pop(), {0, 1, 2} - {a}, [*ODD], ODD | {a}
    """,
    "odd keys": """
        s = {0.5, -a / 3, 1e300, 2.0**70, True, 1.0, None, "x", "y", 1 << 62, -(1 << 63), math.inf}
        return s, 1 in s, 2.0 in {2, a}, {1: "int"}[True], (a << 58) in {a << 58}, hash(-a - 0.25)
    """,
    "dicts": """
        m = {x: [a] for x in range(3 * a)}
        m.setdefault(2, []).append(1); m.update({50: 1}); m |= [(51, 2)]; m.pop(1, None)
        for key in list(m)[::3]:
            del m[key]
        m[0] = m.get(77, "none")
        return m.popitem(), m, {**m, "k": 1}, dict(zip(xs, xs[1:])), dict(k=1), m == m.copy()
    """,
    "views": """
        m, s = dict.fromkeys(xs, 1), {1, 2, 3}
        keys, t = m.keys(), s
        m[40] = 2
        s -= keys
        return [*keys], s, t, keys & t, t | keys, keys ^ t, keys <= t, (40, 2) in m.items(), [*reversed(m)]
    """,
    "counters": """
        c = Counter(xs)
        c[99] += 2; c.update([1, 1]); c.subtract({2: 5}); del c[77]
        e = Counter({1: 2, 5: 1})
        return c.most_common(2), c + e, c - e, c | e, c & e, sorted(c.elements()), c.total(), c[55]
    """,
    "defaultdicts": """
        groups, sums = defaultdict(list), defaultdict(int)
        deep = defaultdict(lambda: defaultdict(set))
        for x in xs:
            groups[x % 2].append(x); sums[x] += 1; deep[x % 3][x].add(a)
        return groups, sums, deep, 9 in groups, groups.get(5), isinstance(deep, dict)
    """,
    "deques": """
        q = deque(xs)
        for i in range(40):
            q.append(i); q.appendleft(q.popleft() + q.pop()); q.appendleft(i) if i % 3 else q.popleft()
        q.rotate(a - 9); q.extendleft(xs)
        return q, q[0], q[-1], len(q), list(reversed(q))
    """,
    "heaps": """
        h = [(x, [i]) for i, x in enumerate(xs * 3)]
        heapq.heapify(h); heapq.heappush(h, (4, [0])); heapq.heappushpop(h, (6, []))
        ys = sorted(xs); bisect.insort(ys, 4)
        return heapq.heappop(h), h, heapq.nsmallest(2, xs), heapq.nlargest(2, xs), bisect.bisect_left(ys, 4)
    """,
    "aliases across rounds": """
        rows = [[]] * 2 + [[]]
        table = {"rows": rows, "first": rows[0]}
        for turn in range(3):
            table["first"].append(len((yield from swap(node, turn))))
            rows = rows[::-1]
        return table, rows
    """,
    "named tuples": """
        edges = {Edge(x, a) for x in xs} | {Pair(1, 2)}
        got = yield from swap(node, Edge(a).heavier(2))
        best = min(e for e in edges if isinstance(e, Edge))
        return edges, best.double, best.end, [e.weight for e in got.values()], Pair(*xs[:2]) == (0, 1)
    """,
    "enumerations and texts": """
        state = (State.IDLE, State.BUSY, State.DONE)[a % 3]
        got = yield from swap(node, (state, "ab" if a % 2 else "", Say(a % 2), Word.GO))
        names = [(s.name, s.value, t < "b", y + 1, w == "go") for s, t, y, w in got.values()]
        return names, {state: 1}, state is State.DONE, {1: "x"}.get(Say.YES), sorted({"b", "a"})
    """,
    "containers as messages": """
        got = yield from swap(node, {"ids": {a, 64 + a, 8}, "xs": xs, 1.5: (None, frozenset(xs))})
        for message in got.values():
            message["xs"].append(a)
        xs.clear()
        more = yield from swap(node, got)
        return more, [next(iter(m["ids"])) for m in got.values()]
    """,
    "declared messages in containers": """
        got = yield from swap(node, Offer(a, True))
        kept = list(got.values())
        more = yield from swap(node, Offer(d, False) if a % 2 else kept)
        return kept, [(m.port, m.depth) if type(m) is Offer else len(m) for m in more.values()]
    """,
    "an inbox that is kept": """
        first = yield from swap(node, a)
        values, history = first.values(), [first]
        for port in first:
            history.append((yield from swap(node, port)))
        return dict(first), sum(values), history, first == history[0], first | {9: 9}
    """,
    "queues": """
        for port in range(d):
            node.enqueue(port, xs); node.enqueue(port, a)
        got = []
        while len(got) < 2 * d:
            got += [(node.round, m) for m in (yield MAIL).values()]
        return got
    """,
    "iterators": """
        it, numbers = iter(xs), itertools.count(a, 2)
        same = it
        first = next(it) + next(numbers)
        yield
        pairs = list(zip(same, numbers))
        return first, pairs, next(it, None), list(zip(xs, evens(a))), list(zip(evens(9), xs, xs))
    """,
    "itertools": """
        return (
            list(itertools.combinations(xs, 2)), list(itertools.product(xs, (0, 1))),
            list(itertools.chain(xs, range(2))), list(itertools.chain.from_iterable([xs, [1]])),
            list(itertools.islice(itertools.count(), 1, d + 1)), list(itertools.pairwise(xs)),
            list(itertools.accumulate(xs)), functools.reduce(operator.xor, xs),
            list(map(abs, xs)), list(filter(None, xs)), max(enumerate(xs), key=operator.itemgetter(1)),
        )
    """,
    "any number of items": """
        rows = [(x, a) for x in xs[: a % 3]]
        return (
            list(zip(*rows)), list(zip(*rows, strict=True)), list(zip()),
            [c for r in range(8) for c in itertools.combinations(xs[:5], r)],
        )
    """,
    "recursion with wide arguments": """
        def turn(k, p, q, r, s, t, u):
            return p if k == 0 else turn(k - 1, q, r, s, t, u, (k, p[0], p[1], p[2], p[3], 0.5))
        row = (a, a, a, a, a, 1)
        return turn(d + 6, row, row, row, row, row, row)
    """,
    "functions": """
        add, count = adder(a), 0
        def tick():
            nonlocal count
            count += 1
        for x in evens(d):
            tick()
        f = min if a % 2 else max
        return add(1), add(1, by=2), count, spread(*xs, scale=2), f(xs), max(3, *xs), divmod(*xs[:1], 3)
    """,
    "recursion": """
        leader, visits = {x: x // 2 for x in range(1, 40)}, 0
        def step(x):
            return leader[x]
        def find(x):
            nonlocal visits
            visits += 1
            if x in leader:
                leader[x] = find(step(x))
            return leader.get(x, x)
        node.best = 0.5
        return find(a), find(a + 1), visits, leader, subsets(xs[:4]), is_even(a), halve(node, a)
    """,
    "more of the library": """
        state = dict(b=1); state.update(a=a, b=2)
        left, right = zip(*enumerate(xs))
        rows = [{a, 1, 8}, set(xs) | {8}]
        node.seen = getattr(node, "seen", 0) + hasattr(node, "other")
        return (
            state, left, right, set.union(*rows), set.intersection(*rows), node.seen, +Counter(k=a),
            Counter(xs) == Counter(xs[::-1]), pow(a + 1, -2, 101), node.choice("RGB"), list(State),
            len(State), State["BUSY"], State(300), list(itertools.product(xs[:2], repeat=2)),
            list(itertools.accumulate(xs, initial=1)), bisect.bisect(sorted(xs), 2, key=lambda x: x // 2),
        )
    """,
    "declared messages are values": """
        got = yield from swap(node, Offer(a % 2, True))
        same = [m == Offer(1, True) for m in got.values()]
        return same, Offer(0, True) in got.values(), list(Counter(got.values()).values()), Offer(1, 1) != (1, 1)
    """,
    "errors that are caught": """
        found = []
        for x in xs:
            try:
                found.append({1: 2, 4: 0}[x] // (x - 4) + xs[x])
            except KeyError:
                found.append("key")
            except (ZeroDivisionError, IndexError):
                continue
            else:
                found.append("fine")
        try:
            found.append(min(x for x in xs if x > 9))
        except ValueError:
            pass
        return found
    """,
    "patterns": """
        found = []
        for item in [xs, (1, 2), {"k": a}, Edge(a), None, "go", 2.5, State.IDLE]:
            match item:
                case Edge(weight, -1): found.append(weight)
                case [1, x] | [x, 1]: found.append(x)
                case [first, *rest]: found.append(rest)
                case {"k": value} if value > 3: found.append(value)
                case None | "go" | State.IDLE: found.append(0)
                case float(x): found.append(x)
        return found
    """,
    "globals": """
        return PRIMES[a % 4], NAMES["a"], NAMES.get(a), sorted(PRIMES + xs), int(TABLE[a % 2, 1]), copy.copy(PRIMES)
    """,
    "floats": """
        nan, ys = float("nan"), [x / 3 for x in xs] + [1e16, 1, -1e16]
        got = yield from swap(node, nan if a % 2 else 0.1)
        return sum(ys), nan != nan, [v == v for v in dict(got).values()], min(float("inf"), a), [nan]
    """,
    "ranges": """
        r = range(a, -3, -2)
        return list(r), len(r), 4 in r, r[1], list(r[::-1]), list(reversed(r)), 2.0 in range(a)
    """,
    "choices": """
        return node.choice(xs), node.choice(range(3, 99, 5)), node.choice({64, 8, a}), node.choice((1, "x"))
    """,
    "weights": """
        return not node.weights, node.weights == (1,), node.weights[::-1], node.weights, sum(node.weights)
    """,
    "attributes": """
        node.seen, node.mark = [], 3
        node.output = node.seen
        for _ in range(2):
            node.output.append(node.mark + len((yield from swap(node, 1))))
    """,
    "a long chain": """
        chain = None
        for i in range(300_000 if a == 0 else 3):
            chain = (i, chain)
        return chain[0]
    """,
    "imports and deletion": """
        import heapq as h
        from math import gcd
        del xs
        assert d >= 0, f"{d} is negative"
        return gcd(a, 12), h.nsmallest(1, [2, 1]), pow(a + 2, 10**9, 2**61 - 1), math.lcm(a, 4)
    """,
    "alarms": """
        log = []
        if a % 5 == 0:
            yield MAIL.until(a // 2)
            node.broadcast(a)
        while len(log) < 3 and node.round < 40:
            inbox = yield MAIL.until(40 if a % 2 else 6 + node.round)
            log.append((node.round, len(inbox)))
        return log, len((yield MAIL.until(0)))
    """,
}


@pytest.mark.parametrize("name", CASES)
def test_it_agrees_and_leaks_nothing(name):
    body = START + "\n".join(line[8:] for line in CASES[name].splitlines())
    assert agree(protocol_of(body, BEFORE), bandwidth=32 if name == "queues" else "local") == 0
