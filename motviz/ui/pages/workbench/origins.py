"""Where the workbench's problem comes from. The rest of the page sees only an `Instance`."""

from dataclasses import dataclass
from typing import Any

import panel as pn

from motviz.core import InputError, MotvizError, Problem
from motviz.models.histograms import SHAPES, example_marginals, parse_shapes
from motviz.models.workbench import FUNCTIONS, SPEC, STRUCTURES
from motviz.ui.app.theme import NARROW
from motviz.ui.components import widgets
from motviz.ui.components.editors import BarEditor, bar_heights
from motviz.ui.components.settings import setting as spec_setting
from motviz.ui.components.settings import values
from motviz.ui.components.uploads import File, Upload
from motviz.ui.pages.workbench.files import Parts, read_parts

MAX_N, MAX_K = (spec_setting(SPEC, name).bounds[1] for name in "nk")
_LABELS = {"set": "Set constraint", "sum": "Function of a sum", "lowrank": "Low rank plus sparse"}
STRUCTURE_CHOICES = {_LABELS.get(name, name.capitalize()): name for name in STRUCTURES}
FUNCTION_CHOICES = {name.capitalize(): name for name in FUNCTIONS}
SHAPE_CHOICES = {name: name.capitalize() for name in (*SHAPES, "free")} | {"bumps": "Two bumps"}
OWN_PARAMETERS = tuple(dict.fromkeys(name for names in STRUCTURES.values() for name in names))
_HEIGHTS = rf"(?=[0_]*[1-9])[0-9]{{1,2}}(?:_[0-9]{{1,2}}){{1,{MAX_N - 1}}}"
_MARGINAL = f"(?:{'|'.join(SHAPE_CHOICES)}|{_HEIGHTS})"
MARGINALS_PATTERN = rf"{_MARGINAL}(?:\.{_MARGINAL}){{0,{MAX_K - 1}}}\Z"
EDITOR_STYLE = """
.charts { display: grid; grid-template-columns: repeat(auto-fit, minmax(94px, 1fr)); gap: 2px 8px;
          max-height: clamp(142px, 18vh, 200px); overflow-y: auto; }
.chart { flex-wrap: wrap; gap: 0 1px; margin: 0; }
.chart .bars { flex: 1 0 100%; height: clamp(42px, 6vh, 70px); }
.charts:not(:has(.chart:nth-child(6))) { max-height: none;
                                         .bars { height: clamp(104px, 14vh, 170px); } }
.bars:has(:nth-child(51)) { gap: 0; }  /* the gaps would leave the bars no room */
"""
NARROW_EDITOR = NARROW + "{ .charts { max-height: 50vh; } }"  # a phone has three charts in a row


@dataclass(frozen=True)
class Instance:
    """A problem and the Python that builds it, or the reason why there is none."""

    source: str
    setting: str
    problem: Problem | None
    error: str = ""


