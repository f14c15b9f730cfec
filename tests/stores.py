"""Stores with made-up answers, and their tables in LaTeX."""

import subprocess
from pathlib import Path

from helpers import PAPER

from flowcheck import Instance
from flowcheck.experiments.store.database import open_store
from flowcheck.experiments.store.recording import Recorder
from flowcheck.experiments.store.records import Check, Config, Plan
from flowcheck.problem.result import Answer, checked

BEST, WORSE = [0, 2, 3, 1, 4], [0, 1, 2, 3, 4]


def store_with(name="x", path="r.db", host=None, **solvers):
    """Add a batch. For each solver, a list of Answers or seconds, one an instance. The time limit is 10 s."""
    with open_store(path, create=True) as store, (batch := Recorder(store, Plan("bench"), [], host)).transaction():
        for label, answers in solvers.items():
            rules = name if label == "bnb" else None
            batch.add_config(Config(label, label, rules, rules is None, {"time_limit": 10.0}, {}))
            for k, answer in enumerate(answers):
                instance = Instance(PAPER.r, PAPER.p, name=f"{name}{k}")
                answer = answer if isinstance(answer, Answer) else Answer("finished", BEST, 101, 101, answer)
                batch.add_instance(str(k), instance)
                run = batch.add_run(str(k), label, checked(instance, answer, label, rules, rules is None), host)
                if rules and answer.stopped == "finished":
                    batch.add_check(run, Check(answer.value == 101, f"because {name}"))


def compiled(*tables):
    """The log of pdflatex."""
    opening = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    Path("t.tex").write_text(opening + "\n".join(tables) + r"\end{document}")
    for _ in range(2):
        run = subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], capture_output=True, text=True, errors="replace")
    assert run.returncode == 0 and "Overfull" not in run.stdout, run.stdout
    return run.stdout
