"""Everything that a page shows, made small. Collective; what follows is rank 0's work alone."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from lovasz.errors import InputError
from lovasz.graphs import Graph
from lovasz.instances.criteria import Criteria
from lovasz.reports.excerpt import Excerpt, excerpt_of, size_of
from lovasz.reports.pictures import scenes, styles
from lovasz.reports.pictures.answers import look_of_answer
from lovasz.reports.pictures.styles import Key, Look, Style
from lovasz.reports.recording.activity import Span
from lovasz.reports.recording.frames import Frame
from lovasz.reports.recording.recorder import TOO_LARGE, Recorder, Recording
from lovasz.reports.recording.transcript import Transcript
from lovasz.reports.subject import Subject
from lovasz.reports.tallies import Tally, by_size, summarize
from lovasz.results.shapes import Clustering

_MOST_WITNESSES = 10_000


@dataclass
class Content:
    subject: Subject
    title: str
    tallies: list[Tally] = field(default_factory=list)
    #: Figures of the whole answer, by name.
    figures: dict[str, int] = field(default_factory=dict)
    criteria: Criteria | None = None
    excerpt: Excerpt | None = None
    look: Look | None = None
    #: From a recorder: the replay, the stages' rounds, and awake nodes and messages by bin.
    frames: list[Frame] = field(default_factory=list)
    is_thinned: bool = False
    transcript: Transcript = field(default_factory=Transcript)
    #: Why the replay has no messages and states, if a recorder watched and it has none.
    lack: str = ""
    spans: list[Span] | None = None
    activity: np.ndarray | None = None
    bin_width: int = 1


def content_of(subject: Subject, recorder: Recorder | None, title: str) -> Content:
    content, ranks, input = Content(subject, title), subject.ranks, subject.input
    shape = subject.problem.answer.under(subject.fields["parameters"])
    shattered = None if recorder is None else _take_recording(content, recorder.recording())
    if subject.answer is not None and not getattr(shape, "form", None):
        tallies, content.figures = summarize(shape.name, subject.answer, subject.nodes, ranks)
        content.tallies += tallies
    if input is None:
        return content
    is_graph = isinstance(input, Graph)
    if not is_graph:
        content.criteria = input.criteria
        parameters = subject.fields["parameters"]
        if parameters.get("network") == "graph" or parameters.get("count", 1) != 1:
            # They are of the graph that hosts the events, or of the instance's copies.
            content.frames, shattered = [], None
            content.lack = "its network is not the graph that is drawn"
    total = size_of(input)
    if total == 0:
        return content
    witnesses = _witnesses(subject.fields, total)
    content.excerpt = excerpt = excerpt_of(input, _seed(subject, witnesses, shattered))
    if not excerpt.is_whole:
        content.frames, content.lack = [], "" if recorder is None else TOO_LARGE
    if content.lack:
        content.frames = [frame._replace(turn=None) for frame in content.frames if frame.columns]
    if subject.answer is None:
        content.look = _unsolved(excerpt, witnesses, content.frames)
    elif is_graph:
        content.look = look_of_answer(shape, subject.answer, excerpt, ranks)
    elif shattered is not None and len(shattered.sites):
        content.look = scenes.look_of(shattered, excerpt)
        content.look.caption = "no event holds; shown are the components that pre-shattering left"
    else:
        content.look = _avoided(excerpt, content.frames)
    if not is_graph:
        input.forget_occurrences()
    return content


def _take_recording(content: Content, recording: Recording) -> Frame | None:
    """Returns the shattered components of all ranks."""
    cost, ranks = content.subject.fields["cost"], content.subject.ranks
    if any(getattr(recording.cost, name) != cost.get(name) for name in ("rounds", "messages")):
        raise InputError("the recorder has not watched this run; pass it as `observer=` to the run")
    content.spans = recording.spans
    content.activity = recording.activity.totals(cost["rounds"], ranks)
    content.bin_width = recording.activity.width
    content.frames, content.is_thinned = recording.frames.frames, recording.frames.is_thinned
    content.transcript, content.lack = recording.transcript, recording.lack
    if recording.shattered is None:
        return None
    parts = ranks.allgather(recording.shattered)
    columns = {name: np.concatenate([p.columns[name] for p in parts]) for name in parts[0].columns}
    sizes = np.unique(columns["cluster"], return_counts=True)[1]
    if len(sizes):
        own = sizes if ranks.rank == 0 else sizes[:0]
        content.tallies.append(by_size("Shattered components by their events", own, ranks))
    return parts[0]._replace(sites=np.concatenate([p.sites for p in parts]), columns=columns)


def _witnesses(fields: dict[str, Any], total: int) -> list[int]:
    witness = fields.get("witness") or {}
    nodes = witness.get("nodes", [witness.get("event", witness.get("node"))])
    listed = nodes[:_MOST_WITNESSES] if isinstance(nodes, list) else []
    return [node for node in listed if type(node) is int and 0 <= node < total]


def _seed(subject: Subject, witnesses: list[int], shattered: Frame | None) -> int | None:
    """Where there is most to see."""
    if witnesses:
        return witnesses[0]
    if shattered is not None and len(shattered.sites):
        _, first, sizes = np.unique(
            shattered.columns["cluster"], return_index=True, return_counts=True
        )
        return int(shattered.sites[first[sizes.argmax()]])
    if subject.answer is not None and isinstance(subject.problem.answer, Clustering):
        # The last color lies between clusters of all the others.
        last = np.flatnonzero(subject.answer.colors == subject.answer.colors.max(initial=0))
        members = subject.answer.members.take(last[len(last) // 2 :][:1]).data[:1].tolist()
        return max(subject.ranks.allgather(members), key=len)[0]
    return None


def _unsolved(excerpt: Excerpt, witnesses: list[int], frames: list[Frame]) -> Look:
    if frames and frames[-1].columns and not witnesses:
        look = scenes.look_of(frames[-1], excerpt)
        return replace(look, caption=f"no answer; last seen: {look.caption}")
    key = Key(Style(styles.RED, styles.INK, 1.3), "the witness")
    marked = np.isin(excerpt.nodes, witnesses).tolist()
    nodes = [key.style if is_witness else styles.PLAIN for is_witness in marked]
    if witnesses:
        return Look(nodes, [key], "why there is no solution")
    return Look(nodes, [], "the input, without an answer")


def _avoided(excerpt: Excerpt, frames: list[Frame]) -> Look:
    seen = np.zeros(len(excerpt.nodes), bool)
    for frame in frames:
        seen |= scenes.placed(frame, excerpt)[1].get("violated", False)
    keys = [
        Key(Style(styles.GREEN), "avoided"),
        Key(Style(styles.ORANGE, size=1.3), "avoided by resampling"),
    ]
    nodes = [keys[was].style for was in seen.tolist()]
    return Look(nodes, keys[: 1 + int(seen.any())], "no event holds")
