"""Where the workbench's problem comes from. The rest of the page sees only an `Instance`."""

from dataclasses import dataclass
from typing import Any, ClassVar

import panel as pn
import param

from motviz.core import MotvizError, Problem
from motviz.models.examples import SHAPES, STRUCTURES, example_cost, example_marginal
from motviz.ui import widgets
from motviz.ui.editors import FULL_HEIGHT, MarginalEditor

MAX_N, MAX_K = 50, 30
STRUCTURE_CHOICES = {name: name.capitalize() for name in STRUCTURES} | {
    "set": "Set constraint",
    "lowrank": "Low rank plus sparse",
}
SHAPE_CHOICES = {name: name.capitalize() for name in (*SHAPES, "free")} | {"bumps": "Two bumps"}
OWN_PARAMETERS = tuple(dict.fromkeys(name for names in STRUCTURES.values() for name in names))
_HEIGHTS = rf"(?=[0_]*[1-9])[0-9]{{1,2}}(?:_[0-9]{{1,2}}){{1,{MAX_N - 1}}}"
_MARGINAL = f"(?:{'|'.join(SHAPE_CHOICES)}|{_HEIGHTS})"
EDITOR_STYLE = """
.charts { display: grid; grid-template-columns: repeat(auto-fit, minmax(94px, 1fr)); gap: 2px 8px;
          max-height: clamp(142px, 18vh, 200px); overflow-y: auto; }
.chart { flex-wrap: wrap; gap: 0 1px; margin: 0; }
.chart .bars { flex: 1 0 100%; height: clamp(42px, 6vh, 70px); }
.charts:not(:has(.chart:nth-child(6))) .bars { height: clamp(104px, 14vh, 170px); }
"""


@dataclass(frozen=True)
class Instance:
    """A problem and the Python that builds it, or the reason why there is none."""

    source: str
    setting: str
    problem: Problem | None
    error: str = ""


class ExampleOrigin(param.Parameterized):
    """The settings and widgets of a generated problem."""

    structure: param.Selector = param.Selector(
        default="cycle", objects={label: name for name, label in STRUCTURE_CHOICES.items()}
    )
    n = param.Integer(default=16, bounds=(2, MAX_N), label="Atoms n")
    k = param.Integer(default=5, bounds=(2, MAX_K), label="Marginals k")
    seed = param.Integer(default=0, bounds=(0, 99))
    disorder = param.Number(default=0.1, bounds=(0, 1), step=0.05)
    window = param.Integer(default=3, bounds=(2, 6), label="Window width")
    budget = param.Number(default=0.4, bounds=(0, 1), step=0.05)
    rank = param.Integer(default=2, bounds=(1, 4))
    spikes = param.Integer(default=3, bounds=(0, 20), label="Sparse entries")
    density = param.Number(default=0.4, bounds=(0, 1), step=0.05, label="Density of couplings")
    field = param.Number(default=0.5, bounds=(0, 2), step=0.1)
    marginals = param.String(
        default="bell.bumps.uniform.random",
        regex=rf"{_MARGINAL}(?:\.{_MARGINAL}){{0,{MAX_K - 1}}}\Z",
        doc="uniform, bell, bumps, random, free or heights such as 10_99_40, joined by dots",
    )

    origin_settings: ClassVar = ("structure", "n", "k", "seed", *OWN_PARAMETERS, "marginals")
    _instance: Instance | None = None

    def instance(self) -> Instance:
        own = {name: getattr(self, name) for name in STRUCTURES[self.structure]}
        keywords = "".join(f", {name}={value!r}" for name, value in own.items())
        calls = [
            "None" if arguments is None else f"example_marginal{arguments!r}"
            for arguments in self._marginal_arguments()
        ]
        lines = [
            "from motviz.models.examples import example_cost, example_marginal\n",
            f"cost = example_cost({self.structure!r}, n={self._atoms}, k={self.k}, "
            f"seed={self.seed}{keywords})",
            "marginals = [",
            *(f"    {call}," for call in calls),
            "]",
            "problem = mv.Problem(cost, marginals)",
        ]
        source, setting = "\n".join(lines), f"{self.structure}, n = {self._atoms}, k = {self.k}"
        if self._instance is None or self._instance.source != source:
            try:
                cost = example_cost(self.structure, self._atoms, self.k, self.seed, **own)
                self._instance = Instance(source, setting, Problem(cost, self._weights()))
            except MotvizError as error:
                self._instance = Instance(source, setting, None, str(error))
        return self._instance

    def cost_inputs(self) -> list[pn.viewable.Viewable]:
        def slider(name: str) -> pn.viewable.Viewable:
            def applies(structure: str) -> bool:
                if name == "n":
                    return structure != "ising"
                return name not in OWN_PARAMETERS or name in STRUCTURES[structure]

            shown = pn.bind(applies, self.param.structure)
            return widgets.slider(self.param[name], visible=shown)

        sliders = map(slider, ("n", "k", "seed", *OWN_PARAMETERS))
        return [widgets.select(self.param.structure), *sliders]

    def marginal_editor(self) -> MarginalEditor:
        editor = MarginalEditor(
            lambda axis, heights: self._set_marginal(axis, "_".join(map(str, heights))),
            self._set_marginal,
            choices=SHAPE_CHOICES,
            stylesheets=[EDITOR_STYLE],
            sizing_mode="stretch_width",
            margin=(0, 10),
        )

        def fill(*_: object) -> None:
            heights = [
                [0] * self._atoms if w is None else (FULL_HEIGHT * w / w.max()).round().tolist()
                for w in self._weights()
            ]
            for axis, entry in enumerate(self._entries()):
                if entry.count("_") == self._atoms - 1:  # a drawing keeps its own scale
                    heights[axis] = entry.split("_")
            rows = [list(map(int, row)) for row in heights]
            editor.param.update(heights=rows, chosen=self._entries(), error="")

        fill()
        self.param.watch(fill, ["structure", "n", "k", "seed", "marginals"])
        return editor

    @property
    def _atoms(self) -> int:
        return 2 if self.structure == "ising" else self.n

    def _entries(self) -> list[str]:
        return (self.marginals.split(".") * self.k)[: self.k]

    def _set_marginal(self, axis: int, entry: str) -> None:
        entries = self._entries()
        entries[axis] = entry
        self.marginals = ".".join(entries)

    def _marginal_arguments(self) -> list[tuple[Any, ...] | None]:
        def arguments(axis: int, entry: str) -> tuple[Any, ...] | None:
            if entry == "random":
                return entry, self._atoms, MAX_K * self.seed + axis
            if entry in SHAPES:
                return entry, self._atoms
            return None if entry == "free" else (list(map(int, entry.split("_"))), self._atoms)

        return [arguments(axis, entry) for axis, entry in enumerate(self._entries())]

    def _weights(self) -> list[Any]:
        return [given and example_marginal(*given) for given in self._marginal_arguments()]
