"""The parameters under which CP-SAT is reliable, by the size of the times.

tests/solvers/cpsat/test_magnitudes.py compares them with brute force. With OR-Tools 9.15 and lengths of about 10^9,
presolve loses feasible schedules (or-tools#5293). From about 10^10, so does the detection of "greater than at least one
of".
"""

from flowcheck.problem.instance import Ticks

LARGEST_TOTAL = 2**53  # CP-SAT compares objective values as doubles.
TOO_LARGE = "the total passes 2^53, where CP-SAT's bound is not exact; use a coarser unit"
LARGEST_ROW = 2**31 - 1  # CP-SAT has reported false optima once a row's coefficients sum past it.
DOUBT = "on times this large, CP-SAT's presolve has lost optimal schedules"

_NO_PRESOLVE = "cp_model_presolve:false cp_model_probing_level:0"
SAFE_PARAMS = f"{_NO_PRESOLVE} auto_detect_greater_than_at_least_one_of:false"

# On longer jobs, bounds that creep a unit at a time can stall CP-SAT even on five of them.
_LONG_JOB = 300
_AGAINST_CREEPING = "use_strong_propagation_in_disjunctive:true"


def are_large(times: Ticks) -> bool:
    """Whether a row about these times can pass 2^31, so that a model is right only with SAFE_PARAMS."""
    return len(times.p) * (max(times.r) + sum(times.p)) > LARGEST_ROW


def params_for(times: Ticks, has_rules: bool = False) -> str:
    """What a model needs on these times, to be right and not to stall."""
    texts = []
    is_long = max(times.p) > _LONG_JOB
    if are_large(times):
        texts.append(SAFE_PARAMS)
    elif is_long and has_rules:
        texts.append(_NO_PRESOLVE)
    if is_long:
        texts.append(_AGAINST_CREEPING)
    return " ".join(texts)
