"""What a sweep runs, what its rows say, and what it draws."""

import csv
import statistics
from importlib import import_module

import pytest
from example_files import EXAMPLES

import lovasz
from lovasz.cli import invoke
from lovasz.sweeps.curves import panels

SMALL = "sweep mis cycle -n 8,12 --seeds 2 -o out.csv"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stored():
    with open("out.csv", newline="") as stream:
        return list(csv.DictReader(stream))


@pytest.mark.parametrize(
    "command, family, settings",
    [
        ("solve", "hypergraph", {"colors": 3, "algorithm": "cps", "network": "incidence"}),
        ("color", "random-tree", {"colors": "delta+1", "algorithm": "randomized"}),
        ("mis", "gnp", {"bandwidth": "local", "id_bits": 40}),
        ("decompose", "strip", {"colors": 2, "algorithm": "linial-saks"}),
        ("orient", "random-regular", {}),
        ("lcl", "random-regular", {"problem": str(EXAMPLES / "sinkless.lcl")}),
        ("run", "random-tree", {"program": "flood", "id_seed": 3}),
    ],
)
@pytest.mark.filterwarnings("ignore::lovasz.LovaszWarning")
def test_a_row_is_the_run_that_its_cells_name(command, family, settings):
    (row,) = lovasz.sweep(command, family, n=20, seeds=[5], **settings).rows
    options = dict(settings)
    code = [options.pop(name) for name in ("problem", "program") if name in options]
    result = getattr(lovasz, command)(*code, lovasz.generate(family, 20, seed=5), seed=5, **options)
    assert (row["status"], row["ran"]) == ("solved", result.algorithm)
    assert all(row.get(name) == value for name, value in result.cost.items() if name != "seconds")
    assert sum(value for name, value in row.items() if name.endswith(".rounds")) == row["rounds"]


def test_every_combination_runs_once():
    done = lovasz.sweep("solve", "ksat", n=[10, 20, 10], width=[6, 8], degree=2, seeds=2)
    assert [(row["n"], row["width"], row["seed"]) for row in done.rows] == [
        (n, width, seed) for n in (10, 20) for width in (6, 8) for seed in (0, 1)
    ]
    assert all(row["log2_p"] == -row["width"] for row in done.rows)
    assert done.rows[0]["epd"] == pytest.approx(2.71828 * done.rows[0]["d"] / 64, 1e-4)


def test_objects_go_by_their_names_and_parameters_are_swept():
    def constant(network, value=0):
        with network.stage("Nothing much") as facts:
            facts["value"] = value
        return lovasz.primitives.luby_mis(network)

    done = lovasz.sweep(
        "run", "path", n=5, seeds=1, program={"mine": constant}, parameters={"value": [1, 2]}
    )
    assert [(row["param.value"], row["nothing_much.value"]) for row in done.rows] == [
        (1, 1),
        (2, 2),
    ]
    with pytest.raises(lovasz.InputError, match="needs a name"):
        lovasz.sweep("run", "path", program=constant)


def test_a_failed_run_is_a_row_and_only_an_error_is_tried_again(capfd):
    line = "sweep mis random-regular -n 7,8 --degree 3 --max-rounds 0,99 --seeds 1 -o out.csv"
    assert invoke(line.split()) == 1
    rows = stored()
    assert [row["status"] for row in rows] == ["error", "error", "unknown", "solved"]
    assert all(row["reason"] for row in rows[:3])
    output, errors = capfd.readouterr()
    assert output == "out.csv: 2 error, 1 unknown, 1 solved\n"
    assert "run 1 of 4" in errors and "2 of the runs ended in an error" in errors
    again = []
    settings = {"n": [7, 8], "degree": 3, "max_rounds": [0, 99], "seeds": 1, "output": "out.csv"}
    lovasz.sweep("mis", "random-regular", progress=lambda *a: again.append(a[2]["n"]), **settings)
    assert again == [7, 7] and stored() == rows


def test_a_crash_is_a_row_too(monkeypatch):
    monkeypatch.delenv("LOVASZ_DEBUG", raising=False)
    monkeypatch.setattr(import_module("lovasz.problems.mis.api"), "mis", lambda *_, **__: 1 / 0)
    (row,) = lovasz.sweep("mis", "path", n=3, seeds=1).rows
    assert (row["status"], row["reason"]) == ("error", "ZeroDivisionError: division by zero")


