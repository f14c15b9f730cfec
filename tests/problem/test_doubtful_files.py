"""Files that could be misread in silence: short rows, totals, and statements of another problem."""

import json
import re
from decimal import Decimal
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from helpers import CASES, brute_force, flat

from flowcheck import InputError, Instance, read, solve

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
        ("subtotals.csv", 39),
        ("big_m.dat", 8),
        ("big_m.json", 8),
        ("big_m.txt", 8),
        ("one_machine.json", 8),
        ("no_setups.csv", 8),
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
        *(f"{line}\n{JOBS}" for line in ("M = 2", "# predecessors: none, A", "# precedence: none but A<B")),
        *(ARRAYS | {"machine": value} for value in ({"name": "press", "count": 2}, {"1": "M1", "2": "M2"})),
        *(ARRAYS | {"machines": value} for value in ({"press": 1, "lathe": 1}, [{"id": 1}, {"id": 2}], 50)),
        AMPL + "set M := 101 102;",
        *(ARRAYS | {"machines": value} for value in ("two", "3 identical")),
        *(f"{line}\n{JOBS}" for line in ("Machines: two", "# five unrelated machines")),
        *(LISTS + line for line in ("MACHINES = 1..2;", "Machines = 0..1;")),
        "job,r,p,w\nA,0,10,1\nB,1,1,2\n",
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
        *(
            f"{line}\n{JOBS}"
            for line in ("M = 500", "precedence: none", "# Precedences: none (independent jobs), n = 2")
        ),
        *(f"# {line}\n{JOBS}" for line in ("predecessors: none, setup: 0", "jobs arrive after 8 in the morning")),
        *(ARRAYS | more for more in ({"m": 10**4}, {"M": [[0, 11], [12, 0]]}, {"setup": "no setups"})),
        *(ARRAYS | {"machines": value} for value in ([{"id": 7}], {"count": 1, "type": "press"})),
        ARRAYS | {"machine": {"maker": "Acme", "year": 1999}},
        [{"r": r, "p": p, "machine": {"id": 7, "name": "press"}} for r, p in ((0, 10), (1, 1))],
        AMPL + "set MACHINES := 7;",
        LISTS + "MACHINES = 1..1;",
        *(ARRAYS | {"machines": value} for value in ("one", "1 press", "5-axis mill")),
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
        ("Monday total,1,11\nC,2,5\nTuesday total,2,5\nGrand Total,3,16", 3, True),
        ("Sum of all jobs,0,11", 2, True),
        ("Mean,0.5,5.5\nStd. dev.,0.71,6.36", 2, True),
        ("STDEV.P,0.5,4.5", 2, True),
        ("Subtotal,1,11\nC,2,5", 3, True),
        ("Count,5,7", 3, False),
        ("Summer,5,7", 3, False),
        ("C,1,11", 3, True),
        ("C,1,12", 3, False),
    ],
)
def test_totals_are_told_by_name_and_numbers(cli, rows, jobs, is_noted):
    ran = cli("solve", saved(JOBS + rows), "--json")
    assert (len(json.loads(ran.out)["sequence"]), "jobs: " in ran.err) == (jobs, is_noted)


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ((CASES / "files/stale_total.csv").read_text(), "line 5 .'Total'"),
        ((CASES / "files/job_called_sum.csv").read_text(), "line 4 .'sum'"),
        *((JOBS + row, "line 4") for row in ("Subtotal 1,1,12", "Total (min),1,10", "Total,7,11", "Average,1,9")),
        ("r,p,note\n0,10,\n1,1,\n1,12,Total", "line 4"),
        ("id,name,r,p\n1,A,0,10\n2,B,1,1\n3,Total,1,12", "line 4"),
        ("job,A,B,Total\nr,0,1,1\np,10,1,12", "column 4"),
    ],
)
def test_a_row_that_is_named_as_a_sum_is_never_a_job(text, place):
    with pytest.raises(InputError, match=f"{place}.*do not fit"):
        read(saved(text))


def test_a_total_may_be_off_by_the_rounding_of_its_parts():
    assert solve(CASES / "files/rounded_total.csv").total_completion == Decimal("7.98")


def test_floats_are_rounded_only_on_request(cli):
    floats = CASES / "files/floats.csv"
    refused = cli("solve", floats)
    assert refused.code == 2 and "--decimals K" in flat(refused.err)

    # The short job runs from 1.41 to 2.66, and the long one then ends at 8.78.
    for command in ("solve", "compare"):
        ran = cli(command, floats, "--decimals", 2, "--solver", "dp")
        assert "11.44" in ran.out and "has rounded the processing time p of 1 job" in flat(ran.err)


def test_rounding_takes_halves_up_and_loses_no_job():
    assert read({"r": [0.25, 1e-12], "p": [0.1 + 0.2, 7]}, decimals=1) == read({"r": [0.3, 0], "p": [0.3, 7]})
    assert read(Instance([0.5], [1.4]), decimals=0) == Instance([1], [1])
    with pytest.raises(InputError, match="rounds to 0"):
        read({"r": [0], "p": [0.04]}, decimals=1)
    with pytest.raises(InputError, match="from 0 to 9"):
        read(ARRAYS, decimals=10)


def test_sums_under_an_unknown_name_are_refused():
    with pytest.raises(InputError, match="line 4"):
        read(saved(JOBS + "Yhteensä,1,11"))
    with pytest.raises(InputError, match="line 5"):
        read(saved((CASES / "files/rounded_total.csv").read_text().replace("Total", "Yhteensä")))


def test_a_bad_cell_is_blamed_and_not_the_total_below_it():
    with pytest.raises(InputError, match="line 4: the processing time"):
        read(saved(JOBS + "C,2,n/a\nTotal,3,16"))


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


def test_a_list_of_numpy_numbers():
    instance = read(saved("r = [np.int64(0), np.int64(1)]\np = [np.float64(10.0), np.uint8(1)]"))
    assert (instance.r, instance.p) == ((0, 1), (10, 1))


@pytest.mark.parametrize(
    ("rows", "label"),
    [
        ("Min,0,1\nMax,1,10\nRange,1,9", "Range"),
        ("Mean,0.5,5.5\nSD,0.7,6.4\nMedian,0.5,5.5", "SD"),
        ("min,0,1\n25%,0.25,3.25\nmax,1,10", "25%"),
        ("Std dev,1,6\nSpread,1,9", "Spread"),
        ("Count,2,2\nMin,0,1", "Count"),
        ("Total,1,11\nSpannweite,1,9", "Spannweite"),
    ],
)
def test_a_statistic_beside_the_totals_does_not_become_a_job(rows, label):
    with pytest.raises(InputError, match=f"'{label}'. may be a job"):
        read(saved(JOBS + rows))


def test_a_frame_that_was_cut_in_printing_is_refused_as_such():
    frame = pd.DataFrame({"r": range(100), "p": range(1, 101)})
    with pytest.raises(InputError, match="left out in printing"):
        read(saved(frame.to_string(max_rows=4, show_dimensions=True)))


def test_a_second_number_in_the_count_line_gets_a_notice(caplog):
    assert read(saved("2 3\n1 0 10\n2 1 1\n"), "id,r,p").p == (10, 1)
    assert "ignoring what follows the number of jobs in line 1" in caplog.text
