"""An ablation in words."""

from flowcheck.comparison.ratios import Ratio
from flowcheck.experiments.ablation.outcome import BestSet, Measurements, RuleWorth
from flowcheck.experiments.ablation.table import digits, interval_cell, ratio_cell, sheet_of
from flowcheck.experiments.tables.sheets import as_text
from flowcheck.output.text import counted, definitions, listing, paragraphs
from flowcheck.validation.outcome import SEARCHED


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
    if idle := [rule.name for rule in found.rules if rule.name in found.harden_commands and not rule.implied_by]:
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
        "covered": "; ".join(filter(None, ["the others cover it", beside_base if helps_base else ""])),
        "no_effect": "has no effect",
        "unclear": f"{beside_base}; among the others, the data cannot tell" if helps_base else "the data cannot tell",
    }[rule.worth]
    if rule.implied_by:
        text += f"; implied by {' or '.join(rule.implied_by)}"
    return f"{text}; in the fastest set" if is_in_fastest and rule.worth != "pays" else text


def _speed(time: Ratio) -> str:
    lead = "" if time.kind == "measured" else f"{time.kind} "
    return f"{lead}{digits(time.ratio or time.bound)}× as fast"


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
    nodes = "" if best.nodes.kind == "unknown" else f", with a node ratio of {ratio_cell(best.nodes)}"
    is_confirmed = best.time.low is not None and best.time.low > 1
    return (
        f"On {counted(best.instances, 'instance')} that played no part in choosing it, it is {_speed(best.time)} as "
        f"{base} (95% interval: {interval_cell(best.time)}){nodes}."
        f"{'' if is_confirmed else ' That does not confirm a gain.'}"
    )
