"""How a header names the two ends of a link."""

import re

from motviz.io.cells import key
from motviz.io.probabilities import gives_a_chance

ENDS = (
    ("source|src|from|origin|orig|start|tail|von|quelle|de|origen|origine|parent|init|sending",
     "target|tgt|trg|dst|dest|destination|to|end|head|sink|nach|ziel|vers|destino|child"
     "|term|receiving"),
    ("u", "v"), ("i", "j"), ("a", "b|z"), ("1", "2"), ("0", "1"), ("first", "second"),
    ("f|fr", "t"), ("hv", "lv"),
)  # fmt: skip
NOUN = (
    r"(?:node|vertex|site|city|router|bus|busbar|station|substation|junction|endpoint|end|point"
    r"|sub|device|host|pop|knoten|n|v)"
)


def named_ends(names: list[str]) -> tuple[int, int] | None:
    keys = [key(name) for name in names[:200]]
    for suffix in ("", " ?(id|number|num|no|nr|idx|index)", " ?(name|label|code)"):
        for pair in ENDS:
            noun = NOUN if pair[0].isdigit() or pair in ENDS[-2:] else f"{NOUN}?"
            forms = [rf"({noun}( id)? ?({end})|({end}) ?{noun}){suffix}" for end in pair]
            found = [[i for i, k in enumerate(keys) if re.fullmatch(form, k)] for form in forms]
            if found[0] and found[1] and found[0][0] != found[1][0]:
                return found[0][0], found[1][0]
    return None


def end_of(title: str) -> int | None:
    """0 if an edge list's column gives the probability of a link's source, and 1 of its target."""
    forms = [rf"\b({ENDS[0][side]}|{NOUN} ({ENDS[3][side]}|{ENDS[4][side]}))\b" for side in (0, 1)]
    sides = [side for side, form in enumerate(forms) if re.search(form, key(title))]
    return sides[0] if len(sides) == 1 and gives_a_chance(title) else None
