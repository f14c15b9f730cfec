"""For a table without a header: the values of --columns that fit its cells, and what each would read."""

from collections.abc import Iterator, Sequence
from itertools import permutations

from flowcheck.problem.readers.cells import is_number, whole_number
from flowcheck.problem.readers.rows import Row

_MOST_FIELDS, _MOST_OFFERS, _SAMPLE = 12, 6, 2000


def advice(rows: Sequence[Row]) -> str:
    numeric = [row.cells for row in rows[:_SAMPLE] if row.numbers and not row.is_comment]
    widths = [len(cells) for cells in numeric[::-1]]
    width = max(sorted(set(widths), reverse=True), key=widths.count, default=0)
    lines = [cells for cells in numeric if len(cells) == width]
    offers = []
    if 1 < len(lines) < width and (turned := _offers(lines)):
        offers.append(f"If each row is a field and each column a job, name the rows: {turned}")
    if straight := _offers(list(zip(*lines, strict=True))):
        offers.append(f"{'If each row is a job' if offers else 'These fit the cells'}: {straight}")
    return " ".join(["say what each column holds with --columns, where _ skips one.", *offers]).rstrip(".")


def _offers(fields: Sequence[Sequence[object]]) -> str:
    layouts = list(_layouts(fields)) if 0 < len(fields) <= _MOST_FIELDS else []
    return "; ".join(layouts[:_MOST_OFFERS]) + ("." if layouts else "")


def _layouts(fields: Sequence[Sequence[object]]) -> Iterator[str]:
    """A first field of names or running numbers is the id. A length is never 0."""
    first = fields[0]
    counts = [whole_number(cell) for cell in first] in (list(range(len(first))), list(range(1, len(first) + 1)))
    has_id = len(fields) > 2 and (counts or not any(map(is_number, first)))
    times = [k for k, cells in enumerate(fields) if k >= has_id and all(map(is_number, cells))]
    if len(fields) == len(times) == 1:
        yield "--columns p (every r = 0)"
    for r, p in sorted(permutations(times, 2), key=max):
        if all(whole_number(cell) != 0 for cell in fields[p]):
            roles = {0: "id"} if has_id else {}
            spelled = ",".join((roles | {r: "r", p: "p"}).get(k, "_") for k in range(len(fields)))
            yield f"--columns {spelled} (first job: r = {fields[r][0]}, p = {fields[p][0]})"
