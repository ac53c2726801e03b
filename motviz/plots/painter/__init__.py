"""Paints any picture with Matplotlib.

It reads the Bokeh models that HoloViews renders for a browser, since only those hold the labels,
ticks, colours and legends that all options and hooks have left. Lengths are in a browser's pixels.

A new kind of glyph needs an entry in `glyphs.py`, and a new tick script needs a twin in `ticks.py`.
"""

INK, FAINT, GRID, PAPER = "#1b2436", "#5b6472", "#e3e6eb", "#ffffff"
