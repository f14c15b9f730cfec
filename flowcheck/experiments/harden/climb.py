"""One climb: start from the hardest of some random instances, and keep each change that is hardly easier."""

from flowcheck.experiments.harden.moves import Moves
from flowcheck.experiments.harden.scoring import Scored, Scorer
from flowcheck.problem.instance import Instance

_DRAWS = 100
_DRAWS_FOR_A_SLOW_SOLVER = 10  # One that is not scored by nodes gets few steps.


class Climb:
    """The search for one hard instance."""

    def __init__(self, moves: Moves, scorer: Scorer) -> None:
        self.best: Scored | None = None
        self.drawn: list[Scored] = []  # the random instances from which it started
        self.steps = 0
        self.unchecked = 0  # on how many instances dp did not prove the optimum
        self.dropped = 0  # on how many the second solver hit its limit
        self._current: Scored | None = None  # the one that is changed next, which may be a little easier than the best
        self._moves = moves
        self._scorer = scorer

    @property
    def has_ended(self) -> bool:
        """Whether the first solver has hit its limit, which is hard enough."""
        return self.best is not None and self.best.hit_limit[0]

    def step(self) -> None:
        """Try one more instance. One on which the second solver hits its limit is not easy for it, and is dropped."""
        draws = _DRAWS if set(self._scorer.measures) == {"nodes"} else _DRAWS_FOR_A_SLOW_SOLVER
        if self._current is None or self.steps < draws:
            tried = self._scored(self._moves.drawn(self.steps))
            self.drawn.append(tried)
        else:
            tried = self._scored(self._moves.changed(self._current.instance))
        self.steps += 1
        self.unchecked += not tried.is_checked

        if any(tried.hit_limit[1:]):
            self.dropped += 1
            return
        if self._is_record(tried):
            self.best = tried
        if self._current is None or tried.score >= self._moves.share_to_keep() * self._current.score:
            self._current = tried

    def _scored(self, instance: Instance) -> Scored:
        tried = self._scorer.score(instance)
        return self._scorer.timed_again(tried) if self._is_record(tried) else tried

    def _is_record(self, tried: Scored) -> bool:
        return self.best is None or tried.hardness >= self.best.hardness
