import pytest
from hypothesis import settings

pytest.register_assert_rewrite("tests.truth", "tests.variants")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.register_profile("thorough", deadline=None, max_examples=600, database=None)
settings.load_profile("seeded")
