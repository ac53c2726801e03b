"""Price histories as data vendors write them give their assets' returns, and nothing else."""

import io
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import motviz as mv
from motviz.io.prices import returns_reading
from motviz.io.reading import cautions

FILES = Path(__file__).parent / "histories"
KIWI, PLUM = [1.05, 0.95, 1.05, 1.05], [0.98, 1.05, 0.98, 1.02]
FIELDS = ["Open", "High", "Low", "Close", "Volume"]


def read(content, **options):
    """The returns, and all that the reader warned of."""
    reading = returns_reading(content.encode() if isinstance(content, str) else content, **options)
    return reading.value, " ".join(cautions(reading.notes))


def quotes(seed, days=30, start=80.0):
    """The bars of a random walk."""
    random = np.random.default_rng(seed)
    path = start * np.exp(random.normal(0, 0.003, days * 20).cumsum()).reshape(days, 20)
    volume = random.lognormal(12, 0.6, days).round()
    columns = np.c_[path[:, 0], path.max(axis=1), path.min(axis=1), path[:, -1], volume]
    return pd.DataFrame(columns.round(4), pd.bdate_range("2024-01-02", periods=days), FIELDS)


def gross(prices):
    prices = np.asarray(prices).reshape(len(prices), -1)
    return prices[1:] / prices[:-1]


def two_assets(names=("AAA", "LOW")):
    both = pd.concat(dict(zip(names, (quotes(1), quotes(2, start=300)), strict=True)), axis=1)
    return both, gross(both.xs("Close", axis=1, level=1))


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("yfinance_by_ticker.csv", {"KIWI": KIWI, "PLUM": PLUM}),
        ("yfinance_reset_index.csv", {"KIWI": KIWI, "PLUM": PLUM}),
        ("yfinance_two_tickers.xlsx", {"KIWI": KIWI, "PLUM": PLUM}),
        ("long_value_and_change.csv", {"KIWI": KIWI, "PLUM": PLUM}),
        ("stooq_polish.csv", {"Zamkniecie": KIWI}),
        ("nasdaq_intraday_row.csv", {"close": KIWI}),
    ],
)
def test_vendors_files(name, right):
    with pytest.warns(mv.ReadingWarning) as caught:
        frame = mv.read_returns(FILES / name)
    assert "Not used" in str(caught[-1].message)
    assert list(frame) == list(right)
    np.testing.assert_allclose(frame.T, list(right.values()))


@pytest.mark.parametrize(
    "names",
    [
        "Eröffnung,Tageshoch,Tagestief,Schlusskurs,Stücke",
        "Ouverture,Plus haut,Plus bas,Clôture,Volume",
        "Apertura,Máximo,Mínimo,Último,Vol.",
        "始値,高値,安値,終値,出来高",
        "시가,고가,저가,종가,거래량",
        "Открытие,Макс.,Мин.,Цена,Объём",
        "X.Open,X.High,X.Low,X.Close,X.Volume",
        "1. open,2. high,3. low,4. close,5. volume",
        "<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>",
        "PX_OPEN,PX_HIGH,PX_LOW,PX_LAST,PX_VOLUME",
        "Open (USD),High (USD),Low (USD),Close (USD),Volume (BTC)",
        "openPrice,highPrice,lowPrice,closePrice,trades",
        "o,h,l,c,v",
        "Avaus,Ylin,Alin,Päätös,Vaihto",
    ],
)
@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4], [3, 4, 0, 1, 2], [0, 3, 1, 2, 4]])
def test_a_quote_is_one_asset_in_any_language_and_order(names, order):
    bars = quotes(3, days=8)
    text = bars.set_axis(names.split(","), axis=1).iloc[::-1, order].to_csv(index_label="d")
    frame, said = read(text)
    np.testing.assert_allclose(frame, gross(bars.Close))
    assert "Not used" in said


@pytest.mark.parametrize("seed", range(10))
def test_bars_without_a_header_or_a_volume_are_told_by_their_numbers(seed):
    bars = quotes(seed)
    frame, said = read(bars.iloc[:, :4].to_csv(header=False))
    np.testing.assert_allclose(frame, gross(bars.Close))
    assert "layout" in said
    assert read(bars.iloc[:, :4].to_csv(header=False), layout="assets")[0].shape[1] == 4


