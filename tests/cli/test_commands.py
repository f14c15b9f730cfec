import json
import shlex
from pathlib import Path

import pytest
from helpers import CASES, DATA, EXAMPLES, ILLEGAL, PAPER, PAPER_FILE, flat, optima, program, rule_file

import flowcheck
from flowcheck import Instance, generate, read
from flowcheck.comparison.cells import ratio
from flowcheck.problem.result import Answer, checked

RESULT_KEYS = {"solver", "rules", "status", "stopped", "total_completion", "total_flow", "lower_bound", "sequence"}
RESULT_KEYS |= {"seconds", "stats"}


def test_compare_agrees_and_refutes(cli):
    agreed, refuted = cli("compare", PAPER_FILE), cli("compare", PAPER_FILE, "--rules", ILLEGAL)
    assert (agreed.code, refuted.code) == (0, 1)
    assert "cpsat optimal 101 50 101" in flat(agreed.out) and "Agreed" in agreed.out
    assert "No optimal schedule survives" in refuted.out and "right by luck" in flat(refuted.out)
    assert max(map(len, (agreed.out + refuted.out).splitlines())) <= 80


def test_compare_json_keeps_the_order_of_files(cli):
    ran = cli("compare", EXAMPLES / "wrong_value.json", PAPER_FILE, "--rules", "A", "--rules", ILLEGAL, "--json")
    answer = json.loads(ran.out)
    assert (ran.code, answer["verdict"]) == (1, "refuted")
    assert [each["name"] for each in answer["instances"]] == ["wrong_value", "paper"]
    assert answer["instances"][1]["optimum"] == 101
    assert [result["rules"] for result in answer["instances"][1]["results"]] == [None, "A", ILLEGAL, None]
    assert all(result.keys() >= RESULT_KEYS for result in answer["instances"][1]["results"])


def test_solve_from_standard_input(cli):
    ran = cli("solve", "-", "--columns", "p,r", "--rules", "A,F,1,2,8s", "--json", stdin="9 0\n8 5\n8 8\n1 12\n5 26\n")
    answer = json.loads(ran.out)
    assert (ran.code, answer["solver"], answer["total_completion"], answer["total_flow"]) == (0, "bnb", 101, 50)
    assert ran.err == "standard input: by --columns, the first of 5 jobs has r = 0, p = 9.\n"
    assert answer["stats"].keys() >= {"generated", "bounded", "updates", "dominated", "seconds_to_best"}


def test_solve_warns_of_unsafe_rules(cli):
    ran = cli("solve", PAPER_FILE, "--rules", ILLEGAL)
    assert "not known to be legal" in ran.err and ran.out.startswith("Claimed optimal")


def test_loaded_rules_that_go_untested_are_pointed_out(cli):
    ran = cli("compare", PAPER_FILE, "--load", EXAMPLES / "my_rules.py")
    assert "no loaded rule is in use" in ran.err and "ends_first" in ran.err


def test_names_are_text(cli):
    Instance(PAPER.r, PAPER.p, ["[red]a[/x]", "$\\oops{$", "\x1b[2J", "日本", "5"], name="$^$").write("a.json")
    ran = cli("solve", "a.json", "--plot", "a.png")
    assert ran.code == 0 and "[red]a[/x]" in ran.out and "\x1b" not in ran.out
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_a_limit_is_undecided_and_a_failure_is_4(cli, tmp_path):
    optima(200)[3][0].write("a.json")
    solved, compared = (cli(command, "a.json", "--time-limit", 0.01) for command in ("solve", "compare"))
    assert (solved.code, compared.code) == (3, 3)
    assert "gap of" in flat(solved.out) and "--time-limit" in compared.out
    broken = program(tmp_path, "raise SystemExit(1)")
    assert {cli(command, PAPER_FILE, "--solver", broken).code for command in ("solve", "compare")} == {4}


def test_an_internal_error_is_not_taken_for_refuted(cli, monkeypatch):
    monkeypatch.setattr(flowcheck, "read", lambda *_, **__: 1 / 0)
    monkeypatch.delenv("FLOWCHECK_DEBUG", raising=False)
    ran = cli("solve", PAPER_FILE)
    assert ran.code == 4 and "ZeroDivisionError" in ran.err and "Traceback" not in ran.err


def test_ctrl_c_prints_what_was_known(cli, ctrl_c):
    generate(500, 0.7).write("a.json")
    with ctrl_c():
        ran = cli("compare", "a.json", PAPER_FILE)
    assert ran.code == 130 and "dp feasible" in flat(ran.out) and "Undecided overall: on all 2" in ran.out


