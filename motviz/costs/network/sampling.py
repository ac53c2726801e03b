"""Plain Monte Carlo for independent failures, 64 scenarios at a time: one in each bit of a word."""

import numpy as np
from numpy.typing import NDArray

from motviz._numerics import graphs
from motviz._numerics.compiled import kernel
from motviz.core.arrays import Floats, Ints
from motviz.costs.network.network import Network

Words = NDArray[np.uint64]

LANES = 64
BATCH_WORDS = 2**18  # drawn between returns to Python, where Ctrl-C is heard
_NONE, _ALL = np.uint64(0), np.uint64(2**64 - 1)
# The constants of the SplitMix64 generator. NumPy's would take most of the time.
_STEP, _MIX_1, _MIX_2 = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))


def count_connected(network: Network, up: Floats, samples: int, rng: np.random.Generator) -> int:
    """In how many of `samples` independent scenarios the terminals are connected."""
    terminals = np.unique(network.terminals or np.arange(network.nodes))
    if len(terminals) == 1:
        return samples
    # With the edges in order of distance, one sweep follows every path that never turns back.
    source = int(terminals[0])
    hops = graphs.shortest_path(network.nodes, network.ends, np.ones(len(up)), source, source)[0]
    order = np.argsort(hops[network.ends].sum(axis=1), kind="stable")
    ends, up = network.ends[order].astype(np.uint32), up[order]
    batch, count = LANES * max(1, BATCH_WORDS // len(up)), 0
    for done in range(0, samples, batch):
        wanted = min(batch, samples - done)
        seeds = rng.integers(2**64, size=-(-wanted // LANES), dtype=np.uint64)
        words = _connected(network.nodes, ends, up, terminals, seeds)
        count += int(np.unpackbits(words.view(np.uint8))[:wanted].sum())
    return count


@kernel
def _connected(nodes: int, ends: Ints, up: Floats, terminals: Ints, seeds: Words) -> Words:
    """For each seed, a word that says which of its scenarios are connected."""
    answers, working = np.zeros_like(seeds), np.empty(len(ends), np.uint64)
    reached = np.empty(nodes, np.uint64)
    for word in range(len(seeds)):
        _draw(working, up, seeds[word])
        reached[:] = _NONE
        for edge in range(len(ends)):
            reached[ends[edge, 0]] |= working[edge]
            reached[ends[edge, 1]] |= working[edge]
        undecided = _ALL
        for node in terminals:  # a terminal without a working edge settles most poor scenarios
            undecided &= reached[node]
        reached[:] = _NONE
        reached[terminals[0]], backwards = undecided, False
        while undecided:
            grew, joined = _NONE, _ALL
            for step in range(len(ends)):
                edge = len(ends) - 1 - step if backwards else step
                one, other = reached[ends[edge, 0]], reached[ends[edge, 1]]
                crossing = (one ^ other) & working[edge]
                reached[ends[edge, 0]], reached[ends[edge, 1]] = one | crossing, other | crossing
                grew |= crossing
            for node in terminals:
                joined &= reached[node]
            answers[word], backwards = joined, not backwards
            undecided &= grew & ~joined
    return answers


@kernel
def _draw(working: Words, up: Floats, state: np.uint64) -> None:
    """Compare 64 uniform numbers with each chance, a binary digit at a time, until all differ."""
    for edge in range(len(up)):
        sure = up[edge] >= 1
        below, tied = (_ALL, _NONE) if sure else (_NONE, _ALL)
        digits = _NONE if sure else np.uint64(up[edge] * 2.0**64)
        while tied:
            for _ in range(4):  # asking less often whether to go on is quicker
                state += _STEP
                coins = (state ^ state >> np.uint64(30)) * _MIX_1
                coins = (coins ^ coins >> np.uint64(27)) * _MIX_2
                coins ^= coins >> np.uint64(31)
                below |= tied & coins & (_NONE - (digits >> np.uint64(63)))
                tied &= ~coins
                digits <<= np.uint64(1)
        working[edge] = below
