"""The settings of a sweep, and their widgets."""

from typing import Any, ClassVar

import panel as pn
import panel_material_ui as pmui
import param

from motviz.plots.style import method_colour
from motviz.solvers import METHODS
from motviz.sweeps.models import MODELS
from motviz.sweeps.presets import PRESETS
from motviz.ui import widgets
from motviz.ui.pages import PAGES
from motviz.ui.pages.sweeps import parameters
from motviz.ui.pages.sweeps.design import (
    EXAMPLES,
    NO_PARAMETER,
    SettingError,
    example_settings,
    preset_settings,
)
from motviz.ui.theme import error_markup, html_pane, method_name

MAX_TEXT = 300
TEXT: dict[str, Any] = {
    "regex": rf".{{0,{MAX_TEXT}}}\Z",
    "doc": f"a line of at most {MAX_TEXT} characters",
}
TIME_LIMITS = [0.5, 1, 2, 5, 10, 30, 60, 120]
OWN_SWEEP = "own"
SMALL_TYPE = {"& input, & [role=combobox]": {"fontSize": "13px"}}
FIELD = {"margin": (7, 10, 3, 10), "sx": SMALL_TYPE, **widgets.COMPACT}
LEFT, RIGHT = {"margin": (7, 3, 3, 10)}, {"margin": (7, 10, 3, 3)}
_METHOD = f"(?:{'|'.join(METHODS)})"
_NAMES = list(dict.fromkeys(name for model in MODELS for name in parameters.sweepable(model)))
_FIRST = EXAMPLES["euler"]


class SweepForm(param.Parameterized):
    """Settings that are left out come from `preset`, or else from the model's example."""

    model: param.Selector = param.Selector(objects={PAGES[key].title: key for key in MODELS})
    x: param.Selector = param.Selector(default=_FIRST["x"], objects=_NAMES)
    x_values = param.String(_FIRST["x_values"], label="Values", **TEXT)
    y: param.Selector = param.Selector(objects=[NO_PARAMETER, *_NAMES])
    y_values = param.String("", label="Its values", **TEXT)
    fixed = param.String(_FIRST["fixed"], label="Held fixed", **TEXT)
    methods = param.String(
        "colgen.sinkhorn.lp",
        regex=rf"(?:none|{_METHOD}(?:\.{_METHOD}){{0,{len(METHODS) - 1}}})\Z",
        doc=f"some of {', '.join(METHODS)}, joined by dots",
    )
    seeds = param.Integer(default=1, bounds=(1, 10), label="Seeds")
    time_limit = param.Number(default=2.0, bounds=(0.01, TIME_LIMITS[-1]), label="Time a cell")

    settings: ClassVar[tuple[str, ...]] = (
        *("model", "x", "x_values", "y", "y_values", "fixed", "methods", "seeds", "time_limit"),
    )

    def __init__(self, preset: str | None = None, **params: Any) -> None:
        if preset is not None and preset not in PRESETS:
            raise SettingError("preset", f"preset must be one of {', '.join(PRESETS)}.")
        start = (
            preset_settings(preset) if preset else example_settings(params.get("model", "euler"))
        )
        for axis in "xy":
            name = params.get(axis, start.get(axis))
            if name != start.get(axis) and name in parameters.sweepable(start["model"]):
                start[f"{axis}_values"] = parameters.suggestion(start["model"], name)
        super().__init__(**(start | params))
        self._syncing = False

    @property
    def preset(self) -> str | None:
        """The preset that the settings equal, if any."""
        now = self.param.values().items()
        return next((key for key in PRESETS if preset_settings(key).items() <= now), None)

    def _form(self) -> list[pn.viewable.Viewable]:
        titles = {preset.title: key for key, preset in PRESETS.items()}
        options = {"Your own sweep": OWN_SWEEP, **titles}
        self._fields: dict[str, Any] = {
            "preset": widgets.Select(label="The paper's experiments", options=options, **FIELD),
            "model": widgets.Select(label="Model", options=dict(self.param.model.names), **FIELD),
            "x": widgets.Select(label="Parameter", **FIELD),
            "y": widgets.Select(label="Second parameter", **FIELD),
        }
        for name in ("x_values", "y_values", "fixed"):
            label = self.param[name].label
            self._fields[name] = pmui.TextInput(label=label, max_length=MAX_TEXT, **FIELD)
        self._boxes = {method: _tick_box(method) for method in METHODS}
        self._faults = {
            name: html_pane(visible=False, margin=(0, 12))
            for name in ("x_values", "y_values", "fixed", "methods")
        }
        self._fill_form()
        self.param.watch(self._fill_form, list(SweepForm.settings))
        for name, field in self._fields.items():
            widgets.prompt(field).param.watch(
                lambda event, name=name: self._take(name, event.new), "value"
            )
        for box in self._boxes.values():
            box.param.watch(self._take_methods, "value")

        order = ("preset", "model", "x", "x_values", "y", "y_values", "fixed")
        parts = [group[n] for n in order for group in (self._fields, self._faults) if n in group]
        boxes = pn.GridBox(*self._boxes.values(), ncols=2, margin=(0, 0, 0, 12))
        limit = widgets.ladder(
            widgets.Select, self.param.time_limit, TIME_LIMITS, "{:g} s".format, **FIELD | LEFT
        )
        seeds = widgets.ladder(
            widgets.Select, self.param.seeds, [1, 2, 3, 5, 10], str, **FIELD | RIGHT
        )
        effort = pn.Row(limit, seeds, sizing_mode="stretch_width")
        return [*parts, boxes, self._faults["methods"], effort]

    def _show_fault(self, fault: SettingError | None) -> None:
        for name, pane in self._faults.items():
            sentences = [str(fault)] if fault and fault.setting == name else []
            pane.param.update(object=error_markup(sentences), visible=bool(sentences))

    def _fill_form(self, *_: object) -> None:
        own = {parameters.label(self.model, n): n for n in parameters.sweepable(self.model)}
        menus = {"x": own, "y": {"None": NO_PARAMETER, **own}}
        self._syncing = True
        try:
            for name, field in self._fields.items():
                value = (self.preset or OWN_SWEEP) if name == "preset" else getattr(self, name)
                if name in menus:
                    foreign = {} if value in menus[name].values() else {value: value}
                    field.param.update(options=menus[name] | foreign, value=value)
                else:
                    field.value = value
            self._fields["y_values"].visible = self.y != NO_PARAMETER
            for method, box in self._boxes.items():
                box.value = method in self.methods.split(".")
        finally:
            self._syncing = False

    def _take(self, name: str, value: str) -> None:
        """A choice brings along the settings that depend on it."""
        if self._syncing:
            return
        changes = {name: value}
        if name == "preset":
            changes = example_settings(self.model) if value == OWN_SWEEP else preset_settings(value)
        elif name == "model":
            changes = example_settings(value)
        elif name in ("x", "y"):
            known = value in parameters.sweepable(self.model)
            changes[f"{name}_values"] = parameters.suggestion(self.model, value) if known else ""
        self.param.update(changes)

    def _take_methods(self, _: object) -> None:
        if not self._syncing:
            self.methods = ".".join(m for m, box in self._boxes.items() if box.value) or "none"


def _tick_box(method: str) -> pmui.Checkbox:
    look = {"p": "3px 6px 3px 9px", "&.Mui-checked": {"color": method_colour(method)}}
    return pmui.Checkbox(label=method_name(method), size="small", sx=look, width=116, margin=0)
