import gc
import threading

import pytest
from hypothesis import Phase, settings

pytest.register_assert_rewrite("tests.truth", "tests.variants")

settings.register_profile(
    "seeded",
    phases=[Phase.explicit, Phase.generate],
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
)
settings.register_profile("thorough", deadline=None, max_examples=600, database=None)
settings.load_profile("seeded")

# Compiling and drawing make millions of objects, most of which need no collector.
gc.set_threshold(50_000)


@pytest.fixture(autouse=True, scope="module")
def finished_warm_ups():
    """A kernel that compiles in the background would swallow the warnings of a later test."""
    yield
    for thread in threading.enumerate():
        if thread.name == "motviz-warm-up":
            thread.join()


@pytest.fixture(autouse=True, scope="module")
def frozen_heap():
    """Bokeh collects garbage when a visitor leaves. It need not search what earlier files left."""
    gc.collect()
    gc.freeze()
