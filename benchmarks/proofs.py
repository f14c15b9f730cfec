"""How long the proofs for every n take, and how long `validate`, `repair` and `ablate` do. About three minutes."""

import tempfile
from pathlib import Path

from common import measured, print_machine, run_command

from flowcheck import rules
from flowcheck.proof.every_n import prover_of

NINE = "dd_shortest,dd_longer,prtf_gap,late_tail,jbc_interchange,jbc_insert,jbc_last4,nogood,nogood_credit"
CANDIDATES = Path(__file__).parent.parent / "tests/data/cases/rules/candidates.py"

print_machine()
for name, rule in rules.BUILT_IN.items():
    with measured() as run:
        prover = prover_of(rule)
        shown = "strict" if prover.strict else "true" if prover.true else "not proved"
    print(f"rule {name}: {shown} for every n, in {run.seconds:.2f} s", flush=True)

with tempfile.TemporaryDirectory() as folder:
    run_command("validate", "A,F,1,2,3,4,8s", cwd=folder)  # to compile
    for words in (
        "validate A,F,1,2,8s",
        "validate A,F,1,2,8s --proof a.tex --proof a.smt2",
        "validate A,F,1,2,8s --proof a.v",
        "validate A,F,1,2,3,4",
        "repair A,F,1,2,3,4",
        "repair 8",
        f"validate A,F,1,2,6,7,8s,9,10,{NINE} --proof b.tex",
        f"ablate A,F,1,2 --try {NINE}",
    ):
        run = run_command(*words.split(), *(["--load", str(CANDIDATES)] if NINE in words else []), cwd=folder)
        print(f"{words}: {run.seconds:.1f} s, {run.peak:.0f} MB: {run.out.splitlines()[0]}", flush=True)
