"""A solve, kept step by step so that it can be played back."""

from motviz.solvers.replay.frames import Exchange, Frame, Recording, Rescaling, Weighing
from motviz.solvers.replay.recorder import keeping, record

__all__ = ["Exchange", "Frame", "Recording", "Rescaling", "Weighing", "keeping", "record"]
