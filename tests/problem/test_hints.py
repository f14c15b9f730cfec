"""Files that once lost jobs or got advice that did not work."""

import re
from pathlib import Path

import pytest
from helpers import CASES, DATA, PAPER, brute_force, flat

import flowcheck
from flowcheck import InputError, read
from flowcheck.problem.readers import read_all

FILES = CASES / "files"


@pytest.mark.parametrize(("name", "cell"), [("formula_rows.xlsx", "A4"), ("formula_weights.xlsx", "D2")])
def test_a_formula_without_a_value_is_named(name, cell):
    with pytest.raises(InputError, match=f"formula in {cell}.*open the workbook.*save"):
        read(FILES / name)


@pytest.mark.parametrize(
    ("name", "columns", "optimum", "notice"),
    [
        ("hidden_sheet.xlsx", None, 26, "hidden sheet 'old'"),
        ("ampl.dat", None, 22, ""),
        ("second_list.json", "id,r,p", 7, "ignoring 'machines'"),
        ("short_rule.md", None, 7, "ignoring 'd'\n"),
        ("unit_weights.txt", "p,r,_,w", 7, ""),
    ],
)
def test_what_is_read_and_what_is_said(name, columns, optimum, notice, caplog):
    assert brute_force(read(FILES / name, columns)) == optimum and notice in caplog.text


def test_every_hint_reads_its_file():
    offers = 0
    for path in [*FILES.glob("*.*"), *(DATA / "refuse").iterdir(), *(DATA / "read").iterdir()]:
        try:
            read_all(path)
        except InputError as error:
            for columns in re.findall(r"--columns ((?:id|[rpw_])\b[^ ]*)", str(error)):
                offers += 1
                assert read_all(path, columns), (path.name, columns)
    assert offers > 20


@pytest.mark.parametrize(
    ("text", "hints", "optimum"),
    [
        ((FILES / "jobs_in_columns.md").read_text(), ["id,r,p,_"], 16),
        ((FILES / "only_deadlines.json").read_text(), ["id,p,_"], 6),
        ("J1 J2 J3\na 0 1 6\nC 4 1 2\n", ["id,r,p"], 16),
        ("J1,J2,J3\n0,1,6\n4,1,2\n", ["id,r,p"], 16),
        ("job,1,2,3\na,0,1,6\nC,4,1,2\ndue,9,7,20\n", ["id,r,p,_"], 16),
        (",A,B,C\na,0,1,6\nC,4,1,2\n", ["id,r,p"], 16),
        ("release,0,1,6\nC,4,1,2\n", ["r,p"], 16),
        (",A,B,C\na,0,1,6\nC,4,1,2\nd,9,7,20\n", [], None),
        ("job,a,b,due date\nA,0,4,9\nB,1,1,7\nC,6,2,20\n", ["id,r,p,_"], 16),
        ("job,duration,priority\nA,4,2\nB,1,3\n", ["id,p,_"], 6),
        ("job,release,weight\nA,0,2\nB,1,3\n", [], None),
    ],
)
def test_no_hint_takes_fields_for_jobs_or_gives_a_named_column_another_role(text, hints, optimum):
    Path("jobs").write_text(text)
    with pytest.raises(InputError) as refusal:
        read("jobs")
    assert re.findall(r"--columns (\S+) \(first", str(refusal.value)) == hints
    assert all(brute_force(read("jobs", hint)) == optimum for hint in hints)


def test_the_cause_is_the_right_one(cli):
    assert "release_slot" in flat(cli("solve", FILES / "second_list.json").err)
    assert "w for weights" in flat(cli("solve", FILES / "unit_weights.txt").err)


