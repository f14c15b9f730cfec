import datetime
import logging
from decimal import Decimal
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from helpers import CASES, DATA, PAPER, brute_force, flat

from flowcheck import InputError, read, solve
from flowcheck.problem.readers import read_all

JOBS = list(zip("ABCDE", PAPER.r, PAPER.p, strict=True))
FRAME = pd.DataFrame(JOBS, columns=["job", "release", "processing"])


def lines(form, header="", footer=""):
    return header + "".join(form.format(*job) + "\n" for job in JOBS) + footer


def times(content, name="jobs.csv", columns=None):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    instance = read(name, columns)
    return instance.r, instance.p


@pytest.mark.parametrize("path", sorted((DATA / "read").iterdir()), ids=lambda path: path.name)
def test_samples_give_the_papers_optimum(path):
    columns = path.stem.removeprefix("columns=") if path.name.startswith("columns=") else None
    assert solve(read(path, columns)).total_completion == (Decimal("50.5") if path.stem == "halves" else 101)
    if columns:
        with pytest.raises(InputError, match="--columns"):
            read(path)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("duplicate_id.csv", r"line \d.*duplicate"),
        ("header_only.csv", "no jobs"),
        ("missing_cell.csv", r"line \d.*missing"),
        ("negative.csv", r"line 3.*-8"),
        ("no_release.csv", "release.*--columns"),
        ("not_a_number.json", "not a (finite )?number"),
        ("too_large.json", "too large"),
        ("uneven_arrays.json", "entries"),
        ("weighted.csv", "weights differ.*--columns"),
        ("wrong_count.txt", r"says \d jobs|--columns"),
        ("zero_length.csv", r"line \d.*positive"),
    ],
)
def test_samples_are_refused_with_file_and_cause(name, cause):
    with pytest.raises(InputError, match=f"{name}.*({cause})"):
        read(DATA / "refuse" / name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " ", ", "])
def test_encodings_separators_and_line_ends(encoding, end, separator):
    text = lines("Schweißen_für_{},{},{}", "job,r,p\n").replace(",", separator).replace("\n", end)
    assert times(text.encode(encoding)) == (PAPER.r, PAPER.p)
    assert read("jobs.csv").ids[0] == "Schweißen_für_A"


@pytest.mark.parametrize(
    "text",
    [
        lines("{},{},{}", "Week 3, exercise 2\n\n# a comment\nJob,Release Date (min),PROCESSING TIME [min]\n\n"),
        lines("{0};{2};{1}", "sep=;\nTask;Duration;Ready\n"),
        lines("{} {} {}", "5\nProcess  Arrival Time  Burst Time\n"),
        lines("{},{}.0,{}.00,x", "id,r_j,p_j,note\n", "Total,51,31\n"),
        lines('"{}","{}","{}",2', "id,r,p,weight\n"),
        lines("| {} | {} | {} |", "| job | r | p |\n|---|---|---|\n"),
        lines(",{},{},{},,", ",,,,,\n,job,r,p,,\n"),
        lines("{},{},{}", "```csv\njob,r,p\n", "```\n"),
        lines("{},{},{}", "job,r,p\n-,-,[min]\n"),
        "r,p\n０．０,９\n５,８\n８,８\n１２,１\n２６,５\n",
        "job,A,B,C,D,E\np,9,8,8,1,5\nr,0,5,8,12,26\n",
        "n = 5;\nrelease = [0, 5, 8, 12, 26]; % dates\nduration = array1d(1..5, [9, 8, 8, 1, 5]);\n",
    ],
)
def test_layouts(text):
    assert times(text) == (PAPER.r, PAPER.p)


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table"])
def test_json_as_pandas_writes_it(orient):
    assert times(FRAME.to_json(orient=orient), "a.json") == (PAPER.r, PAPER.p)


