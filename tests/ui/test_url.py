import pytest

from motviz.ui import EulerPage
from motviz.ui.pages import PAGES
from motviz.ui.url import read_settings, write_settings

NAMES = [*EulerPage.settings, *EulerPage.view_settings]


def test_settings_survive_a_link():
    settings = {"map": "stir", "k": 4, "eta": 1234.5, "tol": 1e-3, "textbook": True, "particle": 0}
    query = write_settings(EulerPage(**settings), NAMES)
    read, complaints = read_settings(EulerPage, NAMES, query)
    assert settings.items() <= read.items()
    assert complaints == []


@pytest.mark.parametrize("entry", PAGES.values(), ids=list(PAGES))
def test_every_page_reads_its_own_link(entry):
    page_class = entry.load()
    names = [*page_class.settings, *page_class.view_settings]
    query = write_settings(page_class(), names)
    read, complaints = read_settings(page_class, names, query)
    assert (set(read), complaints) == (set(query), [])


@pytest.mark.parametrize("name", ["n", "eta", "tol", "map", "textbook", "particle"])
@pytest.mark.parametrize("text", ["nan", "inf", "-3", "1e99", "9" * 5000, "", "<b>x</b>"], ids=len)
def test_a_bad_value_gets_one_sentence_and_spoils_no_other(name, text):
    settings, (complaint,) = read_settings(EulerPage, NAMES, {name: text, "k": "4"})
    assert settings == {"k": 4}
    assert complaint.startswith(f"The link's {name} must be")
    assert "<" not in complaint
