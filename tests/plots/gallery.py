"""A small case of every public picture."""

from functools import cache

import networkx as nx
import numpy as np
import pandas as pd

import motviz as mv
from motviz import plots

RING = nx.Graph([("Ulm", "Bonn"), ("Bonn", "Kiel"), ("Kiel", "Jena"), ("Jena", "Ulm")])
SQUARE = [[0, 0], [1, 0], [0, 1], [1, 1]]
CLOUDS = [np.array(SQUARE) + shift for shift in ([0, 0], [3, 1], [1, 4])]
SWEEP = pd.DataFrame(
    [
        (n, k, method, scale * n**k / 1e4, "time_limit" if scale * n**k > 2e4 else "optimal")
        for n in (4, 8, 16)
        for k in (2, 3)
        for method, scale in (("colgen", 1), ("sinkhorn", 7))
    ],
    columns=["n", "k", "method", "seconds", "status"],
)
PROBLEMS = {
    "line": lambda: mv.euler_flow("fold", n=9, k=3),
    "plane": lambda: mv.euler_flow([1, 3, 0, 2], k=2, points=SQUARE),
    "network": lambda: mv.network_reliability(RING, [0.9, 0.8, 0.95, 0.85]),
    "risk": lambda: mv.portfolio_risk([[0.5, 1.1, 1.5]] * 3),
    "clouds": lambda: mv.free_barycenter(CLOUDS),
    "project": lambda: mv.model_spec("formula")(example="project", atoms=4),
    "option": lambda: mv.model_spec("formula")(example="option", atoms=4),
}


@cache
def solved(name):
    if name == "projection":
        return mv.project([[0.7, 0.3], [0.9, 0.1]], [[0.5, 0.5]] * 2)
    if name == "losses":
        return mv.value_at_risk([np.arange(10) ** 2 * 1000.0] * 3, 0.6)
    # The flow has many optimal potentials, and the tests know the scale of column generation's.
    return mv.solve(PROBLEMS[name](), "colgen" if name == "line" else "auto")


def of(name, *arguments):
    return lambda draw: draw(solved(name), *arguments)


CASES = {
    "after_projection": of("projection"),
    "before_projection": of("projection"),
    "cloud_barycenter": of("clouds"),
    "cloud_side": of("clouds"),
    "convergence": lambda draw: draw(mv.solve(PROBLEMS["line"](), eta=50), solved("line")),
    "dependence_plot": lambda draw: draw(mv.dependence_curve(PROBLEMS["risk"]()), 0.1),
    "failure_scenario": of("network", RING),
    "failure_timeline": of("network"),
    "final_wealth": of("risk"),
    "formula_band": of("project"),
    "formula_hedge": of("option"),
    "formula_narrowing": lambda draw: draw(
        mv.formula("a * b", {"a": [0, 1], "b": [0, 1]}, given=["corr(a, b) >= 0"])
    ),
    "formula_paths": of("option"),
    "formula_potentials": of("project"),
    "formula_scenarios": of("project"),
    "formula_structure": of("project"),
    "link_importance": of("network", RING),
    "loss_shares": of("losses"),
    "particles": of("plane", 0.5),
    "plan_pairs": of("line"),
    "plan_paths": of("line"),
    "plan_potentials": of("line"),
    "plot": lambda draw: draw(mv.solve(mv.barycenter([[3, 1, 0, 0, 0], [0, 0, 0, 1, 2]]))),
    "pressure": of("line"),
    "reliability_curves": lambda draw: draw(RING),
    "return_correlation": of("risk"),
    "sweep_heatmap": lambda draw: draw(SWEEP, "n", "k", method="sinkhorn"),
    "sweep_plot": lambda draw: draw(SWEEP, "n", by="k"),
    "tail_scenarios": of("losses"),
    "total_distribution": of("losses"),
    "trajectories": of("line", 2),
    "transport_map": of("line", 1),
    "var_band": of("losses", (0.5, 0.7, 0.9)),
    "wealth_paths": of("risk"),
}


def picture(name):
    return CASES[name](getattr(plots, name))
