import networkx as nx
import numpy as np
import pytest

import motviz as mv
from motviz.models.euler.stirring import stirred_square
from motviz.models.reliability.networks import availabilities, real_network

RING = nx.cycle_graph(4)
COINS = [[0.5, 1.5]] * 2


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: mv.euler_flow([1, 0], points=[0, 1e200]), "larger unit"),
        (lambda: stirred_square(grid=0), "grid must be"),
        (lambda: mv.portfolio_risk(np.array(1.0)), "must be a list"),
        (lambda: mv.portfolio_risk(COINS, [0.5, 0.5]), "a list for each period"),
        (lambda: mv.portfolio_risk(COINS).wealth([0, 1]), "rows of 2 atoms"),
        (lambda: mv.portfolio_risk(COINS).wealth([[0, -1]]), "rows of 2 atoms"),
        (lambda: mv.network_reliability(RING, {(0, 1): 0.9}), "set_edge_attributes"),
        (lambda: mv.network_reliability(RING, terminals=("0", "1")), "which has 0, 1, 2, 3"),
        (
            lambda: mv.network_reliability(RING).importance(mv.solve(mv.portfolio_risk(COINS))),
            "this problem",
        ),
        (lambda: mv.independent_reliability(RING, seed=-1), "seed must be"),
        (lambda: availabilities(RING, "0.9"), "must be a finite number"),
        (lambda: real_network("Germany50"), "'sndlib/germany50'"),
    ],
)
def test_a_mistake_is_named(call, cause):
    with pytest.raises(mv.InputError, match=cause):
        call()


def test_no_two_parts_share_a_name():
    groups = {"1": (0.9, [(0, 1)]), "1 (2)": (0.9, [(1, 2)])}
    names = mv.network_reliability(RING, node_up=0.9, groups=groups).names
    assert len(set(names)) == len(names)