def test_a_few_nameless_bars_are_asked_about():
    text = "a,b,c,d\n40,41,39,40.5\n40.5,43,40,42.5\n42.5,45,42,44\n44,44.5,42,43"
    with pytest.raises(mv.AmbiguousError, match="layout"):
        read(text)
    np.testing.assert_allclose(read(text, layout="quotes")[0], gross([40.5, 42.5, 44, 43]))


@pytest.mark.parametrize("names", [("AAA", "LOW"), ("7203", "0700.HK")])
@pytest.mark.parametrize("by_field", [False, True])
@pytest.mark.parametrize("form", ["csv", "named", "reset", "xlsx", "_", " ", "tuple", "finnish"])
def test_several_tickers(names, by_field, form):
    both, right = two_assets(names)
    if form == "finnish":
        words = ["Avaus", "Ylin", "Alin", "Päätös", "Vaihto"]
        both = both.rename(columns=dict(zip(FIELDS, words, strict=True)))
    if by_field:
        both = both.swaplevel(axis=1).iloc[:, [0, 5, 1, 6, 2, 7, 3, 8, 4, 9]]
    if form == "xlsx":
        both.to_excel(stream := io.BytesIO())
        content = stream.getvalue()
    elif form == "reset":
        content = both.reset_index(names="Date").to_csv(index=False)
    elif form == "named":
        content = both.rename_axis(index="Date", columns=["Attributes", "Symbols"]).to_csv()
    elif form in ("csv", "finnish"):
        content = both.to_csv()
    else:
        content = both.set_axis(map(str if form == "tuple" else form.join, both), axis=1).to_csv()
    frame = read(content)[0]
    assert list(frame) == list(names)
    np.testing.assert_allclose(frame, right)


def test_column_takes_assets_fields_and_lists():
    both, right = two_assets()
    text = both.to_csv()
    assert read(text, column="AAA")[1] == ""
    np.testing.assert_allclose(read(text, column="LOW")[0], right[:, 1:])
    np.testing.assert_allclose(read(text, column="LOW, AAA")[0], right[:, ::-1])
    np.testing.assert_allclose(read(text, column="Open")[0], gross(both.iloc[:, [0, 5]]))
    with pytest.raises(mv.InputError, match="no column 'B'"):
        read(text, column=["AAA", "B"])


@pytest.mark.parametrize("ticker", ["Symbol", "Spółka", "PERMNO"])
@pytest.mark.parametrize("form", ["bars", "tidy", "change"])
def test_long_tables(ticker, form):
    both, right = two_assets(("10107", "14593") if ticker == "PERMNO" else ("A", "B"))
    long = both.stack(0).rename_axis(["date", ticker])
    if form == "tidy":
        long = long.rename_axis(columns="variable").stack().rename("value")
    elif form == "change":
        move = (100 * long.Close.groupby(ticker).pct_change()).round(2)
        long = pd.DataFrame({"arvo": long.Close, "muutos": move})
    np.testing.assert_allclose(read(long.to_csv())[0], right)


@pytest.mark.parametrize(
    "names",
    [
        "A,B,C,D,E",
        "LOW,OPEN,MAX,HD,VOL",
        "Value,Growth,Low Vol,High Yield,Close Brothers",
        "Low,Q2,Q3,Q4,High",
    ],
)
@pytest.mark.parametrize("starts", [[100] * 5, [40, 90, 30, 60, 5000], [100, 112, 90, 104, 98]])
@pytest.mark.parametrize("days", [4, 60])
def test_assets_are_not_taken_for_quotes(names, starts, days):
    for seed in range(5):
        random = np.random.default_rng(seed)
        moves = random.normal(0, 0.01, (days, 1)) + random.normal(0, 0.005, (days, 5))
        prices = starts * np.exp(moves.cumsum(axis=0) - moves[0])
        table = pd.DataFrame(prices, pd.date_range("2024-01-01", periods=days), names.split(","))
        frame, said = read(table.to_csv())
        assert (list(frame), said) == (list(table), "")
        np.testing.assert_allclose(frame, gross(prices))


