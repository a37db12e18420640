"""A translated protocol gives the outputs, rounds and bits of its generators."""

import enum
import itertools
import math
import random

import networkx as nx
import pytest
from both_modes import GRAPH, agree, outcome
from example_files import EXAMPLES
from processes import LOVASZ, mpiexec, run

import lovasz
from lovasz import MAIL, Message, below, protocol


class Offer(Message):
    depth: int = below("n")
    final: bool


class Share(Message):
    part: float


def swap(node, value, times=1):
    for turn in range(times):
        node.broadcast(value)
        inbox = yield
        for port, message in inbox.items():
            if port == turn + 1:
                return message
    return value


def gcd(one, other):
    while other:
        one, other = other, one % other
    return one


@protocol
def phases(node, shift=(1, 2.5), word="go"):
    best = yield from swap(node, node.id)
    pair = yield from swap(node, (best, node.degree > 2), times=2)
    node.broadcast((pair, word) if node.id % 2 else None)
    inbox = yield
    heard = sum(1 for m in inbox.values() if m is not None and m[1] == "go")
    pairs = (0, 0), (1, 1)
    lowest = min((m[0] for m in inbox.values() if m and isinstance(m[0], tuple)), default=pairs)
    return heard + shift[0], lowest, -shift[-1], 1 in inbox, inbox.get(0), gcd(node.id, 12)


@protocol
def declared(node):
    node.broadcast(Offer(node.id, final=node.degree) if node.id % 3 else Share(node.id))
    inbox = yield
    total = 0
    total = (total,)
    (total,) = total
    for port in inbox:
        message = inbox[port]
        total += message.depth * message.port if type(message) is Offer else message.part
    node.output = total, len(inbox), inbox.get(1)


@protocol
def control(node):
    node.turns = 0

    def tick(by):
        nonlocal count
        count += by
        node.turns += 1
        return count

    count = 0
    for outer in range(node.id % 4, -1, -1):
        for inner in (3, 1.5, True):
            if (outer + inner) % 2:
                continue
            yield
            if tick(inner) + (count := count * 2) > 30:
                break
        else:
            late = outer
            continue
        late = -1
        break
    while node.round < 9 and not (yield (MAIL if node.id == 5 else None)):
        if node.round == 7 and node.degree and node.id % 2:
            node.send(node.degree - 1, -node.id)
    last = late, node.round, len((yield))
    weights = sum(i * w for i, w in enumerate(reversed(node.weights)))
    return last, count, node.turns, node.round, 0 < node.id <= 9, weights, node.input


PRIMES = [2, 3, 5]


@protocol
def patterns(node):
    choices = Offer(node.id, True), ("at", node.id, 0.5), None, node.id
    node.broadcast(choices[node.id % 4])
    inbox = yield
    score = 0
    for port in sorted(inbox):
        match inbox[port]:
            case Offer(depth=depth) if depth > 10:
                score += depth
            case ("at", where, _) as whole:
                score += where * whole[1:][-1]
            case None:
                continue
            case int() as number:
                score -= number
        score *= 2
    low, middle, high = sorted([node.id % 5, 2.0, node.degree])
    if len(inbox) == 2:
        (first, _), _ = inbox.items()
        score += first
    for turn in itertools.count(1):
        if turn > PRIMES[node.id % len(PRIMES)]:
            break
    last = list(inbox.items())[-1] if inbox else ()
    return score, low, middle, high, (*divmod(*(turn, 2)), last), tuple(sorted((high, low)))


class Say(enum.IntEnum):
    NO = 0
    YES = 1


@protocol
def lists_in_passing(node):
    word = Say.YES if node.id % 2 else Say.NO
    node.broadcast((word, node.id))
    votes = sum(id_ + said.value for said, id_ in (yield).values() if said == 1 and said is word)
    node.broadcast(node.id * 0x9E3779B97F4A7C15 >> 40 & 15)
    inbox = yield
    high, low = max([node.id, *inbox.values()]), min([3] + [v + 0.5 for v in inbox.values()])
    most = max(node.degree, *inbox.values()) if inbox else word > 0
    free = next(color for color in range(17) if color not in set(inbox.values()))
    drawn = min([node.random(99) for _ in inbox], default=node.random(9))
    return (
        word,
        votes,
        high,
        low,
        most,
        free,
        drawn,
        round(node.id / 7, 2),
        math.factorial(word + 2),
    )


@pytest.mark.parametrize("entry", [phases, declared, control, patterns, lists_in_passing])
@pytest.mark.parametrize("bandwidth", [90, "local"])
def test_the_translation_means_the_same(entry, bandwidth):
    agree(entry, bandwidth=bandwidth, inputs={0: (1, "a"), 1: 2.5, 2: True, 3: (math.inf,)})


COMPILING = ["luby", "ghaffari", "maximal_matching", "cole_vishkin", "bellman_ford"]
COMPILING += ["all_pairs", "ball", "boruvka", "color_trials", "leader_election", "cluster_sizes"]


