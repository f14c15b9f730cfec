"""Which stored runs a batch takes, and which it does again."""

from collections.abc import Mapping, Sequence

from flowcheck.experiments.batch.collection import Collection
from flowcheck.experiments.store import keys
from flowcheck.experiments.store.recording import Recorder
from flowcheck.experiments.store.records import StoredRun
from flowcheck.output.text import counted
from flowcheck.runtime.budget import notices
from flowcheck.solvers.registry import REFERENCE, Setup


class Reuse:
    """The policy of one batch towards the runs that the store has."""

    def __init__(self, recorder: Recorder, setups: Mapping[str, Setup], retry: bool) -> None:
        """`setups` are by the keys of their configurations. With `retry`, a run that failed is done again."""
        self._recorder = recorder
        self._useless = ("interrupted", "error") if retry else ("interrupted",)
        self._users_own = {key for key, setup in setups.items() if not keys.is_fully_known(setup)}
        self._compares_times = recorder.plan.command == "ablate"
        if self._compares_times:  # Times from another day or machine would pass for the effect of a rule.
            self._always_run = {key for key, setup in setups.items() if setup.solver != REFERENCE}
        else:
            self._always_run = set() if recorder.resumes else self._users_own

    def set_out(self, instances: Collection) -> None:
        """Before any run, note in the store which runs of the user's code this batch will do again, and say so."""
        earlier: dict[str, list[int]] = {}
        for config in self._always_run & self._users_own:
            for instance, run in self._recorder.runs_before(config):
                earlier.setdefault(instance, []).append(run)
        if earlier and (runs := [run for key, _ in instances for run in earlier.get(key, ())]):
            with self._recorder.transaction():
                self._recorder.set_out_to_redo(runs)
            if not self._compares_times:
                notices.warning(
                    "Your own code runs again, as what it reads may have changed. --resume would have kept %s.",
                    counted(len(runs), "stored run"),
                )

    def runs_to_keep(self, stored: Sequence[StoredRun]) -> dict[str, StoredRun]:
        """Of the runs on one instance, oldest first, those that need not be done again, by configuration."""
        newest = {run.config.key: run for run in stored}
        taken = {key: run for key, run in newest.items() if key not in self._always_run and not self._is_redone(run)}
        own = {run.config.key: run for run in stored if run.batch == self._recorder.number}
        return {key: run for key, run in (taken | own).items() if run.stopped not in self._useless}

    def _is_redone(self, run: StoredRun) -> bool:
        return run.config.key in self._users_own and self._recorder.is_redone(run.id)
