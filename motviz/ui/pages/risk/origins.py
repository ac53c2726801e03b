"""The portfolio that the page's settings describe, with returns from a family or a file."""

from functools import partial
from typing import Any

import numpy as np
import panel as pn

from motviz.core.limits import require_at_most
from motviz.io.prices import returns_reading
from motviz.models.risk import SPEC
from motviz.models.risk.portfolios import copies, even_portfolio
from motviz.models.risk.returns import (
    HISTORY_CREDITS,
    Returns,
    named_returns,
    observed_returns,
)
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


def task(page: Any, case: str, **options: Any) -> Task:
    given, atoms, count = values(page, SPEC) | {"case": case}, returns(page), asset_count(page)
    name, setup, source = page.returns, "", SPEC.script(given)
    build: Any = partial(SPEC.problem, given)
    if page.upload:
        name, setup = page.upload.name, FILE_SETUP.format(reading=page.upload.source, atoms=page.n)
        held = f"copies(atoms[0], {count})" if len(atoms) == 1 else "atoms"
        source = f"problem = even_portfolio({held}, {page.k}, {page.stagger}, {case!r})"
        assets = copies(atoms[0], count) if len(atoms) == 1 else atoms
        build = partial(even_portfolio, assets, page.k, page.stagger, case)
    elif page.returns not in HISTORY_CREDITS:
        name += f", mean {page.mean:g}, volatility {page.volatility:g}"
    name += f", n = {len(atoms[0].values)}, k = {page.k}"
    if count > 1:
        name += f", {count} assets{' sold in turn' if page.stagger else ''}"
    label = f"Automatic, {case} case"
    return Task(label, source, build, "auto", options, name, setup=setup, kernels=warmup.LOWRANK)


def inputs(page: Any) -> list[pn.viewable.Viewable]:
    shape = [widgets.slider(page.param[name], format="0%") for name in ("mean", "volatility")]
    about = html_pane()

    def describe(*_: object) -> None:
        gains = np.concatenate([asset.values for asset in returns(page)]) - 1
        credit = "" if page.upload else HISTORY_CREDITS.get(page.returns, "")
        text = f"From {gains.min():+.1%} to {gains.max():+.1%} a period. {credit}"
        about.object = note_markup(text)
        for slider in shape:
            slider.visible = not (credit or page.upload)

    describe()
    page.param.watch(describe, ["returns", "mean", "volatility", "n", "upload"])
    family = widgets.select(page.param.returns, visible=without_upload(page))
    return [family, about, *shape, widgets.slider(page.param.n)]
