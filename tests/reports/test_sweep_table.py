"""A sweep goes on from its CSV, whatever happened to the file, or leaves the file alone."""

import csv
import io
import signal
import threading

import pytest
from processes import LOVASZ, finish, start, wait_for

import lovasz
from lovasz.sweeps import table
from lovasz.sweeps.cells import line, value_of
from lovasz.sweeps.plan import Plan

SETTINGS = {"n": [6, 1200], "p": [0.001, 1e-05], "seeds": 1}


def sweep(path, **changes):
    """The rows, and the runs that it took."""
    ran = []
    options = {**SETTINGS, **changes, "output": path, "progress": lambda *now: ran.append(now[2])}
    return lovasz.sweep("mis", "gnp", **options).rows, ran


def timeless(rows):
    return [{name: value for name, value in row.items() if name != "seconds"} for row in rows]


def records(text):
    return list(csv.reader(io.StringIO(text)))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "out.csv"
    return sweep(path)[0], path.read_text()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out.csv"


def test_a_last_line_torn_anywhere_is_run_again(path):
    small = {"n": [4, 5], "p": 0.5}
    rows, whole = sweep(path, **small)[0], path.read_bytes()
    for cut in range(whole.rindex(b"\n", 0, -1), len(whole)):
        path.write_bytes(whole[:cut])
        again, ran = sweep(path, **small)
        assert len(ran) == (cut < len(whole) - 1)
        assert timeless(again) == timeless(rows)
        assert len(records(path.read_text())) == 3


def _respelled(text, separator, number):
    def cell(word):
        return number(word) if word[:1].isdigit() else word

    stream = io.StringIO()
    csv.writer(stream, delimiter=separator).writerows(map(cell, row) for row in records(text))
    return stream.getvalue()


def _grouped(word):
    return f"{int(word):,}" if word.isdecimal() else word.upper()


SAVED = {
    "with a mark and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "as Unicode text": lambda text: text.replace(",", "\t").encode("utf-16"),
    "in capitals": lambda text: text.upper().encode(),
    "with a title and empty rows": lambda text: f"My runs,,\n,,\n{text}\n,,\n".encode(),
    "with sep=": lambda text: ("sep=;\n" + text.replace(",", ";")).encode(),
    "with grouped digits": lambda text: _respelled(text, ",", _grouped).encode(),
    "in German": lambda text: _respelled(
        text, ";", lambda word: _grouped(word).translate(str.maketrans(",.", ".,"))
    ).encode(),
    "with columns reversed": lambda text: b"".join(line(row[::-1]) for row in records(text)),
    "by R": lambda text: b"".join(
        line([number or "", *(cell or "NA" for cell in row)])
        for number, row in enumerate(records(text))
    ),
    "with empty columns": lambda text: text.replace("\n", ",,\n").encode(),
}


@pytest.mark.parametrize("saved", SAVED)
def test_a_table_that_a_spreadsheet_saved_goes_on(saved, finished, path):
    rows, text = finished
    path.write_bytes(SAVED[saved](text))
    assert sweep(path) == (rows, [])
    assert path.read_bytes() == SAVED[saved](text)
    assert len(sweep(path, n=7)[1]) == 2
    assert sweep(path) == (rows, [])


def test_what_a_user_added_is_kept(finished, path):
    header, *body = records(finished[1])
    noted = [["Größen"], [*header, "My note"], *([*row, "odd; look"] for row in body)]
    path.write_bytes(b"".join(map(line, noted)))
    sweep(path, n=7)
    title, header, *body = records(path.read_text())
    assert title == ["Größen"]
    assert [row[header.index("My note")] for row in body] == ["odd; look"] * 4 + [""] * 2


@pytest.mark.parametrize(
    "change, words",
    [
        (lambda text: "source,target\n1,2\n", "not a sweep's table"),
        (lambda text: text.replace("gnp", "grid"), "line 2: this is another sweep, of mis on grid"),
        (lambda text: text.replace("mis,", "color,"), "another sweep, of color"),
        (lambda text: text.replace(",p,", ",degree,"), "another sweep: it sets algorithm, degree"),
        (lambda text: text.replace("solved", "", 1), "line 2: this row lacks"),
        (lambda text: text + "Total,,2412\n", "line 6: this row lacks"),
        (lambda text: text.replace(",1200,", ",12OO,", 1), "line 4: n is '12OO'"),
        (lambda text: text.replace("solved", "solved,hm", 1), "has no name"),
    ],
)
def test_any_other_file_is_left_alone(change, words, finished, path):
    path.write_text(change(finished[1]))
    with pytest.raises(lovasz.InputError, match=words):
        sweep(path, n=7)
    assert path.read_text() == change(finished[1])


