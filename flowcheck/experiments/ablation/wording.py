"""An ablation in words, and as a table."""

from flowcheck.experiments.ablation.outcome import BestSet, Measurements, RuleWorth
from flowcheck.experiments.ablation.ratios import NOISE, Ratio
from flowcheck.experiments.tables.sheets import Sheet, as_text
from flowcheck.output.text import counted, definitions, listing, paragraphs, significant
from flowcheck.validation.outcome import SEARCHED

WORTH = {"pays": "pays", "costs": "costs", "covered": "covered", "no_effect": "no effect", "unclear": "unclear"}
_MARKS = {"measured": "", "at least": ">", "at most": "<"}


def describe(found: Measurements) -> str:
    """The report for a terminal: the answer, then the table."""
    return "\n\n".join(filter(None, [answer(found), as_text(sheet_of(found, with_worth=False)) if found.rules else ""]))


def answer(found: Measurements) -> str:
    """A line for each rule, the fastest set, and the verdict. A refutation stands alone."""
    if found.validation_failed:
        return f"{found.validation}\n\nNothing was measured. Repair or leave out what fails, and run it again."
    parts = []
    if found.rules:
        where = f"beside {found.base}" if found.base != found.whole else f"within {found.whole}"
        fastest = found.best.rules.split(",") if found.best else []
        lines = definitions([(rule.name, _line_on(rule, rule.name in fastest)) for rule in found.rules])
        parts.append(f"{paragraphs(f'What each rule is worth {where}:')}\n{lines}")
    if found.best:
        parts.append(paragraphs(_on_best(found, found.best)))
    if idle := [rule.name for rule in found.rules if rule.worth == "no_effect" and not rule.implied_by]:
        parts.append(_pointer_to_harden(found, idle[0]))
    return "\n\n".join([*parts, paragraphs(headline(found), *found.reasons)])


def _pointer_to_harden(found: Measurements, rule: str) -> str:
    lead = paragraphs(f"Random instances can hide what a rule is for. To look for some on which {rule} matters:")
    return f"{lead}\n  {found.harden_commands[rule]}"


def headline(found: Measurements) -> str:
    """The verdict on the runs, and what is known of the rules."""
    if found.interrupted:
        return "Undecided: it was interrupted."
    runs = "see below" if found.reasons else "every run was checked against dp"
    if found.verdict == "refuted" and not found.validation_failed:
        return "Refuted: a set was wrong in a measured run, so no rule gets a worth."
    if found.validation.is_proved:
        rules = "The rules are proved for every n, each alone and all together."
    elif found.validation.verdict == "passed":
        rules = f"The rules are not proved: {SEARCHED}"
    else:
        rules = f"The rules are undecided: {found.validation.reasons[0]}"
    return f"{found.verdict.capitalize()}: {runs}. {rules}"


def _line_on(rule: RuleWorth, is_in_fastest: bool) -> str:
    """The words that say whether one rule is worth having."""
    alone = (rule.added or rule.dropped).time
    beside_base = f"alone {_speed(alone)}" if rule.added and alone.kind != "unknown" else ""
    helps_base = rule.added and rule.added.saves_time
    text = {
        "pays": "; ".join(filter(None, [f"pays: {_speed(rule.dropped.time)} among the others", beside_base])),
        "costs": f"costs more time than it saves: {_speed(alone)}",
        "covered": "; ".join(filter(None, ["the others cover it", beside_base])),
        "no_effect": "has no effect",
        "unclear": f"{beside_base}; among the others, the data cannot tell" if helps_base else "the data cannot tell",
    }[rule.worth]
    if rule.implied_by:
        text += f"; implied by {' or '.join(rule.implied_by)}"
    return f"{text}; in the fastest set" if is_in_fastest and rule.worth != "pays" else text


def _speed(time: Ratio) -> str:
    lead = "" if time.kind == "measured" else f"{time.kind} "
    return f"{lead}{_digits(time.ratio or time.bound)}× as fast"