@pytest.mark.parametrize("name", COMPILING)
@pytest.mark.parametrize("barriers", ["free", "paid"])
def test_the_examples_compile(name, barriers):
    options = {"bandwidth": 64, "inputs": {3}} if name == "bellman_ford" else {}
    graph = nx.balanced_tree(2, 4) if name == "cole_vishkin" else GRAPH
    if barriers == "paid":
        options |= {"barriers": barriers, "check": None}
    agree(EXAMPLES / f"{name}.py", graph=graph, **options)


def expression(draws, depth):
    atoms = ["node.id", "node.degree", "a", "b", "c", "2", "-3", "True", "0.5", "(node.id > 9)"]
    if depth == 0:
        return draws.choice(atoms)
    forms = [f"({{}} {sign} {{}})" for sign in ("+", "-", "*", "<", ">=", "==", "and", "or")]
    forms += ["({} // 3)", "({} % 2.5)", "({} / 4)", "(-{})", "(not {})", "abs({})", "round({})"]
    forms += ["min({}, {})", "max([{}, {}, 1])", "({} if {} else {})", "({}, {})[node.id % 2]"]
    forms += ["(({}, {}) < ({}, 2))", "(bool({}) ^ (node.id > 4))", "2 ** (int({}) % 5 - 2)"]
    forms += ["sum(x * {} for x in inbox.values())", "({} in inbox)", "inbox.get(1, {})"]
    forms += ["max(inbox, key=inbox.get, default={})", "any(x > {} for x in inbox.values())"]
    form = draws.choice(forms)
    return form.format(*(expression(draws, depth - 1) for _ in range(form.count("{}"))))


def statements(draws, depth):
    for _ in range(3):
        name, value = draws.choice("abc"), expression(draws, draws.randrange(3))
        kind = draws.randrange(6 if depth else 3)
        if kind < 2:
            yield f"{name} = min({value}, 99)"
        elif kind == 2:
            yield from (f"node.broadcast({value})", "inbox = yield")
        else:
            yield f"if {value}:" if kind == 3 else f"for {name} in range(node.id % 3):"
            yield from (f"    {line}" for line in statements(draws, depth - 1))
            leaves = "return a, b" if kind == 3 else draws.choice(["break", "continue"])
            yield from (f"    if {expression(draws, 1)}: {leaves}", f"    {name} += 1")


@pytest.mark.parametrize("seed", range(25))
def test_random_protocols_translate(tmp_path, seed):
    start = ["a, b, c = node.id, False, 1.5", "node.broadcast(node.id)", "inbox = yield"]
    lines = [*start, *statements(random.Random(seed), 2), "return a, b, c"]
    text = "import lovasz\n@lovasz.protocol\ndef drawn(node):\n    " + "\n    ".join(lines)
    (tmp_path / "drawn.py").write_text(text)
    agree(tmp_path / "drawn.py", bandwidth="local")


@protocol
def troubled(node, how=0):
    node.broadcast(node.id)
    yield
    if how == 1:
        node.broadcast(2**40)
    for _ in range(2 if how == 2 else 0):
        node.broadcast(1)
    yield
    return (
        PRIMES.reverse() or PRIMES.reverse()
        if how == 3
        else node.id << 62
        if how == 4
        else 1 // (how - 5)
    )


def test_compiled_code_hands_over_what_it_cannot_do():
    def attempt(how, mode="compiled"):
        return outcome(troubled, mode=mode, bandwidth=32, parameters={"how": how})

    for how, cause in (1, "41 bits on port 0"), (2, "one message a round"), (5, "ZeroDivision"):
        with pytest.raises(lovasz.ProgramError, match=f"{cause}.*compiled.py, line"):
            attempt(how)
    for how, cause in (3, "a global or a parameter"), (4, "over 63 bits"):
        with pytest.warns(lovasz.LovaszWarning, match=f"compiled.py, line .*{cause}"):
            assert attempt(how) == attempt(how, "interpreted")


def test_machine_code_agrees():
    agree(control, bandwidth=80, inputs={0: (1, "a"), 1: 2.5})
    agree(lists_in_passing)
    agree(EXAMPLES / "luby.py", graph=lovasz.generators.random_regular(5000, 4), threads=2)


@pytest.mark.parametrize(("name", "flags"), [("luby", []), ("ball", ["--bandwidth", "local"])])
def test_ranks_agree(tmp_path, name, flags):
    nx.write_edgelist(GRAPH, tmp_path / "g.txt", data=False)
    command = *LOVASZ, "run", EXAMPLES / f"{name}.py", tmp_path / "g.txt", *flags, "-o"
    assert run(*command, tmp_path / "one.json", "--interpreted")[0] == 0
    assert run(*mpiexec(2), *command, tmp_path / "two.json", "--mpi")[0] == 0
    one, two = (lovasz.Result.load(tmp_path / f"{n}.json") for n in ("one", "two"))
    assert (one.outputs, one.cost | {"seconds": 0}) == (two.outputs, two.cost | {"seconds": 0})
