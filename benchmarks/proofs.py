"""How far Z3 proves each built-in rule alone, in 15 seconds a rule."""

from common import print_machine

from flowcheck import rules
from flowcheck.runtime.budget import Budget
from flowcheck.validation.proof.driver import Proofs

print_machine()
for name, rule in rules.BUILT_IN.items():
    budget, proofs = Budget(15), Proofs((rule,))
    while not proofs.of[0].ended and not budget.spent():
        proofs.collect(0.1)
    proofs.stop()
    proof = proofs.of[0]
    refuted = f"; refuted with {len(proof.witness.p)} jobs" if proof.witness else ""
    print(f"rule {name}: proved for n ≤ {proof.jobs}, {'strict' if proof.strict else 'weak'}{refuted}", flush=True)
