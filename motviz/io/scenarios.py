"""The scenarios of a network or of a tail risk, as a DataFrame."""

import numpy as np
import pandas as pd

from motviz.core import InputError, Result, SparsePlan
from motviz.io.frames import SAMPLES, require_listable
from motviz.models.reliability import NetworkReliability
from motviz.models.tail_risk.problem import TailRisk
from motviz.models.tail_risk.scenarios import scenario_table


def scenario_frame(result: Result, samples: int = SAMPLES, seed: int = 0) -> pd.DataFrame:
    """The scenarios of a network or of a tail risk as a table, with one row each.

    Args:
        result: That of `network_reliability`, or of `value_at_risk` and its kin.
        samples: For a dense plan, the draws whose frequencies stand for the probabilities.
        seed: Seeds those draws.

    Returns:
        For a network, `probability`, `connected`, `links_down` and `failed`, which names the parts
        that are themselves down. If nodes or groups can fail, `failed_nodes` or `failed_groups`
        names those alone, and `links_down` includes the links that they take with them. For a tail
        risk, `weight`, `total`, and then each loss.

    Example:
        >>> import networkx as nx
        >>> import motviz as mv
        >>> frame = mv.scenario_frame(mv.solve(mv.network_reliability(nx.path_graph(3), up=0.9)))
        >>> round(float(frame.probability[frame.connected].sum()), 9)
        0.8
    """
    require_listable(result)
    problem = result.problem
    if isinstance(problem, TailRisk):
        return scenario_table(result)
    if not isinstance(problem, NetworkReliability):
        raise InputError(
            "Scenarios belong to network reliability and tail risk. Use plan_frame for this result."
        )
    if isinstance(result.plan, SparsePlan):
        scenarios, chances = result.plan.tuples, result.plan.weights
    else:
        drawn, counts = np.unique(result.plan.sample(samples, seed), axis=0, return_counts=True)
        order = np.argsort(-counts, kind="stable")
        scenarios, chances = drawn[order], counts[order] / samples
    names = np.array(problem.names, dtype=object)
    kinds, down = np.array(problem.kinds), scenarios == 0
    columns = {
        "probability": chances,
        "connected": problem.connected(scenarios),
        "links_down": down.sum(axis=1),
        "failed": ["; ".join(names[row]) for row in down],
    }
    for kind in ("node", "group"):
        if (own := kinds == kind).any():
            columns[f"failed_{kind}s"] = ["; ".join(names[row & own]) for row in down]
    if problem.k > len(problem.edges):
        columns["links_down"] = [np.count_nonzero(~problem.network.usable(~row)) for row in down]
    table = pd.DataFrame(columns)
    table.attrs["name"] = "scenarios"
    return table
