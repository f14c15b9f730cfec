"""The survival check: whether an optimal schedule survives the rules in a search that finds nothing by luck."""

from flowcheck.comparison.verdict import Run
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.numbers import Time, plain, to_ticks
from flowcheck.problem.options import Options
from flowcheck.problem.schedule import completion_times
from flowcheck.rules.ruleset import RuleSet
from flowcheck.runtime.budget import Budget, catching_interrupts
from flowcheck.runtime.errors import CheckFailed
from flowcheck.solvers.bnb import solver as bnb
from flowcheck.solvers.registry import Setup


def survival_of(setup: Setup, instance: Instance, run: Run, optimum: Time) -> bool | None:
    """Whether an optimal schedule survives the rules of a run. None if it has no rules, or if that is not known.

    For a solver that `searches_tree`, this takes a search of its own. For a model, the run shows the answer.
    """
    if setup.rules is None:
        return None
    if setup.entry.searches_tree:
        return survives(instance, setup.rules, optimum, setup.options)
    return _survival_in_model(setup, run, optimum)


def survives(instance: Instance, rules: RuleSet, optimum: Time, options: Options) -> bool | None:
    """Whether a schedule worth `optimum` is left, or None if a limit came first."""
    times = ticks(instance)
    ceiling = to_ticks(optimum, times.decimals)
    run = bnb.survivors(times, rules, options, ceiling)
    with catching_interrupts():
        order = next(run.schedules(Budget(options.time_limit)), None)
    if order is None:
        return False if run.stopped == "finished" else None

    value = sum(completion_times(instance, order))
    if value != ceiling:
        raise CheckFailed(
            f"the survival check found a schedule worth {plain(times.in_units(value))}, "
            f"where {plain(optimum)} was proved optimal"
        )
    return True


def _survival_in_model(setup: Setup, run: Run, optimum: Time) -> bool | None:
    """Whether an optimal schedule survives the rules posted on a model, as far as the model's run shows.

    A model reports only its own solutions, so it finds nothing by luck. But a user's model may fail even without rules.
    """
    if run.total_completion == optimum and not run.fault:
        return True
    claims_no_solution = run.status == "none" and run.fault
    exhausted = run.stopped == "finished" and (run.status == "optimal" or claims_no_solution)
    return False if exhausted and setup.rules and setup.is_sound_model else None
