"""The layouts of other programs' exports, with made-up numbers."""

import numpy as np
import pandas as pd
import pytest

import motviz as mv
from motviz.io.networks import network_reading
from motviz.io.prices import returns_reading
from motviz.io.reading import cautions

CLOSES = [50, 55, 44, 66]
PATH = [("1", "2"), ("2", "3")]
QUOTES = "50,70,40,{c}"


def network(text, **options):
    reading = network_reading(text if isinstance(text, bytes) else text.encode(), **options)
    links = sorted(tuple(sorted(link)) for link in reading.value.edges())
    return links, " ".join(cautions(reading.notes))


@pytest.mark.parametrize(
    ("header", "row", "step"),
    [
        ("<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>", "60,{t:%Y%m%d,%H%M%S}," + QUOTES, "h"),
        ("when,close", "{t:%Y%m%d %H%M%S},{c}", "h"),
        ("Local time,Close", "{t:%d.%m.%Y %H:%M:%S}.000 GMT+0100,{c}", "h"),
        ("날짜,종가,오픈,고가,저가", "{t:%Y}년 {t:%m}월 {t:%d}일,{c},50,70,40", "D"),
        ("KEY,TIME_PERIOD,OBS_VALUE,DECIMALS,UNIT_MULT", "X.D,{t:%Y-%m-%d},{c},4,0", "D"),
        ("realtime_start,realtime_end,date,value", "2024-05-01,2024-05-01,{t:%Y-%m-%d},{c}", "D"),
        ("PERMNO,date,PRC,VOL", "12345,{t:%Y%m%d},{c},900", "D"),
        ("Date,Price\n,Highest:66", "{t:%Y-%m-%d},{c}", "D"),
    ],
)
def test_a_history_with_the_newest_row_first(header, row, step):
    times = pd.date_range("2024-01-13 23:00", periods=4, freq=step)
    rows = [row.format(t=time, c=close) for time, close in zip(times, CLOSES, strict=True)]
    header, *summary = header.split("\n")
    returns = returns_reading("\n".join([header, *rows[::-1], *summary]).encode()).value
    np.testing.assert_allclose(returns, [[1.1], [0.8], [1.5]])


def test_sentences_with_numbers_above_a_spaced_table_are_a_title():
    text = b"These were made up from the 202401 figures.\n\n  Oil Gas\n199001 1 -2\n199002 3 4\n"
    returns = returns_reading(text, kind="percent").value
    assert returns.to_dict("list") == {"Oil": [1.01, 1.03], "Gas": [0.98, 1.04]}


def test_dates_that_are_not_understood_are_named():
    with pytest.warns(mv.ReadingWarning) as caught:
        mv.read_returns(b"when,close\n5 lutego 2024,50\n4 lutego 2024,55")
    assert "set order" in str(caught[0].message)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("%sym unweighted\n%2 3 3\n1 2\n2 3", ""),
        ("l_id,v_id_1,v_id_2,r_ohmkm\n7,1,2,0.1\n8,2,3,0.2", ""),
        ("OBJECTID,SOURCE,SUB_1,SUB_2\n7,map,1,2\n8,map,2,3", ""),
        ("bus0,bus1,route\n1,2,'LINE (0 0, 1 1)'\n2,3,'LINE (1 1, 2 1, 2 2)'", "single quotes"),
        ('*Vertices 3\n*Edges:1 "a"\n*Edges :2 "b"\n*Edges\n1: 1 2\n2: 2 3', "several relations"),
        ("1 2\n% x\n2 3", "row 2, '% x'"),
        ("1 2\n2 3\n#hub 3", "row 3, '#hub 3'"),
        ("1 2\n2 3\n\n1\n2\n3", "Rows 4 to 6"),
        ("u,v\n1,2\n2,3\n1\n2\n3", "Rows 4 to 6"),
        ("1 2\n2 3\n\n0 1 0\n1 0 1\n0 1 0", "Rows 4 to 6"),
        ("u,v,up\n1,2,.9\n2,3,.9\n\n0,1,0\n1,0,1\n0,1,0", "Rows 5 to 7"),
        ("u,v\n1,2\n2,3\n\n,1,2,3\n1,0,1,0\n2,1,0,1\n3,0,1,0", "Rows 5 to 8"),
        ("bus0,bus1,OutRate\n1,2,0.2\n2,3,0.3", "probabilities: 'OutRate'"),
        ("u,v,up,second\n1,2,.9,.5\n2,3,.9,.4", "probabilities: 'second'"),
        ("u,v,by\n1,2,Zoë\n".encode() + "2,3,Zoë".encode("cp1252"), "first in line 3"),
    ],
)
def test_a_path_is_read_and_what_is_left_out_is_said(text, said):
    links, warning = network(text)
    assert links == PATH
    assert said in warning if said else not warning


def test_links_after_an_empty_row_are_no_matrix():
    text = "1 2 5\n2 3 5\n\n3 4 1\n4 5 2\n5 6 3"
    assert network(text) == ([(str(i), str(i + 1)) for i in range(1, 6)], "")


def test_a_two_mode_matrix_joins_its_rows_to_the_other_vertices():
    links, _ = network("*Vertices 5 2\n*Matrix\n1 0 1\n0 1 1")
    assert links == [("1", "3"), ("1", "5"), ("2", "4"), ("2", "5")]


@pytest.mark.parametrize("text", ["Rome,IT Bern,CH", "Rome,IT Bern,CH 2\nRome,IT Oslo,NO 3"])
def test_names_that_may_hold_commas_get_a_warning(text):
    assert "set delimiter to 'space'" in network(text)[1]
    assert not network(text, delimiter="comma")[1]
    assert network(text, delimiter="space")[0][0] == ("Bern,CH", "Rome,IT")
