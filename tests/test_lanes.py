from types import SimpleNamespace

import pytest

from tests.lanes import FIRST, SECOND

FILES = [
    "tests/solvers/test_every_method.py",
    "tests/costs/test_sets.py",
    "tests/plots/test_default.py",
    "tests/ui/pages/test_euler_page.py",
    "tests/ui/app/test_serve_browser.py",
    "tests/io/test_tables.py",
]


class Worker:
    shutting_down = False

    def __init__(self, name):
        self.gateway, self.given = SimpleNamespace(id=name), []

    def send_runtest_some(self, indices):
        self.given += indices

    def shutdown(self):
        self.shutting_down = True


def test_two_workers_take_every_file_once_from_opposite_ends(pytestconfig, monkeypatch):
    for name, value in {"dist": "loadfile", "tx": ["popen"] * 2}.items():
        monkeypatch.setattr(pytestconfig.option, name, value)
    scheduler = pytestconfig.hook.pytest_xdist_make_scheduler(config=pytestconfig, log=None)
    tests = [f"{file}::test_{i}" for file in sorted(FILES) for i in range(3)]
    workers = Worker("first"), Worker("second")
    for worker in workers:
        scheduler.add_node(worker)
        scheduler.add_node_collection(worker, tests)
    scheduler.log = lambda *_: None
    scheduler.schedule()
    for turn in range(len(tests) // 2):
        for worker in workers:
            scheduler.mark_test_complete(worker, worker.given[turn])
    first, second = ([tests[i].partition("::")[0] for i in w.given[::3]] for w in workers)
    assert first + second[::-1] == FILES


@pytest.mark.parametrize("start", [*FIRST, *SECOND])
def test_each_place_exists(pytestconfig, start):
    assert (pytestconfig.rootpath / start).exists()
