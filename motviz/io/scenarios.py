"""A result's scenarios, as the DataFrame that its application makes of them."""

import pandas as pd

from motviz.core import InputError, Result
from motviz.io.frames import SAMPLES, require_listable
from motviz.models.registry import model_specs, spec_of
from motviz.models.spec import resolve


def scenario_frame(result: Result, samples: int = SAMPLES, seed: int = 0) -> pd.DataFrame:
    """The scenarios of a network, a tail risk or a formula as a table, with one row each.

    Args:
        result: The result of a network's reliability, of a formula, or of a tail risk.
        samples: How many tuples to draw from a dense plan. Their frequencies replace the
            probabilities.
        seed: Seeds those draws.

    Returns:
        For a network, `probability`, `connected`, `links_down` and `failed`, which names the parts
        that are themselves down. If nodes or groups can fail, `failed_nodes` or `failed_groups`
        names those alone, and `links_down` includes the links that they take with them. For a tail
        risk, `weight`, `total`, and then each loss. For a formula, `chance`, `quantity`, and then
        each variable.

    Example:
        >>> import networkx as nx
        >>> import motviz as mv
        >>> frame = mv.scenario_frame(mv.solve(mv.network_reliability(nx.path_graph(3), up=0.9)))
        >>> round(float(frame.probability[frame.connected].sum()), 9)
        0.8
    """
    require_listable(result)
    if (spec := spec_of(result)) and spec.scenarios:
        return resolve(spec.scenarios)(result, samples, seed)
    names = ", ".join(other.name for other in model_specs() if other.scenarios)
    raise InputError(f"Scenarios belong to these models: {names}. Use plan_frame for this result.")
