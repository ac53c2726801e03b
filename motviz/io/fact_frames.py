"""What each fact is worth, and a martingale's hedge, as DataFrames."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from motviz.core import Hedge, InputError, MarkovPlan, Problem, Result, SparsePlan
from motviz.core.arrays import Floats, Ints
from motviz.core.facts import ConditionalMean, Constraint, Fact, JointTable, Martingale
from motviz.core.markov import branches
from motviz.solvers.constrained.program import program_of
from motviz.solvers.constrained.verification import as_flow

MAX_LISTED_STEPS = 2e6  # a chain's paths, times the coordinates and facts of each
EXCESS = "E((value - limit) * condition)"
COLUMNS = ["fact", "where", "of", "lower", "upper", "mean", "worth"]


def multiplier_frame(result: Result, *, tables: bool = False) -> pd.DataFrame:
    """The facts' Lagrange multipliers, with a row for each constraint that a fact expands to.

    If the probability of a condition is not determined, a conditional mean is solved as
    E((value - limit) * condition), and its row refers to that form. A martingale has no row here:
    see `hedge_frame`.

    Args:
        result: That of any problem. Without facts, the table is empty.
        tables: Begin with a row for each cell of each joint table. Only the differences between
            the worths of one table's cells mean something.

    Returns:
        `fact` is its text or name, and `where` its loop index or condition. `of` says what the
        limits `lower` and `upper` apply to, and `mean` is its value under the plan. `worth` is the
        multiplier: the rate at which the optimum changes as the limit rises.

    Example:
        >>> import motviz as mv
        >>> coins = {"a": [0, 1], "b": [0, 1]}
        >>> result = mv.solve(mv.formula("a or b", coins, given=["P(a and b) <= 0.3"]))
        >>> mv.multiplier_frame(result)[["fact", "upper", "mean", "worth"]].round(9)
                        fact  upper  mean  worth
        0  P(a and b) <= 0.3    0.3   0.3   -1.0
    """
    kinds = (Constraint, ConditionalMean, *([JointTable] if tables else []))
    facts = [pair for pair in _with_duals(result) if isinstance(pair[0], kinds)]
    means = _means(result, [fact for fact, _ in facts])
    rows = [
        (fact.name, *limits, mean + 0.0, worth)
        for (fact, multiplier), own in zip(facts, means, strict=True)
        for limits, mean, worth in zip(
            _limits(fact, result.problem), own.tolist(), np.ravel(multiplier).tolist(), strict=True
        )
    ]
    frame = pd.DataFrame(rows, columns=COLUMNS).astype(dict.fromkeys(COLUMNS[3:], float))
    frame.attrs["name"] = "multipliers"
    return frame


def hedge_frame(result: Result) -> pd.DataFrame:
    """A martingale's hedge: the units of each asset to hold from each date until the next.

    When maximising, the trading gains, the potentials and the other facts' multipliers together pay
    at least the quantity on every path. When minimising, they pay at most that. Histories that are
    equivalent for the rest of the problem share a state, and each state has one row.

    Args:
        result: That of a formula that is given a `martingale(...)`.

    Returns:
        `date` counts from 0. `history` is one that leads to `state`, and `chance` is the state's
        under the plan. Each asset has its `price of` after that history, and its `units of`.

    Example:
        >>> import motviz as mv
        >>> prices = {"x": [[90, 110], [80, 100, 120]]}
        >>> problem = mv.formula("abs(x[1] - x[0])", prices, given=["martingale(x)"])
        >>> mv.hedge_frame(mv.solve(problem))[["history", "chance", "price of x"]].round(9)
              history  chance  price of x
        0   x[0] = 90     0.5        90.0
        1  x[0] = 110     0.5       110.0
    """
    found = [pair for pair in _with_duals(result) if isinstance(pair[0], Martingale)]
    if not found:
        raise InputError("Only a martingale has a hedge. Give the formula `martingale(x)`.")
    (fact, hedge), problem = found[0], result.problem
    by_date = zip(_histories(fact, hedge, problem), _chances(fact, hedge, result), strict=True)
    frames = []
    for date, ((states, tuples), chances) in enumerate(by_date):
        past = [axis for axes in fact.dates[: date + 1] for axis in axes]
        named = [np.array(_atom_names(problem, axis), object)[tuples[:, axis]] for axis in past]
        columns = {
            "date": date,
            "state": states,
            "history": list(map(", ".join, zip(*named, strict=True))) if past else "the start",
            "chance": chances[states],
        }
        for place, asset in enumerate(fact.assets):
            columns[f"price of {asset}"] = fact.prices[date][place].evaluate(tuples)
            columns[f"units of {asset}"] = hedge.positions[date][states, place]
        frames.append(pd.DataFrame(columns))
    frame = pd.concat(frames, ignore_index=True)
    frame.attrs["name"] = "hedge"
    return frame


def has_martingale(problem: Problem) -> bool:
    return any(isinstance(fact, Martingale) for fact in problem.constraints)


def fact_tables(result: Result, joint_tables: bool = False) -> dict[str, pd.DataFrame]:
    """Those of the two tables that have a row, by name."""
    worths = multiplier_frame(result, tables=joint_tables)
    tables = {"multipliers": worths} if len(worths) else {}
    return tables | ({"hedge": hedge_frame(result)} if has_martingale(result.problem) else {})


def _with_duals(result: Result) -> list[tuple[Any, Any]]:
    if not isinstance(result, Result):
        raise InputError(f"A table is made from the result of solve, not {type(result).__name__}.")
    return list(zip(result.problem.facts, result.duals, strict=True))


def _atom_names(problem: Problem, axis: int) -> list[str]:
    labels = problem.labels
    return [f"{labels.name(axis)} = {atom}" for atom in labels.of_atoms(axis, problem.sizes[axis])]


def _limits(fact: Fact, problem: Problem) -> list[tuple[str, str, float, float]]:
    """For each of a fact's rows: where it holds, of what, and from what to what."""
    if isinstance(fact, Constraint):
        return [(fact.where, fact.subject or EXCESS, fact.lower, fact.upper)]
    if isinstance(fact, ConditionalMean):
        turn = f"{fact.where}; " if fact.where else ""
        return [(turn + case, EXCESS, fact.lower, fact.upper) for case in fact.labels]
    assert isinstance(fact, JointTable)
    cells = itertools.product(*(_atom_names(problem, axis) for axis in fact.cells.axes))
    chances = zip(cells, fact.cells.table.ravel().tolist(), strict=True)
    return [(", ".join(cell), "its chance", chance, chance) for cell, chance in chances]


