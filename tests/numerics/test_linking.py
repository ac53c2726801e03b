import numpy as np

from motviz._numerics.compiled import kernel, vector_kernel


@kernel
def is_missing(x, otherwise=0):
    return 1 if x != x else otherwise


@vector_kernel
def count(values):
    return is_missing(values[0]) + is_missing(values[1], 10) + is_missing(values[1], otherwise=100)


def test_a_callee_keeps_its_defaults_and_its_arithmetic():
    assert count(np.array([np.nan, 2.0])) == 111
    assert not is_missing.signatures
    assert is_missing(np.nan) == 1
