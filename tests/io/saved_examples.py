"""One result of every kind that a file can hold."""

import io

import networkx as nx
import numpy as np

import motviz as mv
from tests.structures import STRUCTURES


def saved(item):
    mv.save(item, file := io.BytesIO())
    return file.getvalue()


def structure(name, maximize=False):
    case = STRUCTURES[name](np.random.default_rng(0))
    case.maximize = maximize
    case.marginals[1] = None
    return case.problem


def network(case):
    graph = nx.MultiGraph([("=A1", 7), (7, (1, "x")), ((1, "x"), "=A1"), (7, "=A1"), (7, 2.5)])
    return mv.network_reliability(graph, [0.9, 0.8, 0.7, 0.6, 1], case, terminals=("=A1", 2.5))


BLURRED = {"eta": 3, "marginal_tol": 0.05}
FORBIDDING = mv.Problem(mv.DenseCost([[0, 1, np.inf], [2, 0, 1]]), [[0.5, 0.5], [0.2, 0.4, 0.4]])
RETURNS = [[[0.8, 1.0, 1.3]] * 3, [[0.9, 1.2]] * 2]

EXAMPLES = {
    "dense": lambda: mv.solve(structure("dense", maximize=True), **BLURRED),
    "forbidding": lambda: mv.solve(FORBIDDING, **BLURRED),
    "graphical": lambda: mv.solve(structure("triples"), "mwu"),
    "independent": lambda: mv.solve(structure("path"), "sinkhorn", max_iter=0),
    "low_rank": lambda: mv.solve(structure("low rank")),
    "lattice": lambda: mv.solve(structure("product on a grid"), **BLURRED),
    "ising": lambda: mv.solve(structure("ising"), **BLURRED),
    "connectivity": lambda: mv.solve(structure("network", maximize=True)),
    "euler": lambda: mv.solve(mv.euler_flow([2, 0, 1], k=3, points=[[0, 1], [1, 1], [3, 0]])),
    "reliability": lambda: mv.solve(network("worst")),
    "reliability_dense": lambda: mv.solve(network("best"), **BLURRED),
    "risk": lambda: mv.solve(mv.portfolio_risk(RETURNS, holdings=[2, 1], oracle="grid"), **BLURRED),
    "barycenter": lambda: mv.solve(mv.barycenter([[[1, 0], [2, 0]], [[0, 1], [0, 1]]], [1, 3])),
    "interpolation": lambda: mv.solve(mv.interpolation([[1, 1, 0], None, [0, 0, 1]], [0, 1, 3])),
    "tracking": lambda: mv.solve(
        mv.crowd_tracking([[8, 0], None, [5, 3]], [[0.9, 0.1], [0.2, 0.8]], [[0.7, 0.3], [0, 1]])
    ),
    "projection": lambda: mv.project([[1, 0], [0.5, 0.5]], [[0.5, 0.5], [0.3, 0.7]]),
}


def facts(result):
    """What must survive, as plain values."""
    problem, plan = result.problem, result.plan
    tuples = np.array(list(np.ndindex(problem.sizes)))
    return {
        "words": [
            *(type(part).__name__ for part in (result, problem, plan)),
            *(result.method, str(result.status), repr(problem.maximize)),
            repr(getattr(problem, "edges", None)),
            repr([weights is None for weights in problem.marginals]),
        ],
        "numbers": np.concatenate(
            [
                [result.value, result.bound, result.eta or 0, result.iterations, result.seconds],
                [number for record in result.trace for number in vars(record).values()],
                *(weights for weights in problem.marginals if weights is not None),
                problem.cost.evaluate(tuples).clip(max=1e300),
                *result.potentials,
                *(plan.pair(0, j).ravel() for j in range(problem.k)),
            ]
        ).tolist(),
    }
