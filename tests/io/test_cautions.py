"""Whatever a reader drops, merges or guesses, it says: in Python, in a terminal and on the page."""

import warnings

import pandas as pd

from motviz.io.reading import Caution, Reading, ReadingWarning, value_of
from motviz.ui.upload_preview import preview_markup


def _reading() -> Reading[int]:
    notes = ("Routine.", Caution("Dropped <b>."), Caution("Merged."), Caution("Merged."), "Cut.")
    return Reading(7, notes, pd.DataFrame(), warning="Cut.")


def test_each_caution_is_one_warning_at_the_callers_line():
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert value_of(_reading, "read")() == 7
    assert [str(each.message) for each in caught] == ["Dropped <b>.", "Merged.", "Cut."]
    assert {(each.category, each.filename) for each in caught} == {(ReadingWarning, __file__)}


def test_the_page_marks_cautions_and_keeps_them_text():
    markup = preview_markup("a.csv", _reading())
    assert (
        "<mark>Dropped &lt;b&gt;.</mark> <mark>Merged.</mark> <mark>Cut.</mark> Routine." in markup
    )
