"""How quickly a run has closed the gap between its value and its bound."""

from itertools import pairwise

from flowcheck.problem.result import Answer


def with_integral(answer: Answer) -> Answer:
    """Give the answer its `integral`: (value - bound) / value over its seconds, counted as 1 before any schedule."""
    if answer.trace is not None and answer.stopped != "error":
        gaps = [(at, max(0, 1 - (bound or 0) / value) if value else 1) for at, value, bound in answer.trace]
        steps = pairwise([(0.0, 1), *gaps, (answer.seconds, 0)])
        answer.stats["integral"] = sum(gap * (end - start) for (start, gap), (end, _) in steps)
    return answer
