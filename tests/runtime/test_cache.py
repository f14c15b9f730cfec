import os
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = """
from flowcheck.runtime.jit import kernel

@kernel
def square(x):
    return x * x

print(square(12), sum(square.stats.cache_hits.values()))
"""


@pytest.mark.thorough
def test_a_damaged_cache_is_compiled_again():
    def run():
        environment = os.environ | {"FLOWCHECK_CACHE_DIR": "cache"}
        return subprocess.run([sys.executable, "a.py"], env=environment, capture_output=True, text=True).stdout.split()

    def zeroed(data):
        return data[:600] + bytes(400) + data[1000:]

    Path("a.py").write_text(SCRIPT)
    assert run() == ["144", "0"]
    for pattern, damage in [("*.nbc", zeroed), ("*.nbc", lambda data: data[:99]), ("*.nbi", lambda data: b"")]:
        (path,) = Path("cache").rglob(pattern)
        path.write_bytes(damage(path.read_bytes()))
        assert run() == ["144", "0"]
    assert run() == ["144", "1"]
