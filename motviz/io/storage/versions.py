"""Which format version a record needs. A file gets the lowest, so that older releases open it."""

from motviz.io.storage.archive import Record


def version_of(record: Record) -> int:
    if _has_a_general_network(record["problem"]):
        return 3
    return 2 if "result" in record and record["result"]["plan"]["type"] == "runs" else 1


def _has_a_general_network(problem: Record) -> bool:
    network = problem.get("cost", problem)
    if network["type"] not in ("network_reliability", "connectivity"):
        return False
    several = len(network["terminals"] or ()) > 2
    return several or not network.keys().isdisjoint(("arcs", "failing_nodes", "groups"))
