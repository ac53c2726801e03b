from concurrent.futures import ThreadPoolExecutor
from itertools import permutations

import pytest
from threadpoolctl import ThreadpoolController, threadpool_limits

from motviz._numerics.blas import _is_per_thread, _set, single_threaded

BLAS = ThreadpoolController().select(user_api="blas")

pytestmark = pytest.mark.skipif(len(BLAS) == 0, reason="This BLAS has no thread count to set.")


@pytest.fixture(autouse=True)
def two_threads():
    """The tests run on one, where a count that is never given back would go unseen."""
    shared = {each: each.num_threads for each in BLAS.lib_controllers if not _is_per_thread(each)}
    _set(dict.fromkeys(shared, 2))
    yield
    _set(shared)


def counts():
    return {library["num_threads"] for library in BLAS.info()}


@pytest.mark.parametrize("endings", list(permutations(range(3))), ids=str)
def test_overlapping_solves_give_the_threads_back(endings):
    # The threads outlive their solves, as those of a server or of a caller's pool do.
    threads = [ThreadPoolExecutor(1) for _ in endings]
    solves = [single_threaded() for _ in endings]
    before = counts()
    for thread, solve in zip(threads, solves, strict=True):
        thread.submit(solve.__enter__).result()
    for i in endings:
        assert threads[i].submit(counts).result() == {1}
        threads[i].submit(solves[i].__exit__, None, None, None).result()
    assert [counts(), *(thread.submit(counts).result() for thread in threads)] == [before] * 4
    with threadpool_limits(3, "blas"):  # no thread has kept the sole right to set a limit
        assert counts() == {3}
    for thread in threads:
        thread.shutdown()


def test_a_callers_own_limit_survives_nested_solves_and_errors():
    with threadpool_limits(3, "blas"):
        with single_threaded():
            with pytest.raises(KeyError), single_threaded():
                raise KeyError
            assert counts() == {1}
        assert counts() == {3}
