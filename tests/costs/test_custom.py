import numpy as np
import pytest

import motviz as mv

EVEN = [[0.5, 0.5]] * 2


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        ({}, mv.InputError, "Give a function"),
        ({"bounds": (1, 0), "min_value": min}, mv.InputError, "low and a high"),
        ({"min_value": lambda p: None}, mv.OracleError, "finite number, not None"),
        ({"smin_value": lambda p, eta: np.nan}, mv.OracleError, "smin_value must"),
        ({"min_value": lambda p: 5 - sum(map(max, p))}, mv.OracleError, "outside the bounds"),
        (
            {"min_value": lambda p: 1 - sum(map(max, p)), "evaluate": lambda j: 0},
            mv.OracleError,
            "true minima",
        ),
    ],
)
def test_a_wrong_oracle_is_named(arguments, error, cause):
    with pytest.raises(error, match=cause):
        mv.solve(mv.Problem(mv.OracleCost([2, 2], **{"bounds": (0, 1), **arguments}), EVEN))
