"""Each built-in rule with one small change: what brute force shows wrong is refuted, and never proved."""

import ast
import copy
import dataclasses
import inspect
import random
from functools import cache
from itertools import permutations
from types import SimpleNamespace

import pytest
from helpers import best_after, total

from flowcheck import rules, validate
from flowcheck.proof.coq.running import run_coq
from flowcheck.proof.coq.source import coq_source
from flowcheck.proof.every_n import prover_of
from flowcheck.proof.progress import RuleProof
from flowcheck.proof.prover import refute
from flowcheck.proof.written.search import written_proof
from flowcheck.proof.written.settings import Goal
from flowcheck.proof.written.theorems import RuleTheorem, SetTheorem
from flowcheck.rules.ruleset import parse

FLIPS = {
    ast.Lt: (ast.LtE, ast.Gt),
    ast.LtE: (ast.Lt, ast.GtE),
    ast.Gt: (ast.GtE, ast.Lt),
    ast.GtE: (ast.Gt, ast.LtE),
}
OTHER_OWNER = {"i": "j", "j": "i", "k": "other", "other": "k"}
OTHER_FIELDS = {
    (False, "end"): ["start"],
    (False, "start"): ["r"],
    (False, "r"): ["start"],
    (False, "p"): ["r"],
    (False, "unscheduled"): ["min_p"],
    (False, "between"): ["unscheduled"],
    (True, "cost"): ["end"],
    (True, "min_release"): ["min_p", "max_release"],
}


def mutants(rule):
    tree = ast.parse(inspect.getsource(rule.function))
    tree.body[0].decorator_list = []
    for place, node in enumerate(ast.walk(tree)):
        changes = [{"ops": [flip()]} for flip in FLIPS[type(node.ops[0])]] if isinstance(node, ast.Compare) else []
        if isinstance(node, ast.Compare):
            changes += [{"left": ast.BinOp(node.left, op, ast.Constant(1))} for op in (ast.Add(), ast.Sub())]
        if isinstance(node, ast.Constant) and type(node.value) is int:
            changes = [{"value": node.value + shift} for shift in (-1, 1)]
        if isinstance(node, ast.Attribute):
            changes = [{"attr": other} for other in OTHER_FIELDS.get((rule.kind == "reorder", node.attr), ())]
            if other := OTHER_OWNER.get(getattr(node.value, "id", None)):
                changes.append({"value": ast.Name(other, ast.Load())})
        if isinstance(node, ast.BinOp) and not isinstance(node.op, ast.Mult):
            changes = [{"op": ast.Sub() if isinstance(node.op, ast.Add) else ast.Add()}]
        if isinstance(node, ast.BoolOp):
            changes = [{"values": [value, value]} for value in node.values]
        for change in changes:
            twin, scope = copy.deepcopy(tree), dict(rule.function.__globals__)
            vars(list(ast.walk(twin))[place]).update(change)
            exec(ast.unparse(twin), scope)
            yield parse(dataclasses.replace(rule, name="mutant", function=scope[rule.function.__name__]))[0]


def claims(r, p, prefix):
    """(kind, arguments, dominator), straight from the paper's definitions."""

    def end(jobs):
        return total(r, p, jobs) - total(r, p, jobs[:-1])

    def job(k, after):
        return SimpleNamespace(r=r[k], p=p[k], start=end((*after, k)) - p[k], end=end((*after, k)))

    def node(jobs, **more):
        rest = [k for k in range(len(p)) if k not in jobs]
        more |= {"min_p": min(p[k] for k in rest), "max_release": max(r[k] for k in rest)}
        return SimpleNamespace(unscheduled=len(rest), min_release=min(r[k] for k in rest), **more)

    parent, i = prefix[:-1], prefix[-1]
    for j in set(range(len(p))) - set(prefix):
        yield "sibling", (job(i, parent), job(j, parent), node(parent)), (*parent, j)
    for place, j in enumerate(parent):
        other = (*parent[:place], i, *parent[place + 1 :], j)
        shift = sum(end(other[: k + 1]) - end(prefix[: k + 1]) for k in range(place + 1, len(parent)))
        facts = node(parent, between=len(parent) - place - 1, shift=shift)
        yield "swap", (job(i, parent[:place]), job(j, parent[:place]), facts), other
    for other in set(permutations(prefix)) - {prefix} if len(prefix) < len(p) else ():
        own, rival = (SimpleNamespace(cost=total(r, p, jobs), end=end(jobs)) for jobs in (prefix, other))
        yield "reorder", (own, rival, node(prefix)), other


