"""`pack`: the folder is enough to repeat a study, and gives away nothing else."""

import os
import shlex
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from helpers import DATA, EXAMPLES, PAPER, brute_force, flat, program, rule_file, small_instances
from stores import WORSE, store_with

from flowcheck import InputError, Instance, ablate, bench, generate, pack, read, table
from flowcheck.problem.result import Answer

SOLVER = (EXAMPLES / "my_solver.py").read_text()


def rerun(folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(["sh", f"{folder}/rerun.sh"], capture_output=True, text=True, env=os.environ | {"PATH": path})


def everything_in(folder):
    return b"".join(bytes(path) + path.read_bytes() for path in Path(folder).rglob("*") if path.is_file())


@pytest.mark.thorough
def test_a_study_is_repeated_from_the_folder_alone(tmp_path, monkeypatch):
    home = tmp_path / "alice" / "thesis"
    (home / "lib").mkdir(parents=True)
    (tmp_path / "alice" / "tools").mkdir()
    monkeypatch.chdir(home)
    Path("lib/near.py").write_text("def longer(i, j):\n    return j.p >= i.p\n")
    Path("rules.py").write_text(
        "from flowcheck import rules\nfrom lib.near import longer\n"
        "@rules.sibling(strict=False)\ndef mine(i, j, node):\n    return j.end <= i.end and longer(i, j)\n"
    )
    Path("diary.txt").write_text("not for the referee")
    instances = [generate(6, 0.6, index=k) for k in range(3)]
    solver = program(home.parent / "tools", SOLVER)
    bench(instances, "r.db", "A,mine", ["dp", solver], load=home / "rules.py", workers=1, time_limit=9, bound=False)
    bench(Instance([0, 1], [4, 1]), "r.db", solvers="cpsat:positional", params="random_seed:7", workers=1)
    ablate("A", instances, tried="mine", load="rules.py", store="r.db", workers=1, repeat=1)

    packed = pack("r.db", tmp_path / "supplement")
    assert (packed.verdict, packed.commands, packed.certified) == ("packed", 3, 4)
    assert packed.files == ("src/folder-2/solver.py", "src/lib/near.py", "src/rules.py")
    monkeypatch.chdir(tmp_path)
    shutil.rmtree("alice")
    os.rename("supplement", "moved away")
    content = everything_in("moved away")
    assert not any(word in content for word in (b"alice", b"diary", bytes(tmp_path), os.fsencode(sys.prefix)))
    assert "E\\_j ≤ E\\_i" in Path("moved away/README.md").read_text()

    ran = rerun("moved away")
    assert ran.returncode == 0 and "Repeated: the value is the same in all 20 runs" in ran.stdout, ran.stderr
    differences = table("moved away/rerun/r.db", against="moved away/results/r.db")
    assert differences["same_nodes"].sum() == differences["counted"].sum() > 0
    assert subprocess.run([sys.executable, "-S", "moved away/certificates/check.py"]).returncode == 0
    assert pack("moved away/results/r.db", "again").files == packed.files


def test_a_changed_file_is_refused_and_an_earlier_version_is_named(tmp_path, cli):
    def run(source):
        bench(PAPER, "r.db", solvers=["dp", program(tmp_path, source)], workers=1)

    run(SOLVER)
    Path("solver.py").write_text(SOLVER + "# faster")
    with pytest.raises(InputError, match=r"solver\.py has changed since it ran"):
        pack("r.db", "out")
    assert not Path("out").exists()

    run(SOLVER + "# faster")
    ran = cli("pack", "r.db", "--output", "out")
    assert ran.code == 3 and "Batch 1 of r.db is not repeated, as it ran an earlier version" in flat(ran.out)
    assert Path("out/rerun.sh").read_text().count("\nrun bench") == 1
    assert "not an empty folder" in cli("pack", "r.db", "--output", "out").err


@pytest.mark.thorough
def test_a_file_with_a_path_of_the_author_is_packed_only_on_request(tmp_path):
    solver = program(tmp_path, f"raise SystemExit('cannot read {tmp_path}/a b c d e f/data')")
    bench(PAPER, "r.db", solvers=["dp", solver], workers=1)
    packed = pack("r.db", "out")
    assert not packed.files and "holds a path of the author's machine" in packed.omissions[0]
    assert bytes(tmp_path) not in everything_in("out") and rerun("out").returncode == 3
    assert pack("r.db", "whole", include="solver.py").files == ("src/solver.py",)

    Path("solver.py").unlink()
    assert "no longer where it was" in pack("r.db", "lacking").omissions[0]


@pytest.mark.thorough
def test_a_rule_that_was_passed_as_an_object_is_named(tmp_path):
    from flowcheck import rules

    bench(PAPER, "r.db", list(rules.load(rule_file(tmp_path, "return j.end <= i.r")).values()), "dp", workers=1)
    assert "Python passed rule mine as an object" in pack("r.db", "out").omissions[0]


@pytest.mark.thorough
def test_a_store_of_an_earlier_release_is_packed_without_the_source_in_it():
    packed = pack([DATA / "store-0.1.0.db", DATA / "store-1.db"], "out")
    assert "did not note which file was loaded" in packed.omissions[0] and packed.commands > 2
    assert "is only partly repeated" in packed.omissions[0]
    assert b"def earlier_and_longer" in (DATA / "store-0.1.0.db").read_bytes()
    assert b"def earlier_and_longer" not in everything_in("out")
    assert table("out/results/store-1.db", runs=True).equals(table(DATA / "store-1.db", runs=True))


def test_a_stored_optimum_that_the_checker_beats_refutes(cli):
    store_with(dp=[Answer("finished", WORSE, 108, 108, 1)])
    ran = cli("pack", "r.db", "--output", "out")
    assert ran.code == 1 and "has the optimum 108 for x0" in ran.out and "worth 101" in flat(ran.out)


@pytest.mark.thorough
def test_what_cannot_be_certified_is_named():
    bench(small_instances(1), "r.db", solvers="dp", workers=1)
    packed = pack("r.db", "out", time_limit=1e-6)
    assert (packed.verdict, packed.certified) == ("incomplete", 0) and "no certificate" in packed.omissions[0]
    assert [brute_force(read(path)) for path in Path("out/data").iterdir()] == [brute_force(small_instances(1)[0])]


def test_include_takes_several_files(cli):
    bench(PAPER, "r.db", solvers=["dp", "bnb"], workers=1)
    for name in ("a.cpp", "b.h", "c.txt"):
        Path(name).write_text(name)
    assert cli("pack", "r.db", "--output", "out", "--include", "a.cpp", "b.h").code == 0
    assert sorted(os.listdir("out/src")) == ["a.cpp", "b.h"]
    assert cli("pack", "r.db", "c.txt", "--output", "other", "--include", "a.cpp").code == 2


def test_the_users_text_stays_text_in_the_script_and_the_readme():
    hostile = "a'$(touch gotcha)\n<b>"
    store_with(hostile, bnb=[1])
    with closing(sqlite3.connect("r.db")) as connection, connection:
        connection.execute("""UPDATE batches SET plan = '{"command": "bench", "configs": ["bnb"]}'""")
    pack("r.db", "out")
    command = Path("out/rerun.sh").read_text().partition("\nrun bench")[2].partition("\n\ncd ..")[0]
    assert hostile in shlex.split(command) and "<b>" not in Path("out/README.md").read_text()


def test_an_unfinished_batch_is_named_until_it_is_resumed():
    study = {"solvers": ["dp", "bnb"], "workers": 1}
    bench(PAPER, "r.db", **study)
    with closing(sqlite3.connect("r.db")) as store, store:  # as after a kill before the last run
        store.execute("UPDATE batches SET finished_at = NULL")
        for name in ("checks", "traces"):
            store.execute(f"DELETE FROM {name} WHERE run = (SELECT max(id) FROM runs)")
        store.execute("DELETE FROM runs WHERE id = (SELECT max(id) FROM runs)")
    assert pack("r.db", "early").verdict == "incomplete"
    assert "Batch 1 of r.db did not finish" in Path("early/README.md").read_text()

    assert bench(PAPER, "r.db", resume=True, **study).runs == 1
    assert pack("r.db", "late").verdict == "packed"
