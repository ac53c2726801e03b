"""What the page says."""

from html import escape

from motviz.ui.app.theme import KEEP_LOOK

QUESTION = "Each period's returns are known, but not how periods coincide. What is a stake worth?"

MATHEMATICS = """
<p>In period <i>i</i> an asset's value is multiplied by a return <i>R<sub>i</sub></i>, which takes
one of <i>n</i> values. Its distribution <i>μ<sub>i</sub></i> is known, and nothing else, so any
distribution <i>P</i> over the <i>n<sup>k</sup></i> futures with those marginals may be the true
one:</p>
<p class="formula">minimise, or maximise, E<sub><i>P</i></sub>[<i>R</i><sub>1</sub>
<i>R</i><sub>2</sub> ⋯ <i>R<sub>k</sub></i>] &ensp;over <i>P</i> with <i>R<sub>i</sub></i> ~
<i>μ<sub>i</sub></i> for every period <i>i</i>.</p>
<p>That is multimarginal optimal transport with a cost of rank one, and each further asset adds one
to the rank. The mean is highest when good periods come together, so that gains compound. It is
lowest when losses undo gains, and every future ends at nearly the same wealth. Links and Python
call these <code>case=best</code> and <code>case=worst</code>.</p>
"""

PARADOX = (
    "The highest mean can have the greatest risk of loss: bad periods then come together, as good "
    "ones do, and a few very rich futures lift the mean."
)

TAIL_LINK = (
    f'For Value-at-Risk and shortfall, see <a href="?page=tail_risk" onclick="{escape(KEEP_LOOK)}" '
    'style="color: inherit">Tail risk</a>.'
)

CAUTION = '<div class="small"><mark style="background: #f5a62355; color: inherit">{}</mark></div>'

CAPTIONS = {
    "paths": "Stronger paths are likelier. ◆ is the mean.",
    "distribution": "The dashed line is the mean. Each plot has its own vertical scale.",
    "correlation": "Red periods move together, blue ones apart.",
}

BETWEEN = "Between independence and the extremes"
BUDGET = (
    "The extremes assume that periods conspire perfectly. A budget limits how far they may stray "
    "from independence (the dotted line), in Kullback-Leibler divergence. The shade is the proven "
    "gap."
)
