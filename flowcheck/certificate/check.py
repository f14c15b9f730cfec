"""Confirm optimal schedules for one machine with release dates and total completion time (1|r_j|sum C_j).

    python check.py [FILE] [--workers N]

Each line of FILE (by default certificates.jsonl, beside this program) has a name, release dates r, lengths p, a
sequence of the jobs from 1, and its value, all in whole numbers. None of it is believed. The exit code is 0 only if
each sequence is a schedule, costs its value, and cannot be beaten.

The search extends all prefixes by one job at a time, and drops some by the prunings 1 to 5 below. It uses one fact:
starting u jobs d later raises their total by at most u * d.

Why the prunings are safe TOGETHER. Suppose that the optimum is below the value. Call a prefix good if an optimal
schedule starts with it. The empty prefix is good; we show that if a layer keeps a good prefix, so does the next.
Among the optimal completions of that prefix, one has equally long jobs in order of release, as sorting them among their
own places delays nothing. Extend the prefix by the first job of that completion. Pruning 1 spares this child by its
choice. Prunings 2, 3 and 4 spare it, as they drop no good prefix at all. Pruning 5 comes last, and drops it only for a
prefix that stays in the layer and is good too. So the last layer holds an optimal schedule. Ties are broken only by 1,
which looks at jobs to come, and by 5, which looks at jobs done; so neither can undo the other's choice.
"""

import argparse
import json
import sys
from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple


class Job(NamedTuple):
    """Jobs sort by release date."""

    r: int
    p: int
    number: int


class Prefix(NamedTuple):
    """The start of a schedule."""

    total: int
    end: int
    jobs: tuple[Job, ...]
    parent: "Prefix | None"


def run(jobs: list[Job] | tuple[Job, ...], end: int = 0, total: int = 0) -> tuple[int, int]:
    """The total and the end, if the jobs run in this order and each as early as it can."""
    for r, p, _ in jobs:
        end = max(end, r) + p
        total += end
    return total, end


class Preemptive:
    """A lower bound: if jobs may be interrupted, the shortest remaining time first is optimal (Schrage, 1968)."""

    def __init__(self, jobs: list[Job]) -> None:
        self.jobs = sorted(jobs)
        self.releases = [job.r for job in self.jobs]
        self.known: dict[tuple[int, ...], int] = {}  # totals from a release on, by the job and the lengths that wait

    def total(self, now: int, waiting: list[int]) -> int:
        """Its total for these sorted lengths, which wait now, and for all jobs that are released later."""
        if len(self.known) > 500_000:
            self.known.clear()
        total = 0
        passed = []
        for k in range(bisect_right(self.releases, now), len(self.jobs)):
            r, p, _ = self.jobs[k]
            while waiting and now + waiting[0] <= r:
                now += waiting.pop(0)
                total += now
            if waiting:
                waiting[0] -= r - now
            now = r
            insort(waiting, p)

            situation = (k, *waiting)
            if situation in self.known:
                total += self.known[situation]
                break
            passed.append((situation, total))
        else:
            total += now * len(waiting) + sum(accumulate(waiting))
        self.known.update((situation, total - before) for situation, before in passed)
        return total


def children(prefix: Prefix, rest: tuple[Job, ...], value: int, bound: Preemptive) -> Iterator[Prefix]:
    """The extensions by one of the remaining jobs, which are sorted by release, that pass the prunings 1 to 4."""
    candidates: dict[int, Job] = {}
    first_end = max(prefix.end, rest[0].r) + rest[0].p
    for job in rest:
        # 2. If another job could end by this one's release, it could go first: it gains, and nothing is delayed.
        if job.r >= first_end:
            break
        first_end = min(first_end, max(prefix.end, job.r) + job.p)
        # 1. Of equally long jobs, only the first in order of release may be next. See the head of this file.
        candidates.setdefault(job.p, job)

    for _, job in sorted(candidates.items()):
        end = max(prefix.end, job.r) + job.p
        child = Prefix(prefix.total + end, end, (*prefix.jobs, job), prefix)
        if is_better_earlier(child, len(rest) - 1):
            continue

        # 4. No completion is below the preemptive bound. If this job is released, no longer one has a lower bound: this
        #    one could start now in its stead, and leave it the rest of the time that the two had together.
        waiting = [other.p for other in rest[: bisect_right(rest, (end + 1,))] if other is not job]
        if child.total + bound.total(end, sorted(waiting)) < value:
            yield child
        elif job.r <= prefix.end:
            return


