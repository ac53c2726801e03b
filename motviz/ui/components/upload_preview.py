"""How an uploaded file was understood, as HTML."""

from html import escape
from typing import Any

from motviz.io.reading import Reading, cautions, routine
from motviz.ui.app.theme import row_markup, table_markup

PREVIEW_ROWS, PREVIEW_COLUMNS, PREVIEW_CHARACTERS = 8, 10, 40
NOT_IN_LINKS = "A link to this page does not carry the file, and reloading forgets it."


def preview_markup(name: str, reading: Reading[Any]) -> str:
    """The notes are always on view. The rows are folded, to leave the screen to the plots."""
    table = reading.preview.iloc[:PREVIEW_ROWS, :PREVIEW_COLUMNS]
    rows = (row_markup(map(_cell, row)) for row in table.itertuples(index=False))
    marked = [f"<mark>{escape(note)}</mark>" for note in cautions(reading.notes)]
    notes = " ".join([*marked, *map(escape, routine(reading.notes))])
    return (
        f'<details class="upload small"><summary><b>{escape(name)}</b>: {notes} {NOT_IN_LINKS} '
        f'<u class="whole">First rows</u></summary><div class="rows" tabindex="0" role="group" '
        f'aria-label="First rows">{table_markup(map(_cell, table.columns), rows)}</div></details>'
    )


def _cell(value: object) -> str:
    text = f"{value:.8g}".replace("nan", "") if isinstance(value, float) else str(value)
    return escape(text if len(text) <= PREVIEW_CHARACTERS else f"{text[:PREVIEW_CHARACTERS]}…")
