"""The registry of pages. It names their modules, because the Sweeps page imports it in turn."""

from importlib import import_module
from typing import NamedTuple

from motviz.ui.app.page import Page


class Entry(NamedTuple):
    title: str
    module: str
    class_name: str

    def load(self) -> type[Page]:
        return getattr(import_module(f"{__name__}.{self.module}"), self.class_name)


# The keys appear in links, as ?page=euler. The first page is the home page.
PAGES = {
    "euler": Entry("Euler flows", "euler", "EulerPage"),
    "reliability": Entry("Network reliability", "reliability", "ReliabilityPage"),
    "risk": Entry("Portfolio risk", "risk", "RiskPage"),
    "projection": Entry("Projection", "projection", "ProjectionPage"),
    "workbench": Entry("Workbench", "workbench", "WorkbenchPage"),
    "barycenter": Entry("Barycenters", "barycenter", "BarycenterPage"),
    "sweeps": Entry("Sweeps", "sweeps", "SweepsPage"),
}
