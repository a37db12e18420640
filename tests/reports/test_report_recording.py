"""A recorder sees what happened, and changes nothing."""

import warnings
from itertools import groupby

import numpy as np
import pytest
from cases import CASES, comparable
from pages import Page, recorded

import lovasz
from lovasz import generators
from lovasz.reports.recording import transcript
from lovasz.reports.recording.activity import BINS, Activity, Timeline
from lovasz.reports.recording.frames import MOST_FRAMES
from lovasz.reports.recording.recorder import SHATTERED
from lovasz.runtime.ranks import SINGLE


@pytest.mark.parametrize("name", CASES)
def test_every_case_is_recorded_unchanged_and_drawn(name, tmp_path, monkeypatch):
    monkeypatch.setattr(transcript, "MOST_BYTES", 500_000)  # the long cases take less time
    result, _, report = recorded(CASES[name])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lovasz.LovaszWarning)
        assert comparable(result) == comparable(CASES[name]())
    content = report._content
    assert content.activity[1].sum() == result.cost.messages
    for stage in {stage.name for stage in result.stages}:
        rounds = sum(each.cost.rounds for each in result.stages if each.name == stage)
        assert sum(s.stop - s.start for s in content.spans if s.stage == stage) == rounds
    page = Page(report.html)
    if not content.lack and content.transcript.cut_at is None:
        replay = page.replay
        mail = [message for frame in replay["frames"] for message in frame.get("mail", ())]
        assert len(mail) == result.cost.messages
        assert sum(message[5] for message in mail) == result.cost.bits
        edges = {(a, b) for a, b, *_ in replay.get("edges", ())}
        assert {(min(message[:2]), max(message[:2])) for message in mail} <= edges
    else:
        assert "not shown: it" in page.text or "too long" in page.text or not page.nodes
    assert page.is_inert() and result.status in page.text
    assert len(page.nodes) == (content.excerpt.total if content.excerpt else 0)
    result.save(tmp_path / "result.json")
    stored = lovasz.report(tmp_path / "result.json", input=result.input)
    assert stored.svg == lovasz.report(result).svg if page.nodes else stored.html


def pictures(recorder):
    """The frames that look unlike the one before."""
    frames = [frame for frame in recorder.recording().frames.frames if frame.columns]
    return [next(alike) for _, alike in groupby(frames, lambda frame: id(frame.columns))]


def resampling(algorithm, **options):
    instance = lovasz.generate("ksat", 60, width=3)
    run = recorded(lambda **o: lovasz.solve(instance, algorithm=algorithm, **o), **options)
    return pictures(run[1]), run[2]._content.excerpt.edges


@pytest.mark.parametrize("algorithm", ["cps", "moser-tardos"])
def test_only_independent_violated_events_resample(algorithm):
    frames, edges = resampling(algorithm)
    assert any(frame.columns["resampled"].any() for frame in frames)
    assert not frames[-1].columns["violated"].any()
    for before, after in zip(frames, frames[1:], strict=False):
        violated, resampled = before.columns["violated"], before.columns["resampled"]
        assert violated[resampled].all() and not resampled[edges].all(axis=1).any()
        near = resampled.copy()
        near[edges[resampled[edges].any(axis=1)]] = True
        assert near[violated != after.columns["violated"]].all()


def test_compiled_code_gives_the_same_frames():
    one, other = (resampling("cps", mode=mode)[0] for mode in ("interpreted", "compiled"))
    assert len(one) == len(other) > 3
    assert all(a.looks_like(b) and a.round == b.round for a, b in zip(one, other, strict=True))


def test_shattered_components_lie_around_the_frozen_events():
    instance = lovasz.generate("clause-ring", 60, width=5)
    result, recorder, _ = recorded(lambda **o: lovasz.solve(instance, algorithm="shattering", **o))
    frames = pictures(recorder)
    at = [frame.caption for frame in frames].index(SHATTERED)
    frozen, unfinished = np.flatnonzero(frames[at - 1].columns["frozen"]), set(frames[at].sites)
    assert len(unfinished) == result.stages[1].facts.unfinished_events < 60
    assert set(frozen) <= unfinished <= {(e + step) % 60 for e in frozen for step in (-1, 0, 1)}
    assert all(set(frame.sites) <= unfinished for frame in frames[at:])


def test_virtual_nodes_are_shown_at_their_hosts():
    _, recorder, _ = recorded(CASES["orientation/moser-tardos/cells"])
    cells, *tosses = pictures(recorder)
    centers = set(np.flatnonzero(cells.columns["leads"]))
    assert tosses and all(len(f.sites) > 0 and set(f.sites) <= centers for f in tosses)


def test_a_long_replay_is_thinned_evenly():
    _, recorder, report = recorded(lambda **o: lovasz.run("bfs", generators.path(700), **o))
    rounds = [frame.round for frame in recorder.recording().frames.frames]
    assert MOST_FRAMES // 2 <= len(rounds) <= MOST_FRAMES
    assert np.diff([0, *rounds, 700]).max() <= 16 and "skips steps" in report.html
    assert "are not shown: it is too large" in Page(report.html).text


def test_activity_over_many_rounds_keeps_its_sums_in_few_bins():
    activity = Activity()
    for round in range(0, 10**8, 10**4):
        activity.add(np.array([[round, 2, 3]]))
    totals = activity.totals(10**8, SINGLE)
    assert BINS // 2 <= totals.shape[1] <= BINS and totals.sum(axis=1).tolist() == [20_000, 30_000]
    assert np.ptp(totals[0, :-1]) <= 2


def test_a_timeline_of_many_turns_stays_short():
    timeline = Timeline()
    for turn in range(1, 50_000):
        timeline.extend("ab"[turn % 2], 3 * turn)
    assert len(timeline.spans) < 10_000 and timeline.spans[-1].stop == 3 * 49_999


def test_a_recorder_holds_its_last_run_only():
    recorder = lovasz.Recorder()
    first, second = (lovasz.mis(generators.cycle(n), observer=recorder) for n in (30, 9))
    assert len(Page(lovasz.report(second, recorder=recorder).html).replay["names"]) == 9
    with pytest.raises(lovasz.InputError, match="has not watched this run"):
        lovasz.report(first, recorder=recorder)


def test_a_moment_of_the_replay_is_saved_as_a_picture(tmp_path):
    recorder, path = lovasz.Recorder(), tmp_path / "moment.svg"
    formula = generators.clause_grid(3, 4, 28)
    result = lovasz.solve(formula, algorithm="shattering", observer=recorder, mode="interpreted")
    report = lovasz.report(result, recorder=recorder)
    for moment, title in [
        ("distance-2-coloring", "the coloring at distance 2"),
        ("class 1 ", "color class 1 has sampled"),
        ("pre-shattering", SHATTERED),
    ]:
        report.save(path, moment=moment)
        assert f"<title>{title}" in path.read_text()
    with pytest.raises(lovasz.InputError, match="its stages are distance-2-coloring, pre-"):
        report.save(path, moment="never")
    with pytest.raises(lovasz.InputError, match="needs a recorder"):
        lovasz.report(result).save(path, moment="pre-shattering")
    with pytest.raises(lovasz.InputError, match="ends in .svg"):
        report.save(tmp_path / "moment.html", moment="pre-shattering")
