import hashlib
from pathlib import Path

import pytest

import flowcheck
from flowcheck import InputError, Instance, generate
from flowcheck.problem.generators import origin

# Released instances. Users' stores and papers name them, so they must never change.
RELEASED = {
    "chu": ((40, 78, 72, 146, 120), (17, 58, 17, 80, 34)),
    "ties": ((2, 14, 2, 14, 11), (5, 10, 3, 11, 10)),
    "clustered": ((69, 70, 67, 92, 72), (87, 46, 91, 2, 65)),
    "scaled": ((60000, 20000, 0, 90000, 20000), (20000, 100000, 10000, 20000, 30000)),
    "uneven": ((3012, 3069, 2234, 1379, 2015), (197, 6, 57, 8141, 25)),
}


@pytest.mark.parametrize("family", RELEASED)
def test_instances_stay_as_released(family):
    instance = generate(5, 0.6, family=family, seed=7, index=3)
    assert (instance.r, instance.p) == RELEASED[family]
    assert instance.name == f"{family}-n5-l0.6-s7-3"


def test_chu_instances_follow_the_documented_recipe():
    def mix(x):
        x = (x + 0x9E3779B97F4A7C15) % 2**64
        x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
        return x ^ x >> 31

    row = mix(4 ^ int.from_bytes(hashlib.sha256(b"chu 20 1.25 9").digest()[:8]))
    draws = [mix((row + mix(k)) % 2**64) >> 1 for k in range(40)]
    instance = generate(20, 1.25, seed=9, index=4)
    assert list(instance.r) == [draw % 1263 for draw in draws[:20]]
    assert list(instance.p) == [1 + draw % 100 for draw in draws[20:]]


def test_chu_instances_fill_the_papers_ranges():
    instance = generate(5000, 0.2)
    assert set(instance.p) == set(range(1, 101))
    assert 0.99 * 50_500 < max(instance.r) <= 50_500


def test_an_edited_instance_has_no_origin():
    instance = generate(6, 1)
    assert origin(instance) == ("chu", 1.0)
    assert origin(Instance(instance.r, [1] * 6, name=instance.name)) == (None, None)


@pytest.mark.parametrize("bad", [{"jobs": 0}, {"spread": -1}, {"spread": float("nan")}, {"family": "x"}, {"seed": -1}])
def test_bad_parameters_are_refused(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        generate(**{"jobs": 5, "spread": 1} | bad)


def test_an_instance_keeps_the_family_that_it_names(cli):
    first = Instance([0, 1], [4, 1], name="a", family="hard")
    first.write("a.json")
    assert flowcheck.read("a.json") == first
    others = [Instance([0, 1], [4, 1], name="a", family="easy"), Instance([0, 2], [4, 1], name="b")]
    flowcheck.bench(["a.json", *others], "r.db", solvers="dp", workers=1)
    flowcheck.bench("r.db", "again.db", solvers="dp", workers=1)
    assert set(flowcheck.table("again.db")["family"].fillna("none")) == {"hard", "easy", "none"}


def test_generate_takes_several_families_and_writes_the_form_that_programs_read(cli):
    words = ["generate", "--jobs", 3, "--spread", 1]
    assert cli(*words, "--family", "chu,ties", "--family", "uneven", "--format", "txt", "--output", "all").code == 0
    assert sorted(file.name[:3] for file in Path("all").glob("*.txt")) == ["chu", "tie", "une"]
    made = generate(3, 1)
    expected = f"3\n{made.r[0]} {made.p[0]}\n{made.r[1]} {made.p[1]}\n{made.r[2]} {made.p[2]}\n"
    assert cli(*words, "--output", "one.txt").code == 0
    assert Path("one.txt").read_text() == cli(*words, "--format", "txt").out == expected


@pytest.mark.parametrize("words", [["--output", "a.csv"], ["--output", "a.json", "--format", "txt"]])
def test_an_output_with_a_files_suffix_does_not_become_a_folder(cli, words):
    assert cli("generate", "--jobs", 3, *words).code == 2 and not Path(words[1]).exists()
