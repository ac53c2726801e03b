"""Whether a network is connected, as a two-valued cost (the paper's section 6.3).

A network's *parts* are its edges, and any nodes and groups that can fail. Part e works with
probability up[e], and down[e] = 1 - up[e]. A *cut* is a set of parts whose failure disconnects the
terminals, and a *connection* is a set that connects them: a path or a tree.

    cost.py        the cost and its oracles
    extremes.py    the worst and the best case, as packings of cuts and of connections
    moats.py       the cuts around sets of terminals, whose widths `terminal_sets.py` chooses
    timeline.py    from a packing to a plan
    frontier.py    exact sums over all scenarios, for Sinkhorn and for independent failures
    sampling.py    the same by Monte Carlo
"""
