"""The order in which two workers take the test files: one from each end of a single list.

With xdist's own order, both walk through the same folders at the same time. They then compile each
kernel twice and start a server each, and the long browser visits come last.
"""

from xdist.scheduler import LoadFileScheduling

# The first worker compiles the kernels. Meanwhile the second runs tests that need few of them, and
# then the browser's. They meet among the short files of the dashboard.
FIRST = (
    "tests/solvers/test_every_method.py",
    "tests/solvers/",
    "tests/formulas/",
    "tests/costs/",
    "tests/models/",
    "tests/notebooks/",
    "tests/sweeps/",
    "tests/ui/app/",
)
SECOND = ("tests/numerics/", "tests/io/", "tests/core/")
IN_BROWSER = "_browser.py"


def place(file: str) -> int:
    """The first worker takes the file with the least place, and the second the greatest."""
    if file.endswith(IN_BROWSER):
        return len(FIRST) + 1
    if file.startswith(SECOND):
        return len(FIRST) + 2
    return next((i for i, start in enumerate(FIRST) if file.startswith(start)), len(FIRST))


class FromBothEnds(LoadFileScheduling):
    def _assign_work_unit(self, node):
        pick = max if self.nodes.index(node) % 2 else min
        self.workqueue.move_to_end(pick(self.workqueue, key=place), last=False)
        super()._assign_work_unit(node)
