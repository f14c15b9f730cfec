"""The fixed parts of a document: the notation, and the lemmas with their proofs. Mathematics stands between $ signs."""

from typing import NamedTuple

SETTING = (
    "One machine processes $n$ jobs without preemption. Job $j$ is released at $r_j \\ge 0$ and takes time $p_j "
    "\\ge 1$; "
    "both are whole numbers. A schedule is an order of the jobs, each starting as early as it can, and its cost is the "
    "sum of the completion times. We write $x^+$ for $\\max(x, 0)$.",
    "A prefix is the beginning of a schedule. It is dominated by another prefix if, for every schedule $S$ that begins "
    "with it, some schedule $S'$ that begins with the other costs no more, and strictly dominated if $S'$ costs less. "
    "Throughout, $\\Delta$ is the cost of $S'$ minus that of $S$.",
)
PAIRS = (
    "When two jobs compete for a place at which the machine is free from time $t$, job $k$ would start there at "
    "$R_k = \\max(t, r_k)$ and end at $E_k = R_k + p_k$."
)
# Of the jobs outside the prefix K.
QUANTITIES = {
    "unscheduled": "$u$ is their number",
    "min_release": "$r_{\\min}$ is their least release date",
    "max_release": "$r_{\\max}$ is their greatest release date",
    "min_p": "$p_{\\min}$ is their least processing time",
    "max_p": "$p_{\\max}$ is their greatest processing time",
    "sum_p": "$P$ is their total processing time",
}


class LemmaText(NamedTuple):
    """A string that starts with = is a displayed formula."""

    title: str
    statement: tuple[str, ...]
    proof: tuple[str, ...]


