"""Run a command over a family's sizes, its settings and seeds."""

import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from lovasz.errors import LovaszError, LovaszWarning
from lovasz.instances import Instance
from lovasz.instances.criteria import LOG2_E
from lovasz.results.result import Result
from lovasz.sweeps.plan import Plan, Row
from lovasz.sweeps.table import Table

Path = str | os.PathLike[str]


class Sweep:
    """The rows that `lovasz.sweep` measured.

    Attributes
    ----------
    rows : list of dict
        There is a dict for each run, ready for `pandas.DataFrame`. A row lacks what its run did not
        measure.
    columns : list of str
        The names in the rows, in the order of the CSV file.
    settings : dict
        For each setting, the list of values that were asked for.

    Examples
    --------
    >>> import lovasz
    >>> done = lovasz.sweep("mis", "path", n=[4, 8], seeds=1)
    >>> done.settings["n"], [row["edges"] for row in done.rows]
    ([4, 8], [3, 7])
    """

    def __init__(self, rows: list[Row], columns: list[str], settings: dict[str, list[Any]]) -> None:
        self.rows, self.columns, self.settings = rows, columns, settings

    def plot(
        self,
        *paths: Path,
        x: str | None = None,
        y: str | Sequence[str] = "rounds",
        along: str | None = None,
        x_scale: str | None = None,
        y_scale: str | None = None,
        title: str | None = None,
    ) -> Any:
        """Draw the medians over the seeds, with their range.

        Parameters
        ----------
        *paths : path
            Files to write, whose names end in `.svg`, `.pdf` or `.png`.
        x : str, optional
            The column on the horizontal axis. By default it is the setting `along`.
        y : str or list of str
            The column on the vertical axis. Several columns get a panel each. A stage's fact needs
            no stage name where that is clear, and "solved" is the share of solved runs.
        along : str, optional
            The setting that changes along a curve, if `x` is not a setting. Each combination of the
            other settings is a curve. The default is the first setting that varies, other than
            the algorithm or the program.
        x_scale, y_scale : "linear" or "log", optional
            By default an axis is logarithmic if its values are far apart.
        title : str, optional
            The title of the figure.

        Returns
        -------
        matplotlib.figure.Figure
            You can change it and save it again.

        Raises
        ------
        InputError
            If Matplotlib is not installed, a column is unknown, or there are too many curves.
        """
        from lovasz.sweeps.curves import panels
        from lovasz.sweeps.figure import check_figure, draw

        check_figure(paths, x_scale, y_scale)
        names = [y] if isinstance(y, str) else list(y)
        drawn = panels(self.rows, self.columns, self.settings, x, names, along)
        return draw(drawn, paths, x_scale, y_scale, title)

    def __repr__(self) -> str:
        solved = sum(row["status"] == "solved" for row in self.rows)
        return f"<Sweep: {len(self.rows)} runs, {solved} solved>"


def sweep(
    command: str,
    family: str | Callable[..., Any],
    *,
    seeds: int | Iterable[int] = 3,
    output: Path | None = None,
    progress: Callable[[int, int, Row], None] | None = None,
    **settings: Any,
) -> Sweep:
    """Run an algorithm on every combination of some settings, with several seeds.

    Parameters
    ----------
    command : str
        The name of a command that runs an algorithm, such as "solve", "color", "mis" or "run".
    family : str or function
        A family's name, as for `lovasz.generate`, or a function of n that makes the input. The
        function also gets `seed` and the settings that it names, as `networkx.gnp_random_graph`
        names `p`.
    seeds : int or iterable of int
        The number of seeds, which then count from 0, or the seeds themselves. A seed makes both the
        input and the run's randomness.
    output : path, optional
        A CSV file that gets each row as its run finishes. Runs that it already has are not
        repeated, unless their status is "error".
    progress : function, optional
        It is called before each run with the number of finished runs, the number of all runs, and a
        dict of this run's settings.
    **settings
        A value or a list of values for `n`, for the family's parameters, for the command's own
        options such as `algorithm`, and for options of the network such as `bandwidth`.

        - "lcl" takes `problem`, and "run" takes `program`. To pass objects and not files, put them
          in a dict by the names that the rows should show. A protocol has its own name.
        - "run" takes `parameters`, a dict of values or lists, and `check`.
        - "run" takes `inputs`, which may be a function of the graph. That function gets `seed` too
          if it names it.

    Returns
    -------
    Sweep
        It has a row for each run. A run that raises an exception is a row with the status "error".

    Raises
    ------
    InputError
        If the command, the family or a setting is unknown.

    Examples
    --------
    >>> import lovasz
    >>> both = ["luby", "deterministic"]
    >>> done = lovasz.sweep("mis", "cycle", n=[10, 100], algorithm=both, seeds=2)
    >>> done
    <Sweep: 8 runs, 8 solved>
    >>> [done.rows[-1][column] for column in ("n", "algorithm", "seed", "edges")]
    [100, 'deterministic', 1, 100]
    """
    return run_plan(Plan(command, family, seeds, settings), output, progress)


