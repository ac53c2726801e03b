"""Costs as records."""

from typing import Any

import numpy as np

from motviz.core import Cost, InputError, UnsupportedError
from motviz.core.arrays import Ints, as_integer
from motviz.core.limits import require_at_most
from motviz.costs.dense import DenseCost
from motviz.costs.graphical import GraphicalCost
from motviz.costs.ising import IsingCost
from motviz.costs.lowrank import LowRankCost
from motviz.costs.network.cost import ConnectivityCost
from motviz.costs.network.network import Network
from motviz.io.storage.archive import Record
from motviz.models.reliability import MAX_NODES


def encode(cost: Cost) -> Record:
    if isinstance(cost, DenseCost):
        return {"type": "dense", "tensor": cost.tensor}
    if isinstance(cost, GraphicalCost):
        factors = [{"scope": scope, "table": np.asarray(t)} for scope, t in cost.factors.items()]
        return {"type": "graphical", "sizes": cost.sizes, "factors": factors}
    if isinstance(cost, LowRankCost):
        sparse = {"tuples": cost.sparse_tuples, "values": cost.sparse_values}
        return {"type": "low_rank", "factors": cost.factors, "oracle": cost.oracle, **sparse}
    if isinstance(cost, IsingCost):
        return {"type": "ising", "coupling": cost.coupling, "field": cost.field}
    if isinstance(cost, ConnectivityCost):
        return {"type": "connectivity", "negated": cost.inside < 0, **encode_network(cost.network)}
    raise UnsupportedError(
        f"A {type(cost).__name__} is made of functions, and a motviz file holds no code. "
        "Keep the code, and write the plan with write_csv(plan_frame(result), path)."
    )


def decode(record: Record) -> Cost:
    match record["type"]:
        case "dense":
            return DenseCost(record["tensor"])
        case "graphical":
            factors = {tuple(f["scope"]): f["table"] for f in record["factors"]}
            return GraphicalCost(record["sizes"], factors)
        case "low_rank":
            sparse = zip(map(tuple, record["tuples"].tolist()), record["values"], strict=True)
            return LowRankCost(record["factors"], dict(sparse), record["oracle"])
        case "ising":
            return IsingCost(record["coupling"], record["field"])
        case "connectivity":
            return ConnectivityCost(decode_network(record), bool(record["negated"]))
    raise KeyError(record["type"])


def encode_network(network: Network) -> Record:
    return {"nodes": network.nodes, "ends": network.ends, "terminals": network.terminals}


def decode_network(record: Record) -> Network:
    nodes, terminals = as_integer(record["nodes"], "The number of nodes", 1), record["terminals"]
    require_at_most(nodes, MAX_NODES, "The network", "nodes")
    if terminals is not None:
        source, sink = checked_indices([terminals], (nodes, nodes))[0].tolist()
        terminals = source, sink
    return Network(
        nodes, checked_indices(record["ends"], (nodes, nodes)).astype(np.int64), terminals
    )


def checked_indices(rows: Any, sizes: tuple[int, ...]) -> Ints:
    """Rows of indices, checked here because compiled kernels do not check them."""
    indices = np.asarray(rows)
    shaped = indices.dtype.kind in "iu" and indices.shape[1:] == (len(sizes),)
    if not shaped or (indices < 0).any() or (indices >= sizes).any():
        raise InputError("The file is damaged: an index is out of range.")
    return indices
