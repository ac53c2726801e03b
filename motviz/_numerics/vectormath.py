"""exp and log as polynomials, so that LLVM can vectorise them.

Numba calls the C library one number at a time, which takes most of a Sinkhorn sweep. These are
several times faster, and within a few units in the last place.
"""

import numpy as np

from motviz._numerics.compiled import fused_kernel
from motviz._numerics.types import Floats

# No vector kernels here: reassociation would undo the two-part range reduction.
_LN2_HIGH, _LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD


@fused_kernel
def exp_in_place(values: Floats, floor: float) -> None:
    """Exponentiate values up to 700. Those below `floor` (at least -700) become zero."""
    for i in range(len(values)):
        x = values[i]
        shifted = x * 1.4426950408889634 + _ROUNDER
        whole = shifted - _ROUNDER
        r = x - whole * _LN2_HIGH - whole * _LN2_LOW
        r2 = r * r
        even = 1 / 720 + r2 * (1 / 40320 + r2 * (1 / 3628800 + r2 * (1 / 479001600)))
        even = 1 + r2 * (1 / 2 + r2 * (1 / 24 + r2 * even))
        odd = 1 / 5040 + r2 * (1 / 362880 + r2 * (1 / 39916800 + r2 * (1 / 6227020800)))
        odd = 1 + r2 * (1 / 6 + r2 * (1 / 120 + r2 * odd))
        power_of_two = np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)
        values[i] = (even + r * odd) * power_of_two if x >= floor else 0.0


@fused_kernel
def log_in_place(values: Floats, floor: float) -> None:
    """Take logarithms. Values below `floor` (at least 1e-307) become -inf."""
    for i in range(len(values)):
        x = values[i]
        bits = np.float64(x).view(np.int64)
        exponent = (bits - _SQRT_HALF_BITS) >> 52
        mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
        s = (mantissa - 1) / (mantissa + 1)
        z = s * s
        tail = 1 / 11 + z * (1 / 13 + z * (1 / 15 + z * (1 / 17 + z * (1 / 19))))
        series = 1 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * (1 / 9 + z * tail))))
        whole = np.float64(np.int32(exponent))
        logarithm = whole * _LN2_HIGH + (2 * s * series + whole * _LN2_LOW)
        values[i] = logarithm if x >= floor else -np.inf