def test_a_ratio_against_a_limit_is_a_bound():
    def run(stopped, seconds):
        return checked(PAPER, Answer(stopped, range(5), seconds=seconds), "dp", None, True)

    done, cut = run("finished", 0.15), run("time_limit", 60)
    assert [ratio(*pair) for pair in ((cut, done), (done, cut), (cut, cut), (done, done))] == [
        "> 400×",
        "< 0.0025×",
        "-",
        "1.0×",
    ]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["compare", "gone.json"], "gone.json: cannot read"),
        (["compare", DATA / "refuse" / "negative.csv"], "negative"),
        (["compare", PAPER_FILE, "--rules", "A,X"], "unknown rule 'X'"),
        (["compare", PAPER_FILE, "--solver", "gurobi"], "unknown solver"),
        (["compare", PAPER_FILE, "--time-limit", "nan"], "time limit"),
        (["solve", PAPER_FILE, "--solver", "dp", "--rules", "A"], "only the solver bnb"),
        (["solve", PAPER_FILE, "--plot", "no/a.png"], "no folder"),
        (["solve", PAPER_FILE, "--plot", "a.doc"], ".svg"),
        (["rules", "--load", "mine_rules.py"], "does not compile"),
        (["validate"], "name a rule set"),
        (["explain", PAPER_FILE, "--rules", "A", "--plot", "no/t.svg"], "no folder"),
        (["generate", "--jobs", "x"], "--jobs takes"),
        (["generate", "--jobs", "5", "--output", "a.json"], "need a folder"),
        (["bench", "--output", "r.db"], "no instances"),
        (["bench", PAPER_FILE, "--output", "no/r.db"], "no folder"),
        (["bench", "--jobs", "5", "--workers", "0", "--output", "r.db"], "workers must be"),
        (["table", DATA / "store-1.db", "--format", "doc"], "unknown format"),
        (["reproduce", "table9"], "table1 to table7"),
    ],
)
def test_bad_input_gets_one_message_and_exit_2(cli, tmp_path, words, cause):
    rule_file(tmp_path, "return i.due > 0")
    ran = cli(*words)
    assert (ran.code, ran.out, len(ran.err.splitlines())) == (2, "", 1)
    assert cause in ran.err


def test_rules_lists_loaded_rules_too(cli):
    ran = cli("rules", "--load", EXAMPLES / "my_rules.py")
    assert "8s (strict reorder)" in flat(ran.out) and "ends_first (weak sibling) j would end before i" in flat(ran.out)
    assert max(map(len, cli("rules").out.splitlines())) <= 80


def test_validate_saves_a_counterexample_that_replays(cli):
    Path("counterexample.json").write_text("an earlier one")
    ran = cli("validate", "8", "--json")
    answer = json.loads(ran.out)
    assert (ran.code, answer["verdict"], answer["rules"][0]["name"]) == (1, "refuted", "8")
    assert read(answer["saved"]) == read(answer["counterexample"])
    assert Path("counterexample.json").read_text() == "an earlier one"
    replay = cli(*shlex.split(answer["replay"])[1:])
    assert replay.code == 1 and "not strict" in replay.out


def test_generate_prints_or_saves(cli):
    assert read(json.loads(cli("generate", "--jobs", 7, "--spread", 0.6, "--seed", 2).out)) == generate(7, 0.6, seed=2)
    assert len(cli("generate", "--jobs", 7).out.splitlines()) == 10
    assert cli("generate", "--jobs", 7, "--spread", 1, "--count", 3, "--output", "set").code == 0
    assert [read(path) for path in sorted(Path("set").iterdir())] == [generate(7, 1, index=k) for k in range(3)]


@pytest.mark.thorough
def test_a_grid_and_its_files_are_the_same_instances(cli):
    grid, solvers = ["--jobs", 7, "--spread", 1, "--count", 3], ["--solver", "dp", "--solver", "bnb", "--workers", 1]
    cli("generate", *grid, "--output", "set")
    assert cli("bench", "set", *solvers, "--output", "r.db").code == 0
    assert json.loads(cli("bench", *grid, *solvers, "--output", "r.db", "--json").out)["reused"] == 6
    assert set(flowcheck.table("r.db")["spread"]) == {1.0}


@pytest.mark.thorough
@pytest.mark.parametrize(
    "line", ["bench F --solver dp --output r.db", "explain F --rules A", "certify F --output out", "ablate A F"]
)
def test_each_command_that_reads_files_can_round_them(cli, line):
    words = [CASES / "files/floats.csv" if word == "F" else word for word in line.split()]
    assert "--decimals" in cli(*words).err
    rounded = cli(*words, "--decimals", 2)
    assert rounded.code in (0, 3) and "--decimals 2 has rounded" in flat(rounded.err)
