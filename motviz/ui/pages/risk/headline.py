"""The three answers as HTML."""

from motviz.models.risk import PortfolioRisk
from motviz.plots.cases import CASE_COLOURS, CASE_NAMES
from motviz.ui.answers import card, card_row, no_answer, proof, status_words
from motviz.ui.cases import case_body
from motviz.ui.jobs import Run


def headline(worst: Run, best: Run) -> str:
    problem = worst.problem or best.problem
    if isinstance(problem, PortfolioRisk):
        body = _body(problem.independent, problem.periods, "if no period says anything of another")
        middle = _card("independent", "Exact", body)
    else:
        middle = _card("independent", status_words(worst), no_answer(worst.phase, worst.error))
    return card_row([_solved("worst", worst), middle, _solved("best", best)])


def _solved(case: str, run: Run) -> str:
    if run.best is None or not isinstance(run.problem, PortfolioRisk):
        return _card(case, status_words(run), no_answer(run.phase, run.error))
    body = _body(run.best.value, run.problem.periods, proof(run.best.gap))
    return _card(case, status_words(run), body)


def _body(wealth: float, periods: int, remark: str) -> str:
    growth = f"as if it grew <b>{wealth ** (1 / periods) - 1:+.2%}</b> a period"
    digits, _, power = f"{wealth:#.4g}".partition("e")
    number = digits.rstrip(".") + (f"·10<sup>{int(power)}</sup>" if power else "")
    return case_body(f"×{number}", "expected wealth", growth, remark)


def _card(case: str, status: str, body: str) -> str:
    return card(CASE_NAMES[case], status, body, CASE_COLOURS[case])