class Origin:
    """A generated problem from the settings of `page`. Uploads replace any part of it."""

    def __init__(self, page: Any) -> None:
        self._page = page
        self._instance: Instance | None = None

    def read_upload(self, file: File) -> Upload:
        upload = read_parts(file, self._parts)
        if upload.value.marginals and upload.value.cost is None:
            SPEC.problem(self._cost_settings(list(map(len, upload.value.marginals))))  # too large?
        return upload

    def instance(self) -> Instance:
        page, sizes = self._page, self._sizes()
        if self._parts.problem:
            return Instance(page.upload.source, page.upload.name, self._parts.problem)
        setting = f"{page.structure}, n = {max(sizes)}, k = {len(sizes)}"
        if page.upload:
            setting = page.upload.name + ("" if self._parts.cost else f", {setting}")
        source = self._upload_source() if page.upload else SPEC.script(values(page, SPEC))
        if self._instance is None or self._instance.source != source:
            try:
                self._instance = Instance(source, setting, self._problem())
            except MotvizError as error:
                self._instance = Instance(source, setting, None, str(error))
        return self._instance

    def cost_inputs(self) -> list[pn.viewable.Viewable]:
        def applies(name: str, structure: str, upload: Upload | None) -> bool:
            if self._parts.cost or self._parts.problem or (upload and name in ("n", "k")):
                return False
            if name == "n":
                return structure != "ising"
            return name not in OWN_PARAMETERS or name in STRUCTURES[structure]

        def shown(name: str) -> Any:
            return pn.bind(applies, name, self._page.param.structure, self._page.param.upload)

        lists, given = ("structure", "function"), self._page.param
        numbers = [name for name in ("n", "k", "seed", *OWN_PARAMETERS) if name not in lists]
        return [
            *(widgets.select(given[name], visible=shown(name)) for name in lists),
            *(widgets.slider(given[name], visible=shown(name)) for name in numbers),
        ]

    @property
    def editable(self) -> bool:
        """Whether the marginals come from the editor."""
        sizes, given = self._sizes(), self._parts.marginals or self._parts.problem
        return not given and len(sizes) <= MAX_K and max(sizes) <= MAX_N

    def marginal_editor(self) -> BarEditor:
        editor = BarEditor(
            lambda axis, heights: self._set_marginal(axis, "_".join(map(str, heights))),
            self._set_marginal,
            choices=SHAPE_CHOICES,
            stylesheets=[EDITOR_STYLE, NARROW_EDITOR],
            sizing_mode="stretch_width",
            margin=(0, 10),
        )

        def fill() -> None:
            if not self.editable:
                return
            rows = [  # a drawing keeps its own scale
                shape if isinstance(shape, list) and len(shape) == n else bar_heights(mass, n)
                for n, shape, mass in zip(
                    self._sizes(), self._shapes(), self._weights(), strict=True
                )
            ]
            editor.param.update(heights=rows, chosen=self._entries(), error="")

        self._page.track(fill, "structure", "n", "k", "seed", "marginals", "upload")
        return editor

    @property
    def _parts(self) -> Parts:
        return self._page.upload.value if self._page.upload else Parts()

    def _sizes(self) -> list[int]:
        if sized := self._parts.problem or self._parts.cost:
            return list(sized.sizes)
        if given := self._parts.marginals:
            return [max(map(len, given))] * len(given)
        return [2 if self._page.structure == "ising" else self._page.n] * self._page.k

    def _cost_settings(self, sizes: list[int]) -> dict[str, Any]:
        """Those of a generated problem whose cost goes with uploaded marginals of these sizes."""
        return values(self._page, SPEC) | {"n": max(sizes), "k": len(sizes), "marginals": "uniform"}

    def _problem(self) -> Problem:
        if not self._page.upload:
            return SPEC.problem(values(self._page, SPEC))
        if not self._parts.cost and self._page.structure == "ising" and max(self._sizes()) != 2:
            raise InputError("Ising spins have two atoms, and the file's marginals do not.")
        cost = self._parts.cost or SPEC.problem(self._cost_settings(self._sizes())).cost
        return Problem(cost, self._weights())

    def _upload_source(self) -> str:
        (cost_file, file, _), sizes = self._parts, self._sizes()
        generated = f"{SPEC.script(self._cost_settings(sizes))}\ncost = problem.cost"
        lines = [cost_file.source if cost_file else generated]
        if file:
            ragged = list(map(len, file.value)) != sizes
            lines.append(file.source + "\nmarginals = marginals.padded()" * ragged)
        else:
            lines.insert(0, "from motviz.models.histograms import example_marginals\n")
            lines.append(f"marginals = example_marginals{self._shapes(), sizes, self._page.seed}")
        return "\n".join([*lines, "problem = mv.Problem(cost, marginals)"])

    def _entries(self) -> list[str]:
        k = len(self._sizes())
        return (self._page.marginals.split(".") * k)[:k] if self.editable else ["uniform"] * k

    def _set_marginal(self, axis: int, entry: str) -> None:
        entries = self._entries()
        entries[axis] = entry
        self._page.marginals = ".".join(entries)

    def _shapes(self) -> list[str | list[int] | None]:
        return parse_shapes(".".join(self._entries()))

    def _weights(self) -> list[Any]:
        if uploaded := self._parts.marginals:
            return uploaded if self._parts.cost else uploaded.padded()
        return example_marginals(self._shapes(), self._sizes(), self._page.seed)
