"""A transcript holds what the nodes held, changes nothing, and has a bounded size."""

import pytest
from cases import comparable
from pages import Page, recorded

import lovasz
from lovasz import generators
from lovasz.engine.executors.machine import Machine
from lovasz.engine.observer import Forwarding
from lovasz.reports.recording import transcript
from lovasz.reports.recording.spelling import LONGEST, spelled


def held(report):
    """After each round: its frame, and by node and name the text of each variable."""
    replay, known = Page(report.html).replay, {}
    texts = replay["texts"]
    for frame in (frame for frame in replay["frames"] if "changes" in frame):
        known |= {(node, texts[name]): text for node, name, text in frame["changes"]}
        yield frame, {key: texts[text] for key, text in known.items() if text >= 0}


def test_the_changes_add_up_to_the_state_in_every_round():
    class Reader(Forwarding):
        """Reads all numbers of all nodes, whether they woke or not."""

        def started(self, stage):
            self.stage = stage
            super().started(stage)

        def advanced(self, name, activity):
            fields, nodes = self.stage.program.fields, self.stage.network.wiring.numbers.tolist()
            columns = [name for name in fields if fields[name].shape == "column"]
            values = {name: getattr(self.stage.state, name).tolist() for name in columns}
            states.append(
                {(v, n): x for n in columns for v, x in zip(nodes, values[n], strict=True)}
            )
            super().advanced(name, activity)

    states, ring = [], lovasz.generate("clause-ring", 40, width=5)
    report = recorded(
        lambda observer: lovasz.solve(
            ring, algorithm="shattering", mode="interpreted", observer=Reader(observer)
        )
    )[2]
    sizes = set()
    for state, (_, texts) in zip(states, held(report), strict=True):
        assert {key: spelled(value) for key, value in state.items()}.items() <= texts.items()
        inside = {node for node, name in texts if name == ".id"}
        assert not state or inside == {node for node, _ in state}
        sizes.add(len(inside))
    assert len(sizes) > 1


def test_a_protocol_shows_no_locals_of_an_earlier_one_and_runs_no_repr():
    class Touchy:
        def __repr__(self):
            raise AssertionError

    @lovasz.protocol
    def hoard(node, wait):
        for _ in range(wait):
            yield
        thing, numbers, grown = Touchy(), iter([1, 2]), []
        grown.append(node.id)
        yield
        grown.append(next(numbers))
        return grown[-1] if thing else None

    def twice(network):
        network.run(hoard, wait=0)
        return network.run(hoard, wait=1).output

    result, _, report = recorded(lambda **o: lovasz.run(twice, generators.path(3), **o))
    rounds = [texts for _, texts in held(report)]
    assert [texts.get((2, "grown")) for texts in rounds] == ["[2]", "[2, 1]", None, "[2]", "[2, 1]"]
    assert rounds[0][2, "thing"] == "<Touchy>" and set(result.outputs.values()) == {1}


def test_any_value_has_a_short_text():
    loop, wide = [], [[0] * 1000] * 1000
    loop += [loop, loop, {1: loop}]
    for value in loop, wide, 10**5000, "x" * 10**6, {"\ud800": b"\0"}:
        assert len(spelled(value)) <= LONGEST and spelled(value).isprintable()


@pytest.mark.parametrize("rounds", [1, 60])
def test_a_talkative_run_is_cut_after_a_whole_round_and_says_so(rounds):
    @lovasz.protocol
    def talk(node):
        for round in range(rounds):
            for port in range(node.degree):
                node.send(port, f"{node.id} {port} {round} " + "<" * 200)
            yield

    graph = generators.random_regular(*((400, 10) if rounds == 1 else (20, 4)))
    report = recorded(lambda **o: lovasz.run(talk, graph, bandwidth="local", **o))[2]
    sent = [len(frame["mail"]) for frame, _ in held(report)]
    assert sent == [80] * len(sent) and len(sent) < rounds
    assert len(report.html.encode()) < 1.1 * transcript.MOST_BYTES
    assert f"states end at round {len(sent)}." in Page(report.html).text


@pytest.mark.parametrize("is_protocol", [False, True])
def test_compiled_code_takes_over_where_the_transcript_ends(monkeypatch, is_protocol):
    def solve(**options):
        if not is_protocol:
            return lovasz.run("flood", lovasz.generate("cycle", 30), **options)
        return lovasz.solve(lovasz.generate("ksat", 60, width=3), algorithm="cps", **options)

    def run(self, stage, interpreter):
        if interpreter is not None or stage.allowed > 0:
            taken_over.append(stage.allowed if is_protocol else stage.round)
        return compiled_run(self, stage, interpreter)

    expected, _, report = recorded(solve, mode="compiled")
    assert "it was told to run compiled code" in Page(report.html).text
    taken_over, compiled_run = [], Machine.run
    monkeypatch.setattr(Machine, "run", run)
    whole, recorder, _ = recorded(solve, mode="auto")
    assert not taken_over
    monkeypatch.setattr(transcript, "MOST_BYTES", recorder.recording().transcript._bytes * 2 // 3)
    cut = recorded(solve, mode="auto")[0]
    assert taken_over[0] > 0 and comparable(whole) == comparable(cut) == comparable(expected)
