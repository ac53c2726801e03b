"""The widgets for the settings of a sweep."""

from typing import Any

import panel as pn
import panel_material_ui as pmui

from motviz.solvers import METHODS
from motviz.sweeps.presets import PRESETS
from motviz.ui.app.theme import html_pane, show_errors
from motviz.ui.components import algorithms, widgets
from motviz.ui.pages.sweeps import parameters
from motviz.ui.pages.sweeps.design import (
    NO_PARAMETER,
    SettingError,
    example_settings,
    preset_settings,
)

MAX_TEXT = 300
TIME_LIMITS = [0.5, 1, 2, 5, 10, 30, 60, 120]
OWN_SWEEP = "own"
SMALL_TYPE = {"& input, & [role=combobox]": {"fontSize": "13px"}}
FIELD = {"margin": (7, 10, 3, 10), "sx": SMALL_TYPE, **widgets.COMPACT}
LEFT, RIGHT = {"margin": (7, 3, 3, 10)}, {"margin": (7, 10, 3, 3)}


class Form(pn.viewable.Viewer):
    """Widgets for the settings of `page`, with a place beside each for what is wrong with it."""

    def __init__(self, page: Any) -> None:
        super().__init__()
        self._page, self._syncing = page, False
        titles = {preset.title: key for key, preset in PRESETS.items()}
        options = {"Your own sweep": OWN_SWEEP, **titles}
        self._fields: dict[str, Any] = {
            "preset": widgets.Select(label="The paper's experiments", options=options, **FIELD),
            "model": widgets.Select(
                label="Model", options=dict(self._page.param.model.names), **FIELD
            ),
            "x": widgets.Select(label="Parameter", **FIELD),
            "y": widgets.Select(label="Second parameter", **FIELD),
        }
        for name in ("x_values", "y_values", "fixed"):
            label = self._page.param[name].label
            self._fields[name] = pmui.TextInput(label=label, max_length=MAX_TEXT, **FIELD)
        self._boxes = algorithms.TickBoxes(
            page, METHODS, {"p": "3px 6px 3px 9px"}, width=116, margin=0
        )
        self._faults = {
            name: html_pane(visible=False, margin=(0, 12))
            for name in ("x_values", "y_values", "fixed", "methods")
        }
        self._fill_form()
        self._page.param.watch(self._fill_form, list(page.settings))
        for name, field in self._fields.items():
            widgets.prompt(field).param.watch(
                lambda event, name=name: self._take(name, event.new), "value"
            )

    def __panel__(self) -> pn.Column:
        order = ("preset", "model", "x", "x_values", "y", "y_values", "fixed")
        parts = [group[n] for n in order for group in (self._fields, self._faults) if n in group]
        boxes = pn.GridBox(*self._boxes.values(), ncols=2, margin=(0, 0, 0, 12))
        limit = widgets.ladder(
            widgets.Select,
            self._page.param.time_limit,
            TIME_LIMITS,
            "{:g} s".format,
            **FIELD | LEFT,
        )
        seeds = widgets.ladder(
            widgets.Select, self._page.param.seeds, [1, 2, 3, 5, 10], str, **FIELD | RIGHT
        )
        effort = pn.Row(limit, seeds, sizing_mode="stretch_width")
        return pn.Column(*parts, boxes, self._faults["methods"], effort, **widgets.WIDE)

    def show_fault(self, fault: SettingError | None) -> None:
        for name, pane in self._faults.items():
            show_errors(pane, [str(fault)] if fault and fault.setting == name else [])

    def _fill_form(self, *_: object) -> None:
        own = {
            parameters.label(self._page.model, n): n for n in parameters.sweepable(self._page.model)
        }
        menus = {"x": own, "y": {"None": NO_PARAMETER, **own}}
        self._syncing = True
        try:
            for name, field in self._fields.items():
                value = (
                    (self._page.preset or OWN_SWEEP)
                    if name == "preset"
                    else getattr(self._page, name)
                )
                if name in menus:
                    foreign = {} if value in menus[name].values() else {value: value}
                    field.param.update(options=menus[name] | foreign, value=value)
                else:
                    field.value = value
            self._fields["y_values"].visible = self._page.y != NO_PARAMETER
            self._boxes.show(self._page.methods.split("."))
        finally:
            self._syncing = False

    def _take(self, name: str, value: str) -> None:
        """A choice brings along the settings that depend on it."""
        if self._syncing:
            return
        changes = {name: value}
        if name == "preset":
            changes = (
                example_settings(self._page.model) if value == OWN_SWEEP else preset_settings(value)
            )
        elif name == "model":
            changes = example_settings(value)
        elif name in ("x", "y"):
            known = value in parameters.sweepable(self._page.model)
            changes[f"{name}_values"] = (
                parameters.suggestion(self._page.model, value) if known else ""
            )
        self._page.param.update(changes)
