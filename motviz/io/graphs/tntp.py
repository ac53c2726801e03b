"""TNTP's road networks."""

import re

from motviz.core import InputError
from motviz.io.graphs.lines import lines, whole
from motviz.io.graphs.raw import RawGraph
from motviz.io.graphs.xml_text import typed

_COLUMNS = ("capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type")


def parse_tntp(text: str) -> list[RawGraph]:
    """A road has one row for each direction that it can be driven in."""
    raw = RawGraph(arcs="pairs")
    stated = {
        k.upper(): int(v) for k, v in re.findall(r"<([\w ]{1,30})>\s*(\d{1,18})", text[:9999])
    }
    for line in lines(text, r"^\s*<.*|~.*|;"):
        source, target = map(whole, line.first(2, "the two nodes of a TNTP link"))
        if source is None or target is None:
            raise line.error("should give the two nodes of a TNTP link")
        values = (typed(word, "double") for word in line.words[2:])
        raw.add_edge(str(source), str(target), dict(zip(_COLUMNS, values, strict=False)), True)
    if (links := stated.get("NUMBER OF LINKS", 0)) > len(raw.edges):
        raise InputError(
            f"The TNTP file announces {links:,} links and has {len(raw.edges):,}. "
            "It may have been cut short."
        )
    for name in sorted(map(str, raw.ends()), key=int):
        raw.add_node(name, {})
    if (unused := stated.get("NUMBER OF NODES", 0) - len(raw.nodes)) > 0:
        raw.warn(f"{unused:,} of the announced nodes have no link, and were left out.")
    if (first := stated.get("FIRST THRU NODE", 1)) > 1:
        raw.warn(f"The file allows no path through the nodes below {first}. Here paths may pass.")
    return [raw]
