"""A stop takes effect, and progress comes, even while an oracle never answers."""

import _thread
import signal
import threading

import numpy as np
import pytest

import motviz as mv
from motviz.solvers.common import tuning
from tests.structures import random_marginals
from tests.truth import Case, check_promises

TENSOR = np.random.default_rng(0).random((4, 3, 4))


class Stuck(mv.DenseCost):
    """Its oracles hang from the given call on, until they are released."""

    def __init__(self, answers):
        super().__init__(TENSOR)
        self.answers, self.hangs, self.released = answers, threading.Event(), threading.Event()

    def hanging(self, oracle, name):
        honest = getattr(oracle, name)

        def answer(*question):
            self.thread = threading.current_thread()
            self.answers -= 1
            if self.answers < 0:
                self.hangs.set()
                assert self.released.wait(120)
            return honest(*question)

        setattr(oracle, name, answer)
        return oracle

    def minimizer(self):
        return self.hanging(super().minimizer(), "argmin")

    def gibbs(self, eta):
        return self.hanging(super().gibbs(eta), "log_marginal")


@pytest.fixture
def stuck(monkeypatch):
    monkeypatch.setattr(tuning, "GRACE", 0.05)
    monkeypatch.setattr(tuning, "HEARTBEAT", 0.03)
    costs = []

    def build(answers):
        costs.append(Stuck(answers))
        marginals = random_marginals(np.random.default_rng(1), TENSOR.shape)
        return Case(costs[-1], TENSOR, [marginals[0], None, marginals[2]])

    yield build
    for cost in costs:
        cost.released.set()
        cost.thread.join(120)
        assert not cost.thread.is_alive()


@pytest.mark.parametrize("answers", [0, 1, 2])
@pytest.mark.parametrize("method", ["colgen", "sinkhorn", "mwu", "ellipsoid"])
def test_progress_goes_on_and_a_cancel_is_heard(stuck, method, answers):
    case, heard = stuck(answers), []

    def cancel_after_three(snapshot):
        assert threading.current_thread() is threading.main_thread()
        heard.extend([snapshot] * case.cost.hangs.is_set())
        return len(heard) >= 3

    result = mv.solve(case.problem, method, tol=1e-9, callback=cancel_after_three)
    assert result.status == "cancelled"
    assert case.cost.thread.is_alive()
    case.cost.released.set()
    check_promises(case, result)


@pytest.mark.parametrize("maximize", [False, True])
def test_a_time_limit_holds(stuck, maximize):
    case = stuck(0)
    case.maximize = maximize
    case.cost = case.problem.minimized_cost  # the one whose oracle runs
    result = mv.solve(case.problem, time_limit=0.05)
    assert result.status == "time_limit"
    check_promises(case, result)
    case.cost.hangs.wait(120)
    case.problem.cost.thread = case.cost.thread


def test_ctrl_c_leaves_at_once(stuck, request):
    case = stuck(0)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    threading.Thread(target=lambda: case.cost.hangs.wait(120) and _thread.interrupt_main()).start()
    with pytest.raises(KeyboardInterrupt):
        mv.solve(case.problem, time_limit=600)


def test_errors_cross_between_the_threads():
    with pytest.raises(ZeroDivisionError):
        mv.solve(mv.euler_flow(n=9, k=3), callback=lambda snapshot: 1 / 0)
    with pytest.raises(mv.InfeasibleError, match="forbidden tuple"):
        mv.solve(mv.Problem(mv.DenseCost([0, np.inf]), [[0.5, 0.5]]), time_limit=600)
