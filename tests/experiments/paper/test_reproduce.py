import io
from pathlib import Path

import pandas as pd
import pytest
from helpers import ILLEGAL, flat

from flowcheck.experiments.paper import presets, reproduce


@pytest.mark.thorough
def test_table_1_shows_the_papers_finding(cli):
    ran = cli("reproduce", "table1", "--count", 10, "--format", "csv", "--workers", 1)
    frame = pd.read_csv(io.StringIO(ran.out)).query("spread <= 1.25")
    wrong = frame.groupby(["source", "rules"])["wrong"].sum()
    assert ran.code == 0
    assert wrong["ours", "A,F,1,2,6,7"] == 0
    assert 6 <= wrong["ours", ILLEGAL] <= 36  # of 60
    assert wrong["paper", ILLEGAL] == 27 + 41 + 42 + 50 + 40 + 23


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("table2", "without heuristics"),
        ("table3", "3.5 496,821"),
        ("table4", "Rules A,F,1,2,6,7,10"),
        ("table5", "Rules A,F,1,2,8"),
        ("table6", "paper 50"),
        ("table7", "paper 50"),
        ("figure7", "d = 0.5"),
        ("figure8", "d = 0,"),
    ],
)
def test_each_preset_runs(cli, name, shown):
    ran = cli("reproduce", name, "--count", 1, "--time-limit", 0.01, "--workers", 1)
    assert ran.code == 0 and shown in flat(ran.out)
    assert max(map(len, ran.out.splitlines())) <= 80
    assert Path(f"{name}.svg").exists() == name.startswith("figure")


@pytest.mark.parametrize("number", range(1, 7))
def test_the_trees_are_as_the_paper_says(cli, number):
    ran = cli("reproduce", f"figure{number}", "--format", "csv", "--plot", "tree.png")
    frame = pd.read_csv(io.StringIO(ran.out), dtype=str, keep_default_na=False).query("paper != '-'")
    assert list(frame["ours"]) == list(frame["paper"]) and len(frame) == {4: 3, 6: 5}.get(number, 2)
    assert Path("tree.png").read_bytes().startswith(b"\x89PNG")


def test_every_published_row_is_in_its_preset():
    published = pd.read_csv(Path(reproduce.__file__).with_name("published.csv"))
    for row in published.itertuples():
        assert any(
            row.n in part.jobs and row.spread in part.spreads and row.rules in [each.rules for each in part.variants]
            for part in presets.PRESETS[f"table{row.table}"].full.parts
        )