_EXCHANGED = (
    r"Let $S = (K, x, A, y, B)$ and $S' = (K, y, A, x, B)$, where $K$ ends at $t$, and $A$ and $B$ have $a$ and $b$ "
    r"jobs."
)
_NEIGHBOURS = r"Let $S = (K, x, y, B)$ and $S' = (K, y, x, B)$, where $K$ ends at $t$ and $B$ has $b$ jobs."
TEXTS = {
    "delay": LemmaText(
        "delay",
        (
            r"Let some jobs run in a fixed order, on a machine that is free from time $s'$ instead of $s$. Then "
            r"each of "
            r"them ends at most $(s' - s)^+$ later. If none is released before $\rho$, each ends at most "
            r"$(\max(s', \rho) - \max(s, \rho))^+$ later.",
        ),
        (
            r"If the machine is free at most $z \ge 0$ later, the next job $k$ starts at most $z$ later, because "
            r"$\max(s + z, r_k) \le \max(s, r_k) + z$. So the machine is again free at most $z$ later, and the first "
            r"claim follows by induction. For the second, replacing $s$ by $\max(s, \rho)$ and $s'$ by "
            r"$\max(s', \rho)$ changes no start.",
        ),
    ),
    "exchange": LemmaText(
        "exchange",
        (
            _EXCHANGED + r" Put $d = E_y - E_x$ and $\delta = d^+ + p_x - p_y$. Then the four parts after $K$ end, "
            r"position by position, at most $d$, $d^+$, $\delta$ and $\delta^+$ later in $S'$ than in $S$. In "
            r"particular",
            r"=\Delta \le d + a d^+ + \delta + b \delta^+.",
        ),
        (
            r"The first position ends exactly $d$ later, and so by {delay} each job of $A$ at most $d^+$ later. Let "
            r"$(K, x, A)$ end at $T$. Then $(K, y, A)$ ends by $T + d^+$. As $r_x < T$, job $x$ ends in $S'$ by "
            r"$T + d^+ + p_x$, while $y$ ends in $S$ no sooner than $T + p_y$. The difference is $\delta$, and "
            r"{delay} gives $\delta^+$ for each job of $B$.",
        ),
    ),
    "shift": LemmaText(
        "exchange, with the jobs between counted exactly",
        (
            r"In {exchange}, let $\sigma$ be the change in the total completion time of $A$. Then "
            r"$\sigma \le a d^+$, and",
            r"=\Delta \le d + \sigma + \delta + b \delta^+.",
        ),
        (r"The bound of {exchange} for $A$ gives the first claim. Add the other three to $\sigma$.",),
    ),
    "neighbours": LemmaText(
        "neighbours",
        (
            _NEIGHBOURS + r" Put $d = E_y - E_x$ and $\delta_0 = \max(d, -p_x) + p_x - p_y$. Then the two positions "
            r"end at most $d$ and $\delta_0$ later in $S'$, each job of $B$ at most $\delta_0^+$ later, and",
            r"=\Delta \le d + \delta_0 + b \delta_0^+.",
        ),
        (
            r"The first position ends exactly $d$ later. As $r_x \le E_x - p_x$, job $x$ starts in $S'$ at "
            r"$\max(E_y, r_x) \le E_x + \max(d, -p_x)$, while $y$ starts in $S$ no sooner than $E_x$. So the second "
            r"position ends at most $\delta_0$ later, and {delay} applies to $B$.",
        ),
    ),
    "exactly": LemmaText(
        "neighbours, exactly",
        (
            _NEIGHBOURS + r" The pair ends at $f = \max(E_x, r_y) + p_y$ in $S$ and at $f' = \max(E_y, r_x) + p_x$ in "
            r"$S'$. Let no job of $B$ be released before $r_{\min}$. Put $d = E_y - E_x$ and "
            r"$\gamma = \max(f', r_{\min}) - \max(f, r_{\min})$. Then",
            r"=\Delta \le d + f' - f + b \gamma^+.",
        ),
        (r"The two positions end exactly $d$ and $f' - f$ later, and {delay} applies to $B$.",),
    ),
    "released": LemmaText(
        "exchange of released jobs",
        (_EXCHANGED + r" If every job outside $K$ is released by $t$, then", r"=\Delta = (a + 1)(p_y - p_x)."),
        (
            r"Neither schedule is idle after $t$. So the first $a + 1$ positions after $K$ end $p_y - p_x$ later in "
            r"$S'$, and the others at the same times.",
        ),
    ),
    "move": LemmaText(
        "move",
        (
            r"Let $S = (K, x, A, y, B)$ and $S' = (K, y, x, A, B)$, where $K$ ends at $t$, and $A$ and $B$ have $a$ "
            r"and "
            r"$b$ jobs. Let no job of $A$ be shorter than $p_{\min}$, and put $e = (E_y - R_x)^+$. Then",
            r"=\Delta \le R_y - E_x + e + a (e - p_{\min}) + b (e - p_y)^+.",
        ),
        (
            r"In $S'$, job $x$ starts at $\max(E_y, r_x) \le R_x + e$. So it ends at most $e$ later than in $S$, "
            r"and by "
            r"{delay} so does each job of $A$. Let $(K, x, A)$ end at $T \ge E_x + a p_{\min}$. Job $y$ ends no sooner "
            r"than $T + p_y$ in $S$, and at $R_y + p_y$ in $S'$, so it changes by at most $R_y - E_x - a p_{\min}$. "
            r"The machine is free for $B$ by $T + e$ in $S'$, and no sooner than $T + p_y$ in $S$, so by {delay} each "
            r"job of $B$ ends at most $(e - p_y)^+$ later. Adding up gives the bound.",
        ),
    ),
    "reorder": LemmaText(
        "reordering",
        (
            r"Let $K$ and $K'$ be two orders of the same jobs, with the costs $C$ and $C'$ and the ends $\Phi$ and "
            r"$\Phi'$. Let $S = (K, B)$ and $S' = (K', B)$, where $B$ has $u$ jobs, none released before $r_{\min}$. "
            r"Put $\gamma = \max(\Phi', r_{\min}) - \max(\Phi, r_{\min})$. Then",
            r"=\Delta \le C' - C + u \gamma^+.",
        ),
        (r"The prefix changes by $C' - C$, and {delay} applies to $B$.",),
    ),
}
