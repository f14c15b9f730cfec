"""How long the proofs for every n take, and how long `validate` and `repair` do as commands. About two minutes."""

import tempfile

from common import measured, print_machine, run_command

from flowcheck import rules
from flowcheck.proof.every_n import prover_of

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
    ):
        run = run_command(*words.split(), cwd=folder)
        print(f"{words}: {run.seconds:.1f} s, {run.peak:.0f} MB: {run.out.splitlines()[0]}", flush=True)
