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

_OUTCOME = "status, stopped, total_completion, lower_bound, seconds, stats, fault, message, sequence, stored_at"

_GATHER_THE_RUNS = (
    "CREATE TABLE IF NOT EXISTS traces (instance, config, points)",
    f"CREATE TABLE IF NOT EXISTS earlier_runs (instance, config, host, {_OUTCOME}, survives, explanation, points)",
    """CREATE TEMP TABLE gathered AS
        SELECT row_number() OVER (PARTITION BY instance, config ORDER BY is_newest, place) AS batch, * FROM (
            SELECT 0 AS is_newest, rowid AS place, *, coalesce(survives, explanation) IS NOT NULL AS is_checked
            FROM earlier_runs
            UNION ALL
            SELECT 1, runs.rowid, runs.*, survives, explanation, points, checks.rowid IS NOT NULL
            FROM runs LEFT JOIN checks USING (instance, config) LEFT JOIN traces USING (instance, config))
        ORDER BY batch, is_newest, place""",
    *(f"DROP TABLE {table}" for table in ("runs", "earlier_runs", "checks", "traces")),
)

_FILL_THE_BATCHES = (
    "INSERT INTO batches SELECT batch, NULL, '{}', 0, min(stored_at), max(stored_at) FROM gathered GROUP BY batch",
    f"""INSERT INTO runs SELECT rowid, batch, instance, config, host, NOT instr(stats, '"trusted": false}}'), {_OUTCOME}
        FROM gathered""",
    "INSERT INTO traces SELECT rowid, points FROM gathered WHERE points IS NOT NULL",
    "INSERT INTO checks SELECT rowid, survives, explanation FROM gathered WHERE is_checked",
    """INSERT INTO reused SELECT later.batch, max(id)
        FROM (SELECT DISTINCT batch, instance FROM runs WHERE batch > 1) AS later JOIN runs USING (instance)
        WHERE runs.batch <= later.batch GROUP BY later.batch, instance, config HAVING max(runs.batch) < later.batch""",
    "DROP TABLE gathered",
)

# A model whose search a parameter had ended before its first schedule was taken for refuted.
_MODEL = "config IN (SELECT key FROM configs WHERE solver GLOB 'cpsat:*')"
_ENDED_EARLY = f"fault = 'finished with no schedule' AND {_MODEL}"
_DROP_FALSE_REFUTATIONS = (
    f"UPDATE checks SET survives = NULL, explanation = NULL WHERE run IN (SELECT id FROM runs WHERE {_ENDED_EARLY})",
    f"UPDATE runs SET fault = NULL WHERE {_ENDED_EARLY}",
)

# The last of a run's statistics said whether it was trusted. That has a column now.
_DROP_TRUST_FROM_STATS = """UPDATE runs
    SET stats = rtrim(substr(stats, 1, instr(stats, '"trusted": ') - 1), ', ') || '}'
    WHERE stats GLOB '*"trusted": true}' OR stats GLOB '*"trusted": false}'"""


def migrate(connection: sqlite3.Connection) -> None:
    """Change the tables, inside the caller's transaction."""
    for statement in (*_GATHER_THE_RUNS, *schema.TABLES, *_FILL_THE_BATCHES, *_DROP_FALSE_REFUTATIONS):
        connection.execute(statement)

    connection.text_factory = cells.text_or_bytes
    early_models = connection.execute(f"""SELECT id FROM runs WHERE {_MODEL} AND NOT instr(stats, '"trusted": ')""")
    for (run,) in early_models.fetchall():
        with suppress(*cells.DAMAGE):  # Whoever reads the run names the damage.
            _correct_stop(connection, run)
        with suppress(*cells.DAMAGE):
            _doubt_on_large_times(connection, run)
    connection.text_factory = str

    connection.execute(_DROP_TRUST_FROM_STATS)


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
