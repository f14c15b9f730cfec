"""The one place where a text of CP-SAT's parameters is parsed. Everything else takes what comes out here."""

import difflib
import re
from functools import cache
from typing import NamedTuple

from flowcheck.runtime.errors import InputError

# These steer the search. Others, such as fixing variables to their hints, can change what is proved.
_HARMLESS = frozenset(
    """
    num_workers num_search_workers random_seed permute_variable_randomly search_branching linearization_level cut_level
    symmetry_level add_lp_constraints_lazily cp_model_presolve cp_model_probing_level optimize_with_core
    use_phase_saving log_search_progress max_time_in_seconds max_deterministic_time max_number_of_conflicts
    """.split()  # noqa: SIM905 (a table)
)


# These can end a search before its time is up.
_LIMITS = frozenset(
    """
    max_time_in_seconds max_deterministic_time max_num_deterministic_batches max_number_of_conflicts max_memory_in_mb
    absolute_gap_limit relative_gap_limit stop_after_first_solution stop_after_presolve stop_after_root_propagation
    """.split()  # noqa: SIM905 (a table)
)


class Params(NamedTuple):
    """Parsed parameters. `text` is in protobuf's own spelling, which each of its parsers reads alike."""

    text: str = ""
    unsafe: tuple[str, ...] = ()  # the names of those that can change what is proved
    has_limit: bool = False  # whether one of them can end the search


@cache
def parse_params(text: str | None) -> Params:
    """Raise InputError for a text that names no parameters of CP-SAT."""
    if not text:
        return Params()
    from google.protobuf import text_format
    from ortools.sat import sat_parameters_pb2

    parsed = sat_parameters_pb2.SatParameters()
    try:
        text_format.Parse(text, parsed)
    except text_format.ParseError as error:
        if name := re.search(r'no field named "(\w+)"', str(error)):
            close = difflib.get_close_matches(name[1], parsed.DESCRIPTOR.fields_by_name, n=1)
            advice = f". Did you mean {close[0]}?" if close else ""
            raise InputError(f"CP-SAT has no parameter {name[1]}{advice}") from None
        cause = str(error).split(" : ", 1)[-1].removeprefix(f"'{text}': ")
        raise InputError(
            f"cannot read the parameters {text!r} ({cause}); write them as 'cut_level:0 random_seed:7'"
        ) from None

    # CP-SAT refuses the older name beside the newer one, which flowcheck always sets.
    if parsed.HasField("num_search_workers"):
        if not parsed.HasField("num_workers"):
            parsed.num_workers = parsed.num_search_workers
        parsed.ClearField("num_search_workers")
    names = [field.name for field, _ in parsed.ListFields()]
    unsafe = tuple(name for name in names if name not in _HARMLESS)
    return Params(text_format.MessageToString(parsed, as_one_line=True), unsafe, not _LIMITS.isdisjoint(names))