def test_a_save_during_the_sweep_loses_nothing(path):
    def save(finished, *_):
        if finished == 2:
            path.write_text(path.read_text().replace(",", ";").rstrip())

    lovasz.sweep("mis", "path", n=4, seeds=4, output=path, progress=save)
    assert [row["seed"] for row in csv.DictReader(io.StringIO(path.read_text()))] == list("0123")


def test_rows_of_an_edited_program_are_not_reused(path):
    program = path.with_name("mine.py")
    program.write_text("from lovasz.primitives import luby_mis as algorithm\n")
    options = {"n": 4, "seeds": 1, "program": program, "mode": "interpreted", "output": path}
    assert lovasz.sweep("run", "path", **options).rows[0]["status"] == "solved"
    program.write_text("from lovasz.primitives import deterministic_mis as algorithm\n")
    with pytest.raises(lovasz.InputError, match="has changed"):
        lovasz.sweep("run", "path", **options)


def test_text_stays_text(path):
    names = ["=1+1", "@SUM(1)", "+x", "-x", "'quoted", 'a;=1+1,"b"']
    options = {"n": 4, "seeds": 1, "program": dict.fromkeys(names, "flood"), "output": path}
    rows = lovasz.sweep("run", "path", **options).rows
    cells = [row["program"] for row in csv.DictReader(io.StringIO(path.read_text()))]
    assert cells == [*("'" + name for name in names[:-1]), names[-1]]
    assert line(["\t=1", "a;=1", -1]) == b'\'=1,"a;=1",-1\n'
    assert lovasz.sweep("run", "path", **options, progress=pytest.fail).rows == rows


@pytest.mark.parametrize(
    "cell, decimal, whole, value",
    [
        ("2.32987E+14", ".", True, 232987000000000),
        ("1.200", ".", True, 1200),
        ("1.200", ".", False, 1.2),
        ("12.00", ".", True, 12),
        ("1\u202f200,5", ",", False, 1200.5),
        ("0,001", ".", False, 0.001),
        ("NaN", ".", False, None),
        ("−16", ".", False, -16),
        ("delta+1", ".", False, "delta+1"),
    ],
)
def test_numbers_as_spreadsheets_spell_them(cell, decimal, whole, value):
    assert value_of(cell, decimal, whole=whole) == value


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_sweep_keeps_its_rows(ending, path):
    process = start(*LOVASZ, "sweep", "mis", "path", "-n", 5, "--seeds", 90_000, "-o", path)
    wait_for(lambda: path.exists() and path.read_text().count("\n") > 3, process)
    process.send_signal(ending)
    assert finish(process)[0] in (130, -signal.SIGKILL)
    kept, ran = path.read_text().count("solved"), []
    options = {"n": 5, "seeds": kept + 2, "output": path}
    lovasz.sweep("mis", "path", **options, progress=lambda *now: ran.append(now[2]["seed"]))
    assert ran == [kept, kept + 1]


def test_sweeps_that_write_one_file_at_once_lose_no_row(path):
    command = *LOVASZ, "sweep", "mis", "path", "-n", "3", "-q", "-o", path, "--seeds"
    sweeps = [start(*command, f"{first}..{first + 79}") for first in (0, 80, 120)]
    assert [finish(each) for each in sweeps] == [(0, "", [])] * 3
    with path.open() as stream:
        assert sorted(int(row["seed"]) for row in csv.DictReader(stream)) == list(range(200))


def test_a_row_that_another_sweep_adds_during_a_rewrite_is_kept(path, monkeypatch):
    other = threading.Thread(target=lambda: sweep(path, n=5, p=0.5))

    def replacing(name, original=table.replacing):
        if other.ident is None:
            other.start()
            other.join(0.5)  # It is through by then, unless it has to wait.
        return original(name)

    monkeypatch.setattr(table, "replacing", replacing)
    sweep(path, n=4, p=0.5)
    other.join()
    assert sweep(path, n=[4, 5], p=0.5)[1] == []


def test_sweeps_that_take_turns_parse_only_each_others_new_rows(path, monkeypatch):
    plan, parsed, parse = Plan("mis", "path", 100, {"n": 3}), [], table.Table._row
    monkeypatch.setattr(table.Table, "_row", lambda *given: parsed.append(1) or parse(*given))
    both = table.Table(plan, path), table.Table(plan, path)
    for turn, run in enumerate(plan.runs()):
        both[turn % 2].add(run | {"seconds": 1e-5, "status": "solved"})
    assert len(parsed) < 110
    assert len(both[1].rows) == len(records(path.read_text())) - 1 == 100
