"""The three answers as HTML."""

from collections.abc import Mapping

from motviz.models.risk import PortfolioRisk
from motviz.plots.cases import MEAN_NAMES
from motviz.ui.components.cards import card_row, case_body, case_card, proof
from motviz.ui.components.digits import proven_digits, proven_text
from motviz.ui.runtime.jobs import Run


def headline(runs: Mapping[str, Run]) -> str:
    middle = case_card("independent", runs["independent"], "")
    if futures := runs["independent"].value:
        remark = "if no period says anything of another"
        body = _body(futures.problem.independent, 0.0, futures.problem.periods, remark)
        middle = case_card("independent", runs["independent"], body, "Exact")
    return card_row([_solved("worst", runs["worst"]), middle, _solved("best", runs["best"])])


def _solved(case: str, run: Run) -> str:
    body = ""
    if run.best is not None and isinstance(run.problem, PortfolioRisk):
        body = _body(run.best.value, run.best.gap, run.problem.periods, proof(run.best.gap))
    return case_card(case, run, body, name=MEAN_NAMES[case])


def _body(wealth: float, gap: float, periods: int, remark: str) -> str:
    rate = proven_text(wealth, gap, lambda end: f"{max(end, 0) ** (1 / periods) - 1:+.2%}")
    number = proven_digits(wealth, gap, lambda end: f"×{end:#.4g}".rstrip("."))
    return case_body(number, "expected wealth", f"as if it grew <b>{rate}</b> a period", remark)
