"""docs/performance.md: the headlines, the method, hand-written notes, and one section a suite.

A section carries its headline rows in a comment, so the top of the page can always be made again
from the sections, whichever runs they come from.
"""

import json
import re
from collections.abc import Sequence
from pathlib import Path

from benchmarks import picture
from benchmarks.rows import Row

PAGE = Path(__file__).parents[1] / "docs" / "performance.md"
PICTURE = "pictures/performance.svg"  # from the page
TABLE_HEAD = "| Case | Measured | Target | Met |\n|---|---|---|---|"
METHOD = """\
## Method

`make bench` (or `python -m benchmarks`) measures everything here and rewrites this page and its
picture, apart from the notes. `make bench ONLY=risk` (or `python -m benchmarks risk`) rewrites one
suite and its rows above. Every run draws its random instances from a new seed, and
`python -m benchmarks --seed N` draws those of an earlier run again.

Times are wall-clock seconds after warm-up, without compilation; short ones are medians of several
runs. motviz uses one thread unless a row says otherwise, and peers keep their default threads.
Peers run in the same run, on the same instances, and both sides' answers are checked. In
"a against b", a is ours, and losses are in bold. Memory is the peak resident size of a fresh
process, imports included, unless a table says otherwise. A wrong answer misses its target at any
speed, and a long solve is stopped a little past its target.

**T** is the time of textbook column generation on the fold flow at 51×6, in the same run. Targets
are stated in T so that they carry over to other machines."""


def table_line(row: Row) -> str:
    verdict = "" if row.met is None else "yes" if row.met else "**no**"
    return f"| {row.case} | {row.measured} | {row.target} | {verdict} |"


def stored(headlines: list[Row]) -> str:
    """The comments that end a section."""
    records = (json.dumps(row, ensure_ascii=False, default=bool) for row in headlines)
    return "".join(f"\n<!-- headline {record} -->" for record in records)


def restart(setting: str) -> None:
    """Begin a whole run, and drop the sections that would seem to share its T and its seed."""
    _write(setting, _read()[1], {})


def update(suite: str, section: str, order: Sequence[str]) -> None:
    """Replace one section."""
    setting, notes, sections = _read()
    sections[suite] = section
    _write(setting, notes, {name: sections[name] for name in order if name in sections})


def _read() -> tuple[str, str, dict[str, str]]:
    text = PAGE.read_text(encoding="utf-8") if PAGE.exists() else ""
    kept = [re.search(f"(?s)<!-- {n} -->(.*?)<!-- /{n} -->", text) for n in ("run", "notes")]
    setting, notes = (found[1].strip() if found else "" for found in kept)
    parts = re.split(r"(?m)^(?=## )", text.partition("<!-- /notes -->")[2])[1:]
    return setting, notes, {part.partition("\n")[0].removeprefix("## "): part for part in parts}


def _write(setting: str, notes: str, sections: dict[str, str]) -> None:
    blocks = [
        "# Performance",
        *_opening(sections),
        METHOD,
        f"<!-- run -->\n{setting}\n<!-- /run -->",
        f"## Notes\n\n<!-- notes -->\n{notes}\n<!-- /notes -->",
        *sections.values(),
    ]
    PAGE.write_text("\n\n".join(block.strip() for block in blocks) + "\n", encoding="utf-8")


def _opening(sections: dict[str, str]) -> list[str]:
    """The table of headlines, their picture, which it writes, and the count of targets met."""
    headlines = [
        (suite, Row(*json.loads(record)))
        for suite, section in sections.items()
        for record in re.findall(r"<!-- headline (.*) -->", section)
    ]
    if not headlines:
        return []
    headlines.sort(key=lambda item: (not item[1].peer, -(item[1].ratio or 0)))
    (PAGE.parent / PICTURE).write_text(picture.bars([r for _, r in headlines]), encoding="utf-8")
    lines = (table_line(row._replace(case=f"[{row.headline}](#{s})")) for s, row in headlines)
    return [
        "\n".join([TABLE_HEAD, *lines]),
        f"![The table's rows as bars: how many times faster than a peer or a target]({PICTURE})",
        f"T is a yardstick of time, defined under [Method](#method). {_tally(sections)}",
    ]


def _tally(sections: dict[str, str]) -> str:
    text = "".join(sections.values())
    met, missed = text.count("| yes |"), text.count("| **no** |")
    short = [s for s, part in sections.items() if re.search(r"\*\*(no\*\*|This suite stop)", part)]
    where = f" The misses are in {', '.join(f'[{s}](#{s})' for s in short)}." if short else ""
    return f"Of the {met + missed} targets below, {met} are met.{where}"
