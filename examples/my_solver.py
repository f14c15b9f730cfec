"""A small exact solver that speaks flowcheck's protocol. It needs only Python; docs/own-solver.md tells more.

flowcheck compare examples/paper.json --solver 'cmd:python examples/my_solver.py {file}'
"""

import sys


def solve(jobs):
    """Depth-first search over active schedules, cut by a simple bound."""
    best_value, best_order, nodes = float("inf"), [], 0
    stack = [([], 0, 0)]
    while stack:
        order, time, cost = stack.pop()
        nodes += 1
        ends = {job: max(time, r) + p for job, (r, p) in enumerate(jobs) if job not in order}
        if not ends and cost < best_value:
            best_value, best_order = cost, order
        if ends and cost + sum(ends.values()) < best_value:
            active = [job for job in ends if jobs[job][0] < min(ends.values())]
            for job in sorted(active, key=ends.get, reverse=True):
                stack.append(([*order, job], ends[job], cost + ends[job]))
    return best_value, best_order, nodes


with open(sys.argv[1]) as file:
    _, *times = map(int, file.read().split())
value, order, nodes = solve(list(zip(times[::2], times[1::2], strict=True)))
print("value", value)
print("sequence", *(job + 1 for job in order))
print("nodes", nodes)
