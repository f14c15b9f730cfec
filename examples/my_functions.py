"""Three solvers as Python functions: a search, a heuristic, and a call of PuLP. Try

flowcheck compare examples/paper.json --solver py:by_subsets --solver py:greedy --load examples/my_functions.py
"""

from itertools import combinations

from flowcheck import models


@models.solver
def by_subsets(r, p):
    """For each set of jobs, keep the orders that no other beats in both end and total."""
    layer = {frozenset(): [(0, 0, [])]}
    for _ in p:
        longer = {}
        for done, prefixes in layer.items():
            for job in set(range(len(p))) - done:
                for end, total, order in prefixes:
                    end = max(end, r[job]) + p[job]
                    longer.setdefault(done | {job}, []).append((end, total + end, [*order, job]))
        layer = {done: unbeaten(prefixes) for done, prefixes in longer.items()}
    return layer[frozenset(range(len(p)))][-1][2]


def unbeaten(prefixes):
    kept = []
    for prefix in sorted(prefixes):
        if not kept or prefix[1] < kept[-1][1]:
            kept.append(prefix)
    return kept


@models.solver
def greedy(r, p):
    """Always take the job that would end first. It claims no optimum."""
    order, now = [], 0
    while len(order) < len(p):
        now, job = min((max(now, r[job]) + p[job], job) for job in range(len(p)) if job not in order)
        order.append(job)
    return {"sequence": order, "status": "feasible"}


@models.solver
def with_pulp(r, p, run):
    """A big-M model on HiGHS. It needs: pip install pulp highspy"""
    import pulp

    horizon = max(r) + sum(p)
    problem = pulp.LpProblem()
    start = [problem.add_variable(f"start_{j}", release, horizon) for j, release in enumerate(r)]
    problem += pulp.lpSum(start)
    for i, j in combinations(range(len(p)), 2):
        i_first = problem.add_variable(f"order_{i}_{j}", cat="Binary")
        problem += start[i] + p[i] <= start[j] + 2 * horizon * (1 - i_first)
        problem += start[j] + p[j] <= start[i] + 2 * horizon * i_first

    problem.solve(pulp.HiGHS(msg=False, timeLimit=run.time_limit, gapRel=0))
    highs = problem.solverModel  # PuLP's own statuses differ between its versions.
    if not highs.getSolution().value_valid:
        return {"status": "none"}
    is_optimal = highs.getModelStatus().name == "kOptimal"
    return {"starts": [each.value() for each in start], "status": "optimal" if is_optimal else "feasible"}
