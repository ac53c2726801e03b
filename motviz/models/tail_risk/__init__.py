"""The tail of a sum of losses whose dependence is unknown, as an application."""

from functools import partial
from typing import Any

from motviz.core import Problem
from motviz.models.checks import MAX_LISTED
from motviz.models.scripts import Code, keywords
from motviz.models.spec import CASE, Answer, ModelSpec, Parameter, Saved, Settings, View, WarmUp
from motviz.models.tail_risk import baselines, families
from motviz.models.tail_risk.api import (
    expected_shortfall,
    tail_probability,
    value_at_risk,
)
from motviz.models.tail_risk.coarse import coarse_tail
from motviz.models.tail_risk.problem import TailResult, TailRisk
from motviz.models.tail_risk.scenarios import across_tail
from motviz.solvers import solve as solve_tail  # its name in earlier releases
from motviz.solvers.tail_risk.measures import NAMES
from motviz.solvers.tail_risk.plans import ScenarioPlan

__all__ = [
    "TailResult",
    "TailRisk",
    "expected_shortfall",
    "solve_tail",
    "tail_probability",
    "value_at_risk",
]


def _losses(family: str, n: int, shape: float, edits: str, losses: Any) -> Any:
    if losses is None:
        return families.frozen(families.members(family, n, shape, edits))
    return losses


def _losses_source(family: str, n: int, shape: float, edits: str, losses: Any) -> tuple[str, Any]:
    """Any lines that make a family's losses, and what a script then passes as the losses."""
    if losses is None:
        return families.losses_source(families.members(family, n, shape, edits)), Code("losses")
    return "", losses


def _build(
    measure: str, level: float, threshold: float | None, case: str, **given: Any
) -> TailRisk:
    """A probability without a threshold is that of reaching the sum of the losses' own VaRs."""
    losses = _losses(**given)
    if measure != "probability":
        return TailRisk(losses, measure, level, case)
    if threshold is None:
        var = TailRisk(losses, "var", level)
        losses, threshold = var.losses, var.comonotone
    return TailRisk(losses, measure, threshold, case)


def _source(
    measure: str, level: float, threshold: float | None, case: str, **given: Any
) -> tuple[str, str]:
    setup, losses = _losses_source(**given)
    uses_threshold = measure == "probability" and threshold is not None
    point = {"threshold": threshold} if uses_threshold else {"level": level}
    arguments = keywords({"losses": losses, "measure": measure, **point, "case": case})
    return setup, f"problem = mv.model_spec('tail_risk')({', '.join(arguments)})"


def _build_coarse(level: float, **given: Any) -> Problem:
    return coarse_tail(_losses(**given), level)


def _coarse_source(level: float, **given: Any) -> tuple[str, str]:
    setup, losses = _losses_source(**given)
    return setup, f"problem = mv.coarse_tail({losses!r}, {level!r})"


def _answer(result: Any, settings: Settings) -> Answer:
    problem = result.problem
    name, total = NAMES[problem.measure], f"the total of {problem.k} losses"
    heading = f"{name[0].upper()}{name[1:]} at {100 * problem.level:.10g}% of {total}"
    if problem.measure == "probability":
        heading = f"Probability that {total} reaches {problem.level:.12g}"
    reason = getattr(result, "reason", "")
    exact = bool(reason) or problem.independent_totals[2]
    independent = f"{problem.independent:.12g}" if exact else f"{problem.independent:.3g} (sampled)"
    figures = {"independent": independent, "comonotone": f"{problem.comonotone:.6g}"}
    if problem.historical is not None:
        figures["historical"] = f"{problem.historical:.12g}"
    if settings.get("threshold") is not None and problem.measure != "probability":
        figures["threshold"] = "unused, as the measure is not probability"
    data = {
        "independent": {"value": problem.independent, "exact": exact},
        "comonotone": {"value": problem.comonotone},
        "historical": problem.historical,
        "losses": problem.names,
        "reason": reason,
    }
    figures |= {"why": reason} if reason else {}
    return Answer(heading, figures, data, excerpt=partial(across_tail, result))


_PARAMETERS = [
    Parameter(
        "family", families.OPERATIONAL, "Losses", choices=(families.OPERATIONAL, *families.FAMILIES)
    ),
    Parameter("n", 8, "Number of losses", bounds=(1, MAX_LISTED), slider=(2, 32)),
    Parameter("shape", 1.0, "Heaviness of the tails", bounds=families.SHAPES, slider=(0.1, 2)),
    Parameter(
        "edits", "", "Single losses as number:family:shape:scale, as in 2:lognormal:1.5:300",
        sweep=None,
    ),
    Parameter("measure", "var", "Measure", choices=tuple(NAMES)),
    Parameter("level", 0.99, "Level", slider=(0.9, 0.999)),
    Parameter(
        "threshold", None, "The total whose probability is asked; default: the comonotone VaR",
        type=float,
    ),
    CASE,
]  # fmt: skip
_FILE = Parameter(
    "losses", None, "Losses or prices, a column each, in place of a family",
    reader="motviz:read_losses", sample="losses.csv", replaces=("family", "n", "shape", "edits"),
)  # fmt: skip
_VIEWS = [
    View(
        "scenarios", "motviz.plots:tail_scenarios",
        caption="Each bar is one scenario from the tail.",
    ),
    View(
        "shares", "motviz.plots:loss_shares",
        caption="Each bar is a loss's average share of the scenarios in the tail.",
    ),
    View(
        "distribution", "motviz.plots:total_distribution",
        caption="Each curve is the chance that the total exceeds an amount, under one coupling.",
    ),
    View(
        "band", "motviz.plots:var_band",
        caption="The band's edges are proven at each marked level.",
    ),
]  # fmt: skip
SPEC = ModelSpec(
    "tail_risk",
    "How large can a total loss be, if nothing is known of how its parts coincide?",
    [*_PARAMETERS, _FILE],
    _build,
    answer=_answer,
    views=_VIEWS,
    baselines={"independent": baselines.independent, "comonotone": baselines.comonotone},
    table="motviz.models.tail_risk.scenarios:scenario_table",
    cases="case",
    methods=("auto",),
    source=_source,
    kind=TailRisk,
    saved=Saved("tail_risk", TailRisk.from_arguments, result=TailResult),
    records={"tail": TailResult, "scenarios": ScenarioPlan},
    command={"parameters": [_FILE, *_PARAMETERS]},
    scenarios="motviz.models.tail_risk.scenarios:scenario_table",
    warm_up=WarmUp(named="motviz.models.tail_risk.warm_up:sums"),
)
#: The worst VaR as an expected cost, on which the page compares two general algorithms.
COARSE_SPEC = ModelSpec(
    "coarse_tail",
    "How much of the tail can reach the worst Value-at-Risk?",
    [p for p in SPEC.parameters if p.name in (*_FILE.replaces, _FILE.name, "level")],
    _build_coarse,
    source=_coarse_source,
    warm_up=SPEC.warm_up,
)
