"""The lemmas of a document, with their proofs. Mathematics stands between $ signs."""

from typing import NamedTuple


class LemmaText(NamedTuple):
    """The words of one lemma. A string that starts with = is a displayed formula."""

    title: str
    statement: tuple[str, ...]
    proof: tuple[str, ...]
    fields: tuple[str, ...] = ()  # those of a node whose symbols it uses


_EXCHANGED = (
    r"Let $S = (H, x, A, y, B)$ and $S' = (H, y, A, x, B)$, where $H$ ends at $t$, and $A$ and $B$ have $a$ and $b$ "
    r"jobs."
)
_NEIGHBOURS = r"Let $S = (H, x, y, B)$ and $S' = (H, y, x, B)$, where $H$ ends at $t$ and $B$ has $b$ jobs."
_REORDERED = (
    r"Let $K$ and $K'$ be two orders of the same jobs, with the costs $C$ and $C'$ and the ends $\Phi$ and $\Phi'$. "
    r"Let $S = (K, B)$ and $S' = (K', B)$."
)
TEXTS = {
    "delay": LemmaText(
        "delay",
        (
            r"Let some jobs run in a fixed order, on a machine that is free from time $s'$ instead of $s$. Then "
            r"each of them ends at most $(s' - s)^+$ later. If none is released before $\rho$, each ends at most "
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
            _EXCHANGED + r" Put $d = E_y - E_x$ and $\delta = d^+ + p_x - p_y$. Then the positions that "
            r"$x$, $A$, $y$ and $B$ have in $S$ each end at most $d$, $d^+$, $\delta$ and $\delta^+$ later in $S'$, "
            r"respectively. In particular",
            r"=\Delta \le d + a d^+ + \delta + b \delta^+.",
        ),
        (
            r"The position of $x$ ends exactly $d$ later, and so by {delay} each job of $A$ at most $d^+$ later. Let "
            r"$(H, x, A)$ end at $T$. Then $(H, y, A)$ ends by $T + d^+$. As $r_x < T$, job $x$ ends in $S'$ by "
            r"$T + d^+ + p_x$, while $y$ ends in $S$ no sooner than $T + p_y$. The difference is $\delta$, and "
            r"{delay} gives $\delta^+$ for each job of $B$.",
        ),
    ),
    "shift": LemmaText(
        "exchange, with the jobs between counted exactly",
        (
            r"In {exchange}, let $\sigma$ be the change in the total completion time of $A$. Then "
            r"$a (d - d^+) \le \sigma \le a d^+$, the positions end as stated there, and",
            r"=\Delta \le d + \sigma + \delta + b \delta^+.",
        ),
        (
            r"By {delay}, each job of $A$ ends at most $d^+$ later in $S'$ than in $S$, and at most $(-d)^+ = d^+ - d$ "
            r"later in $S$ than in $S'$. For $\Delta$, add the other three bounds of {exchange} to $\sigma$.",
        ),
    ),
    "neighbours": LemmaText(
        "neighbours",
        (
            _NEIGHBOURS + r" Put $d = E_y - E_x$ and $\delta_0 = \max(d, -p_x) + p_x - p_y$. Then the positions that "
            r"$x$, $y$ and $B$ have in $S$ each end at most $d$, $\delta_0$ and $\delta_0^+$ later in $S'$, "
            r"respectively, and",
            r"=\Delta \le d + \delta_0 + b \delta_0^+.",
        ),
        (
            r"The position of $x$ ends exactly $d$ later. As $r_x \le E_x - p_x$, job $x$ starts in $S'$ at "
            r"$\max(E_y, r_x) \le E_x + \max(d, -p_x)$, while $y$ starts in $S$ no sooner than $E_x$. So the position "
            r"of $y$ ends at most $\delta_0$ later, and {delay} applies to $B$.",
        ),
    ),
    "exactly": LemmaText(
        "neighbours, exactly",
        (
            _NEIGHBOURS + r" The pair ends at $f = \max(E_x, r_y) + p_y$ in $S$ and at $f' = \max(E_y, r_x) + p_x$ in "
            r"$S'$. Let no job of $B$ be released before $r_{\min}$. Put $d = E_y - E_x$ and "
            r"$\gamma = \max(f', r_{\min}) - \max(f, r_{\min})$. Then the positions that $x$, $y$ and $B$ have in $S$ "
            r"each end at most $d$, $f' - f$ and $\gamma^+ \le (f' - f)^+$ later in $S'$, respectively, and",
            r"=\Delta \le d + f' - f + b \gamma^+.",
        ),
        (r"The two positions end exactly $d$ and $f' - f$ later, and {delay} applies to $B$ with $\rho = r_{\min}$.",),
        ("min_release",),
    ),
    "released": LemmaText(
        "exchange of released jobs",
        (
            _EXCHANGED + r" Let every job outside $H$ be released by $R_x$. Then the positions that $x$ and $A$ have "
            r"in $S$ each end at most $p_y - p_x$ later in $S'$, the others end no later, and",
            r"=\Delta \le (a + 1)(p_y - p_x).",
        ),
        (
            r"Let the machine wait until $R_x$ after $H$. That changes nothing in $S$, and can only delay $S'$. From "
            r"then on neither schedule is idle. So the first $a + 1$ positions after $H$ end $p_y - p_x$ later in "
            r"$S'$, and up to each later position both have run the same jobs.",
        ),
    ),
    "busy": LemmaText(
        "exchange without idle time",
        (
            _EXCHANGED + r" Let every job outside $H$ be released by $E_y$, and put $d = E_y - E_x$. Then the "
            r"positions that $x$ and $A$ have in $S$ each end at most $d$ later in $S'$, those of $y$ and $B$ at most "
            r"$R_y - R_x$ later, and",
            r"=\Delta \le (a + 1) d + (b + 1)(R_y - R_x).",
        ),
        (
            r"Take a position after $H$, and let $w$ and $w'$ be the total processing times in $S$ and $S'$ from $H$ "
            r"up to and including it. In $S$ it ends no sooner than $R_x + w$. In $S'$ it ends at $R_y + w'$, as the "
            r"machine is not idle after $y$. For $x$ and $A$ we have $w' - w = p_y - p_x$, and later $w' = w$.",
        ),
    ),
    "move": LemmaText(
        "move",
        (
            r"Let $S = (K, x, A, y, B)$ and $S' = (K, y, x, A, B)$, where $K$ ends at $t$, and $A$ and $B$ have $a$ "
            r"and $b$ jobs. Put $e = (E_y - R_x)^+$. Then",
            r"=\Delta \le R_y - E_x + e + a (e - p_{\min}) + b (e - p_y)^+.",
        ),
        (
            r"In $S'$, job $x$ starts at $\max(E_y, r_x) \le R_x + e$. So it ends at most $e$ later than in $S$, "
            r"and by {delay} so does each job of $A$. Let $(K, x, A)$ end at $T \ge E_x + a p_{\min}$. Job $y$ ends no "
            r"sooner than $T + p_y$ in $S$, and at $R_y + p_y$ in $S'$, so it changes by at most $R_y - E_x - a "
            r"p_{\min}$. The machine is free for $B$ by $T + e$ in $S'$, and no sooner than $T + p_y$ in $S$, so by "
            r"{delay} each job of $B$ ends at most $(e - p_y)^+$ later. Adding up gives the bound.",
        ),
        ("min_p",),
    ),
    "reorder": LemmaText(
        "reordering",
        (
            _REORDERED
            + r" Put $\gamma = \max(\Phi', r_{\min}) - \max(\Phi, r_{\min})$. Then the last position of $K$ ends "
            r"$\Phi' - \Phi$ later in $S'$, each of the $u$ jobs of $B$ ends at most $\gamma^+ \le (\Phi' - \Phi)^+$ "
            r"later, and",
            r"=\Delta \le C' - C + u \gamma^+.",
        ),
        (r"The cost of the prefix changes by $C' - C$, and {delay} applies to $B$ with $\rho = r_{\min}$.",),
        ("min_release",),
    ),
    "head_start": LemmaText(
        "head start",
        (
            _REORDERED + r" Then the last position of $K$ ends $\Phi' - \Phi$ later in $S'$, each of the $u$ jobs of "
            r"$B$ ends at most $\max(\Phi', r_{\max}) - \max(\Phi, r_{\min})$ later, and",
            r"=\Delta \le C' - C + u (\max(\Phi', r_{\max}) - \max(\Phi, r_{\min})).",
        ),
        (
            r"Take a job of $B$, and let $w$ be the total processing time of $B$ up to and including that job. In $S$ "
            r"it ends no sooner than $\max(\Phi, r_{\min}) + w$. In $S'$ it ends by $\max(\Phi', r_{\max}) + w$, as "
            r"the machine is not idle once all jobs are released. The cost of the prefix changes by $C' - C$.",
        ),
        ("min_release", "max_release"),
    ),
}
