"""CP-SAT with one worker on the Chu instances of tests/data/optima.jsonl, and its two models side by side."""

import json
import statistics

from common import ROOT, print_machine

import flowcheck

print_machine()
records = [json.loads(line) for line in (ROOT / "tests/data/optima.jsonl").read_text().splitlines()]
for n, model, limit in ((30, "auto", 10), (50, "auto", 30), (20, "positional", 2), (20, "interval", 2)):
    times = []
    for record in (chosen := [record for record in records if (record["family"], record["n"]) == ("chu", n)]):
        result = flowcheck.solve(flowcheck.Instance(record["r"], record["p"]), "cpsat", model=model, time_limit=limit)
        assert result.lower_bound <= record["optimum"] <= result.total_completion
        times += [result.seconds] * (result.status == "optimal")
    print(
        f"n = {n}, {model}: {len(times)} of {len(chosen)} proved within {limit} s; "
        f"of those, median {statistics.median(times):.2f} s, longest {max(times):.2f} s",
        flush=True,
    )
