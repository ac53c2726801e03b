"""EPANET's input files."""

from motviz.io.cells import listed
from motviz.io.graphs.lines import lines
from motviz.io.graphs.raw import Attributes, RawGraph
from motviz.io.graphs.xml_text import typed

_NODES = ("JUNCTION", "RESERVOIR", "TANK")
_LINKS = ("PIPE", "PUMP", "VALVE")


def parse_epanet(text: str) -> list[RawGraph]:
    """Junctions, reservoirs and tanks are the nodes. Pipes, pumps and valves are the links."""
    raw, section = RawGraph(arcs="each"), ""
    places: dict[object, Attributes] = {}
    closed: dict[str, None] = {}
    one_way: dict[str, None] = {}
    for line in lines(text, r";.*"):
        name, status = line.words[0], line.words[-1].upper()
        if name.startswith("["):
            section = name.upper().strip("[]").removesuffix("S")
            if section == "END":
                break
        elif section in _NODES:
            raw.add_node(name, {"kind": section.lower()})
        elif section in _LINKS:
            _, source, target = line.first(3, f"an EPANET {section.lower()} and its two nodes")
            attributes: Attributes = {"id": name, "kind": section.lower()}
            if section == "PIPE" and line.words[3:]:
                attributes["length"] = typed(line.words[3], "double")
            raw.add_edge(source, target, attributes)
            if section == "PUMP" or status == "CV":
                one_way[name] = None
        elif section == "COORDINATE":
            places[name] = dict(zip("xy", line.words[1:], strict=False))
        if section in ("PIPE", "STATU") and status == "CLOSED":
            closed[name] = None
    for identifier, attributes in raw.nodes:
        attributes.update(places.get(identifier, {}))
    if closed:
        raw.warn(f"Links that start closed count as links, since they can open: {listed(closed)}.")
    if one_way:
        raw.warn(f"Pumps and check valves count as links that work both ways: {listed(one_way)}.")
    return [raw]
