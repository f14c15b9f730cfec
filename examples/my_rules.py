"""The rules of docs/tutorial.md: a plausible idea that is false, and its repair."""

from flowcheck import rules


@rules.sibling(strict=False)
def ends_first(i, j, node):
    """j would end before i, so take j."""
    return j.end < i.end


@rules.sibling(strict=False)
def earlier_and_longer(i, j, node):
    """j would end no later than i, and leaves the shorter job."""
    return j.end <= i.end and j.p >= i.p
