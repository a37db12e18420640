"""A page about a run, and its picture."""

import html
import os
from functools import cached_property
from typing import Any

from lovasz.errors import InputError
from lovasz.formats.text.output import replacing
from lovasz.harness.inputs import given_options, is_path
from lovasz.reports.content import Content, content_of
from lovasz.reports.page import page
from lovasz.reports.pictures.drawing import Drawing
from lovasz.reports.pictures.scenes import look_of
from lovasz.reports.recording.recorder import Recorder
from lovasz.reports.subject import subject_of


class Report:
    """A page about a result, made by `lovasz.report`. A notebook shows it as the page.

    Attributes
    ----------
    html : str
        The page, which needs no other file and no network.
    svg : str
        The picture of the answer alone, with its legend. Reading it raises `lovasz.InputError` if
        the input is empty or was not given.

    Examples
    --------
    >>> import lovasz
    >>> made = lovasz.report(lovasz.color(lovasz.generators.cycle(5)))
    >>> made.html[:15], made.svg[:4]
    ('<!doctype html>', '<svg')
    """

    def __init__(self, content: Content) -> None:
        self._content = content

    @cached_property
    def html(self) -> str:
        """The page, which needs no other file and no network."""
        return page(self._content, self._drawing)

    @cached_property
    def svg(self) -> str:
        """The picture of the answer alone, with its legend."""
        if self._drawing is None or self._content.look is None:
            lacks_input = self._content.subject.input is None
            why = "give the result's input with --input" if lacks_input else "the input is empty"
            raise InputError(f"there is nothing to draw: {why}")
        return f"{self._drawing.standalone(self._content.look)}\n"

    def save(self, path: str | os.PathLike[str], *, moment: str | None = None) -> None:
        """Write the page or the picture. Under MPI every rank calls it, and rank 0 writes.

        Parameters
        ----------
        path : path
            The file. A name that ends in `.svg` gets the picture, and any other gets the page.
        moment : str, optional
            Draws a moment of the replay in place of the answer, without its messages. It is the
            last one that belongs to the stage of this name, or has these words in its caption.

        Raises
        ------
        InputError
            If the replay has no such moment, or a moment is asked for and `path` is no picture.
        """
        ranks, is_picture = self._content.subject.ranks, os.fspath(path).lower().endswith(".svg")
        if moment is not None and not is_picture:
            raise InputError("a moment is saved as a picture; give a name that ends in .svg")
        with ranks.together():
            if ranks.rank == 0:
                if moment is not None:
                    text = self._picture_at(str(moment))
                else:
                    text = self.svg if is_picture else self.html
                with replacing(path) as stream:
                    stream.write(text.encode())

    def _picture_at(self, moment: str) -> str:
        frames = [frame for frame in self._content.frames if frame.columns]
        found = [frame for frame in frames if moment == frame.stage or moment in frame.caption]
        if not found or self._drawing is None:
            stages = ", ".join(dict.fromkeys(frame.stage for frame in frames))
            hint = f"its stages are {stages}" if frames else "it needs a recorder and a small input"
            raise InputError(f"the replay has no moment {moment!r}; {hint}")
        return f"{self._drawing.standalone(look_of(found[-1], self._drawing.excerpt))}\n"

    def _repr_html_(self) -> str:
        # In ASCII the scripts keep their hashes, whatever the notebook's encoding is.
        source = html.escape(self.html).encode("ascii", "xmlcharrefreplace").decode()
        return (
            f'<iframe srcdoc="{source}" title="Report" '
            'sandbox="allow-scripts allow-downloads" allow="fullscreen" '
            'width="100%" height="900" frameborder="0"></iframe>'
        )

    @cached_property
    def _drawing(self) -> Drawing | None:
        return None if self._content.excerpt is None else Drawing(self._content.excerpt)


def report(
    result: Any,
    path: str | os.PathLike[str] | None = None,
    *,
    recorder: Recorder | None = None,
    input: Any = None,
    title: str | None = None,
    **reading: Any,
) -> Report:
    """Make a page about a result, with its verdict, costs, bounds and a picture of its answer.

    Under MPI every rank must make the call.

    Parameters
    ----------
    result : Result or path
        A `lovasz.Result`, or the path of its file, which is read as data only.
    path : path, optional
        Where to save the page. A name that ends in `.svg` gets the picture alone.
    recorder : Recorder, optional
        The `lovasz.Recorder` that watched the run. It adds the activity by round and the replay.
    input : path, graph or instance, optional
        The input of a stored result. The result is then checked against it, and drawn.
    title : str, optional
        It follows the problem's name in the heading. The default is the name of the input's file,
        or else that of the result's.
    **reading
        The options of `lovasz.read`, for `input`.

    Returns
    -------
    Report
        It holds the page and the picture.

    Raises
    ------
    InputError
        If a stored result is malformed, is wrong, or belongs to another input.

    Examples
    --------
    >>> import lovasz
    >>> result = lovasz.decompose(lovasz.generators.grid(6, 8), patience=2)
    >>> "Steiner tree" in lovasz.report(result).html
    True
    """
    for name in given_options(reading) if input is None else ():
        raise InputError(f"`{name}` says how to read the input, and none is given")
    if recorder is not None and not isinstance(recorder, Recorder):
        raise InputError(f"recorder must be a lovasz.Recorder, not a {type(recorder).__name__}")
    if title is None:
        names = [os.path.basename(each) for each in (input, result) if is_path(each)]
        title = next((name for name in names if name != "-"), "")
    made = Report(content_of(subject_of(result, input, reading), recorder, str(title)))
    if path is not None:
        made.save(path)
    return made
