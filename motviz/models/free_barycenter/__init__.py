"""Barycenters of point clouds as an application."""

from motviz.models.free_barycenter.problem import Cloud, FreeBarycenter, free_barycenter

__all__ = ["Cloud", "FreeBarycenter", "free_barycenter"]
