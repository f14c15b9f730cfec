"""The fixed words of a document: the notation, and all that differs between the kinds of rule."""

from typing import NamedTuple

SETTING = (
    r"One machine processes $n$ jobs without preemption. Job $k$ is released at $r_k \ge 0$ and takes time $p_k \ge "
    r"1$; both are whole numbers. A \emph{schedule} is an order of the jobs, each starting as early as it can. Its "
    r"\emph{cost} is the sum of the completion times, and it is \emph{optimal} if no schedule costs less. A position "
    r"of a schedule \emph{ends} when its job is complete. We write $z^+$ for $\max(z, 0)$.",
    r"A \emph{prefix} is the beginning of a schedule. Its cost is that of its jobs, and it ends with its last "
    r"position, or at $0$ if it is empty. A prefix is \emph{dominated} by another if, for every schedule $S$ that "
    r"begins with it, some schedule $S'$ that begins with the other costs no more, and \emph{strictly dominated} if "
    r"$S'$ costs less. Throughout, $\Delta$ is the cost of $S'$ minus that of $S$.",
)
PAIRS = (
    r"If the machine is free from time $t$, job $k$ would start at $R_k = \max(t, r_k)$ and end at $E_k = R_k + p_k$."
)
NUMBERS = r"The jobs are numbered from $0$, and $\nu_k$ is the number of job $k$."
# Of the jobs outside the prefix K.
QUANTITIES = {
    "unscheduled": "$u$ is their number",
    "min_release": r"$r_{\min}$ is their least release date",
    "max_release": r"$r_{\max}$ is their greatest release date",
    "min_p": r"$p_{\min}$ is their least processing time",
    "max_p": r"$p_{\max}$ is their greatest processing time",
    "sum_p": "$P$ is their total processing time",
}


class KindText(NamedTuple):
    """How a theorem, its proof and the search speak of one kind of rule."""

    given: str
    deleted: str
    favoured: str
    opening: str  # of a proof
    roles: str  # what the names of the lemmas stand for
    fields: tuple[tuple[str, str], ...] = ()  # what else the theorem must define, if it reads that field


_SWAP_TIME = ("time", r"Let $K$ end at $\Phi$.")
_SWAP_SHIFT = (
    "shift",
    r"Let $\sigma$ be the change in the total completion time of $K_2$ when $i$ takes the place of $j$.",
)

# By the kind, and by whether the rule is asked only about neighbours.
KIND_TEXTS = {
    ("sibling", False): KindText(
        "Let the prefix $K$ end at $t$, and let $i$ and $j$ be two jobs outside it.",
        "$(K, i)$",
        "$(K, j)$",
        "Let $S = (K, i, A, j, B)$ be a schedule, where $A$ and $B$ have $a$ and $b$ jobs, so that $u = a + b + 2$.",
        " with $x = i$ and $y = j$, after $K$",
    ),
    ("swap", False): KindText(
        "Let $K = (K_1, j, K_2)$, where $K_1$ ends at $t$ and $K_2$ has $a$ jobs, and let $i$ be a job outside $K$.",
        "$(K_1, j, K_2, i)$",
        "$(K_1, i, K_2, j)$",
        "Let $S = (K_1, j, K_2, i, B)$ be a schedule, where $B$ has $b = u - 1$ jobs.",
        " with $H = K_1$, $x = j$, $A = K_2$ and $y = i$",
        (_SWAP_SHIFT, _SWAP_TIME),
    ),
    ("swap", True): KindText(
        "Let $K = (K_1, j)$, where $K_1$ ends at $t$, and let $i$ be a job outside $K$.",
        "$(K_1, j, i)$",
        "$(K_1, i, j)$",
        "Let $S = (K_1, j, i, B)$ be a schedule, where $B$ has $b = u - 1$ jobs, and $a = 0$ jobs lie between $j$ and "
        "$i$.",
        " with $H = K_1$, $x = j$ and $y = i$",
        (("between", "Put $a = 0$."), ("shift", r"Put $\sigma = 0$."), ("time", r"Put $\Phi = E_j$.")),
    ),
    ("reorder", False): KindText(
        r"Let the prefixes $K$ and $K'$ be different orders of the same jobs, with the costs $C$ and $C'$ and the "
        r"ends $\Phi$ and $\Phi'$, and let $u \ge 1$.",
        "$K$",
        "$K'$",
        "Let $S = (K, B)$ be a schedule, and take $S' = (K', B)$.",
        "",
        (
            (
                "rank",
                r"Put $\kappa = 1$ if $K'$ has the lower job number at the first position where they differ, and "
                r"$\kappa = 0$ if $K$ has; and put $\kappa' = 1 - \kappa$.",
            ),
        ),
    ),
}

_AT_FIRST = "at the first position where these differ"
# For each key of a tie-break: what is compared and where, and the words for its two directions.
KEYS = {
    "early": ("completion times", "at the last position where these differ", "earlier", "later"),
    "number": ("job numbers", _AT_FIRST, "lower", "higher"),
    "r": ("release dates", _AT_FIRST, "earlier", "later"),
    "p": ("processing times", _AT_FIRST, "shorter", "longer"),
    "start": ("start times", _AT_FIRST, "earlier", "later"),
    "end": ("completion times", _AT_FIRST, "earlier", "later"),
}
