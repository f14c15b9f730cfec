"""Hunting for an instance on which a rule's claim is false, or on which the set loses every optimum."""

from contextlib import suppress

import numpy as np

from flowcheck.problem.instance import Instance, Ticks, ticks
from flowcheck.problem.options import Options
from flowcheck.rules.claims import Claim, Witness
from flowcheck.rules.ruleset import RuleSet
from flowcheck.rules.timing import Timing
from flowcheck.runtime.errors import CheckFailed, RuleInexact, RuleOverflow
from flowcheck.runtime.jit import Array, announcing, integers
from flowcheck.solvers.bnb import meaning, search, solver as bnb
from flowcheck.solvers.bnb.deletions import Deletions
from flowcheck.solvers.dp import batch as exact
from flowcheck.solvers.dp.solver import preparing_dp
from flowcheck.validation.exact import flaw_of, loses_every_optimum
from flowcheck.validation.explain.chains import follow_loss
from flowcheck.validation.hunt import audit
from flowcheck.validation.hunt.instances import Rows


class Hunt:
    """Examines batch after batch of instances, and keeps count."""

    def __init__(self, rules: RuleSet, options: Options, audits: bool = True) -> None:
        self._rules = rules
        self._options = options
        self._audits = audits
        self._rng = np.random.default_rng(options.seed)
        self.tally = audit.new_tally(rules)
        self.instances = self.unsettled = self.deletions = self.most_jobs = 0
        self.overflow: str | None = None  # how a rule without a condition first deleted wrongly, by its 64 bits
        self.examples: dict[int, tuple[Instance, int]] = {}  # for each size, an instance that passed, and its optimum

    def prepare(self) -> None:
        """Compile the search. Check that each compiled rule returns what its Python function returns."""
        meaning.check_rules(self._rules, thoroughly=True)
        with preparing_dp():
            bnb.prepare(self._rules)
        with announcing("the hunt"):
            Hunt((), self._options).examine(Rows(np.zeros((1, 2), np.int64), np.ones((1, 2), np.int64)))
            Deletions(Ticks((0,), (1,), 0), (), self._options)

    def examine(self, drawn: Rows) -> Witness | None:
        """A confirmed failure on one of the instances, if there is any."""
        (rows, n) = drawn.r.shape
        (r, p) = drawn
        paths = np.zeros((rows, n), np.int64)
        optima = exact.complete(r, p, np.arange(rows), paths, integers(rows))
        if (known := optima != exact.UNKNOWN).sum() < rows:
            self.unsettled += int((~known).sum())
            return self.examine(Rows(r[known], p[known])) if known.any() else None
        batch = audit.SortedRows(r, p, *bnb.orders(r, p))
        run = bnb.new_search(n, self._rules, self._options, True)
        paths = self._perturbed(paths)
        events = integers(rows)
        walk = audit.new_walk(run.branch, run.rules, self.tally, rows, int(self._rng.integers(2**62)))
        audit.examine(run, walk, batch, optima, paths if self._audits else paths[:0], events)
        for row in np.flatnonzero(events == search.RULE_RAISED).tolist():
            parent = tuple(run.branch.sequence[: run.branch.counts["depth"][0]].tolist())
            error = meaning.error_at(self._rules[run.state["raised"][0]], ticks(_instance(batch, row)), parent)
            if not isinstance(error, RuleInexact):
                raise error
            self.unsettled += rows - row  # A run on such times is refused, so it deletes nothing.
            events[row] = search.GOES_ON
        self.instances += int((events == search.IMPROVED).sum())
        self.unsettled += int((events == search.PAUSED).sum())
        failure = (
            self._check_bounds(batch, paths, optima) or self._first_loss(batch, events) or self._audit(batch, walk)
        )
        if failure is None and len(passed := np.flatnonzero(events == search.IMPROVED)):
            self.most_jobs = max(self.most_jobs, n)
            self.examples.setdefault(n, (_instance(batch, passed[-1]), int(optima[passed[-1]])))
        return failure

    def _perturbed(self, paths: Array) -> Array:
        """The paths along which deletions are sampled.

        Half of them stay optimal, where a false deletion does harm. The others are nearly so, or random.
        """
        rows, n = paths.shape
        noise = self._rng.choice([0, 0, 3, 10 * n], (rows, 1)) * self._rng.random((rows, n))
        return np.take_along_axis(paths, np.argsort(np.arange(n) + noise, kind="stable"), axis=1)

    def _first_loss(self, batch: audit.SortedRows, events: Array) -> Witness | None:
        """The first instance of the batch on which no optimal schedule survives, confirmed by a second check."""
        for row in np.flatnonzero(events == search.FINISHED).tolist():
            instance = _instance(batch, row)
            if not loses_every_optimum(instance, self._rules, self._options):
                raise CheckFailed(f"the hunt and the survival check disagree on {instance}")
            try:
                follow_loss(instance, self._rules, self._options)  # It checks each deletion in Python.
                return Witness(ticks(instance))
            except RuleOverflow as error:
                self.overflow = self.overflow or str(error)
        return None

    def _audit(self, batch: audit.SortedRows, walk: audit.Walk) -> Witness | None:
        """The first sampled deletion that exact values show to be false, or None."""
        places = np.flatnonzero(walk.sample.length)
        sample = audit.Sample._make(field[places] for field in walk.sample)
        owners = places // audit.CLAIMS_PER_ROW
        own = exact.complete(batch.r, batch.p, owners, sample.prefix, sample.length)
        rival = exact.complete(batch.r, batch.p, owners, sample.dominator, sample.dominator_length)
        known = (own != exact.UNKNOWN) & (rival != exact.UNKNOWN)
        self.deletions += int(known.sum())
        strict = np.array([rule.strict for rule in self._rules], np.int64)[sample.rule]
        for k in np.flatnonzero(known & (own < rival + strict)):
            dominator = tuple(sample.dominator[k, : sample.dominator_length[k]].tolist()) or None
            claim = Claim(self._rules[sample.rule[k]], tuple(sample.prefix[k, : sample.length[k]].tolist()), dominator)
            if failure := self._confirmed(Witness(ticks(_instance(batch, owners[k])), claim)):
                return failure
        return None

    def _check_bounds(self, batch: audit.SortedRows, paths: Array, optima: Array) -> Witness | None:
        """A bound that is too high, if one is: on the whole instance, or on the jobs after some prefix of its path."""
        bounds = [(k, rule) for k, rule in enumerate(self._rules) if rule.traits.is_bound]
        if not bounds:
            return None
        rows, n = paths.shape
        lengths = self._rng.integers(1, n, size=(rows,))
        later = exact.complete(batch.r, batch.p, np.arange(rows), paths.copy(), lengths)
        for row in np.flatnonzero(later != exact.UNKNOWN).tolist():
            timing = Timing(batch.r[row].tolist(), batch.p[row].tolist())
            for prefix, best in (((), optima[row]), (tuple(paths[row, : lengths[row]].tolist()), later[row])):
                for k, rule in bounds:
                    claim = Claim(rule, prefix, None)
                    value = meaning.ask_compiled(rule, claim.arguments(timing))
                    self.tally["fired"][k] += 1
                    suspect = isinstance(value, Exception) or not value <= int(best) - timing.prefix(prefix).cost
                    if suspect and (failure := self._confirmed(Witness(ticks(_instance(batch, row)), claim))):
                        return failure
        return None

    def _confirmed(self, failure: Witness) -> Witness | None:
        """The failure, once exact values have confirmed it.

        It is None if the compiled rule only overflowed. That is noted, and bars a pass.
        """
        times = failure.times
        assert failure.claim is not None
        try:
            meaning.ask_both(Timing(times.r, times.p), failure.claim)
        except RuleOverflow as error:
            self.overflow = self.overflow or str(error)
            with suppress(RuleOverflow):
                return failure if flaw_of(failure, self._options) else None
            return None
        if not flaw_of(failure, self._options):
            raise CheckFailed(f"the hunt and the exact check disagree on {failure.claim} in {failure.instance}")
        return failure


def _instance(batch: audit.SortedRows, row: int) -> Instance:
    return Instance(batch.r[row].tolist(), batch.p[row].tolist())