@pytest.mark.parametrize(
    "text",
    [
        "param: r p := 1 0 9 2 5 8 3 8 8 4 12 1 5 26 5;",
        "param p := [1] 9 [2] 8 [3] 8 [4] 1 [5] 5;\nparam r := 5 26 4 12 3 8 2 5 1 0; /* in another order */",
        "param times: 1 2 3 4 5 :=\nr 0 5 8 12 26\np 9 8 8 1 5;",
        "param times: r p :=\n1 0 9\n2 5 8\n3 8 8\n4 12 1\n5 26 5;\nparam cost: 1 2 := 1 0 1 2 1 0;",
        "set J;\nparam r{J};\nparam p{J};\ndata;\nparam default 0 : r p := 1 . 9 2 5 8 3 8 8 4 12 1 5 26 5;\nend;",
    ],
)
def test_ampl_data(text):
    Path("a.dat").write_text(text)
    assert (read("a.dat").r, read("a.dat").p) == (PAPER.r, PAPER.p)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("param: r p := 1 0 9 2 5;", "each job must stand once"),
        ("param: r p := 1 0 9 1 5 8;", "each job must stand once"),
        ("param r := 1 0 2 5;\nparam p := 1 9 2 8", "line 2.*cut short"),
        ("param r := 1 0;\nparam p := 1 9 2 8;", "missing"),
        ("set J := 1 2 3;\nparam r := 1 0 2 5;\nparam p := 1 9 2 8;", "missing"),
        ("param n := 3;\nparam r := 1 0 2 5;\nparam p := 1 9 2 8;", "3"),
        ("param: r p w := 1 0 9 1 2 5 8 2;", "weights differ"),
        ("param: r p := 1 0 9 2 5 8;\nparam w default 1 := 2 7;", "weights differ"),
        ("param r := 1 0 2 5;\nparam p := 1 9 2 8;\nparam p := 1 1 2 1;", "set twice"),
        ("param: r p := 1 0 9 2 5 8;\nlet p[1] := 3;", "expected param or set"),
    ],
)
def test_ampl_data_that_would_lose_something(text, cause):
    Path("a.dat").write_text(text)
    with pytest.raises(InputError, match=cause):
        read("a.dat")


def test_ampl_cases_are_read_whole():
    assert brute_force(read(CASES / "files" / "no_assignment_sign.dat")) == 12
    assert read(CASES / "files" / "from_zero.dat").ids == ("0", "1", "2")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ((CASES / "files" / "other_set.dat").read_text(), "MACHINES"),
        ((CASES / "files" / "precedences.dat").read_text(), "PREC"),
        ("set PREC := 1 2 1 3;\nparam: r p := 1 0 9 2 5 8 3 1 1;", "PREC"),
        ("set S := 1 2 3;\nparam r default 0 := 2 5;\nparam p default 1 := 1 4;", "the set S may be the jobs"),
        ("set J := 1..3;\nparam: r p := 1 0 9 2 5 8;", "1..3"),
        ("param: r p := 1 0 9 2 5 8;\nparam s := [1,*] 2 5;", "param s"),
        ("param: r p := 1 0 9 2 5 8;\nparam w := 3 7;", "w has a value for '3'"),
        ("param m := 2;\nparam: r p := 1 0 9 2 5 8;", "one machine"),
    ],
)
def test_ampl_data_outside_the_subset_is_refused_by_name(text, cause):
    Path("a.dat").write_text(text)
    with pytest.raises(InputError, match=cause):
        read("a.dat")


def test_many_ampl_parameters_meet_the_limit_before_the_work():
    jobs = " ".join(f"{k} 0 1" for k in range(10_000))
    Path("a.dat").write_text(f"param: r p := {jobs};" + "".join(f"param x{k} := 1 1;" for k in range(9_000)))
    with pytest.raises(InputError, match="which is the limit"):
        read("a.dat")


@pytest.mark.parametrize("name", ["jobs_across.md", "count_then_json.txt"])
def test_ordinary_files_are_read(name):
    instance = flowcheck.read(CASES / "files" / name)
    assert (instance.r, instance.p) == ((0, 1, 6), (4, 2, 3))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ((CASES / "files" / "lists.gms").read_text(), "GAMS is not read"),
        ('4\n[{"r": 0, "p": 4}, {"r": 1, "p": 2}]', "line 1"),
        ('2\n[{"r": 0, "p": 4},\n{"r": 1 "p": 2}]', "line 3, column 9: broken JSON"),
        ("3\njobs: (0,4) (1,2) (6,3)", "no header names"),
    ],
)
def test_a_refusal_names_the_true_cause_and_no_hint_that_drops_jobs(text, cause):
    Path("jobs").write_text(text)
    with pytest.raises(flowcheck.InputError, match=cause) as refusal:
        flowcheck.read("jobs")
    assert "first job" not in str(refusal.value)


@pytest.mark.thorough
def test_bench_takes_files_without_a_suffix(cli):
    Path("set").mkdir()
    for name, length in (("one", 4), ("n2_0.6", 5)):
        Path("set", name).write_text(f"r p\n0 {length}\n1 2\n")
    bench = ["bench", "set", "--solver", "dp", "--solver", "bnb", "--workers", 1, "--output", "r.db"]
    assert "on all 2 instances" in cli(*bench).out
    Path("set/Makefile").write_text("all:\n")
    assert cli(*bench).code == 2
    Path("set/three.csv").write_text("r,p\n0,1\n")
    assert "on all 3 instances" in cli(*bench).out