def _means(result: Result, facts: list[Any]) -> list[Floats]:
    """For each fact, the mean of each of its rows under the plan."""
    plan, problem = result.plan, result.problem
    if not facts:
        return []
    if isinstance(plan, MarkovPlan):
        if plan.support_size * (problem.k + len(facts)) > MAX_LISTED_STEPS:
            program = program_of(problem)
            means = as_flow(plan, program).means + program.oracle.shifts
            rows = {block.owner: block.rows for block in program.blocks}
            return [means[rows[fact]] for fact in facts]
        plan = plan.listed()
    assert isinstance(plan, SparsePlan)
    return [_listed_means(fact, np.asarray(plan.tuples), plan.weights) for fact in facts]


def _listed_means(fact: Any, tuples: Ints, weights: Floats) -> Floats:
    if isinstance(fact, JointTable):
        table = fact.cells.table
        cells = np.ravel_multi_index(tuple(tuples[:, list(fact.cells.axes)].T), table.shape)
        return _sums(cells, weights, table.size)
    masses = weights * fact.cost.evaluate(tuples)
    if isinstance(fact, ConditionalMean):
        return _sums(fact.groups.evaluate(tuples).astype(np.int64), masses, len(fact.labels))
    return masses.sum(keepdims=True)


def _sums(groups: Ints, masses: Floats, count: int = 0) -> Floats:
    return np.bincount(groups, masses, count).astype(np.float64, copy=False)


def _histories(fact: Martingale, hedge: Hedge, problem: Problem) -> Iterator[tuple[Ints, Ints]]:
    """For each date, the states that can be reached, and a tuple that leads to each."""
    states: Ints = np.zeros(1, dtype=np.int64)
    tuples = np.zeros((1, problem.k), dtype=np.int64)
    arrows = iter(hedge.arrows)
    for axes in fact.dates[:-1]:
        for axis in axes:
            weights = problem.marginals[axis]
            # Where several atoms lead to a state, the likeliest stands for them.
            atoms = np.arange(problem.sizes[axis]) if weights is None else np.argsort(-weights)
            reached, first = np.unique(next(arrows)[np.ix_(atoms, states)], return_index=True)
            places, sources = np.divmod(first[reached >= 0], len(states))
            states, tuples = reached[reached >= 0], tuples[sources]
            tuples[:, axis] = atoms[places]
        order = np.lexsort(tuples[:, fact.axes[::-1]].T)
        yield states[order], tuples[order]


def _chances(fact: Martingale, hedge: Hedge, result: Result) -> list[Floats]:
    """For each date, the plan's mass in each state."""
    plan = result.plan
    if isinstance(plan, MarkovPlan):
        walk = list(_walk(plan, [axis for axes in fact.dates[:-1] for axis in axes], hedge))
        reached = [walk[read] for read in itertools.accumulate(map(len, fact.dates[:-1]))]
    else:
        assert isinstance(plan, SparsePlan)
        reached = [(states, plan.weights) for states in fact.states(hedge, np.asarray(plan.tuples))]
    pairs = zip(reached, hedge.positions, strict=True)
    return [_sums(states, masses, len(units)) for (states, masses), units in pairs]


def _walk(plan: MarkovPlan, axes: list[int], hedge: Hedge) -> Iterator[tuple[Ints, Floats]]:
    """The hedge's states with their masses: at the start, and after each of its variables."""
    pending = list(zip(axes, hedge.arrows, strict=False))
    pairs = np.zeros((2, 1), dtype=np.int64)  # the chain's state, and the hedge's
    masses: Floats = np.ones(1)
    yield pairs[1], masses
    for whole, chances in zip(plan.stages, plan.chances, strict=True):
        stage = whole.only(used := np.flatnonzero(chances > 0))
        places, arcs = branches(stage.source, pairs[0])
        states, masses = pairs[1, places], masses[places] * chances[used[arcs]]
        while pending and pending[0][0] in stage.axes:
            axis, arrows = pending.pop(0)
            states = arrows[stage.atoms[arcs, list(stage.axes).index(axis)], states].clip(0)
            yield states, masses
        if not pending:
            return
        width = int(states.max()) + 1
        codes, merged = np.unique(stage.target[arcs].astype(np.int64) * width + states, False, True)
        pairs, masses = np.array(np.divmod(codes, width)), _sums(merged, masses)
