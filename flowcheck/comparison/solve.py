"""`solve`: one solver on one instance."""

import os
from dataclasses import replace
from typing import Any

from flowcheck.comparison.drawing import Drawing, trace_figure
from flowcheck.comparison.running import run
from flowcheck.output import pictures
from flowcheck.output.text import listing
from flowcheck.problem.instance import Instance
from flowcheck.problem.options import Options, cores
from flowcheck.problem.readers import Source, read
from flowcheck.problem.result import Result, gantt_chart
from flowcheck.rules.rulefile import RuleFiles
from flowcheck.rules.ruleset import RuleSpec, known_safe
from flowcheck.runtime.budget import notices
from flowcheck.runtime.errors import InputError
from flowcheck.runtime.files import PathLike, protecting
from flowcheck.solvers.cpsat.params_text import parse_params
from flowcheck.solvers.registry import REFERENCE, SEARCH, Setup
from flowcheck.solvers.setups import SolverSpec, one_setup


def solve(
    instance: Source,
    solver: SolverSpec | None = None,
    rules: RuleSpec | None = None,
    *,
    load: RuleFiles = (),
    post: RuleSpec | None = None,
    params: str | None = None,
    plot: PathLike | None = None,
    trace: PathLike | None = None,
    tree: PathLike | None = None,
    title: bool = True,
    size: pictures.Size | str | None = None,
    force: bool = False,
    **settings: Any,
) -> Result:
    """Find an optimal schedule for one instance.

    Args:
        instance: An `Instance`, or anything that `read` takes.
        solver: "dp", "bnb", "cpsat", "cpsat:MODEL", "scip:MODEL", "highs:MODEL", "py:NAME", "cmd:PROGRAM {file}", or
            a function that `flowcheck.models` has decorated. The default is "dp", or "bnb" if there are rules.
        rules: The rule set of "bnb", as "A,F,1,2" or ["A,F", my_rule].
        load: Python files whose rules, models and solvers may be named.
        post: Rules to post on a CP-SAT model.
        params: CP-SAT's parameters for a model, as "random_seed:7".
        plot: An .svg, .png or .pdf file in which to draw the schedule as a Gantt chart.
        trace: Such a file in which to draw the value and the bound over time.
        tree: Such a file in which to draw the branch-and-bound of a small instance. It selects "bnb".
        title: Whether these pictures have one.
        size: Theirs, in inches or as in "12x8cm".
        force: Let a picture replace a file that flowcheck did not write.
        **settings: The command's flags, such as `time_limit`, `memory_limit`, `threads` and `seed`.

    Returns:
        A `Result`. After a limit or Ctrl-C it has the best schedule and bound so far, and `stopped` says why.

    Raises:
        InputError: If the instance, the solver, a rule or a setting cannot be used.

    Example:
        >>> flowcheck.solve(flowcheck.Instance(r=[0, 1], p=[4, 1])).total_completion
        8
    """
    if solver is None or solver == "":
        solver = REFERENCE if rules is None and tree is None else SEARCH
    setup = one_setup(solver, rules, load, Options.of(settings), post, params)
    if "threads" not in settings:
        setup = _with_all_threads(setup)
    if tree is not None and not setup.entry.searches_tree:
        raise InputError(f"--tree draws the search of {SEARCH}, not that of {setup.solver}")

    with protecting(instance, force=force):
        drawing = Drawing(trace, title=title, size=size)
        for path in (plot, tree):
            if path is not None:
                pictures.format_of(path, is_repeatable=True)
        instance = read(instance)
        if tree is not None:
            from flowcheck.comparison.search_plot import search_figure

            drawing.save(search_figure(instance, setup), tree)
        result = run(setup, instance, only_suspects=True)
        if not result.trusted and setup.rules and not result.fault:
            notices.warning("Warning: %s, so the optimum and the bound are only claims.", _why_untrusted(setup, result))
        _draw_result(drawing, result, instance, plot, trace)
    return result


def _with_all_threads(setup: Setup) -> Setup:
    """The setup with as many threads as its solver can use when nothing runs beside it."""
    return replace(setup, options=replace(setup.options, threads=min(cores(), setup.entry.threads_alone)))


def _draw_result(
    drawing: Drawing, result: Result, instance: Instance, plot: PathLike | None, trace: PathLike | None
) -> None:
    if trace is not None:
        drawing.save(trace_figure(instance.name, [result]), trace)
    if plot is not None and result.schedule:
        drawing.save(gantt_chart(result, instance), plot)
    elif plot is not None:
        notices.warning("There is no schedule to draw in %s.", os.fspath(plot))


def _why_untrusted(setup: Setup, result: Result) -> str:
    if not known_safe(setup.rules or ()):
        return f"the rules {result.rules} are not known to be legal together"
    if unsafe := parse_params(result.params).unsafe:
        return f"{listing(unsafe)} can change what CP-SAT proves"
    return result.message or f"{result.solver} is your own model"
