"""Which attribute of a network's links is their probability, and what it means."""

import re
from collections.abc import Sequence

from motviz.core.errors import InputError
from motviz.io.cells import check_option, key, parse_number, shown
from motviz.io.reading import AmbiguousError

MEANINGS = {"availability": "the chance that a link works", "failure": "the chance that it fails"}

_FAILURE = re.compile(
    r"\b(p|prob)?(fail\w*|down|downtime|outage|unavail\w*|unreliab\w*|ausfall\w*|panne|pof|pf"
    r"|indisponib\w*|nichtverfug\w*|(non|not|un) (avail\w*|up|working))\b"
)
_AVAILABILITY = re.compile(
    r"\b(p|prob)?(avail\w*|up|uptime|reliab\w*|sla|rel|surviv\w*|success|working|works|operational"
    r"|verfu?e?gbar\w*|zuverl\w*|disponib\w*|fiabil\w*)\b"
)
_NEUTRAL = re.compile(r"\b(prob|proba|probabili\w*|chance|likelihood|wahrscheinlichkeit)\b|^[pq]$")
_OTHER_QUANTITY = re.compile(
    r"\b(costs?|count|date|hours?|minutes?|min|days?|bandwidth|capacity|speed|mbps|gbps|mode|type"
    r"|reason|cause|id|last|between|mean|failures|failover|node)\b"
)


def availability_attribute(
    names: Sequence[str], probability: str | None = None, meaning: str | None = None
) -> tuple[str, bool] | None:
    """The name that holds the probability and whether it is that of failure, if there is one."""
    check_option("meaning", meaning, MEANINGS)
    if probability is not None:
        found = [name for name in names if name == probability]
        found = found or [name for name in names if key(name) == key(probability)]
        if not found:
            listed = ", ".join(map(shown, names[:20])) or "none"
            raise InputError(f"The links have no {shown(probability)}. They have: {listed}.")
    else:
        usable = [name for name in names if not _OTHER_QUANTITY.search(key(name))]
        found = [name for name in usable if _meaning(name)]
        found = [name for name in found if _meaning(name) == meaning] or found
        found = found or [name for name in usable if _NEUTRAL.search(key(name))]
    if not found:
        return None
    if len(set(found)) > 1:
        raise AmbiguousError(
            f"Each of {', '.join(map(shown, found[:20]))} may be the links' probability. "
            "Set probability to one of them.",
            "probability",
            {name: MEANINGS.get(_meaning(name) or "", "a probability") for name in found},
        )
    meaning = meaning or _meaning(found[0])
    if meaning is None:
        raise AmbiguousError(
            f"{shown(found[0])} may be the chance that a link works, or that it fails. "
            "Set meaning to 'availability' or 'failure'.",
            "meaning",
            MEANINGS,
        )
    return found[0], meaning == "failure"


def parse_probability(text: str | float) -> float:
    """A number from 0 to 1, written as 0.99, 0,99 or 99%."""
    cell = str(text).strip()
    value = parse_number(cell, "," if "," in cell else ".")
    if value is None:
        raise InputError(f"{shown(cell)} is not a number.")
    if not 0 <= value <= 1:
        raise InputError(f"{shown(cell)} is not a probability from 0 to 1, or from 0% to 100%.")
    return value


def _meaning(name: str) -> str | None:
    words = key(name)
    fails, works = _FAILURE.search(words), _AVAILABILITY.search(_FAILURE.sub("", words))
    if bool(fails) == bool(works):
        return None
    negated = re.search(r"\b(no|without)\b|^1 ", words)
    return "failure" if bool(fails) != bool(negated) else "availability"
