"""`motviz reliability` with nodes, groups, terminals, the curve and upgrades."""

import pandas as pd
import pytest

from motviz.cli import main
from tests.cli.test_commands import as_json

HOURS = 365.25 * 24


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """A chain, which any failure cuts, so that every answer has a closed form."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "chain.csv").write_text("from,to,up,duct\na,b,0.9,D\nb,c,0.95,D\nc,d,0.99,\n")
    (tmp_path / "nodes.csv").write_text("node,availability\nb,98%\n")
    (tmp_path / "ducts.csv").write_text("duct,availability\nD,0.97\n")


def values(capsys, line):
    answer = as_json(capsys, "reliability", *line.split())
    return pytest.approx([answer[case]["value"] for case in ("worst", "independent", "best")])


@pytest.mark.parametrize(
    ("line", "ups"),
    [
        ("chain.csv", [0.9, 0.95, 0.99]),
        ("--terminals b c chain.csv", [0.95]),
        ("--terminals b c d chain.csv --budgets 0", [0.95, 0.99]),
        ("--terminals b c --budgets 0 chain.csv", [0.95]),
        ("chain.csv --terminals b c --group-up 97% --node-up 0.99", [0.95, 0.97, 0.99, 0.99]),
        ("chain.csv --nodes nodes.csv --groups ducts.csv", [0.9, 0.95, 0.99, 0.98, 0.97]),
        ("chain.csv --directed --terminals b d", [0.95, 0.99]),
        ("chain.csv --directed --terminals d b", [0]),
    ],
)
def test_the_three_cases(capsys, line, ups):
    ups = pd.Series(ups)
    assert values(capsys, line) == [1 - (1 - ups).sum(), ups.prod(), ups.min()]


def test_the_curve_upgrades_and_new_links(capsys):
    words = ["reliability", "chain.csv", "--budgets", "0", "inf", "--upgrades", "--new-links"]
    answer = as_json(capsys, *words)
    assert [row["value"] for row in answer["curve"]] == pytest.approx([0.9 * 0.95 * 0.99, 0.84])
    first = answer["upgrades"][0]
    assert (first["name"], first["worst"]) == ("a – b", pytest.approx(0.09 * HOURS))
    assert answer["new_links"][0]["name"] == "a – c"
    assert main(words) == 0
    text = capsys.readouterr().out
    for said in ("To use them, set --group-up", "in nats:", "less often:", "by a new link:"):
        assert said in text


def test_the_table_of_scenarios_names_what_failed(capsys):
    line = "reliability chain.csv --nodes nodes.csv --groups ducts.csv -o out.csv"
    assert main(line.split()) == 0
    table = pd.read_csv("out.csv", encoding="utf-8-sig")
    assert table.probability[table.failed_groups == "D"].sum() == pytest.approx(0.03)
    assert table.probability[table.failed_nodes == "b"].sum() == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("chain.csv --terminals a b z", "'z' is not a node"),
        ("chain.csv --terminals a", "two nodes or more"),
        ("--terminals a b lost.csv", "lost.csv"),
        ("--terminals a", "FILE must be given"),
        ("chain.csv --budgets -1", "not '-1'"),
        ("chain.csv --nodes ducts.csv", "'D' is not a node"),
        ("chain.csv --nodes nodes.csv -o nodes.csv", "would overwrite"),
    ],
)
def test_a_mistake_is_named(capsys, line, cause):
    assert main(["reliability", *line.split()]) == 1
    assert cause in capsys.readouterr().err


def test_the_time_limit_covers_the_tables(capsys):
    line = "reliability chain.csv --budgets 0.001 --upgrades --new-links --time-limit 0"
    answer = as_json(capsys, *line.split())
    (point,) = answer["curve"]
    assert point["value"] - point["bound"] > 1e-4
    assert {row["worst"] for row in answer["upgrades"]} == {None}
    assert {row["independent"] for row in answer["new_links"]} == {None}
    assert main(line.split()) == 0
    assert "the search stopped first" in capsys.readouterr().out
