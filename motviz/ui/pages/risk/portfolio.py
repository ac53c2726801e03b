"""The portfolio that the settings describe: as a problem, as Python and as a table."""

import math
from dataclasses import dataclass
from itertools import cycle

import pandas as pd

from motviz.models.risk import PortfolioRisk, portfolio_risk
from motviz.ui.pages.risk.origins import Origin


@dataclass(frozen=True)
class Portfolio:
    """A stake of 1, split evenly. Copies of one asset have the same mean and smaller swings."""

    origin: Origin
    periods: int
    assets: int
    stagger: bool

    @property
    def copied(self) -> bool:
        return len(self.origin.returns) == 1

    @property
    def schedule(self) -> list[tuple[float, int]]:
        """Each asset's share of the origin's swings, and the periods for which it is held."""
        ranks = range(self.assets, 0, -1)
        held = [math.ceil(self.periods * rank / self.assets) for rank in ranks]
        return [
            (rank / self.assets if self.copied else 1.0, periods if self.stagger else self.periods)
            for rank, periods in zip(ranks, held, strict=True)
        ]

    def problem(self, case: str) -> PortfolioRisk:
        returns, weights = [], []
        for (values, chances), (swing, held) in zip(cycle(self.origin.returns), self.schedule):
            mean = chances @ values
            returns.append([mean + swing * (values - mean)] * held)
            weights.append([chances] * held)
        return portfolio_risk(returns, weights, case, [1 / self.assets] * self.assets)

    def source(self) -> str:
        """Python that defines what `problem_source` needs."""
        return (
            f"{self.origin.source}\n"
            f"assets = {self.schedule!r}  # share of the swings, periods held\n"
            "returns, weights = [], []\n"
            "for (values, chances), (swing, held) in zip(atoms * len(assets), assets):\n"
            "    mean = chances @ values\n"
            "    returns.append([mean + swing * (values - mean)] * held)\n"
            "    weights.append([chances] * held)\n"
            "holdings = [1 / len(assets)] * len(assets)"
        )

    def summary(self) -> str:
        words = f"{self.origin.name}, n = {len(self.origin.returns[0].values)}, k = {self.periods}"
        if self.assets > 1:
            words += f", {self.assets} assets{' sold in turn' if self.stagger else ''}"
        return words

    def tables(self) -> dict[str, pd.DataFrame]:
        problem = self.problem("worst")
        rows = [
            (axis, asset, period, atom, value, problem.weights[asset][period][atom])
            for asset, axes in enumerate(problem.axes)
            for period, axis in enumerate(axes)
            for atom, value in enumerate(problem.returns[asset][period])
        ]
        columns = ["marginal", "asset", "period", "atom", "gross_return", "probability"]
        return {
            "returns": pd.DataFrame(rows, columns=columns),
            "independent": pd.DataFrame({"expected_wealth": [problem.independent]}),
        }


def problem_source(case: str) -> str:
    return f"problem = mv.portfolio_risk(returns, weights, {case!r}, holdings)"
