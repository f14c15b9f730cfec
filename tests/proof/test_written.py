"""Proofs for people, and queries for other solvers."""

import json
import random
import re
import subprocess
from collections import Counter
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import cvc5
import pytest
from helpers import EXAMPLES, flat, rule_of, total

from flowcheck import rules, validate
from flowcheck.logic.algebra import polynomial
from flowcheck.logic.conditions import condition_of
from flowcheck.logic.expressions import Expression, applied, constant, opposite, substituted, value_of
from flowcheck.logic.packing import packed
from flowcheck.proof.files import ProofRequest, proof_texts
from flowcheck.proof.tie_breaks import EARLY
from flowcheck.proof.written import settings as names
from flowcheck.proof.written.checker import Calculation, Rejected, Situation, Step, check
from flowcheck.proof.written.search import written_proof
from flowcheck.proof.written.settings import Goal, setting_of
from flowcheck.rules.claims import Claim
from flowcheck.rules.ruleset import parse
from flowcheck.rules.timing import Timing
from flowcheck.runtime.errors import CheckFailed

EXAMPLE_RULES = [
    rule for name in ("literature", "my_rules", "my_models") for rule in rules.load(EXAMPLES / f"{name}.py").values()
]
FALSE = ("ends_first", "earlier_and_shorter")
TRUE = {
    rule.name: rule
    for rule in parse([*rules.BUILT_IN.values(), *EXAMPLE_RULES])
    if condition_of(rule) and rule.name not in FALSE
}


@cache
def proof_of(name):
    return written_proof(condition_of(TRUE[name]), Goal(TRUE[name].strict and name != "8"))


@pytest.mark.thorough
def test_every_true_rule_of_the_paper_and_the_examples_gets_a_proof():
    assert len(TRUE) > 28 and [name for name in TRUE if proof_of(name) is None] == []


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("rule", "goal"),
    [
        (rules.BUILT_IN["8"], Goal(True)),
        (rules.BUILT_IN["3"], Goal(True, EARLY)),
        (rule_of("return i.end >= j.end and i.end - j.end >= (i.p - j.p) * (node.unscheduled - 2)"), Goal(False)),
        (rule_of("return j.end <= i.r + 2"), Goal(False)),
        (rule_of("return i.p >= j.p and i.p - j.p > (i.end - j.end) * (node.between + 1)", "swap"), Goal(False)),
    ],
)
def test_a_false_claim_gets_none(rule, goal, monkeypatch):
    """The samples would end the search at once. Without them it goes on, and still must find nothing."""
    assert written_proof(condition_of(rule), goal) is None
    monkeypatch.setattr("flowcheck.proof.written.samples._KEPT", 0)
    monkeypatch.setattr("flowcheck.proof.written.search._MOST_PROGRAMS", 250)
    assert written_proof(condition_of(rule), goal) is None


def altered(argument):
    """With one thing changed."""

    def at(items, k, item):
        return (*items[:k], item, *items[k + 1 :])

    for name in ("claims", "calculations"):
        for k, calculation in enumerate(own := getattr(argument, name)):
            for m, step in enumerate(calculation.steps):
                changes = [{"to": applied("-", step.to, constant(1))}, {"relation": ">="}]
                if step.fact:
                    changes += [{"factor": step.factor + 1}, {"factor": -step.factor}, {"fact": None}]
                    changes += [{"fact": opposite(step.fact)}, {"whole": not step.whole}]
                    changes += [{"relation": "<"}] if step.fact.op in ("<=", ">=") else []
                for change in changes:
                    steps = at(calculation.steps, m, step._replace(**change))
                    yield argument._replace(**{name: at(own, k, calculation._replace(steps=steps))})
    if argument.lemma:
        yield argument._replace(calculations=())
        yield argument._replace(
            lemma=argument.lemma._replace(bound=names.ZERO), calculations=(Calculation(names.ZERO, ()),)
        )
    for k, (test, rest) in enumerate(argument.cases):
        yield argument._replace(cases=argument.cases[:k] + argument.cases[k + 1 :])
        yield from (argument._replace(cases=at(argument.cases, k, (test, other))) for other in altered(rest))


def test_the_checker_rejects_altered_proofs(thorough):
    count = 0
    for proof in map(proof_of, TRUE if thorough else ["A", "F", "1", "8s"]):
        check(proof.argument, proof.situation, proof.goal)
        wrong = [(each, proof.situation) for each in altered(proof.argument)]
        for argument, situation in [*wrong, (proof.argument, Situation(proof.setting, proof.setting.facts))]:
            with pytest.raises(Rejected):
                check(argument, situation, proof.goal)
            count += 1
    assert count > (1000 if thorough else 100)


def test_the_checker_rejects_a_weak_proof_as_strict_and_a_lemma_out_of_place():
    weak, near, released = map(proof_of, ("1", "F", "shortest_when_released"))
    general = setting_of("swap", False)
    invented = Calculation(names.D, (Step("<=", names.ZERO, Expression("<=", (names.D, names.ZERO)), polynomial(1)),))
    for argument, situation, goal in [
        (weak.argument, weak.situation, Goal(True)),
        (near.argument, Situation(general, (*general.facts, near.hypothesis)), near.goal),
        (
            released.argument._replace(claims=()),
            Situation(released.setting, (*released.setting.facts, released.hypothesis.parts[1])),
            released.goal,
        ),
        (
            proof_of("2").argument._replace(claims=(invented, *proof_of("2").argument.claims)),
            proof_of("2").situation,
            Goal(False),
        ),
    ]:
        with pytest.raises(Rejected):
            check(argument, situation, goal)


