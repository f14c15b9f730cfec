"""One climb: start from the hardest of some random instances, and keep each change that is hardly easier."""

from flowcheck.experiments.harden.moves import Moves
from flowcheck.experiments.harden.scoring import Scored, Scorer

_DRAWS = 100
_DRAWS_FOR_A_SLOW_SOLVER = 10  # One that is not scored by nodes gets few steps.


class Climb:
    """The search for one hard instance."""

    def __init__(self, moves: Moves, scorer: Scorer) -> None:
        self.best: Scored | None = None
        self.drawn: list[Scored] = []  # the random instances from which it started
        self.steps = 0
        self.unchecked = 0  # on how many instances dp did not prove the optimum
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
            tried = self._scorer.score(self._moves.drawn(self.steps))
            self.drawn.append(tried)
        else:
            tried = self._scorer.score(self._moves.changed(self._current.instance))
        self.steps += 1
        self.unchecked += not tried.is_checked

        first_hit_limit, *second_hit_limit = tried.hit_limit
        if any(second_hit_limit):
            return
        if first_hit_limit or self.best is None or tried.score >= self.best.score:
            self.best = tried
        if self._current is None or tried.score >= self._moves.share_to_keep() * self._current.score:
            self._current = tried