@pytest.mark.parametrize(
    "line, words",
    [
        ("sweep sort cycle -o out.csv", "no command 'sort'"),
        ("sweep solve cycle -o out.csv", "solve takes ksat"),
        ("sweep run cycle -o out.csv", "needs --program"),
        ("sweep mis cycle -o out.csv.gz", "plain file"),
        ("sweep mis cycle -o absent/out.csv", "directory does not exist"),
        (f"{SMALL} --algorithm luby,lubby", "no algorithm 'lubby'"),
        (f"{SMALL} --width 3", "width does not apply"),
        (f"{SMALL} --bandwidth 0", "bandwidth is 0"),
        (f"{SMALL} -n 1,000", "not 1,000"),
        (f"{SMALL} -n ten", "n is 'ten'"),
        (f"{SMALL} -n 1e999", "n is inf"),
        (f"{SMALL} -n 5..2", "no values"),
        (f"{SMALL} -n 1..999999999999", "at most 100,000 runs"),
        (f"{SMALL} --seeds 99999", "at most 100,000 runs"),
        (f"{SMALL} --seeds 0", "no values"),
        (f"{SMALL} --figure a.jpg", "ends in .svg"),
        (f"{SMALL} --figure a.svg --y-scale logit", "no scale"),
        (f"{SMALL} --y bits", "needs --figure"),
        (f"{SMALL} --figure a.svg --along size", "'size' is not one column"),
    ],
)
def test_a_slip_is_refused_before_any_run(line, words, capfd, tmp_path):
    assert invoke(line.split()) == 2
    assert words in capfd.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("axis", ["--y=rounds,mesages", "--x=Mesages"])
def test_a_misspelled_column_ends_the_sweep_after_one_run(axis, capfd):
    assert invoke([*SMALL.split(), "--figure=a.svg", axis]) == 2
    assert "did you mean messages?" in capfd.readouterr().err
    assert len(stored()) == 1


def test_a_column_that_only_later_runs_have_gets_a_warning_and_its_figure(capfd, tmp_path):
    line = "sweep solve ksat -n 12 --seeds 1 --algorithm cps,shattering -o out.csv --figure a.svg"
    assert invoke([*line.split(), "--y", "solved,largest_component"]) == 0
    errors = capfd.readouterr().err
    assert errors.count("warning") == 1 and "'largest_component' is not one column so far" in errors
    assert len(stored()) == 2 and (tmp_path / "a.svg").exists()


def test_a_figure_in_each_format_and_the_same_each_time(tmp_path):
    starts = {"a.svg": b"<?xml", "a.pdf": b"%PDF", "a.png": b"\x89PNG"}
    line = [*SMALL.split(), *(f"--figure={name}" for name in starts), "--title", r"$\nonsense$"]
    versions = []
    for _ in range(2):
        assert invoke([*line, "--y", "rounds,solved"]) == 0
        versions.append([(tmp_path / name).read_bytes() for name in starts])
    assert versions[0] == versions[1]
    assert all(map(bytes.startswith, versions[0], starts.values()))


def test_the_figure_shows_medians_and_ranges():
    done = lovasz.sweep("mis", "gnp", n=[30, 12], algorithm=["luby", "deterministic"], seeds=3)
    figure = done.plot(y="messages")
    assert [text.get_text() for text in figure.legends[0].texts] == ["luby", "deterministic"]
    lines = [line.get_xydata().tolist() for line in figure.axes[0].lines]
    luby = [row for row in done.rows if row["algorithm"] == "luby"]
    messages = {n: [row["messages"] for row in luby if row["n"] == n] for n in (12, 30)}
    assert lines[0] == [[n, statistics.median(values)] for n, values in messages.items()]
    assert lines[1:3] == [[[n, min(values)], [n, max(values)]] for n, values in messages.items()]
    with pytest.raises(lovasz.InputError, match="choose from command, family"):
        done.plot(y="speed")


def test_words_on_an_axis():
    done = lovasz.sweep("mis", "cycle", n=8, bandwidth=[8, "local"], seeds=1)
    assert [text.get_text() for text in done.plot().axes[0].get_xticklabels()] == ["8", "local"]


def test_the_cost_of_a_run_that_gave_up_is_not_plotted():
    ends = [(1, "solved", 4), (1, "solved", 6), (1, "unknown", 1000), (2, "unknown", 1000)]
    rows = [{"n": n, "status": status, "rounds": rounds} for n, status, rounds in ends]
    cost, share = panels(rows, ["n", "rounds"], {"n": [1, 2]}, None, ["rounds", "solved"], None)
    assert [(p.x, p.y, p.y_range, p.failed) for p in cost.curves[()]] == [(1, 5, (4, 6), 1)]
    assert cost.has_gaps
    assert [point.y for point in share.curves[()]] == [2 / 3, 0]
    assert share.curves[()][0].y_range == pytest.approx((0.2077, 0.9385), abs=1e-4)
