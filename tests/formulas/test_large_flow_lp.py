import numpy as np
import pytest

import motviz as mv
from motviz.costs.circuit import packing


def test_the_flow_lp_of_long_sums_agrees_with_generated_columns(monkeypatch):
    weights = np.random.default_rng(0).dirichlet(np.full(15, 3), 8)
    text = "max(sum(x[i] for i in range(3)), x[3] + x[4] + x[5]) + min(x[6], x[7])"
    variables = {"x": [dict(enumerate(w)) for w in weights]}
    whole = mv.solve(mv.formula(text, variables))
    monkeypatch.setattr(packing, "MAX_FLOW_RULES", 0)
    generated = mv.solve(mv.formula(text, variables))
    assert (whole.route, whole.status) == ("flow LP", "optimal")
    assert generated.route == "packing of partial tuples"
    assert whole.value == pytest.approx(generated.value, abs=1e-9)
