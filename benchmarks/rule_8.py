"""Can A,F,1,2,8, as printed, lose every optimum? A hunt, and Z3 on the step that docs/rules.md argues from.

python benchmarks/rule_8.py hunt SECONDS
python benchmarks/rule_8.py z3 JOBS
"""

import sys
import time
from itertools import chain

import z3

from flowcheck.bnb.claims import Claim, questions
from flowcheck.problem.options import Options
from flowcheck.rules import ruleset
from flowcheck.validation.hunt import instances
from flowcheck.validation.hunt.hunt import Hunt
from flowcheck.validation.proof import symbols
from flowcheck.validation.proof.small_n import SymbolicJobs


def hunt(seconds: float) -> None:
    run = Hunt(ruleset.parse("A,F,1,2,8"), Options(depth=1, seed=8), audits=False)
    run.prepare()
    start = time.perf_counter()
    for drawn in chain(instances.tiny(), instances.random(8)):
        if failure := run.examine(drawn):
            sys.exit(f"every optimum is lost on {failure.instance}")
        if time.perf_counter() - start > seconds:
            break
    print(f"no loss in {run.instances:,} instances up to n = {run.most_jobs}; {run.unsettled:,} more unsettled")


def no_progress(jobs: SymbolicJobs, claim: Claim) -> z3.BoolRef:
    """The exchange that the rule suggests gives no cheaper schedule, and none that is earlier from the back."""
    n, dominator = len(jobs.clock.p), claim.dominator or ()
    old = tuple(range(n))
    new = dominator + tuple(claim.prefix[-1] if job in dominator else job for job in old[len(dominator) :])

    def key(order: tuple[int, ...]) -> list[z3.ArithRef]:
        ends = (jobs.clock.prefix(order[:size]).end for size in range(n, 0, -1))
        return [symbols.term(value) for value in (jobs.clock.prefix(order).cost, *ends)]

    smaller = z3.BoolVal(claim.rule.kind == "sibling")  # For siblings an equal key will do.
    for a, b in reversed(list(zip(key(new), key(old), strict=True))):
        smaller = z3.Or(a < b, z3.And(a == b, smaller))
    return z3.Not(smaller)


def prove(most_jobs: int) -> None:
    for n in range(2, most_jobs + 1):
        jobs = SymbolicJobs(n)
        for rule in ruleset.parse("1,2,8"):
            for size in range(1, n):
                for claim in questions(rule, tuple(range(size)), jobs.clock, every_order_up_to=n):
                    fires = symbols.explore(rule.function, jobs.clock.arguments(claim)).fires
                    if case := jobs.example(fires, no_progress(jobs, claim)):
                        sys.exit(f"rule {rule.name} makes no progress on r = {case.r}, p = {case.p}: {claim[1:]}")
        print(f"n = {n}: every deletion by 1, 2 or 8 makes progress", flush=True)


if __name__ == "__main__":
    hunt(float(sys.argv[2])) if sys.argv[1] == "hunt" else prove(int(sys.argv[2]))
