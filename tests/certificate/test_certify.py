"""The checker against brute force and its own mutants, and the command around it."""

import json
import random
import shutil
import subprocess
import sys
from decimal import Decimal
from functools import cache
from pathlib import Path

import pytest
from helpers import DATA, PAPER, PAPER_FILE, brute_force, flat, optima, small_instances, spawn, total

import flowcheck
import flowcheck.certificate.certify as certify_module
from flowcheck import Instance
from flowcheck.certificate import check
from flowcheck.certificate.folder import LOCK, Folder

SOURCE = Path(check.__file__).read_text()
GOOD = {"name": "paper", "r": PAPER.r, "p": PAPER.p, "sequence": [1, 3, 4, 2, 5], "value": 101}


@cache
def schedules():
    """For each instance: a random order, and those that single moves lead to, down to one that no move improves."""
    rng, found = random.Random(0), []
    for instance in small_instances(500):
        r, p, n = instance.r, instance.p, len(instance)
        path = [rng.sample(range(n), n)]
        for _ in range(150):
            order = path[-1][:]
            order.insert(rng.randrange(n), order.pop(rng.randrange(n)))
            if total(r, p, order) < total(r, p, path[-1]):
                path.append(order)
        found += [(instance, order) for order in path[:1] + path[-3:]]
    return found


def is_right(better_schedule, instance, order):
    r, p = instance.r, instance.p
    better = better_schedule([check.Job(r[j], p[j], j) for j in order])
    if better is None:
        return total(r, p, order) == brute_force(instance)
    numbers = [job.number for job in better]
    return sorted(numbers) == sorted(order) and total(r, p, numbers) < total(r, p, order)


def test_the_checker_matches_brute_force():
    assert all(is_right(check.better_schedule, *each) for each in schedules())
    excess = [total(each.r, each.p, order) - brute_force(each) for each, order in schedules()]
    assert min(excess.count(0), excess.count(1)) > 100


@pytest.mark.parametrize(
    ("right", "too_strong"),
    [
        ("candidates.setdefault(job.p, job)", "candidates[job.p] = job"),
        ("candidates.setdefault(job.p, job)", "candidates.setdefault(job.p // 2, job)"),
        ("job.r >= first_end", "job.r >= first_end - 1"),
        ("total + u * max(0, end - prefix.end) < prefix.total", "total + u * max(0, end - prefix.end) <= prefix.total"),
        ("total + u * max(0, end - prefix.end) <", "total + (u - 1) * max(0, end - prefix.end) <"),
        ("sorted(waiting)) < value", "sorted(waiting)) < value - 1"),
        ("elif job.r <= prefix.end:", "else:"),
        ("other.total + u * max(0, other.end - prefix.end)", "other.total + u // 2 * max(0, other.end - prefix.end)"),
        ("end <= next_release[k] and", "end <= next_release[k] + 1 and"),
        ("situation = (k, *waiting)", "situation = (k, len(waiting))"),
    ],
)
def test_that_comparison_catches_a_pruning_that_is_too_strong(right, too_strong):
    assert SOURCE.count(right) == 1
    mutant = {"__name__": "mutant"}
    exec(SOURCE.replace(right, too_strong), mutant)
    assert not all(is_right(mutant["better_schedule"], *each) for each in schedules())


def test_published_optima(thorough):
    instances, values = zip(*optima(20, 100 if thorough else 30)[:: 3 if thorough else 8], strict=True)
    found = flowcheck.certify(instances)
    assert (found.verdict, [each.value for each in found.instances]) == ("certified", list(values))