@cache
def suspects():
    """The claims on which a rule must not fire, each with how much better the prefix is than its dominator."""
    rng, found = random.Random(3), {"sibling": [], "swap": [], "reorder": []}
    for _ in range(4000):
        n, longest = rng.randint(2, 5), rng.choice([2, 4, 8])
        r, p = [rng.randint(0, 2 * longest) for _ in range(n)], [rng.randint(1, longest) for _ in range(n)]
        for size in range(1, min(n, 3) + 1):
            own = best_after(r, p, tuple(range(size)))
            for kind, arguments, dominator in claims(r, p, tuple(range(size))):
                if (lead := best_after(r, p, dominator) - own) >= 0:
                    found[kind].append((arguments, lead))
    return found


def is_wrong(rule):
    cases = (case for case in suspects()[rule.kind] if not (rule.adjacent and case[0][2].between))
    return any((lead or rule.strict) and rule(*arguments) for arguments, lead in cases)


@pytest.mark.thorough
def test_brute_force_finds_only_rule_8_wrong():
    printed = rules.BUILT_IN["8"]
    assert [name for name, rule in rules.BUILT_IN.items() if is_wrong(rule)] == ["8"]
    assert not is_wrong(dataclasses.replace(printed, strict=False))


def small_counterexample(rule, most_jobs):
    proof = RuleProof()
    for _ in refute(rule, proof):
        if proof.jobs >= most_jobs:
            break
    return proof.witness


def test_there_are_hundreds_of_mutants():
    assert sum(1 for rule in rules.BUILT_IN.values() for _ in mutants(rule)) > 300


@pytest.mark.parametrize("name", rules.BUILT_IN)
@pytest.mark.sweep(13)
def test_no_wrong_mutant_is_proved(name, request):
    """All go through both provers; with --thorough, the wrong ones also through the whole of validate."""
    outcomes = set()
    for mutant in mutants(rules.BUILT_IN[name]):
        wrong = is_wrong(mutant)
        witness = small_counterexample(mutant, 5 if wrong else 3)
        assert witness or not wrong
        if witness:
            (r, p, _), (_, prefix, dominator, _) = witness
            assert best_after(r, p, prefix) < best_after(r, p, dominator) + mutant.strict
            assert not prover_of(mutant).holds(mutant.strict)
        if wrong and request.config.getoption("--thorough"):
            assert validate(mutant).verdict == "refuted"
        outcomes.add(wrong)
    assert True in outcomes


@pytest.mark.thorough
def test_every_proved_mutant_has_a_written_proof_that_coq_accepts():
    proved = {
        prover.condition: prover.strict
        for rule in rules.BUILT_IN.values()
        for prover in map(prover_of, mutants(rule))
        if prover.true
    }
    theorems = [
        RuleTheorem(declared_as(condition, k), condition, strict, written_proof(condition, Goal(strict)))
        for k, (condition, strict) in enumerate(proved.items())
    ]
    assert len(theorems) > 120 and all(each.claim for each in theorems)
    assert run_coq(coq_source(SetTheorem(theorems, None, False)))


def declared_as(condition, number):
    return dataclasses.replace(rules.BUILT_IN["A"], name=f"m{number}", kind=condition.kind, adjacent=condition.adjacent)
