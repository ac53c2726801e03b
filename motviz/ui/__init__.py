"""The dashboard. Each page also works alone, in a notebook cell."""

from motviz.ui.pages.barycenter import BarycenterPage
from motviz.ui.pages.euler import EulerPage
from motviz.ui.pages.projection import ProjectionPage
from motviz.ui.pages.reliability import ReliabilityPage
from motviz.ui.pages.risk import RiskPage
from motviz.ui.pages.workbench import WorkbenchPage
from motviz.ui.shell import dashboard

__all__ = [
    "BarycenterPage",
    "EulerPage",
    "ProjectionPage",
    "ReliabilityPage",
    "RiskPage",
    "WorkbenchPage",
    "dashboard",
]
