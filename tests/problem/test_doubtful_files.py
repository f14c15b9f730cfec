"""Files that could be misread in silence: short rows, totals, and statements of another problem."""

import json
import re
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from helpers import CASES, brute_force

from flowcheck import InputError, read

JOBS = "job,r,p\nA,0,10\nB,1,1\n"
ARRAYS = {"r": [0, 1], "p": [10, 1]}
LISTS = "r = [0, 1];\np = [10, 1];\n"
AMPL = "param: r p := A 0 10 B 1 1;\n"
TURNED = "job,A,B\nr,0,1\np,10,1\n"


def saved(content):
    Path("jobs").write_text(content if isinstance(content, str) else json.dumps(content))
    return "jobs"


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("polish_cp1250.txt", 14),
        ("overall.csv", 24),
        ("job_called_sum.csv", 33),
        ("printed_frame.txt", 23),
        ("python_lists.txt", 23),
        ("tagged.txt", 23),
    ],
)
def test_the_right_jobs_are_read(name, optimum):
    assert brute_force(read(CASES / "files" / name)) == optimum


def test_polish_names_are_read():
    assert read(CASES / "files/polish_cp1250.txt").ids == ("Łódź", "Część")


def test_a_short_row_is_refused_but_a_blank_cell_is_not():
    with pytest.raises(InputError, match="line 3"):
        read(CASES / "files/short_row.csv")
    assert read(saved("job,r,p,cost,note\nA,0,10,50,x\nB,1,1,\nC,2,2,7\n")).p == (10, 1, 2)


@pytest.mark.parametrize(
    "content",
    [
        *((CASES / "files" / name).read_text() for name in ("two_machines.txt", "deadline.csv", "predecessors.csv")),
        *(f"{line}\n{JOBS}" for line in ("n = 2, m = 3", "# 2 parallel machines", "Setup time: 3", "precedences: A<B")),
        JOBS + "machines: 2\n",
        "job,r,p,machine\nA,0,10,M1\nB,1,1,M2\n",
        "job,r,p,Setup Time (min)\nA,0,10,0\nB,1,1,2\n",
        "job,r,p,pred\n0,0,10,\n1,1,1,0\n",
        *(TURNED + row for row in ("deadline,10,99", "predecessors,,A", "machines,2", "setup,1,1")),
        *(ARRAYS | more for more in ({"m": 2}, {"machines": ["a", "b"]}, {"shop": {"machines": 2}})),
        *(ARRAYS | more for more in ({"setup": [[0, 1], [2, 0]]}, {"precedences": [[0, 1]]}, {"deadlines": [10, 99]})),
        {"jobs": [{"r": 0, "p": 10, "predecessors": []}, {"r": 1, "p": 1, "predecessors": [0]}]},
        *(LISTS + line for line in ("m = 2;", "setup = [|0,1|2,0|];", "prec = [(0, 1)]", "deadline = [10, 99];")),
        *(AMPL + line for line in ("param m := 2;", "param deadline := A 10 B 99;", "set ARCS := (A,B);")),
        *(AMPL + line for line in ("param setup: A B := A 0 1 B 2 0;", "set MACHINES := x y;")),
        "machines: 2\njob,r,p,setup,deadline\nA,0,10,1,10\nB,1,1,2,99\n",
    ],
)
def test_another_problem_is_refused_with_a_flag_that_leaves_it_out(cli, content):
    refused = cli("solve", saved(content))
    assert refused.code == 2 and "another problem" in refused.err
    for flag in [re.search(r"--ignore [\w,]+", refused.err)[0], *re.findall(r"--columns \S+", refused.err)]:
        assert "ΣC = 14," in cli("solve", "jobs", *flag.split()).out


def test_a_labelled_matrix_of_setups_is_refused_under_columns_too():
    with pytest.raises(InputError, match="setup times"):
        read(CASES / "files/labels_then_matrix.txt", "p,_,r")
    assert brute_force(read(CASES / "files/labels_then_matrix.txt", "p,_,r", ignore="setups")) == 22


def test_another_problem_in_a_workbook_or_a_frame_is_refused():
    book = openpyxl.Workbook()
    for row in (["r", "p"], [0, 10], [1, 1]):
        book.active.append(row)
    book.create_sheet("Setup times").append([0, 3])
    book.save("jobs.xlsx")
    for source in ("jobs.xlsx", pd.DataFrame(ARRAYS | {"setup": [0, 3]})):
        with pytest.raises(InputError, match="setup times"):
            read(source)
        assert read(source, ignore="setups").p == (10, 1)


@pytest.mark.parametrize(
    "content",
    [
        *(f"{line}\n{JOBS}" for line in ("machines: 1", "Machine 2", "# No setup times, and no deadline", "setup = 0")),
        "job,r,p,machine,setup,due,predecessors,note\nA,0,10,M1,0,3,-,first\nB,1,1,M1,0.0,4,,x\n",
        ARRAYS | {"machines": ["a"], "setup": [[0, 0], [0, 0]], "precedences": [], "due_dates": [1, 2]},
        AMPL + "param m := 1; param setup: A B := A 0 0 B 0 0;",
    ],
)
def test_what_changes_nothing_is_accepted(content):
    assert read(saved(content)).p == (10, 1)


@pytest.mark.parametrize(
    ("rows", "jobs", "is_noted"),
    [
        ("Total,1,11", 2, True),
        ("Total,,11\nMean,0.5,5.5", 2, True),
        (",1,11", 2, True),
        ("Total,5,7", 3, True),
        ("sum,5,7\nTotal,6,18", 3, True),
        ("C,1,11", 3, True),
        ("C,1,12", 3, False),
    ],
)
def test_totals_are_told_by_name_and_numbers(cli, rows, jobs, is_noted):
    ran = cli("solve", saved(JOBS + rows), "--json")
    assert (len(json.loads(ran.out)["sequence"]), "jobs: " in ran.err) == (jobs, is_noted)


def test_sums_under_an_unknown_name_are_refused():
    with pytest.raises(InputError, match="line 4"):
        read(saved(JOBS + "Yhteensä,1,11"))


def test_a_frame_loses_its_totals_but_an_instance_file_keeps_every_job():
    frame = pd.DataFrame(ARRAYS, index=["A", "B"])
    frame.loc["Total"] = frame.sum()
    assert read(frame).ids == ("A", "B")
    assert len(read(saved({"id": ["A", "B", "Total"], "r": [0, 1, 1], "p": [10, 1, 11]}))) == 3


@pytest.mark.parametrize("index", [None, ["A", "B"], [7, 3], pd.Index(["A", "B"], name="job")])
@pytest.mark.parametrize("names", [("r", "p"), ("release date", "processing time")])
def test_a_printed_frame(index, names):
    frame = pd.DataFrame(dict(zip(names, ARRAYS.values(), strict=True)), index=index)
    instance = read(saved(frame.to_string(show_dimensions=True)))
    assert (instance.r, instance.p) == ((0, 1), (10, 1))


@pytest.mark.parametrize(
    "text", ["r = (0, 1)  # releases\np = [10,\n     1]", "import numpy as np\nr = np.array([0, 1])\np = [10 1];"]
)
def test_lists_as_they_are_typed(text):
    assert read(saved(text)).p == (10, 1)
