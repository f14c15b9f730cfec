"""1|r_j|ΣC_j for two other libraries. Each function returns the order of the jobs, and whether it is proved."""

from functools import reduce

import didppy
import pyjobshop


def solve_with_pyjobshop(instance, time_limit):
    """Its own interval model on CP-SAT, with the stronger relaxation that helps flowcheck's interval model too."""
    model = pyjobshop.Model()
    machine = model.add_machine()
    for r, p in zip(instance.r, instance.p, strict=True):
        job = model.add_job(release_date=r, deadline=max(instance.r) + sum(instance.p))
        model.add_mode(model.add_task(job=job), machine, p)
    model.set_objective(weight_total_flow_time=1)
    result = model.solve(time_limit=time_limit, display=False, num_workers=1, linearization_level=2)
    starts = [task.start for task in result.best.tasks]
    return sorted(range(len(starts)), key=starts.__getitem__), result.status == pyjobshop.SolveStatus.OPTIMAL


def solve_with_didppy(instance, time_limit):
    """Job sets with the time as a resource, active schedules only, and two dual bounds. The model has no SRPT."""
    r, p, n = instance.r, instance.p, len(instance)
    model = didppy.Model()
    jobs = model.add_object_type(number=n)
    left = model.add_set_var(object_type=jobs, target=list(range(n)))
    time = model.add_int_resource_var(target=0, less_is_better=True)
    ends = [didppy.max(time, r[j]) + p[j] for j in range(n)]
    candidates = [left.contains(j).if_then_else(ends[j], max(r) + 2 * sum(p)) for j in range(n)]
    first_end = model.add_int_state_fun(reduce(didppy.min, candidates))
    for j in range(n):
        model.add_transition(
            didppy.Transition(
                name=str(j),
                cost=ends[j] + didppy.IntExpr.state_cost(),
                effects=[(left, left.remove(j)), (time, ends[j])],
                preconditions=[left.contains(j), first_end > r[j]],
            )
        )
    model.add_base_case([left.is_empty()])
    model.add_dual_bound(sum(left.contains(j).if_then_else(ends[j], 0) for j in range(n)))
    by_length = sorted(range(n), key=p.__getitem__)
    delayed = {j: left & model.create_set_const(object_type=jobs, value=by_length[k:]) for k, j in enumerate(by_length)}
    model.add_dual_bound(sum(left.contains(j).if_then_else(time + p[j] * delayed[j].len(), 0) for j in range(n)))
    solution = didppy.CABS(model, time_limit=time_limit, quiet=True, threads=1).search()
    return [int(transition.name) for transition in solution.transitions], solution.is_optimal