def test_dataframes():
    for frame in (FRAME, FRAME.set_index("job"), FRAME.set_index("job").T):
        instance = read(frame)
        assert (instance.ids, instance.r, instance.p) == (tuple("ABCDE"), PAPER.r, PAPER.p)


def test_a_decimal_comma_is_exact():
    assert times("r;p\n0,1;1,25\n2;3\n") == ((Decimal("0.1"), 2), (Decimal("1.25"), 3))


def test_columns_override_a_header():
    assert times(lines("{},{},{}", "Auftrag,Termin,Dauer\n"), columns="id,r,p") == (PAPER.r, PAPER.p)
    assert times("r,p\n1,2\n3,4\n", columns="p,r") == ((2, 4), (1, 3))


def test_ignored_columns_are_named_once(caplog):
    with caplog.at_level(logging.WARNING):
        times(lines("{},{},{},7,x", "id,r,p,due,note\n"))
    assert caplog.messages == ["jobs.csv: ignoring 'due', 'note'"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("r,p\n2024-01-05,3\n", "use numbers"),
        ("r,p\n08:30,3\n", "use numbers"),
        ("r;p\n1.234;3\n", "thousands separator"),
        ("release (h),processing (min)\n1,3\n", "convert one"),
        ("r,release,p\n1,2,3\n", "could each be"),
        ("r,p\n1,2\n\nr,p\n3,4\n", "holds 2 instances"),
        ("instance,r,p\na,1,2\nb,3,4\n", "holds 2 instances"),
        ('[{"jobs": [{"r": 0, "p": 1}]}, {"jobs": [{"r": 0, "p": 2}]}]', "holds 2 instances"),
        ("3\nr p\n1 2\n3 4\n", "says 3 jobs"),
        ("r,p\n0,1,5\n2,3\n", "3 cells where 2"),
        ('{"r": [0], "p": [1], "p": [2]}', "duplicate key"),
        ('{"jobs": [{"r": 0, "p": 1}', "line 1, column 27: broken JSON"),
        ("r,p\n10²,3\n", "not a number"),
        ("job,r,p\nA,-,-\nB,1,2\n", "line 2.*not a number"),
        ("", "empty"),
    ],
)
def test_what_is_ambiguous_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        times(text)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("jobs.xlsx")
    return read("jobs.xlsx")


def test_a_workbook_with_a_cover_sheet_and_numbers_as_text():
    rows = [["Exercise"], [], [None, "Job", "r", "p"], *([None, id_, str(r), float(p)] for id_, r, p in JOBS)]
    instance = workbook(cover=[["Course notes"]], jobs=rows)
    assert (instance.r, instance.p) == (PAPER.r, PAPER.p)


def test_workbooks_that_are_refused():
    with pytest.raises(InputError, match="holds 2 instances"):
        workbook(a=[["r", "p"], [0, 1]], b=[["r", "p"], [0, 2]])
    with pytest.raises(InputError, match="use numbers"):
        workbook(a=[["r", "p"], [datetime.date(2024, 1, 5), 1]])


@pytest.mark.parametrize(
    ("name", "columns", "optima"),
    [
        ("hint_rpq.txt", "r,p,_", [70]),
        ("rows_are_fields.txt", "r,p,_", [101]),
        ("fixed_width.dat", None, [101]),
        ("labels_above_rows.txt", None, [101]),
        ("several_labelled.txt", "r,p,_", [51, 8]),
    ],
)
def test_layouts_of_published_files(name, columns, optima):
    assert [brute_force(instance) for instance in read_all(CASES / "files" / name, columns)] == optima


