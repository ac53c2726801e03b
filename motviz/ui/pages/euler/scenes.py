"""The views of the Euler page. A scene computes when it is made, and then draws any time fast."""

from typing import ClassVar

import holoviews as hv
import numpy as np

from motviz.models.euler import EulerFlow
from motviz.plots import euler as pictures
from motviz.plots import flow as arrays
from motviz.ui.runtime.jobs import Run


class Scene:
    animated: ClassVar[bool] = True  # depends on the time player
    smooth: ClassVar[bool] = False  # the browser animates it, also between steps
    square_margin: ClassVar[int | None] = None  # pixels wider than high that give square cells

    def __init__(self, run: Run, particle: int | None) -> None:
        assert isinstance(run.problem, EulerFlow)
        assert run.best is not None
        self.flow, self.method, self.particle = run.problem, run.method, particle
        self.plan, self.potentials = run.best.plan, run.best.potentials
        self.compute()

    @property
    def axes(self) -> object:
        """Scenes with equal axes can replace one another in the same plot."""
        planar = self.flow.points.shape[1] > 1
        return type(self), self.flow.sizes if planar else None

    def compute(self) -> None:
        raise NotImplementedError

    def picture(self, time: float) -> hv.core.Dimensioned:
        raise NotImplementedError

    def particle_at(self, x: float, y: float, time: float) -> int | None:
        """The particle that a click picks, if this scene can follow one."""
        return None

    @staticmethod
    def caption(time: float, particle: int | None, k: int) -> str:
        raise NotImplementedError

    @staticmethod
    def source(time: float, particle: int | None, k: int) -> str:
        raise NotImplementedError


class Trajectories(Scene):
    animated = False

    def compute(self) -> None:
        self.moves = arrays.all_moves(self.flow, self.plan)
        self.origins = _main_origins(self)
        self.followed = None
        if self.particle is not None:
            self.followed = arrays.follow(self.flow, self.plan, self.particle)

    def picture(self, time: float) -> hv.Overlay:
        return pictures.draw_trajectories(self.flow, self.moves, self.method, self.followed)

    def particle_at(self, x: float, y: float, time: float) -> int:
        step = int(np.clip(round(x * self.flow.k), 0, self.flow.k))
        return int(self.origins[step][np.abs(self.flow.points[:, 0] - y).argmin()])

    @staticmethod
    def caption(time: float, particle: int | None, k: int) -> str:
        if particle is None:
            return "Stronger lines carry more mass. Click one to follow its particle."
        return f"Following particle {particle}: larger dots hold more of its mass."

    @staticmethod
    def source(time: float, particle: int | None, k: int) -> str:
        return f"plots.trajectories(result, particle={particle})"


class Particles(Scene):
    smooth = True
    square_margin = 30

    def compute(self) -> None:
        self.paths = arrays.dye_paths(self.flow, self.plan)

    def picture(self, time: float) -> hv.Points:
        time = min(time, self.flow.k)
        return pictures.draw_particles(self.flow, self.paths, time, self.particle)

    def particle_at(self, x: float, y: float, time: float) -> int:
        drops = self.picture(time)
        return int(drops["origin"][np.hypot(drops["x"] - x, drops["y"] - y).argmin()])

    @staticmethod
    def caption(time: float, particle: int | None, k: int) -> str:
        what = "Colour shows where a drop began." if particle is None else f"From cell {particle}."
        return f"Step {int(time)} of {k}. {what}"

    @staticmethod
    def source(time: float, particle: int | None, k: int) -> str:
        return f"plots.particles(result, time={time:g}, particle={particle})"


class Transport(Scene):
    def compute(self) -> None:
        self.maps = [arrays.transport(self.flow, self.plan, t) for t in range(self.flow.k + 1)]

    def picture(self, time: float) -> hv.Image:
        mass = self.maps[min(round(time), self.flow.k)]
        return pictures.draw_transport(self.flow, mass, self.method)

    @staticmethod
    def caption(time: float, particle: int | None, k: int) -> str:
        return f"Where each particle's mass is at step t = {round(time)} of {k}."

    @staticmethod
    def source(time: float, particle: int | None, k: int) -> str:
        return f"plots.transport_map(result, time={round(time)})"


class PlanePressure(Scene):
    square_margin: ClassVar[int | None] = 130

    def compute(self) -> None:
        self.field = arrays.pressure_field(self.potentials)

    def picture(self, time: float) -> hv.Image:
        return pictures.draw_pressure(self.flow, self.field, _inner_step(time, self.flow.k))

    @staticmethod
    def caption(time: float, particle: int | None, k: int) -> str:
        return f"The pressure at step {_inner_step(time, k)} of {k}."

    @staticmethod
    def source(time: float, particle: int | None, k: int) -> str:
        return f"plots.pressure(result, time={_inner_step(time, k)})"


class LinePressure(PlanePressure):
    animated = False
    square_margin = None

    @staticmethod
    def caption(time: float, particle: int | None, k: int) -> str:
        return "The potentials between start and end: fluid is pushed from high pressure to low."

    @staticmethod
    def source(time: float, particle: int | None, k: int) -> str:
        return "plots.pressure(result)"


def scene_type(view: str, planar: bool) -> type[Scene]:
    if view == "flow":
        return Particles if planar else Trajectories
    if view == "pressure":
        return PlanePressure if planar else LinePressure
    return Transport


def _inner_step(time: float, k: int) -> int:
    return min(max(round(time), 1), k - 1)


def _main_origins(scene: Scene) -> list[np.ndarray]:
    """For each step and atom, the particle with the most mass there."""
    steps = range(scene.flow.k + 1)
    return [arrays.transport(scene.flow, scene.plan, step).argmax(axis=0) for step in steps]