def run_plan(
    plan: Plan,
    output: Path | None,
    progress: Callable[[int, int, Row], None] | None,
    preview: Callable[[list[str]], None] | None = None,
) -> Sweep:
    """`preview` is shown the columns once: after the first run that measures, if more follow."""
    table = Table(plan, output)
    runs = list(plan.runs())

    def is_left(run: Row) -> bool:
        return table.rows.get(plan.key(run), {}).get("status", "error") == "error"

    left, runner = list(filter(is_left, runs)), _Runner(plan)
    for finished, run in enumerate(left, len(runs) - len(left)):
        if not is_left(run):
            continue  # another sweep has written it meanwhile
        if progress is not None:
            progress(finished, len(runs), dict(run))
        table.add(row := run | runner.outcome(run))
        if preview is not None and row["status"] != "error" and finished + 1 < len(runs):
            preview(table.columns())
            preview = None
    rows = [table.rows[plan.key(run)] | run for run in runs]
    return Sweep(rows, table.columns(), plan.values)


class _Runner:
    """Keeps the last input for the next run."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.arguments: dict[str, Any] | None = None
        self.input: Any = None

    def outcome(self, run: Row) -> Row:
        try:
            with warnings.catch_warnings():
                # Sweeps leave the criteria on purpose; the columns say where.
                warnings.simplefilter("ignore", LovaszWarning)
                if (arguments := self.plan.input_of(run)) != self.arguments:
                    self.arguments = self.input = None
                    self.input, self.arguments = self.plan.make(arguments), arguments
                return _measured(self.plan.call_of(run)(self.input))
        except Exception as fault:
            kind = "" if isinstance(fault, LovaszError) else f"{type(fault).__name__}: "
            if not kind or not os.environ.get("LOVASZ_DEBUG"):
                return {"reason": " ".join(f"{kind}{fault}".split())[:500], "status": "error"}
            raise


def _measured(result: Result) -> Row:
    row: Row = {"ran": result.algorithm, **result.network, **result.cost}
    row["bandwidth_used"] = row.pop("bandwidth")
    row["seconds"] = round(row.pop("seconds"), 6)
    row["termination"] = result.termination
    if isinstance(result.input, Instance):
        criteria = result.input.criteria
        log2_d = np.log2(max(criteria.d, 1))
        row |= {"log2_p": round(criteria.log2_p, 6), "d": criteria.d}
        row["density"] = round(result.input.events / max(result.input.variables, 1), 6)
        for name, power in ("epd", 1), ("epd2", 2):
            row[name] = float(f"{2 ** (criteria.log2_p + LOG2_E + power * log2_d):.6g}")
    if result.shape and result.shape.size_name:
        row[result.shape.size_name] = result.shape.size(result.input, result.own_answer)
    for stage in result.stages:
        name = "_".join(stage.name.lower().split())
        row[f"{name}.rounds"] = row.get(f"{name}.rounds", 0) + stage.cost.rounds
        for fact, value in stage.facts.items():
            if isinstance(value, int | float) and fact != "rounds":
                row.setdefault(f"{name}.{fact.lower()}", +value)
    row |= {"reason": result.reason, "status": result.status}
    return {name: value for name, value in row.items() if value is not None}
