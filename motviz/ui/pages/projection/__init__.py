"""Projection: the nearest distribution that has the target marginals."""

from motviz.ui.pages.projection.page import ProjectionPage

__all__ = ["ProjectionPage"]
