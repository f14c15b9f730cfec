"""True facts about count × time, which let a solver of linear arithmetic treat each product as an unknown."""

from collections.abc import Iterable, Iterator, Sequence

from flowcheck.logic.algebra import Formula, Polynomial, above, all_of, any_of, at_least, compared, equal, implies


def product_lemmas(formulas: Iterable[Formula], counts: Sequence[Polynomial]) -> Iterator[Formula]:
    """For each count m and each form L of times that the formulas compare: how m·L compares with L and with 0."""
    names = {name for count in counts for name in count.unknowns}
    times: dict[Polynomial, None] = {}
    limits: dict[Polynomial, None] = {}  # comparisons of counts alone, as in u <= 30
    for x in dict.fromkeys(x for formula in formulas for x in compared(formula)):
        if x.unknowns <= names:
            limits[_signed(x)] = None
        else:
            times |= dict.fromkeys(_signed(form) for form in _forms(x, names) if form.unknowns)
    usual = {*counts, *(count - 1 for count in counts), *(count + 1 for count in counts)}
    for form in times:
        for count in counts:
            product = count * form
            yield implies(equal(count, 0), equal(product, 0))
            yield any_of(at_least(0, count), above(0, form), at_least(product, form))
            yield any_of(at_least(0, count), above(form, 0), at_least(form, product))
        for limit in limits:
            if limit not in usual:
                for a, b in ((limit, form), (limit, -form), (-limit, form), (-limit, -form)):
                    yield implies(all_of(at_least(a, 0), at_least(b, 0)), at_least(a * b, 0))


def _forms(x: Polynomial, counts: set[str]) -> Iterator[Polynomial]:
    """x itself if it has no count, and otherwise what multiplies each count."""
    if x.unknowns.isdisjoint(counts):
        yield x
    for name in sorted(x.unknowns & counts):
        having = {monomial: factor for monomial, factor in x.terms.items() if name in monomial}
        form = Polynomial({m[: m.index(name)] + m[m.index(name) + 1 :]: factor for m, factor in having.items()})
        if form.unknowns.isdisjoint(counts):
            yield form


def _signed(x: Polynomial) -> Polynomial:
    """One of x and -x, which give the same lemmas."""
    return x if x.terms[max(x.terms)] > 0 else -x
