"""The workbench: any structure, any marginals, any algorithm."""

from motviz.ui.pages.workbench.page import WorkbenchPage

__all__ = ["WorkbenchPage"]