def run_checker(*lines):
    Path("c.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    return subprocess.run([sys.executable, "-IS", "-O", check.__file__, "c.jsonl"], capture_output=True, text=True)


@pytest.mark.parametrize(
    "change",
    [
        {"value": 100},
        {"value": 101.0},
        {"sequence": [1, 3, 4, 2], "value": 70},
        {"sequence": [1, 3, 4, 2, 0]},
        {"sequence": [True, 3, 4, 2, 5]},
        {"r": [*PAPER.r, 0]},
        {"r": [-1, 5, 8, 12, 26]},
        {"r": [0], "p": [0], "sequence": [1], "value": 0},
        {"r": [], "p": [], "sequence": [], "value": 0},
        {"p": None},
        {"scale": 0},
    ],
)
def test_the_checker_believes_nothing(change):
    assert run_checker(GOOD, GOOD | change).returncode in (1, 2)


def test_exit_codes_and_the_better_schedule():
    assert (run_checker(GOOD).returncode, run_checker().returncode) == (0, 1)
    ran = run_checker(GOOD | {"sequence": [1, 2, 3, 4, 5], "value": 108})
    assert ran.returncode == 1
    assert "101 is reached by [1, " in ran.stdout


def test_a_second_run_adds_to_the_folder(cli):
    assert cli("certify", PAPER_FILE, "--output", "out").code == 0
    halves = Instance([0, 0.5], [2, 0.5], ids=["a", "b"], name='pa"per')
    assert flowcheck.certify([halves, PAPER], "out").instances[0].value == 4  # b from 0.5 to 1, a from 1 to 3
    assert flowcheck.certify(PAPER, "out").output == "out"
    lines = [json.loads(line) for line in Path("out/certificates.jsonl").read_text().splitlines()]
    assert [(line["value"], line.get("scale")) for line in lines] == [(101, None), (40, 10)]
    assert subprocess.run([sys.executable, "-IS", "out/check.py", "--workers", "2"]).returncode == 0


@pytest.mark.parametrize("name", ["check.py", "certificates.jsonl"])
def test_a_file_of_the_users_stays(cli, name):
    Path(name).write_text("{}\n")
    assert cli("certify", PAPER_FILE, "--output", ".").code == 2
    assert Path(name).read_text() == "{}\n"


def names_in(folder):
    return [json.loads(line)["name"] for line in Path(folder, "certificates.jsonl").read_text().splitlines()]


def test_a_corrected_instance_replaces_its_stale_optimum_only_by_force():
    corrected = Instance([0, 1], [4, 1], name="paper")
    flowcheck.certify([PAPER, Instance([0], [1]), Instance([0], [2])], "out")
    with pytest.raises(flowcheck.InputError, match="another instance called 'paper'"):
        flowcheck.certify(corrected, "out")
    flowcheck.certify(corrected, "out", force=True)
    values = [json.loads(line)["value"] for line in Path("out/certificates.jsonl").read_text().splitlines()]
    assert sorted(values) == [1, 2, 8]


def test_a_certificate_is_kept_before_the_next_instance_is_tried(monkeypatch):
    real = certify_module._certify_one

    def crashing(instance, options):
        if instance.name == "second":
            raise MemoryError
        return real(instance, options)

    monkeypatch.setattr(certify_module, "_certify_one", crashing)
    with pytest.raises(MemoryError):
        flowcheck.certify([PAPER, Instance([0], [1], name="second")], "out")
    assert names_in("out") == ["paper"]
    with pytest.raises(flowcheck.InputError, match="cannot make the folder"):  # before any work, which would crash
        flowcheck.certify(Instance([0], [1], name="second"), "out/check.py/below")


@pytest.mark.thorough
def test_two_commands_share_a_folder_and_read_folders(cli):
    for seed in (1, 2):
        cli("generate", "--jobs", 5, "--count", 2, "--seed", seed, "--output", f"in{seed}")
    commands = [spawn("certify", f"in{seed}", "--output", "in1/out") for seed in (1, 2)]
    assert [command.wait() for command in commands] == [0, 0]
    assert len(set(names_in("in1/out"))) == len(names_in("in1/out")) == 40


def test_the_folder_of_an_earlier_release_with_another_checker_is_added_to():
    shutil.copytree(DATA / "supplement-1", "out")
    earlier = SOURCE + "# An earlier version.\n"
    Path("out/check.py").write_text(earlier)
    flowcheck.certify([PAPER, Instance([0], [1], name="new")], "out")
    assert (names_in("out"), Path("out/check.py").read_text()) == (["paper", "new"], earlier)
    assert subprocess.run([sys.executable, "-IS", "out/check.py"]).returncode == 0


@pytest.mark.thorough
def test_what_is_not_confirmed_is_left_out():
    hard = flowcheck.generate(300, 0.8)
    found = flowcheck.certify([hard, PAPER], "out", claim={hard.name: 1}, time_limit=1)
    assert (found.verdict, found.claims[0].verdict) == ("undecided", "undecided")
    assert hard.name not in Path("out/certificates.jsonl").read_text()


@pytest.mark.parametrize(
    ("claim", "code", "words"),
    [
        ("101", 0, "is right"),
        ("102", 1, "too high. The order 1 "),
        ("100.5", 1, "too low"),
        ("50", 1, "total flow time"),
        ("paper,101", 0, "is right"),
        ("\ufeffname;n;optimum\r\npaper.json;5;101.0\r\nother;5;-\r\n", 0, "is right"),
        ("paper,101\npaper,100", 1, "too low"),
        ("paper,101\nother,7", 3, "no instance has that name"),
        ("paper,5,101", 2, "3 columns"),
        ("paper,101\npaper,nan", 2, "line 2"),
        ("name,value\n", 2, "claims no value"),
    ],
)
def test_claims(cli, claim, code, words):
    if "," in claim or ";" in claim:
        Path("claims.csv").write_text(claim)
        claim = "claims.csv"
    ran = cli("certify", PAPER_FILE, "--claim", claim)
    assert ran.code == code
    assert words in flat(ran.out + ran.err)


def test_json(cli):
    found = json.loads(cli("certify", PAPER_FILE, "--claim", 50, "--json").out, parse_float=Decimal)
    assert found["claims"] == [{"name": "paper", "value": 50, "verdict": "too_low", "is_flow_time": True}]


def test_two_users_exclude_each_other():
    """They share no cache folder, so the lock must lie with the certificates, and be open to both."""
    folder = Folder("shared", [], force=False)
    grab = f"import filelock; filelock.FileLock('shared/{LOCK}', timeout=0).acquire()"
    with folder._locked():
        assert "Timeout" in subprocess.run([sys.executable, "-c", grab], capture_output=True, text=True).stderr
        assert Path("shared", LOCK).stat().st_mode & 0o666 == 0o666
    assert subprocess.run([sys.executable, "-c", grab]).returncode == 0
