"""Cards in the words of an application's spec: one for each solve, and one for each baseline."""

from collections.abc import Mapping, Sequence
from functools import partial
from html import escape

import pandas as pd

from motviz.models.spec import ORIGINS, Answer, ModelSpec
from motviz.plots.style import NEUTRAL
from motviz.ui.components import cards
from motviz.ui.components.cards import Cards
from motviz.ui.components.digits import format_value
from motviz.ui.runtime.jobs import Run
from motviz.ui.runtime.runner import Runner


def answer_cards(runner: Runner, spec: ModelSpec, names: Sequence[str]) -> Cards:
    """The cards of the solves of these names. Baselines stand between two cases, or else last."""
    answers: dict[str, tuple[Run, Answer] | None] = {}

    def describe(run: Run) -> tuple[Run, Answer] | None:
        if run.result is None or run.problem is None:
            return None
        return run, spec.describe(run.result, ORIGINS[run.problem][1])  # with the files' values

    def keep(name: str, described: tuple[Run, Answer] | None) -> None:
        answers[name] = described
        runner.param.trigger("runs")

    def heading(run: Run) -> str:
        """That of a run that has yet to end is the same as the last one's."""
        known = [(other is not run, answer) for other, answer in filter(None, answers.values())]
        default = spec.answer if isinstance(spec.answer, str) and spec.answer else "value"
        text = min(known, key=lambda each: each[0])[1].heading if known else default
        return _in_a_sentence(text, spec.question)

    def body(run: Run) -> str:
        assert run.best is not None
        of_run = [answer for other, answer in filter(None, answers.values()) if other is run]
        figures = [escape(f"{label}: {text}") for a in of_run for label, text in a.figures.items()]
        digits = cards.digits_of(run, beside=runner.runs.values())
        return cards.proven_body(run, digits, heading(run), digits.proof(run.assumptions), *figures)

    def render(runs: Mapping[str, Run]) -> str:
        row = [cards.solve_card(runs[name], body) for name in names if name in runs]
        place = 1 if spec.cases and len(row) == 2 else len(row)
        row[place:place] = [_baseline_card(n, runs[n]) for n in spec.baselines if n in runs]
        return cards.card_row(row)

    for name in names:
        runner.follow(name, describe, partial(keep, name), shared=False)
    return Cards(runner, render)


def baseline_table(spec: ModelSpec, runs: Mapping[str, Run]) -> pd.DataFrame:
    """A row for each baseline that has been calculated. Only a sampled one has an interval."""
    found = {name: runs[name].value for name in spec.baselines if name in runs}
    rows = [(n, b.value, *(b.interval or (None, None))) for n, b in found.items() if b]
    return pd.DataFrame(rows, columns=["baseline", "value", "sampled_from", "sampled_to"])


def _baseline_card(name: str, run: Run) -> str:
    title = name.replace("_", " ").capitalize()
    if (baseline := run.value) is None:
        return cards.card(title, cards.status_words(run), cards.no_answer(run), NEUTRAL)
    status, remark = "Baseline", "for comparison"
    if baseline.interval:
        low, high = map(format_value, baseline.interval)
        status, remark = "Bounded", f"proven to lie from {low} to {high}"
        if baseline.confidence < 1:
            status = "Sampled"
            remark = f"from {low} to {high}, with {100 * baseline.confidence:g}% confidence"
    body = cards.case_body(escape(format_value(baseline.value)), "", "", remark)
    return cards.card(title, status, body, NEUTRAL)


def _in_a_sentence(heading: str, question: str) -> str:
    """Without its capital, unless that belongs to an acronym, or to a name in the question."""
    first = heading.partition(" ")[0]
    keeps = not first[1:].islower() or f" {first}" in question
    return heading if keeps else heading[0].lower() + heading[1:]
