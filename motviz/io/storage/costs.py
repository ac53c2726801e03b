"""Costs as records."""

import numpy as np

from motviz.core import Cost, UnsupportedError
from motviz.costs.dense import DenseCost
from motviz.costs.graphical import GraphicalCost
from motviz.costs.ising import IsingCost
from motviz.costs.lowrank import LowRankCost
from motviz.costs.network.cost import ConnectivityCost
from motviz.io.storage.archive import Record
from motviz.models.reliability.problem import decode_network, encode_network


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
