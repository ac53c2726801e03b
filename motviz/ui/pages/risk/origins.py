"""The portfolio that the page's settings describe, with returns from a family or a file."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import panel as pn

from motviz.core.limits import require_at_most
from motviz.io.prices import returns_reading
from motviz.models.risk import SPEC, PortfolioRisk
from motviz.models.risk.portfolios import copies, even_portfolio
from motviz.models.risk.returns import (
    HISTORY_CREDITS,
    Returns,
    named_returns,
    observed_returns,
    price_history,
)
from motviz.plots.cases import MEAN_NAMES
from motviz.ui.app.theme import html_pane, note_markup
from motviz.ui.components import widgets
from motviz.ui.components.settings import values
from motviz.ui.components.uploads import File, Upload, without_upload
from motviz.ui.runtime import warmup
from motviz.ui.runtime.jobs import Task

MAX_FILE_ASSETS = 12
FILE_SETUP = """from motviz.models.risk.portfolios import copies, even_portfolio
from motviz.models.risk.returns import observed_returns

{reading}
atoms = [observed_returns(column.dropna(), {atoms}) for _, column in history.items()]"""
CHOICES = {
    "Uniform": "uniform",
    "Log-normal": "lognormal",
    "Heavy-tailed": "heavy",
    "Rare crash": "crash",
    "Brent oil, 1987–2017": "brent",
}


def read_upload(file: File) -> Upload:
    upload = file.read(returns_reading, "read_returns", "history")
    require_at_most(upload.value.shape[1], MAX_FILE_ASSETS, "This page's portfolio", "assets")
    columns = [column.dropna() for _, column in upload.value.items()]
    for column in columns:
        observed_returns(column, 1)  # refuses now what no solve could use
    return upload.holding(columns, "A period on this page is one row of the file.")


def returns(page: Any) -> list[Returns]:
    """One period's, for each asset of a file, or for the one of a family."""
    if page.upload:
        return [observed_returns(column, page.n) for column in page.upload.value]
    return [named_returns(page.returns, page.n, page.mean, page.volatility)]


def asset_count(page: Any) -> int:
    """A lone asset is copied, with the same mean and smaller swings."""
    return len(page.upload.value) if page.upload and len(page.upload.value) > 1 else page.assets


def asset_names(page: Any) -> list[str]:
    """Those of a file. The further copies of a lone asset say what they are."""
    names = [str(column.name) for column in page.upload.value]
    return names + [
        f"{names[0]}, calmer copy {i}" for i in range(1, asset_count(page) - len(names) + 1)
    ]


def tails(page: Any) -> pd.DataFrame:
    """One row for each asset that has a history: its extreme gross returns, and its atoms'."""
    histories = []
    if page.upload:
        histories = [(str(column.name), column.to_numpy()) for column in page.upload.value]
    elif page.returns in HISTORY_CREDITS:
        prices = price_history(page.returns)
        histories = [(page.returns.capitalize(), prices[1:] / prices[:-1])]
    rows = [
        (name, len(past), len(atoms), past.min(), atoms.min(), past.max(), atoms.max())
        for (name, past), (atoms, _) in zip(histories, returns(page), strict=False)
    ]
    ends = [f"{end}_{kind}" for end in ("worst", "best") for kind in ("return", "atom")]
    return pd.DataFrame(rows, columns=["asset", "returns", "atoms", *ends])


def averaging(page: Any) -> str:
    """What the atoms lose of a history, told of the asset whose worst return they soften most."""
    table = tails(page)
    averaged = table[table.returns > table.atoms]
    if averaged.empty:
        return ""
    row = averaged.loc[(averaged.worst_atom - averaged.worst_return).idxmax()]
    return (
        f"{row.asset}: {row.returns:,} returns are averaged into {row.atoms} atoms, which softens "
        f"the tails. The worst, {row.worst_return - 1:+.1%}, becomes {row.worst_atom - 1:+.1%}; "
        f"the best, {row.best_return - 1:+.1%}, becomes {row.best_atom - 1:+.1%}."
    ) + " The zip has every asset's." * (len(averaged) > 1)


def _named(names: list[str], *arguments: Any) -> PortfolioRisk:
    problem = even_portfolio(*arguments)
    problem.name_assets(names)
    return problem


def task(page: Any, case: str, **options: Any) -> Task:
    given, atoms, count = values(page, SPEC) | {"case": case}, returns(page), asset_count(page)
    name, setup, source = page.returns, "", SPEC.script(given)
    build: Any = partial(SPEC.problem, given)
    if page.upload:
        name, setup = page.upload.name, FILE_SETUP.format(reading=page.upload.source, atoms=page.n)
        held = f"copies(atoms[0], {count})" if len(atoms) == 1 else "atoms"
        source = f"problem = even_portfolio({held}, {page.k}, {page.stagger}, {case!r})"
        source += f"\nproblem.name_assets({asset_names(page)})"
        assets = copies(atoms[0], count) if len(atoms) == 1 else atoms
        build = partial(_named, asset_names(page), assets, page.k, page.stagger, case)
    elif page.returns not in HISTORY_CREDITS:
        name += f", mean {page.mean:g}, volatility {page.volatility:g}"
    name += f", n = {len(atoms[0].values)}, k = {page.k}"
    if count > 1:
        name += f", {count} assets{' sold in turn' if page.stagger else ''}"
    label = f"Automatic, {MEAN_NAMES[case].lower()}"
    return Task(label, source, build, "auto", options, name, setup=setup, kernels=warmup.LOWRANK)


def inputs(page: Any) -> list[pn.viewable.Viewable]:
    shape = [widgets.slider(page.param[name], format="0%") for name in ("mean", "volatility")]
    about = html_pane()

    def describe() -> None:
        gains = np.concatenate([asset.values for asset in returns(page)]) - 1
        credit = "" if page.upload else HISTORY_CREDITS.get(page.returns, "")
        text = f"Atoms from {gains.min():+.1%} to {gains.max():+.1%} a period. {credit}"
        about.object = note_markup(text)
        for slider in shape:
            slider.visible = not (credit or page.upload)

    page.track(describe, "returns", "mean", "volatility", "n", "upload")
    family = widgets.select(page.param.returns, visible=without_upload(page))
    return [family, about, *shape, widgets.slider(page.param.n)]
