"""The three answers as HTML: a card for each, and one scale for all."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from motviz.plots.cases import CASE_COLOURS
from motviz.plots.outages import ROUNDING
from motviz.plots.reliability import CASE_NAMES
from motviz.plots.uptime import downtime, exact_percent, nines, percent
from motviz.ui.components.cards import (
    card_row,
    case_body,
    case_card,
    proof,
)
from motviz.ui.runtime.jobs import Run

MIN_NINES, MAX_NINES = 5, 9
FINITE_WIDTH = 91  # per cent of the scale; certainty stands beyond it
MARK_PIXELS = {"worst": 18, "independent": 15, "best": 12}  # equal answers stay visible


@dataclass(frozen=True)
class _Answer:
    unreliability: float
    remark: str  # HTML: how certain the number is
    status: str = ""  # in place of the run's own
    interval: tuple[float, float] | None = None  # of the reliability, if sampled


def headline(runs: Mapping[str, Run]) -> str:
    answers = {case: _answer(runs[case]) for case in MARK_PIXELS if not runs[case].empty}
    cards = (_card(case, runs[case], answers.get(case)) for case in MARK_PIXELS)
    return card_row(cards) + _scale(answers)


def _answer(run: Run) -> _Answer:
    if run.best:
        cut = min(1 - run.best.value, 1)
        return _Answer(cut if cut > ROUNDING else 0.0, proof(run.best.gap))
    found = run.value
    if found.exact:
        return _Answer(found.unreliability, "if no failure makes another more likely", "Exact")
    low, high = found.interval
    remark = f"99.9% interval: {percent(low)} to {percent(high)}"
    return _Answer(found.unreliability, remark, "Sampled", found.interval)


def _card(case: str, run: Run, answer: _Answer | None) -> str:
    if answer is None:
        return case_card(case, run, name=CASE_NAMES[case])
    cut = answer.unreliability
    words = f"<b>{nines(cut):.1f}</b> nines · down <b>{downtime(cut)}</b> a year"
    if cut == 0:
        words = "no outage in the sample" if answer.interval else "<b>never</b> down"
    number = "≈ 100%" if 0 < cut <= ROUNDING else percent(1 - cut)
    number = f"≈ {number}" if answer.interval else number
    body = case_body(number, "connected", words, answer.remark)
    return case_card(case, run, body, answer.status, CASE_NAMES[case])


def _scale(answers: dict[str, _Answer]) -> str:
    known = {case: answer.unreliability for case, answer in answers.items()}
    most = max([MIN_NINES, *(math.ceil(nines(cut)) for cut in known.values() if cut > 0)])
    most = min(most, MAX_NINES)

    def place(cut: float) -> float:
        return min(FINITE_WIDTH * nines(cut) / most, 96) if cut > 0 else 100

    def band(start: float, end: float, style: str = "") -> str:
        return (
            f'<div class="band" style="left: {start:.2f}%; right: {100 - end:.2f}%; {style}"></div>'
        )

    def tick(cut: float, count: object, time: str) -> str:
        lines = f"{exact_percent(1 - cut)}%<br>{count}<br>{time}"
        return f'<div class="tick" style="left: {place(cut):.2f}%">{lines}</div>'

    parts = ['<div class="key">connected<br>nines<br>down a year</div>', band(0, 100)]
    parts += [tick(10.0**-count, count, downtime(10.0**-count)) for count in range(most + 1)]
    parts.append(tick(0, "∞", "never"))
    if {"worst", "best"} <= known.keys():
        blend = f"linear-gradient(90deg, {CASE_COLOURS['worst']}, {CASE_COLOURS['best']})"
        parts.append(band(place(known["worst"]), place(known["best"]), f"--colour: {blend}"))
    for case, cut in known.items():
        colour = f"--colour: {CASE_COLOURS[case]}"
        if interval := answers[case].interval:
            wide = f"{colour}; top: 2px; height: 12px; opacity: .45"
            parts.append(band(place(1 - interval[0]), place(1 - interval[1]), wide))
        parts.append(
            f'<div class="mark" title="{CASE_NAMES[case]}: {percent(1 - cut)}" '
            f'style="left: {place(cut):.2f}%; --size: {MARK_PIXELS[case]}px; {colour}"></div>'
        )
    return f'<div class="scale" style="margin-top: 8px">{"".join(parts)}</div>'
