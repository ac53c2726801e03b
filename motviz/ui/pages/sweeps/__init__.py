"""Sweeps: how time and accuracy change with a model's parameters."""

from motviz.ui.pages.sweeps.page import SweepsPage

__all__ = ["SweepsPage"]