def is_better_earlier(prefix: Prefix, u: int) -> bool:
    """3. A prefix is not good if moving its last job up to three places earlier gains more than u jobs can lose."""
    base = prefix.parent
    for _ in range(3):
        if not (base := base and base.parent):
            break
        total, end = run((prefix.jobs[-1], *prefix.jobs[len(base.jobs) : -1]), base.end, base.total)
        if total + u * max(0, end - prefix.end) < prefix.total:
            return True
    return False


def unbeaten(prefixes: list[Prefix], u: int) -> list[Prefix]:
    """5. Drop a prefix if a kept one of the same jobs is ahead by as much as the u jobs left can lose behind it."""
    kept: list[Prefix] = []
    for prefix in sorted(prefixes):
        if not any(other.total + u * max(0, other.end - prefix.end) <= prefix.total for other in kept):
            kept.append(prefix)
    return kept


def better_order(jobs: list[Job]) -> list[Job] | None:
    """An optimal order of these jobs alone, or None if theirs is optimal."""
    value, _ = run(jobs)
    bound = Preemptive(jobs)
    layer = {tuple(sorted(jobs)): [Prefix(0, 0, (), None)]}  # by the remaining jobs
    for u in reversed(range(len(jobs))):
        if sys.stderr.isatty():
            print(f"  {u} jobs to go, {len(layer)} sets".ljust(40), end="\r", file=sys.stderr)
        longer = defaultdict(list)
        for rest, prefixes in layer.items():
            for prefix in prefixes:
                for child in children(prefix, rest, value, bound):
                    k = rest.index(child.jobs[-1])
                    longer[rest[:k] + rest[k + 1 :]].append(child)
        layer = {rest: unbeaten(prefixes, u) for rest, prefixes in longer.items()}
    return list(min(layer[()]).jobs) if layer else None


def better_schedule(schedule: list[Job]) -> list[Job] | None:
    """A better schedule, or None if there is none.

    The schedule is cut where no later job is released before the machine falls free. Each part then costs what it would
    cost alone. In any schedule a part costs at least its optimum alone, so if no part can be beaten, nor can the whole.
    """
    next_release = list(accumulate((job.r for job in reversed(schedule)), min))[::-1]
    first = 0
    end = 0
    for k, job in enumerate(schedule[:-1], start=1):
        end = max(end, job.r) + job.p
        if end <= next_release[k] and not better_order(schedule[first:k]):  # One that can be beaten joins the next.
            first = k
    last_part = better_order(schedule[first:])
    return last_part and schedule[:first] + last_part


def judge(line: str) -> tuple[bool, str]:
    """Whether one certificate is confirmed, and what to say of it."""
    given = json.loads(line)
    name, r, p, sequence, value = (given[key] for key in ("name", "r", "p", "sequence", "value"))
    scale = given.get("scale", 1)
    if any(type(x) is not int for x in [*r, *p, *sequence, value, scale]) or min(r) < 0 or min(*p, scale) < 1:
        return False, f"{name!a}: WRONG, as it needs whole numbers, with r >= 0 and p > 0"
    if len(r) != len(p) or sorted(sequence) != list(range(1, len(p) + 1)):
        return False, f"{name!a}: WRONG, as the sequence must have each job once"

    schedule = [Job(r[j - 1], p[j - 1], j) for j in sequence]
    if run(schedule)[0] != value:
        return False, f"{name!a}: WRONG, as the sequence costs {run(schedule)[0]}, not {value}"
    if better := better_schedule(schedule):
        return False, f"{name!a}: WRONG, as {run(better)[0]} is reached by {[job.number for job in better]}"
    return True, f"{name!a}: {value}{f' / {scale}' if scale > 1 else ''} is optimal"


def main() -> int:
    """Check a file, and return the exit code."""
    parser = argparse.ArgumentParser(description="Confirm that the schedules in a file are optimal.")
    parser.add_argument("file", nargs="?", type=Path, default=Path(__file__).with_name("certificates.jsonl"))
    parser.add_argument("--workers", type=int, default=1, help="how many certificates to check at a time")
    given = parser.parse_args()

    confirmed = 0
    try:
        lines = [line for line in given.file.read_text(encoding="utf-8").split("\n") if line.strip()]
        each = ProcessPoolExecutor(given.workers).map if given.workers > 1 else map
        for k, (is_optimal, words) in enumerate(each(judge, lines), start=1):
            print(f"[{k}/{len(lines)}] {words}".ljust(40), flush=True)
            confirmed += is_optimal
    except (OSError, ValueError, KeyError, TypeError) as error:
        print(f"{given.file} does not hold a certificate on each line: {error!r}", file=sys.stderr)
        return 2
    print(f"Confirmed {confirmed} of {len(lines)}.")
    return 0 if lines and confirmed == len(lines) else 1


if __name__ == "__main__":
    sys.exit(main())
