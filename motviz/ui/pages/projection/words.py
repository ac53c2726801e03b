"""What the page says: the mathematics, and the answer cards."""

import math
from collections.abc import Sequence

from motviz.plots.style import method_colour
from motviz.solvers.frank_wolfe import Projection
from motviz.ui.answers import (
    answer_body,
    card,
    card_row,
    format_count,
    format_gap,
    no_answer,
    status_words,
)
from motviz.ui.jobs import Run

MATHEMATICS = """
<p><i>Q</i> is a mixture of product distributions, here Gaussian bumps, plus a few corrupted
entries: a low-rank tensor plus a sparse one. Its projection solves</p>
<p class="formula">minimise ∑<sub><i>j</i></sub> (<i>P</i>(<i>j</i>) − <i>Q</i>(<i>j</i>))²
&ensp;over <i>P</i> ≥ 0 whose <i>k</i> marginals are the targets.</p>
<p>Frank-Wolfe replaces the objective by its tangent at <i>P</i>. That is a transport problem with
the cost <i>P</i> − <i>Q</i>, again low-rank plus sparse. Its solution <i>D</i> proves that the
squared distance can fall by at most the Frank-Wolfe gap,</p>
<p class="formula">2 ∑<sub><i>j</i></sub> (<i>P</i>(<i>j</i>) − <i>D</i>(<i>j</i>))
(<i>P</i>(<i>j</i>) − <i>Q</i>(<i>j</i>)).</p>
<p>The textbook method moves 2/(<i>t</i> + 2) of the way to <i>D</i> at step <i>t</i>. The fully
corrective one adds many tuples at once, and finds the best plan on all that it holds. The true
projection is often dense, so at large sizes both stop at the limit on non-zeros.</p>
"""


def distance_cards(runs: Sequence[Run]) -> str:
    return card_row(_card(run) for run in runs)


def _card(run: Run) -> str:
    status, best = status_words(run), run.best
    if best is None:
        body = no_answer(run.phase, run.error)
    else:
        status += f" · {best.seconds:.2f} s"
        distance = math.sqrt(best.value)
        facts = [f"proven within {format_gap(distance - math.sqrt(best.bound))}"]
        if isinstance(best, Projection):
            facts.append(f"relative gap {format_gap(best.relative_gap)}")
        facts.append(f"{format_count(best.plan.support_size)} non-zeros")
        body = answer_body(f"{distance:#.7g}", "distance from the mixture", *facts)
    return card(run.task.label, status, body, method_colour(run.method))
