"""`table --batches`: a row for each batch of a store."""

import pandas as pd

from flowcheck.experiments.store.database import Store, open_store
from flowcheck.experiments.store.labels import labels_of
from flowcheck.experiments.store.records import StoredBatch
from flowcheck.experiments.tables.sheets import Sheet
from flowcheck.output.text import counted
from flowcheck.runtime.files import PathLike

_COLUMNS = ["batch", "command", "started", "finished", "runs", "reused", "instances", "solver", "host", "flowcheck"]


def list_batches(path: PathLike) -> tuple[str, pd.DataFrame, list[Sheet]]:
    """A headline, a DataFrame and the tables for the batches of a store."""
    with open_store(path) as store:
        labels = labels_of(store.configs().values())
        frame = pd.DataFrame([_facts(store, batch, labels) for batch in store.batches()], columns=_COLUMNS)
    rows = frame.to_dict("records")

    counts = [
        [
            *(str(row["batch"]), row["command"] or "-", row["started"][:16], "yes" if row["finished"] else "no"),
            *(f"{row[name]:,}" for name in ("instances", "runs", "reused")),
        ]
        for row in rows
    ]
    note = " ".join(f"Batch {row['batch']}: {row['solver'] or 'no runs'}." for row in rows)
    if "" in set(frame["command"]):
        note += " A batch without a command was made from the runs of an earlier release."
    heading = ["batch", "command", "started (UTC)", "finished", "instances", "new runs", "reused"]
    machines = [[str(row["batch"]), row["flowcheck"], row["host"]] for row in rows]
    tables = [
        Sheet("Batches", heading, counts, 4, note),
        Sheet("Machines", ["batch", "flowcheck", "host"], machines, 3),
    ]

    headline = f"The store has {counted(len(rows), 'batch', 'batches')}."
    return headline + (" --batch N shows one alone." if rows else ""), frame, tables


def _facts(store: Store, batch: StoredBatch, labels: dict[str, str]) -> tuple[object, ...]:
    store.view_batch(batch.number)
    hosts = store.hosts(new_in=batch.number) or list(filter(None, [batch.host]))
    return (
        *(batch.number, batch.plan.command, batch.started, batch.is_finished, batch.runs, batch.reused),
        len(store.instance_keys()),
        "; ".join(dict.fromkeys(labels[key] for key in store.configs())),
        "; ".join(dict.fromkeys(f"{host.cpu} ({counted(host.cores, 'core')})" for host in hosts)),
        ", ".join(dict.fromkeys(host.versions.get("flowcheck", "") for host in hosts)),
    )
