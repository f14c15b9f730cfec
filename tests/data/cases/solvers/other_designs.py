"""Right searches that are not one depth-first pass. None may be refuted, whether or not it logs its restarts."""

import heapq
import random

from logging_searches import end_and_cost, search, srpt

from flowcheck import models


def bound_of(prefix, r, p):
    end, cost = end_and_cost(prefix, r, p)
    return cost + srpt(end, set(range(len(p))) - set(prefix), r, p)


def active_children(prefix, r, p, run):
    time = end_and_cost(prefix, r, p)[0]
    left = [job for job in range(len(p)) if job not in prefix]
    first = min(left, key=lambda job: max(time, r[job]) + p[job])
    for job in left:
        if max(time, r[first]) + p[first] <= r[job]:
            run.deleted([*prefix, job], by=[*prefix, first], rule="active")
        else:
            yield (*prefix, job)


def dominator(prefix, others, r, p):
    end, cost = end_and_cost(prefix, r, p)
    return next((other for other in others if all(map(int.__le__, end_and_cost(other, r, p), (end, cost)))), None)


@models.solver
def best_first(r, p, run):
    """Takes the node with the least bound, and at the first whole schedule cuts all that still wait."""
    waiting, expanded = [(0, 0, ())], {}
    while len(prefix := heapq.heappop(waiting)[2]) < len(p):
        rivals = expanded.setdefault(frozenset(prefix), [])
        if better := dominator(prefix, rivals, r, p):
            run.deleted(prefix, by=better, rule="memory")
            continue
        rivals.append(prefix)
        for child in active_children(prefix, r, p, run):
            heapq.heappush(waiting, (bound_of(child, r, p), -len(child), child))
    for bound, _, other in waiting:
        run.deleted(other, bound=float(bound), rule="srpt")
    return prefix


def sweep(r, p, run, ceiling, width=None):
    """The best schedule below the ceiling, layer by layer. With a width it is only a beam."""
    layer = [()]
    for _ in p:
        children = [child for prefix in layer for child in active_children(prefix, r, p, run)]
        labels, layer = {}, []
        for child in sorted(children, key=lambda child: end_and_cost(child, r, p)):
            rivals = labels.setdefault(frozenset(child), [])
            if better := dominator(child, rivals, r, p):
                run.deleted(child, by=better, rule="label")
            elif (bound := bound_of(child, r, p)) >= ceiling:
                run.deleted(child, bound=bound, rule="srpt")
            else:
                rivals.append(child)
                layer.append(child)
        if width:
            layer.sort(key=lambda child: bound_of(child, r, p))
            for dropped in layer[width:]:
                run.deleted(dropped, rule="beam")
            del layer[width:]
    return min(layer, key=lambda order: end_and_cost(order, r, p)[1], default=None)


@models.solver
def layered(r, p, run):
    """A dynamic program over sets of jobs, under the total of the order of release."""
    known = sorted(range(len(p)), key=r.__getitem__)
    return sweep(r, p, run, end_and_cost(known, r, p)[1]) or known


def after_a_beam(r, p, run, restart):
    known = sweep(r, p, run, float("inf"), width=1)
    restart()
    return sweep(r, p, run, end_and_cost(known, r, p)[1]) or known


@models.solver
def beam_first(r, p, run):
    return after_a_beam(r, p, run, run.restart)


@models.solver
def beam_first_unsaid(r, p, run):
    return after_a_beam(r, p, run, lambda: None)


class GivenUp(Exception):
    pass


def with_restarts(r, p, run, restart):
    """Breaks ties anew in each pass, and gives a pass up after twice as many deletions as the last."""
    rng, patience = random.Random(0), 2
    while True:
        jobs, made = rng.sample(range(len(p)), len(p)), []

        def deleted(prefix, by=None, bound=None, rule=None):
            run.deleted([jobs[k] for k in prefix], by and [jobs[k] for k in by], bound, rule)
            made.append(prefix)
            if len(made) > patience:
                raise GivenUp

        try:
            return [jobs[k] for k in search([r[j] for j in jobs], [p[j] for j in jobs], deleted)]
        except GivenUp:
            restart()
            patience *= 2


@models.solver
def restarting(r, p, run):
    return with_restarts(r, p, run, run.restart)


@models.solver
def restarting_unsaid(r, p, run):
    return with_restarts(r, p, run, lambda: None)
