"""The portfolio that the settings describe: as a problem, as Python and as a table."""

from dataclasses import dataclass

import pandas as pd

from motviz.models.portfolios import copies, even_portfolio
from motviz.models.risk import PortfolioRisk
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

    def problem(self, case: str) -> PortfolioRisk:
        atoms = self.origin.returns
        assets = copies(atoms[0], self.assets) if self.copied else atoms
        return even_portfolio(assets, self.periods, self.stagger, case)

    def source(self) -> str:
        """Python that defines what `problem_source` needs."""
        assets = f"copies(atoms[0], {self.assets})" if self.copied else "atoms"
        imports = "copies, even_portfolio" if self.copied else "even_portfolio"
        return (
            f"from motviz.models.portfolios import {imports}\n{self.origin.source}\n"
            f"assets, periods, stagger = {assets}, {self.periods}, {self.stagger}"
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
    return f"problem = even_portfolio(assets, periods, stagger, {case!r})"
