"""Recorded runs as an animation for slides.

Frames have a rasteriser of their own, which reads the HoloViews elements directly. For a GIF of two
Euler flows in 37 frames (n = 21, k = 6) it takes 3 CPU seconds, where `plots.painter` took 15. Two
thirds of the painter's time is HoloViews' rendering.
"""

from motviz.ui.components.animation.frames import Side
from motviz.ui.components.animation.gif import animation_gif
from motviz.ui.components.animation.saving import save_animation
from motviz.ui.components.animation.webpage import animation_html

__all__ = ["Side", "animation_gif", "animation_html", "save_animation"]
