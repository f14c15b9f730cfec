"""Past a limit, the command refuses under a memory cap of 1 GB."""

import sys
import zipfile
from pathlib import Path

import pytest
from helpers import DATA, spawn

from flowcheck import read


def bomb(path):
    with (
        zipfile.ZipFile(DATA / "read" / "transposed.xlsx") as old,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            with new.open(name, "w") as part:
                part.write(old.read(name))
                for _ in range(1200 * ("sheet1" in name)):
                    part.write(b" " * 2**20)


@pytest.mark.sweep(3)
@pytest.mark.skipif(sys.platform != "linux", reason="needs an address-space limit")
@pytest.mark.parametrize(
    ("name", "make", "cause"),
    [
        ("a.csv", lambda path: path.write_text("r,p\n" + "1,2\n" * 3_000_000), "8 MB"),
        ("a.csv", lambda path: path.write_text("r,p\n" + "1,2\n" * 20_001), "20,000 jobs"),
        ("a.csv", lambda path: path.write_text("r,p" + ",x" * 2_000_000), "cells"),
        ("a.json", lambda path: path.write_text("[" * 100_000 + "]" * 100_000), "nesting"),
        ("a.json", lambda path: path.write_text('{"r": [1e999999999], "p": [1]}'), "too large"),
        ("a.json", lambda path: path.write_text('{"r": [1e-999999999], "p": [1]}'), "decimals"),
        ("a.xlsx", bomb, "unpacks to more"),
    ],
)
def test_past_a_limit(name, make, cause):
    import resource

    make(Path(name))
    process = spawn("compare", name, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30)))
    out, err = process.communicate()
    assert (process.returncode, out) == (2, "")
    assert cause in err


@pytest.mark.thorough
def test_at_the_limit():
    Path("a.csv").write_text("r,p\n" + "1,2\n" * 20_000)
    assert len(read("a.csv")) == 20_000
