"""The paths under which journals know motviz's functions and modules, wherever they now live."""

import sys
from types import ModuleType

from motviz._released import MOVED

RELEASED = {
    "motviz.io.costs": "read_cost",
    "motviz.io.frames": "plan_frame potential_frame scenario_frame trace_frame write_csv",
    "motviz.io.marginals": "read_marginals",
    "motviz.io.networks": "read_network",
    "motviz.io.permutations": "read_permutation",
    "motviz.io.prices": "read_returns",
    "motviz.io.samples": "sample_path",
    "motviz.io.storage": "load save",
    "motviz.models.barycenter": "barycenter",
    "motviz.models.euler": "euler_flow",
    "motviz.models.examples": "example_cost example_marginal example_marginals",
    "motviz.models.interpolation": "interpolation",
    "motviz.models.networks": "availabilities catalogue generated_network real_network",
    "motviz.models.portfolios": "copies even_portfolio history_portfolio",
    "motviz.models.projection": "project",
    "motviz.models.reliability": "independent_reliability network_reliability",
    "motviz.models.returns": "family_returns price_history price_returns",
    "motviz.models.risk": "portfolio_risk",
    "motviz.models.stirring": "stirred_square",
    "motviz.models.tracking": "crowd_tracking",
    "motviz.solvers.front": "solve why_not",
    "motviz.sweeps.runner": "sweep",
}
#: The module in which each function was released.
HOMES = {name: path for path, names in RELEASED.items() for name in names.split()}


def released_path(module: ModuleType) -> str:
    """A module's name, or the old one if that has become its alias."""
    paths = (path for path in RELEASED if sys.modules.get(MOVED.get(path, path)) is module)
    return next(paths, module.__name__)
