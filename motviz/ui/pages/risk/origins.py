"""Where the returns come from. The rest of the page sees only an `Origin`."""

from dataclasses import dataclass
from html import escape
from typing import ClassVar

import panel as pn
import param

from motviz.models.returns import (
    HISTORY_CREDITS,
    MAX_VOLATILITY,
    Returns,
    family_returns,
    price_history,
    price_returns,
)
from motviz.ui import widgets
from motviz.ui.theme import html_pane

CHOICES = {
    "Uniform": "uniform",
    "Log-normal": "lognormal",
    "Heavy-tailed": "heavy",
    "Rare crash": "crash",
    "Brent oil, 1987–2017": "brent",
}


@dataclass(frozen=True, eq=False)
class Origin:
    name: str
    returns: Returns
    source: str  # Python that assigns the returns to `values, chances`


class ReturnsChoice(param.Parameterized):
    """The settings that pick one period's returns."""

    returns: param.Selector = param.Selector(default="lognormal", objects=CHOICES, label="Returns")
    mean = param.Number(default=0.05, bounds=(-0.1, 0.2), step=0.01, label="Mean gain a period")
    volatility = param.Number(
        default=0.2, bounds=(0, MAX_VOLATILITY), step=0.01, label="Volatility"
    )
    n = param.Integer(default=10, bounds=(2, 30), label="Atoms (possible returns)")

    origin_settings: ClassVar[tuple[str, ...]] = ("returns", "mean", "volatility", "n")

    def _origin(self) -> Origin:
        if self.returns in HISTORY_CREDITS:
            name, returns = self.returns, price_returns(price_history(self.returns), self.n)
            imports = "price_history, price_returns"
            call = f"price_returns(price_history({self.returns!r}), {self.n})"
        else:
            arguments = (self.returns, self.n, float(self.mean), float(self.volatility))
            name = f"{self.returns}, mean {self.mean:g}, volatility {self.volatility:g}"
            returns = family_returns(*arguments)
            imports, call = "family_returns", f"family_returns{arguments!r}"
        source = f"from motviz.models.returns import {imports}\n\nvalues, chances = {call}"
        return Origin(name, returns, source)

    def _origin_inputs(self) -> list[pn.viewable.Viewable]:
        shape = [widgets.slider(self.param[name], format="0%") for name in ("mean", "volatility")]
        about = html_pane()

        def describe(*_: object) -> None:
            gains = self._origin().returns.values - 1
            credit = HISTORY_CREDITS.get(self.returns, "")
            text = f"From {gains[0]:+.0%} to {gains[-1]:+.0%} a period. {credit}"
            about.object = f'<div class="muted small">{escape(text)}</div>'
            for slider in shape:
                slider.visible = not credit

        describe()
        self.param.watch(describe, list(self.origin_settings))
        return [widgets.select(self.param.returns), about, *shape, widgets.slider(self.param.n)]
