"""From a store of version 1, which flowcheck 0.1 and 0.2 wrote, to today's.

Version 1 had no batches. It had one run for each solver and instance, and from 0.2 on also the runs that those had
replaced. Batch k gets the k-th run of each solver on each instance.
"""

import sqlite3
from contextlib import suppress

from flowcheck.experiments.store import cells, schema
from flowcheck.problem.instance import ticks
from flowcheck.problem.stored_instances import decoded
from flowcheck.solvers.cpsat.magnitudes import DOUBT, are_large

_OUTCOME = "status, stopped, total_completion, lower_bound, seconds, {}, fault, message, sequence, stored_at"
_OLD_TABLES = ("runs", "earlier_runs", "checks", "traces")

# The last of a run's statistics said whether it was trusted. That has a column now.
_TRUSTED = """NOT instr(stats, '"trusted": false}')"""
_OTHER_STATS = """CASE WHEN instr(stats, '"trusted": ')
    THEN rtrim(substr(stats, 1, instr(stats, '"trusted": ') - 1), ', ') || '}' ELSE stats END"""
_COLUMNS = f"instance, config, host, {_TRUSTED}, {_OUTCOME.format(_OTHER_STATS)}"

# A replaced run keeps its row's number as its id, and the newest runs follow.
_NEW_ID = "old_runs.rowid + (SELECT coalesce(max(rowid), 0) FROM old_earlier_runs)"

_SET_ASIDE = (
    "CREATE TABLE IF NOT EXISTS traces (instance, config, points)",
    f"""CREATE TABLE IF NOT EXISTS earlier_runs (
        instance, config, host, {_OUTCOME.format("stats")}, survives, explanation, points)""",
    *(f"ALTER TABLE {table} RENAME TO old_{table}" for table in _OLD_TABLES),
)

_COPY_REPLACED_RUNS = (
    f"""INSERT INTO runs SELECT rowid, row_number() OVER (PARTITION BY instance, config ORDER BY rowid), {_COLUMNS}
        FROM old_earlier_runs""",
    "INSERT INTO traces SELECT rowid, points FROM old_earlier_runs WHERE points IS NOT NULL",
    """INSERT INTO checks SELECT rowid, survives, explanation FROM old_earlier_runs
        WHERE coalesce(survives, explanation) IS NOT NULL""",
)

_COPY_NEWEST_RUNS = (
    "CREATE TEMP TABLE replaced (instance TEXT, config TEXT, times INTEGER, PRIMARY KEY (instance, config))",
    "INSERT INTO replaced SELECT instance, config, count(*) FROM runs GROUP BY instance, config",
    f"""INSERT INTO runs SELECT {_NEW_ID}, 1 + coalesce(times, 0), {_COLUMNS}
        FROM old_runs LEFT JOIN replaced USING (instance, config)""",
    f"INSERT INTO traces SELECT {_NEW_ID}, points FROM old_traces JOIN old_runs USING (instance, config)",
    f"""INSERT INTO checks SELECT {_NEW_ID}, survives, explanation
        FROM old_checks JOIN old_runs USING (instance, config)""",
    "DROP TABLE replaced",
)

_MAKE_BATCHES = (
    "INSERT INTO batches SELECT batch, NULL, '{}', 0, min(stored_at), max(stored_at) FROM runs GROUP BY batch",
    """INSERT INTO reused SELECT later.batch, max(id)
        FROM (SELECT DISTINCT batch, instance FROM runs WHERE batch > 1) AS later JOIN runs USING (instance)
        WHERE runs.batch <= later.batch GROUP BY later.batch, instance, config HAVING max(runs.batch) < later.batch""",
)

# A model whose search a parameter had ended before its first schedule was taken for refuted.
_MODEL = "config IN (SELECT key FROM configs WHERE solver GLOB 'cpsat:*')"
_ENDED_EARLY = f"fault = 'finished with no schedule' AND {_MODEL}"
_DROP_FALSE_REFUTATIONS = (
    f"UPDATE checks SET survives = NULL, explanation = NULL WHERE run IN (SELECT id FROM runs WHERE {_ENDED_EARLY})",
    f"UPDATE runs SET fault = NULL WHERE {_ENDED_EARLY}",
)


def migrate(connection: sqlite3.Connection) -> None:
    """Change the tables, inside the caller's transaction."""
    for step in (
        _SET_ASIDE,
        schema.TABLES,
        _COPY_REPLACED_RUNS,
        _COPY_NEWEST_RUNS,
        _MAKE_BATCHES,
        _DROP_FALSE_REFUTATIONS,
    ):
        for statement in step:
            connection.execute(statement)

    connection.text_factory = cells.text_or_bytes
    early_models = f"""SELECT {_NEW_ID} FROM old_runs WHERE {_MODEL} AND NOT instr(stats, '"trusted": ')"""
    for (run,) in connection.execute(early_models).fetchall():
        with suppress(*cells.DAMAGE):  # Whoever reads the run names the damage.
            _correct_stop(connection, run)
        with suppress(*cells.DAMAGE):
            _doubt_on_large_times(connection, run)
    connection.text_factory = str

    for table in _OLD_TABLES:
        connection.execute(f"DROP TABLE old_{table}")


def _correct_stop(connection: sqlite3.Connection, run: int) -> None:
    """Before runs said whether they were trusted, one that a parameter had ended was stored as out of time."""
    query = "SELECT stopped, seconds, stats, settings FROM runs JOIN configs ON config = key WHERE id = ?"
    stopped, seconds, stats, settings = connection.execute(query, (run,)).fetchone()
    settings = cells.settings(settings)
    has_params = "params" in settings or cells.mapping(stats).get("model_params")
    if stopped == "time_limit" and has_params and seconds < settings["time_limit"] / 2:
        change = "stopped = 'finished', message = 'its parameters ended the search'"
        connection.execute(f"UPDATE runs SET {change} WHERE id = ?", (run,))


def _doubt_on_large_times(connection: sqlite3.Connection, run: int) -> None:
    """Those runs also had CP-SAT's presolve on times where it loses schedules.

    Such a proof is only a claim. If it missed the optimum, the engine has failed, and the model is not to blame.
    """
    query = "SELECT instance, data, lower_bound, fault FROM runs JOIN instances ON instance = key WHERE id = ?"
    instance, data, bound, fault = connection.execute(query, (run,)).fetchone()
    connection.execute("UPDATE runs SET trusted = 0 WHERE id = ?", (run,))  # It stays so if the instance is damaged.
    if not are_large(ticks(decoded("", data))):
        connection.execute("UPDATE runs SET trusted = 1 WHERE id = ?", (run,))
        return

    query = "SELECT total_completion FROM runs WHERE instance = ? AND sequence IS NOT NULL"
    values = [cells.time(value) for (value,) in connection.execute(query, (instance,))]
    is_too_high = bound is not None and any(value < cells.time(bound) for value in values)
    if is_too_high or str(fault).startswith("has no solution"):
        claim = f"claimed the bound {bound}" if is_too_high else "found no solution"
        connection.execute(
            """UPDATE runs SET status = CASE WHEN sequence IS NULL THEN 'none' ELSE 'feasible' END, stopped = 'error',
            lower_bound = NULL, fault = NULL, message = ? WHERE id = ?""",
            (f"it {claim} in an earlier release, which misses the optimum, but {DOUBT}; run bench again", run),
        )
        connection.execute("UPDATE checks SET survives = NULL, explanation = NULL WHERE run = ?", (run,))