@pytest.mark.parametrize(
    ("kind", "adjacent"), [("sibling", False), ("swap", False), ("swap", True), ("reorder", False)]
)
@pytest.mark.thorough
def test_the_lemmas_and_plain_facts_hold_of_real_jobs(kind, adjacent):
    setting, rng, used = setting_of(kind, adjacent), random.Random(kind), Counter()
    rule = rules.BUILT_IN[{"sibling": "1", "swap": "3", "reorder": "5"}[kind]]
    for _ in range(3000):
        sizes, longest = (
            [rng.randint(0, 2), 0 if adjacent else rng.choice([0, 1, 4]), rng.choice([0, 1, 4])],
            rng.choice([2, 9]),
        )
        sizes[2] += kind == "reorder"
        n = sum(sizes) + 2
        r, p = (
            [rng.randint(0, rng.choice([1, n]) * longest) for _ in range(n)],
            [rng.randint(1, longest) for _ in range(n)],
        )
        old = tuple(rng.sample(range(n), n))
        head, (x, *a, y), b = old[: sizes[0]], old[sizes[0] : n - sizes[2]], old[n - sizes[2] :]
        exchanged, size = (*head, y, *a, x, *b), len(head) + 1 if kind == "sibling" else n - len(b)
        own = SimpleNamespace(a=len(a), b=len(b), t=total(r, p, head) - total(r, p, head[:-1]))
        given = (*Claim(rule, old[:size], exchanged[:size]).arguments(Timing(r, p)), own)

        def value(term, given=given):
            while term != (
                plain := substituted(term, {k: v for k, v in setting.definitions.items() if k.parts[0] == names.OWN})
            ):
                term = plain
            return value_of(term, given)

        assert all(map(value, setting.facts)) and all(value(k) == value(v) for k, v in setting.definitions.items())
        for lemma in setting.lemmas:
            if not (lemma.neighbours_only and a) and (not lemma.needs or value(lemma.needs)):
                new, last = (*head, y, x, *a, *b) if lemma.name == "move" else exchanged, n - len(b)
                assert total(r, p, new) - total(r, p, old) <= value(lemma.bound), lemma.name
                ends = [total(r, p, order[:last]) - total(r, p, order[: last - 1]) for order in (new, old)]
                assert not lemma.last or ends[0] - ends[1] <= value(lemma.last)
                used[lemma.name] += 1
    assert min(used[lemma.name] for lemma in setting.lemmas) > 20


def answers(text):
    """By cvc5, for each query."""
    found = []
    for query in text.split("(reset)")[:-1]:
        solver = cvc5.Solver(terms := cvc5.TermManager())
        parser = cvc5.InputParser(solver, symbols := cvc5.SymbolManager(terms))
        parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, query, "query")
        while not (command := parser.nextCommand()).isNull():
            found += command.invoke(solver, symbols).split()
    return found


def pages(name):
    ran = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", name], capture_output=True, text=True, errors="replace"
    )
    assert ran.returncode == 0 and "Overfull" not in ran.stdout, ran.stdout
    return int(re.search(r"\((\d+) pages?", flat(ran.stdout))[1])


@pytest.mark.thorough
def test_the_default_set_in_all_three_formats(cli):
    ran = cli("validate", "A,F,1,2,8s", "--json", "--proof", "p.tex", "--proof", "p.md", "--proof", "p.smt2")
    assert ran.code == 0 and json.loads(ran.out)["versions"].keys() == {"flowcheck", "z3"}
    text, queries = Path("p.md").read_text(), Path("p.smt2").read_text()
    assert (
        (text.count("**Theorem"), text.count("**Lemma")) == (6, 5) and "machine-checked" not in text and "guard" in text
    )
    assert answers(queries) == ["unsat"] * 7
    assert answers(re.sub(r".*:named condition.*", "", queries)) == ["sat"] * 7
    assert pages("p.tex") <= 5


@pytest.mark.thorough
def test_names_stay_text_and_what_has_no_written_proof_says_so():
    rule = rule_of(
        r""""50% \\input{x} $y <b> *z*\n(assert false)"
    return j.end <= i.r and i.p > 0.5""",
        "sibling(strict=True)",
    )
    validate([rule, TRUE["last_three_by_number"]], proof=["p.tex", "p.md", "p.smt2"])
    text = Path("p.md").read_text()
    assert text.count("machine-checked only") == 1 and r"\$y &lt;b&gt; \*z\*" in text and "ties of rule last" in text
    assert answers(Path("p.smt2").read_text()) == ["unsat"] * 3 and r"\input" not in Path("p.tex").read_text()
    assert pages("p.tex") <= 4


@pytest.mark.thorough
def test_a_refuted_set_writes_no_proof(cli):
    ran = cli("validate", "A,3", "--proof", "p.tex")
    assert ran.code == 1 and "No proof is written" in ran.err and not Path("p.tex").exists()
    assert cli("validate", "A", "--proof", "p.pdf").code == 2


def test_a_written_proof_of_a_refuted_rule_is_our_own_failure():
    with pytest.raises(CheckFailed, match="checked proof of rule A, which a counterexample refutes"):
        proof_texts(ProofRequest(packed(parse("A")), True, set(), refuted="A"))


def test_a_factor_counts_as_not_negative_only_by_a_known_limit():
    setting = setting_of("sibling", False)
    count = Situation(setting, setting.facts).normal(names.A)
    at_most_two = Situation(setting, (*setting.facts, applied("<=", names.A, constant(2))))
    below_two = Situation(setting, (*setting.facts, applied("<", names.A, constant(2))))
    assert Situation(setting, setting.facts).floor_of(2 - count) < 0
    assert [at_most_two.floor_of(x) >= 0 for x in (2 - count, 4 - 2 * count, 1 - count, count - 2)] == [1, 1, 0, 0]
    assert below_two.floor_of(1 - count) == 0 and below_two.floor_of(-count) < 0
