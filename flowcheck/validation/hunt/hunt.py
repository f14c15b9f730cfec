"""Hunting for an instance on which a rule's claim is false, or on which the set loses every optimum."""

import numpy as np

from flowcheck.bnb import search
from flowcheck.bnb import solver as bnb
from flowcheck.bnb.claims import Claim, error_at
from flowcheck.bnb.deletions import Deletions
from flowcheck.dp import batch as exact
from flowcheck.dp import solver as dp
from flowcheck.dp.ahead import preparing_dp
from flowcheck.problem.instance import Instance, Ticks, ticks
from flowcheck.problem.options import Options
from flowcheck.rules.ruleset import RuleSet
from flowcheck.runtime.errors import CheckFailed, RuleError
from flowcheck.runtime.jit import Array, announcing, integers
from flowcheck.validation.exact import Failure, flaw_of, loses_every_optimum
from flowcheck.validation.hunt import audit
from flowcheck.validation.hunt.instances import Rows


class Hunt:
    def __init__(self, rules: RuleSet, options: Options, audits: bool = True) -> None:
        self._rules, self._options, self._audits = rules, options, audits
        self._rng = np.random.default_rng(options.seed)
        self.tally = audit.new_tally(rules)
        self.instances = self.unsettled = self.deletions = self.most_jobs = self.overflows = 0
        self.examples: dict[int, tuple[Instance, int]] = {}  # for each size, an instance that passed, and its optimum

    def prepare(self) -> None:
        with preparing_dp():
            bnb.prepare(self._rules)
        with announcing("the hunt"):
            Hunt((), self._options).examine(Rows(np.zeros((1, 2), np.int64), np.ones((1, 2), np.int64)))

    def examine(self, drawn: Rows) -> Failure | None:
        (rows, n), (r, p) = drawn.r.shape, drawn
        paths = np.zeros((rows, n), np.int64)
        optima = exact.complete(r, p, np.arange(rows), paths, integers(rows))
        if (known := optima != exact.UNKNOWN).sum() < rows:
            self.unsettled += int((~known).sum())
            return self.examine(Rows(r[known], p[known])) if known.any() else None
        batch, run = audit.Batch(r, p, *bnb.orders(r, p)), bnb.new_search(n, self._rules, self._options, True)
        failure = self._check_survival(run, batch, optima)
        if failure is None and self._audits:
            failure = self._audit(run, batch, paths)
        if failure is None:
            self.most_jobs = max(self.most_jobs, n)
            self.examples[n] = _instance(batch, rows - 1), int(optima[-1])
        return failure

    def _check_survival(self, run: search.Search, batch: audit.Batch, optima: Array) -> Failure | None:
        events = integers(len(optima))
        audit.check_survival(run, batch, optima, events)
        for row in np.flatnonzero(events == search.RULE_RAISED).tolist():
            raise self._error_at(run, batch, row, int(run.state["raised"][0]))
        self.instances += int((events == search.IMPROVED).sum())
        self.unsettled += int((events == search.PAUSED).sum())
        for row in np.flatnonzero(events == search.FINISHED).tolist():
            instance = _instance(batch, row)
            if not loses_every_optimum(instance, self._rules, self._options):
                raise CheckFailed(f"the hunt and the survival check disagree on {instance}")
            if not self._overflows(instance):
                return Failure(instance)
        return None

    def _overflows(self, instance: Instance) -> bool:
        """Whether an optimal schedule falls only to 64-bit overflow in a rule, which says nothing of the rule."""
        times = ticks(instance)
        try:
            if max(*times.r, *times.p) > 2**10:
                order = tuple(dp.solve(times, self._options).order or ())
                Deletions(times, self._rules, self._options.depth).first_deletion(order)
        except RuleError:
            self.overflows += 1
            return True
        return False

    def _audit(self, run: search.Search, batch: audit.Batch, paths: Array) -> Failure | None:
        """Half the paths are optimal, where a false deletion hurts. The others are nearly so, or random."""
        rows, n = paths.shape
        noise = self._rng.choice([0, 0, 3, 10 * n], (rows, 1)) * self._rng.random((rows, n))
        paths = np.take_along_axis(paths, np.argsort(np.arange(n) + noise, kind="stable"), axis=1)
        walk = audit.new_walk(run.branch, run.rules, self.tally, rows, int(self._rng.integers(2**62)))
        row, rule = audit.sample_claims(walk, batch, paths)
        if row >= 0:
            raise self._error_at(run, batch, row, rule)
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
            if flaw_of(failure := Failure(_instance(batch, owners[k]), claim), self._options):
                return failure
            self.overflows += 1
        return None

    def _error_at(self, run: search.Search, batch: audit.Batch, row: int, rule: int) -> RuleError:
        times = Ticks(tuple(batch.r[row].tolist()), tuple(batch.p[row].tolist()), 0)
        return error_at(self._rules[rule], times, tuple(run.branch.sequence[: run.branch.counts["depth"][0]].tolist()))


def _instance(batch: audit.Batch, row: int) -> Instance:
    return Instance(batch.r[row].tolist(), batch.p[row].tolist())
