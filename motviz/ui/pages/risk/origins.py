"""Where the returns come from. The rest of the page sees only an `Origin`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import panel as pn

from motviz.core.limits import require_at_most
from motviz.io.prices import returns_reading
from motviz.models.returns import (
    HISTORY_CREDITS,
    Returns,
    named_returns,
    price_returns,
)
from motviz.ui.app.theme import html_pane, note_markup
from motviz.ui.components import widgets
from motviz.ui.components.uploads import File, Upload, without_upload

SETTINGS = ("returns", "mean", "volatility", "n")
MAX_FILE_ASSETS = 12
FILE_SOURCE = """import numpy as np

from motviz.models.returns import price_returns

{reading}
paths = [np.r_[1, column.dropna().cumprod()] for _, column in history.items()]
atoms = [price_returns(path, {atoms}) for path in paths]"""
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
    returns: list[Returns]  # for each asset of a file, or the one of a family
    source: str  # Python that assigns them to `atoms`


def read_upload(file: File) -> Upload:
    upload = file.read(returns_reading, "read_returns", "history")
    require_at_most(upload.value.shape[1], MAX_FILE_ASSETS, "This page's portfolio", "assets")
    paths = [np.r_[1, column.dropna().cumprod()] for _, column in upload.value.items()]
    for path in paths:
        price_returns(path, 1)  # refuses now what no solve could use
    return upload.holding(paths, "A period on this page is one row of the file.")


def origin(page: Any) -> Origin:
    if page.upload:
        atoms = [price_returns(path, page.n) for path in page.upload.value]
        source = FILE_SOURCE.format(reading=page.upload.source, atoms=page.n)
        return Origin(page.upload.name, atoms, source)
    arguments = (page.returns, page.n, float(page.mean), float(page.volatility))
    if page.returns in HISTORY_CREDITS:
        name, imports = page.returns, "price_history, price_returns"
        call = f"price_returns(price_history({page.returns!r}), {page.n})"
    else:
        name = f"{page.returns}, mean {page.mean:g}, volatility {page.volatility:g}"
        imports, call = "family_returns", f"family_returns{arguments!r}"
    source = f"from motviz.models.returns import {imports}\n\natoms = [{call}]"
    return Origin(name, [named_returns(*arguments)], source)


def inputs(page: Any) -> list[pn.viewable.Viewable]:
    shape = [widgets.slider(page.param[name], format="0%") for name in ("mean", "volatility")]
    about = html_pane()

    def describe(*_: object) -> None:
        gains = np.concatenate([asset.values for asset in origin(page).returns]) - 1
        credit = "" if page.upload else HISTORY_CREDITS.get(page.returns, "")
        text = f"From {gains.min():+.1%} to {gains.max():+.1%} a period. {credit}"
        about.object = note_markup(text)
        for slider in shape:
            slider.visible = not (credit or page.upload)

    describe()
    page.param.watch(describe, [*SETTINGS, "upload"])
    family = widgets.select(page.param.returns, visible=without_upload(page))
    return [family, about, *shape, widgets.slider(page.param.n)]