def test_a_missing_code_is_named_or_dropped():
    with pytest.raises(mv.AmbiguousError, match=r"row 2, column 3.*-99\.99"):
        read(FILES / "french_missing_code.csv", kind="percent")
    frame, said = read(FILES / "french_missing_code.csv", kind="percent", missing="drop")
    np.testing.assert_allclose(frame.Boats, [1.06, 0.96, 1.025])
    assert "-99.99" in said
    kept = read(FILES / "french_missing_code.csv", kind="percent", missing="keep")[0]
    assert kept.Boats.iloc[0] == pytest.approx(1e-4)


@pytest.mark.parametrize("code", ["-999", "-99", "-9999.0", "-99,9", "-99.99%", "9999", "-88"])
def test_other_codes(code):
    text = f"year;a\n2020;2\n2021;{code}\n2022;-3\n2023;1"
    with pytest.raises(mv.AmbiguousError, match="code for a missing"):
        read(text)
    np.testing.assert_allclose(read(text, kind="percent", missing="drop")[0].a, [1.02, 0.97, 1.01])


def test_nines_among_their_like_are_numbers():
    np.testing.assert_allclose(read("price\n990\n999\n999.99")[0], gross([990, 999, 999.99]))
    assert len(read("a\n0.5\n-9.99\n0.7", kind="percent")[0]) == 3


@pytest.mark.parametrize(
    "header",
    [
        "DATE,DGS10",
        "DATE,BAA",
        "Date,10 Yr",
        "d,Yield (%)",
        "d,US10Y",
        "Datum,Leitzins",
    ],
)
def test_yields_are_asked_about(header):
    text = f"{header}\n2021-01-01,4.0\n2022-01-01,4.2\n2024-01-01,3.9"
    with pytest.raises(mv.AmbiguousError, match="yields in percent") as asked:
        read(text)
    assert asked.value.argument == "kind"
    np.testing.assert_allclose(read(text, kind="yields")[0], [[1.04], [1.042**2]])


def test_small_numbers_without_a_name_are_prices_with_a_warning():
    with pytest.raises(mv.AmbiguousError, match="yields"):
        read(FILES / "fred_yield.csv")
    assert "yields" in read("date,x\n2024-01-01,4\n2024-01-02,4.2")[1]
    assert read("date,close\n2024-01-01,4\n2024-01-02,4.2")[1] == ""


def test_factor_file_with_two_tables():
    frame, said = read(FILES / "french_two_tables.csv", kind="percent")
    assert frame.shape == (4, 4)
    np.testing.assert_allclose(frame["Mkt-RF"], [1.015, 0.9675, 1.02, 1.0475])
    assert "row 10" in said


@pytest.mark.parametrize(
    "below",
    [
        "\nAnnual\n,a,b\n1990,9,9",
        ",a,b\n1990,9,9\n1991,8,8",
        "Equal weights\n,a,b\n199001,9,9",
        ",a,b\n199001,9,9",
        "\nfirms,c,d,e\n199001,9,9,9",
        "\n1990,9,9\n1991,8,8",
        "Annual,,\n1990,9,9",
        "\nCopyright 1991, Made Up",
        "Made-up data, 1992",
        "Mean,2,3\nStd,1,1",
    ],
)
@pytest.mark.parametrize("above", ["", "From Made Up, Inc.\nMissing data are -99.99 or -999.\n\n"])
def test_what_stands_under_the_table_is_left_out(above, below):
    frame, said = read(f"{above},a,b\n199001,1,2\n199002,3,-4\n199003,5,6\n{below}", kind="percent")
    np.testing.assert_allclose(frame, [[1.01, 1.02], [1.03, 0.96], [1.05, 1.06]])
    assert "Another table" in said or "skipped" in said


def test_parts_with_one_header_are_joined_and_a_damaged_row_ends_nothing():
    frame, said = read("date,a\n2024-01-01,100\n2024-01-02,110\n\ndate,a\n2024-01-03,99")
    np.testing.assert_allclose(frame.a, [1.1, 0.9])
    assert "joined" in said
    with pytest.raises(mv.InputError, match="row 3"):
        read("a,b\n100,50\n#REF!,#DIV/0!\n110,55")