@pytest.mark.thorough
def test_the_hint_offers_what_fits_and_the_choice_is_shown(cli):
    error = flat(cli("solve", CASES / "files" / "hint_rpq.txt").err)
    assert "--columns r,p,_ (first job: r = 0, p = 9)" in error and "id,r,p" not in error and "p,r,_" not in error
    assert "name the rows: --columns r,p,_ (first" in flat(cli("solve", CASES / "files" / "rows_are_fields.txt").err)
    Path("a.txt").write_text("1 0 9\n2 5 8\n3 8 8\n")
    assert "--columns id,r,p (first job: r = 0, p = 9)" in flat(cli("solve", "a.txt").err)
    for command in (["solve"], ["compare", "--solver", "dp"], ["bench", "--solver", "dp", "--output", "r.db"]):
        assert "the first of 3 jobs has r = 1, p = 9" in cli(*command, "a.txt", "--columns", "r,_,p").err


@pytest.mark.parametrize(
    "text",
    [
        '// jobs\n{"r": [0, 5, 8, 12, 26,], /* no\n"p": [1], */ "p": [9, 8, 8, 1, 5], "name": "a//b,]", } # end',
        "Release dates:\n0 5 8\n12 26\n# processing times\n9\n8\n8\n1\n5\nDue dates\n1 2 3 4 5\n",
    ],
)
def test_comments_and_wrapped_labels(text):
    assert times(text, "jobs.txt") == (PAPER.r, PAPER.p)
    assert read("jobs.txt").name in ("a//b,]", "jobs")


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("r,p\n0,3\n1,1\n\nsecond\nr,p\n2,4\n", None),
        ("2\nr p\n0 3\n1 1\n1\nr p\n2 4\n", None),
        ("instance,r,p\na,0,3\nb,2,4\na,1,1\n", None),
        ("Instance 1\np 3 1\nr 0 1\n\nInstance 2\np 4\nr 2\n", None),
        ("2\n2\n0 3\n1 1\n1\n2 4\n", "r,p"),
        ('{"r": [0, 1], "p": [3, 1]}\n{"r": [2], "p": [4]}', None),
        ('{"n": 2, "a": {"r": [0, 1], "p": [3, 1]}, "b": {"jobs": [{"r": 2, "p": 4}]}}', None),
        ("r = [0, 1]; p = [3, 1];\nr = [2]; p = [4];", None),
    ],
)
def test_several_instances(text, columns):
    Path("a.txt").write_text(text)
    instances = read_all("a.txt", columns)
    assert [(each.r, each.p) for each in instances] == [((0, 1), (3, 1)), ((2,), (4,))]
    assert instances[0].name != instances[1].name and read("a.txt", columns, pick=2) == instances[1]
    with pytest.raises(InputError, match=r"holds 2 instances.*--pick"):
        read("a.txt", columns)
    with pytest.raises(InputError, match="pick"):
        read("a.txt", columns, pick=3)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("r,p\n0,3\n1\nr,p\n2,4\n3,5\n", None),
        ("id,r,p\nA,0,3\nB,1\nid,r,p\nA,2,4\n", None),
        ("r,p\n0,3\nr,p\n", None),
        ("2\n0 3\n1 1\n5 5\n1\n2 4\n", "r,p"),
        ("1\n0 3\n1\n2 4\n3\n1 1\n", "r,p"),
        ("instance,r,p\na,0,3\n,2,4\nb,1,1\n", None),
        ("r\n0 1 2\np\n3 1\n", None),
    ],
)
def test_a_broken_one_among_several_is_refused(text, columns):
    Path("a.txt").write_text(text)
    with pytest.raises(InputError):
        read_all("a.txt", columns)


@pytest.mark.thorough
def test_commands_on_a_file_of_several(cli):
    Path("a.jsonl").write_text(cli("generate", "--jobs", "4", "--spread", "0.5", "--count", "3").out)
    assert "on all 3 instances" in cli("compare", "a.jsonl", "--solver", "dp", "--solver", "bnb").out
    assert "3 new runs" in cli("bench", "a.jsonl", "--solver", "dp", "--output", "r.db").out
    assert (cli("solve", "a.jsonl").code, cli("solve", "a.jsonl", "--pick", 3).code) == (2, 0)
