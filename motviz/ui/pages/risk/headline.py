"""The three answers as HTML."""

from collections.abc import Mapping

from motviz.models.risk import PortfolioRisk
from motviz.ui.components.cards import card_row, case_body, case_card, proof
from motviz.ui.runtime.jobs import Run


def headline(runs: Mapping[str, Run]) -> str:
    middle = case_card("independent", runs["independent"], "")
    if futures := runs["independent"].value:
        remark = "if no period says anything of another"
        body = _body(futures.problem.independent, futures.problem.periods, remark)
        middle = case_card("independent", runs["independent"], body, "Exact")
    return card_row([_solved("worst", runs["worst"]), middle, _solved("best", runs["best"])])


def _solved(case: str, run: Run) -> str:
    if run.best is None or not isinstance(run.problem, PortfolioRisk):
        return case_card(case, run, "")
    return case_card(case, run, _body(run.best.value, run.problem.periods, proof(run.best.gap)))


def _body(wealth: float, periods: int, remark: str) -> str:
    growth = f"as if it grew <b>{wealth ** (1 / periods) - 1:+.2%}</b> a period"
    digits, _, power = f"{wealth:#.4g}".partition("e")
    number = digits.rstrip(".") + (f"·10<sup>{int(power)}</sup>" if power else "")
    return case_body(f"×{number}", "expected wealth", growth, remark)
