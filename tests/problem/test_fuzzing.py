"""Write-then-read gives the instance back, and any bytes give an instance or our own error."""

import csv
import io
import random
import zipfile
from decimal import Decimal
from pathlib import Path

import pytest
from helpers import DATA
from hypothesis import given, strategies as st

from flowcheck import InputError, Instance, read

SAMPLES = sorted([*(DATA / "read").iterdir(), *(DATA / "refuse").iterdir()])
PIECES = [
    *b"\0\xff\xfe\"',;\t\r\n []{}=#%.-e:|",
    b"1e999",
    b"9" * 5000,
    b"NaN",
    b"null",
    b"\xef\xbb\xbf",
    b"r,p\n",
    b"\xc2\xb2",
]


@st.composite
def instances(draw, ids):
    unit = Decimal(10) ** -draw(st.sampled_from([0, 0, 1, 2, 4]))
    names = draw(st.lists(ids, min_size=1, max_size=8, unique=True))
    r, p = ([draw(st.integers(low, 10**10)) * unit for _ in names] for low in (0, 1))
    return Instance(r, p, names, name="jobs")


@given(instances(st.text(min_size=1).filter(str.strip)))
def test_json_round_trip(instance):
    instance.write("a.json")
    assert read("a.json") == instance


@given(instances(st.from_regex(r'J[a-zé,;"]{0,5}', fullmatch=True)), st.sampled_from(",;\t"), st.booleans())
def test_csv_round_trip(instance, separator, p_first):
    text = io.StringIO()
    rows = [("id", "r", "p"), *zip(instance.ids, instance.r, instance.p, strict=True)]
    cells = (
        [id_, *(x if isinstance(x, str) else f"{x:.5f}" for x in ((p, r) if p_first else (r, p)))] for id_, r, p in rows
    )
    csv.writer(text, delimiter=separator).writerows(cells)
    Path("jobs.csv").write_bytes(text.getvalue().encode())
    assert read("jobs.csv") == instance


def damaged(data, rng):
    for _ in range(rng.randint(1, 4)):
        at, piece = rng.randrange(len(data) + 1), rng.choice(PIECES)
        piece = bytes([piece]) if isinstance(piece, int) else piece
        data = (
            data[:at]
            + rng.choice([piece, b"", data[rng.randrange(len(data) + 1) :][:30]])
            + data[at + rng.randint(0, 5) :]
        )
    return data


def damaged_inside(data, rng):
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(copy, "w") as new:
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), rng) if "sheet1" in name else old.read(name))
    return copy.getvalue()


@pytest.mark.sweep(3)
@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_damaged_files_give_an_instance_or_our_error(sample):
    rng, path, outcomes = random.Random(sample.name), Path("damaged" + sample.suffix), set()
    for k in range(200):
        damage = damaged_inside if sample.suffix == ".xlsx" and k % 2 else damaged
        path.write_bytes(damage(sample.read_bytes(), rng))
        try:
            outcomes.add(type(read(path, rng.choice([None, None, "r,p", "id,p,r"]))))
        except InputError as error:
            assert str(error).startswith(path.name)
            outcomes.add(InputError)
    assert InputError in outcomes
