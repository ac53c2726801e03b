"""The arrays behind the pictures of a network's failures."""

import threading
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace

import networkx as nx
import numpy as np

from motviz.core import Plan, SparsePlan
from motviz.models.reliability import (
    NetworkReliability,
    independent_reliability,
    network_reliability,
)
from motviz.solvers import solve

Terminals = tuple[Hashable, Hashable] | None

DENSE_SAMPLES = 400
MAX_SPELLS = 20_000  # more rectangles than this draw slowly
CURVE_SAMPLES = 20_000
CURVE_NINES = (0.05, 5.0)
ROUNDING = 1e-13  # a smaller unreliability is the rounding error of 1 − value


@dataclass(frozen=True, eq=False)
class Schedule:
    """Scenarios laid end to end on [0, 1]."""

    working: np.ndarray  # (scenarios, links)
    weights: np.ndarray
    connected: np.ndarray
    sampled: bool

    @property
    def boundaries(self) -> np.ndarray:
        return np.concatenate([[0], np.cumsum(self.weights)])

    def scenario_at(self, time: np.ndarray | float) -> np.ndarray:
        return np.searchsorted(self.boundaries[1:-1], time, side="right")


@dataclass(frozen=True, eq=False)
class Curve:
    """The chance that the network is cut, against the availability of every link."""

    up: np.ndarray
    unreliability: np.ndarray
    sampled: bool = False


def schedule(problem: NetworkReliability, plan: Plan, method: str) -> Schedule:
    """A plan's scenarios, or a sample of them if it is dense or huge."""
    if isinstance(plan, SparsePlan):
        tuples, weights = plan.tuples, plan.weights
        if not plan.is_listable:
            instants = (np.arange(DENSE_SAMPLES) + 0.5) / DENSE_SAMPLES
            tuples = tuples[np.searchsorted(np.cumsum(weights), instants)]
            weights = np.full(DENSE_SAMPLES, 1 / DENSE_SAMPLES)
    else:
        tuples, counts = np.unique(plan.sample(DENSE_SAMPLES), axis=0, return_counts=True)
        weights = counts / DENSE_SAMPLES
    connected = problem.connected(tuples)
    # Only the direct method's order means something. Elsewhere the outages are put first.
    order = slice(None) if method == "direct" else np.argsort(connected, kind="stable")
    sampled = not (isinstance(plan, SparsePlan) and plan.is_listable)
    return Schedule(tuples[order] == 1, weights[order], connected[order], sampled)


def drawable(full: Schedule) -> Schedule:
    """The schedule itself, or evenly spaced instants of it if it has too many failures."""
    if np.count_nonzero(np.diff(full.working, axis=0)) <= 2 * MAX_SPELLS:
        return full
    count = max(20, 4 * MAX_SPELLS // full.working.shape[1])
    rows = full.scenario_at((np.arange(count) + 0.5) / count)
    return Schedule(full.working[rows], np.full(count, 1 / count), full.connected[rows], True)


def spells(active: np.ndarray, boundaries: np.ndarray) -> tuple[np.ndarray, ...]:
    """The column, start and end of each unbroken stretch of True down the columns of `active`."""
    changes = np.diff(np.pad(active.T, ((0, 0), (1, 1))).astype(np.int8), axis=1)
    column, first = np.nonzero(changes == 1)
    return column, boundaries[first], boundaries[np.nonzero(changes == -1)[1]]


def positions(graph: nx.Graph) -> np.ndarray:
    """Where to draw each node, with one scale for both axes."""
    given = [at for _, at in graph.nodes(data="pos")]
    if all(at is None for at in given):
        return np.array(list(nx.spring_layout(graph, seed=0, weight=None).values()))
    points = _among_neighbours(graph, given)
    if graph.graph.get("geographic"):
        points[:, 0] *= np.cos(np.radians(points[:, 1].mean()))
    return points


def _among_neighbours(graph: nx.Graph, given: list[tuple[float, float] | None]) -> np.ndarray:
    """Nodes without a position settle between their neighbours, a little apart."""
    lost = np.array([at is None for at in given])
    known = np.array([at for at in given if at is not None], dtype=float)
    if not lost.any():
        return known
    points = np.tile(known.mean(axis=0), (len(given), 1))
    points[~lost] = known
    links = nx.to_scipy_sparse_array(graph, weight=None)
    for _ in range(100):
        points[lost] = ((links @ points + points) / (links.sum(axis=1)[:, None] + 1))[lost]
    spread = 0.03 * (np.ptp(known, axis=0).max() or 1)
    points[lost] += np.random.default_rng(0).normal(0, spread, points[lost].shape)
    return points


def link_names(problem: NetworkReliability) -> np.ndarray:
    return np.array([f"{u} – {v}" for u, v in problem.edges], dtype=object)


def curves(
    graph: nx.Graph, terminals: Terminals, cancel: threading.Event | None = None
) -> Iterator[dict[str, Curve]]:
    """The curve of each case, yielded as they grow."""
    found: dict[str, Curve] = {}
    for case in ("worst", "best"):
        curve = _extreme_curve(graph, case, terminals, cancel)
        if curve is None:
            return
        found[case] = curve
        yield dict(found)
    growing = Curve(np.empty(0), np.empty(0))
    for up in _availabilities(np.geomspace(*CURVE_NINES, 45)):
        point = independent_reliability(graph, up, terminals, samples=CURVE_SAMPLES)
        growing = replace(
            growing,
            up=np.append(growing.up, up),
            unreliability=np.append(growing.unreliability, point.unreliability),
            sampled=not point.exact,
        )
        yield found | {"independent": growing}


def _extreme_curve(
    graph: nx.Graph, case: str, terminals: Terminals, cancel: threading.Event | None
) -> Curve | None:
    """Both extremes are linear in a common availability until they reach 0 or 1.

    So one solve, near enough to the end where the line begins, gives the whole curve.
    """
    step = 0.5 / graph.number_of_edges()
    probe = 1 - step if case == "worst" else step
    result = solve(network_reliability(graph, probe, case, terminals), cancel=cancel)
    if result.status == "cancelled":
        return None
    up = _availabilities(np.linspace(*CURVE_NINES, 500))
    if result.value == 0:  # cut even when every link works
        return Curve(up, np.ones_like(up))
    if case == "worst":
        return Curve(up, np.minimum(1, (1 - up) * (1 - result.value) / step))
    return Curve(up, np.maximum(0, 1 - up * result.value / step))


def _availabilities(nines: np.ndarray) -> np.ndarray:
    return 1 - 10.0**-nines
