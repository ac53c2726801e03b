"""Barycenters: the average of shapes or histograms, when mass moves instead of fading."""

from motviz.ui.pages.barycenter.page import BarycenterPage

__all__ = ["BarycenterPage"]