def _on_best(found: Measurements, best: BestSet) -> str:
    """The sentences on the fastest set, and on whether other instances confirm its gain."""
    proof = "proved for every n" if best.proof == "all" else "not proved for every n"
    if best.rules == found.base:
        sentences = [f"No other set was found to be faster than {found.base}, which is {proof}."]
    else:
        sentences = [f"The fastest set found is {best.rules}, which is {proof}.", _confirmation(found.base, best)]
    if best.rejected:
        sentences.append(f"{best.rejected} seemed no slower at first, but then measured slower.")
    if best.doubtful:
        sentences.append(f"The data are too thin to tell whether it needs {listing(best.doubtful)}; raise --count.")
    return " ".join(sentences)


def _confirmation(base: str, best: BestSet) -> str:
    if best.time is None or best.nodes is None:
        return "There are too few instances to keep some for confirming that."
    if best.time.kind == "unknown":
        return "Too many runs hit their limit to confirm that."
    nodes = "" if best.nodes.kind == "unknown" else f", with a node ratio of {_ratio(best.nodes)}"
    is_confirmed = best.time.low is not None and best.time.low > 1
    return (
        f"On {counted(best.instances, 'instance')} that played no part in choosing it, it is {_speed(best.time)} as "
        f"{base} (95% interval: {_interval(best.time)}){nodes}."
        f"{'' if is_confirmed else ' That does not confirm a gain.'}"
    )


def sheet_of(found: Measurements, with_worth: bool = True) -> Sheet:
    """The table: for each rule a row of nodes and a row of time, when it is added and when it is dropped."""
    is_added = found.base != found.whole
    rows = []
    for rule in found.rules:
        effects = [effect for effect in (rule.added, rule.dropped) if effect]
        for measure in ("nodes", "time") if found.counts_nodes else ("time",):
            cells = [cell for effect in effects for cell in _cells(getattr(effect, measure))]
            rows.append([rule.name, *([WORTH[rule.worth]] if with_worth else []), measure, *cells])

    groups = [*([("added to the base", 3)] if is_added else []), ("dropped from the whole set", 3)]
    keys = ["rule", *(["worth"] if with_worth else []), "of"]
    marks = {cell[0] for row in rows for cell in row[len(keys) :]}
    notes = [
        f"The base is {found.base}, and the whole set adds all rules of the table."
        if is_added
        else f"The set is {found.whole}.",
        "A ratio is the effort without the rule over that with it, as a geometric mean: above 1, the rule helps.",
        f"+/=/-: the instances on which it is better, the same (for time, within {NOISE - 1:.0%}) or worse.",
        "Runs that hit their limit make a ratio a bound (> or <)." if marks & {">", "<"} else "",
        "?: runs on both sides hit their limit." if "?" in marks else "",
        found.method,
    ]
    heading = [*keys, *["ratio", "95%", "+/=/-"] * len(groups)]
    title = f"The worth of each rule in {found.solver}, with 95% intervals"
    names = [rule.name for rule in found.rules]
    return Sheet(title, heading, rows, len(keys), " ".join(filter(None, notes)), groups, label="ablation", names=names)


def _cells(ratio: Ratio) -> list[str]:
    return [_ratio(ratio), _interval(ratio), f"{ratio.better}/{ratio.same}/{ratio.worse}"]


def _ratio(ratio: Ratio) -> str:
    return "?" if ratio.kind == "unknown" else _MARKS[ratio.kind] + _digits(ratio.ratio or ratio.bound)


def _interval(ratio: Ratio) -> str:
    if ratio.low is not None and ratio.high is not None:
        return f"{_digits(ratio.low)}–{_digits(ratio.high)}"
    if ratio.low is not None:
        return f"from {_digits(ratio.low)}"
    return "-" if ratio.high is None else f"up to {_digits(ratio.high)}"


def _digits(number: float | None) -> str:
    return (
        f"{number:.2f}"
        if number is not None and 0.1 <= number < 9.995
        else significant(number, 3 if (number or 0) > 1 else 2)
    )
