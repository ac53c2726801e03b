"""Losses whose values are not equally likely."""

from collections.abc import Mapping
from typing import Any

from motviz.core import InputError
from motviz.core.arrays import Floats, as_finite
from motviz.models.histograms import shares_of


class WeightedLosses(dict[str, Floats]):
    """Weighted samples of losses, for the tail-risk functions. It maps each name to its values.

    Args:
        losses: A DataFrame or a dict, with the values of each loss.
        weights: One for each row, or the name of the column that holds them. They are divided by
            their total. A dict gives each loss weights of its own.

    Attributes:
        weights: The chance of each value, by name. Values without weight are left out.
        together: Whether each row is one scenario of all losses, which gives a historical value.

    Example:
        >>> import motviz as mv
        >>> storms = mv.WeightedLosses({"gale": [5, 900], "surge": [7, 100]}, [98, 2])
        >>> mv.value_at_risk(storms, 0.9).value, mv.value_at_risk(storms, 0.97).value
        (12.0, 105.0)
    """

    def __init__(self, losses: Any, weights: Any) -> None:
        if not hasattr(losses, "items"):
            raise InputError("losses must be a DataFrame or a dict, with the values of each loss.")
        columns = {str(name): values for name, values in losses.items()}
        if isinstance(weights, str):
            if weights not in columns:
                raise InputError(f"There is no column {weights!r} of weights.")
            weights = columns.pop(weights)
        self.together = not isinstance(weights, Mapping)
        self.weights: dict[str, Floats] = {}
        for name, given in columns.items():
            values = as_finite(given, f"The loss {name!r}")
            masses = as_finite(weights if self.together else weights.get(name, ()), "weights")
            if values.ndim != 1 or masses.shape != values.shape:
                raise InputError(f"{name!r} has {values.size} values, but {masses.size} weights.")
            chances = shares_of(masses, "weights")
            self[name], self.weights[name] = values[chances > 0], chances[chances > 0]