@pytest.mark.parametrize("now", ["16:00", "4:00 PM ET", "Today", "2024-01-04 14:05:10"])
@pytest.mark.parametrize("step", [1, -1])
def test_an_unfinished_day_is_left_out(now, step):
    rows = ["2024-01-01,100", "2024-01-02,110", "2024-01-03,99", f"{now},98"]
    frame, said = read("\n".join(["date,a", *rows[::step]]))
    np.testing.assert_allclose(frame.a, [1.1, 0.9])
    assert now in said


def test_a_time_of_day_in_its_own_column():
    text = "2024.01.02,09:00,100\n2024.01.02,10:00,110\n2024.01.03,09:00,99"
    np.testing.assert_allclose(read(text)[0], [[1.1], [0.9]])


def test_assets_that_never_overlap_are_named_and_left_out():
    path = FILES / "ecb_retired_currencies.csv"
    frame, said = read(path, kind="prices")
    np.testing.assert_allclose(frame.T, [[1.024590164, 0.96, 1.05], [0.9765625, 1.04, 1.02]])
    assert all(word in said for word in ("'OLD'", "'NEW'", "column"))
    chosen = read(path, kind="prices", column=["USD", "NEW"], missing="drop")[0]
    np.testing.assert_allclose(chosen, [[1.05, 1.02]])
    with pytest.raises(mv.InputError, match=r"'OLD', 'NEW'.*column"):
        read(path, kind="prices", column="OLD,NEW")


def test_the_adjusted_close_is_preferred_and_naming_it_is_silent():
    text = "date,close,adjClose,adjHigh,divCash\n2024-01-01,20,10,11,0\n2024-01-02,11,11,12,0"
    assert read(text)[0].to_dict("list") == {"adjClose": [1.1]}
    with warnings.catch_warnings(action="error"):
        mv.read_returns(text.encode(), column="adjClose")


@pytest.mark.parametrize(
    "text",
    [
        "Date,Close\n2023-12-29,N/A\n2024-01-01,100\n2024-01-02,110\n2024-01-03,99",
        "Date,Close\nToday,7203\n2024-01-03,99\n2024-01-02,110\n2024-01-01,100",
        "Data,Close\n45418,100\n45419,110\n45420,99",
        "Date,Close\n,USD\n2024-01-01,100\n2024-01-02,110\n2024-01-03,99",
    ],
)
def test_a_row_under_the_header_is_not_always_tickers(text):
    assert read(text)[0].to_dict("list") == {"Close": [1.1, 0.9]}


def test_a_ticker_in_another_letter_case_is_the_same_asset():
    rows = ["1,a,50", "1,B,20", "2,A,55", "2,B,10", "3,A,55", "3,B,20"]
    frame, said = read("\n".join(["day,ticker,close", *rows]))
    assert frame.to_dict("list") == {"A": [1.1, 1], "B": [0.5, 2]}
    assert "'a' was read as 'A'" in said


@pytest.mark.parametrize(
    ("header", "first", "second", "right"),
    [
        ("A,A Return,B,B Return", "50,,20,", "55,0.1,25,0.25", {"A": [1.1], "B": [1.25]}),
        ("A Close,A Volume,Gold", "50,7,20", "55,9,10", {"A": [1.1], "Gold": [0.5]}),
        ("Dax,Open,High,Low", "50,49,51,48", "55,50,56,49", {"Dax": [1.1]}),
    ],
)
def test_a_price_under_its_assets_name(header, first, second, right):
    assert read(f"year,{header}\n2020,{first}\n2021,{second}")[0].to_dict("list") == right


def test_histories_side_by_side_must_share_their_dates():
    text = "Date,A,Date,B\n2024-01-01,50,2024-01-01,20\n2024-01-02,55,2024-01-0{},25"
    assert read(text.format(2))[0].to_dict("list") == {"A": [1.1], "B": [1.25]}
    with pytest.raises(mv.InputError, match="row 3, column 3"):
        read(text.format(3))
