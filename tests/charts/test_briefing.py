import csv
import io

import pytest
from openpyxl import load_workbook

import pondo
from pondo.charts.briefing import named_cases
from pondo.charts.comparison import trajectories
from pondo.charts.figure import figure
from pondo.files.exports import csv_bytes
from pondo.files.links import default_case

NAMES = ["=SUM(A1)", "<b>x</b>", "</script><i>", "-10%", "@home"]


@pytest.fixture(scope="module")
def plans(lake):
    return {name: lake.baseline.scale_fishing(1 + at / 4) for at, name in enumerate(NAMES)}


def test_the_workbook_keeps_names_as_text_and_scores_as_numbers(lake, plans, tmp_path):
    pondo.write_report(tmp_path / "w.xlsx", lake, plans)
    book = load_workbook(tmp_path / "w.xlsx")
    assert not [cell for sheet in book for row in sheet.rows for cell in row if cell.data_type == "f"]
    rows = list(book["Scorecard"].values)[1:]
    assert [row[0] for row in rows] == NAMES == list(next(book["Plans"].values))[1:]
    card = pondo.compare(lake, plans)
    card["Kokanee persist"] = 1 - card["Kokanee persist"]  # shown as the chance of collapse
    assert [value for row in rows for value in row[1:]] == pytest.approx(list(card.to_numpy().ravel()))


def test_csv_and_legends_keep_names_as_text(lake, plans):
    chart = trajectories(named_cases(default_case(lake), plans))[0]
    rows = list(csv.DictReader(io.StringIO(csv_bytes(chart.table()).decode("utf-8-sig"))))
    assert list(dict.fromkeys(row["series"] for row in rows)) == [
        "'=SUM(A1)",
        "<b>x</b>",
        "</script><i>",
        "-10%",
        "'@home",
    ]
    assert "<" not in "".join(
        trace.get("name", "") + "".join(trace.get("text", "")) for trace in figure(chart)["data"]
    )


def test_the_briefing_says_what_it_rests_on(lake, plans, tmp_path):
    pondo.write_report(tmp_path / "b.html", lake, plans, seed=42, uncertainty=True)
    page = (tmp_path / "b.html").read_text()
    text = page[page.index("<main>") : page.index("</main>")]
    risk = 1 - pondo.compare(lake, plans, seed=42, uncertainty=True).iloc[:, 0].max()
    for expected in (
        f"{risk:.0%}, against",
        "Seed: 42",
        pondo.__version__,
        "input uncertainty included",
        "193,982",
        "&lt;b&gt;x",
    ):
        assert expected in text
    assert "<b>x</b>" not in page and "</script><i>" not in page


@pytest.mark.parametrize("name", ["pend-oreille-2016", "tests/fixtures/one-predator.toml"])
def test_cost_bycatch_and_the_frontier_are_there_only_if_the_lake_has_them(name, tmp_path):
    lake = pondo.load_lake(name)
    for file in ("b.html", "w.xlsx"):
        pondo.write_report(tmp_path / file, lake, runs=20, within=5)
    text = (tmp_path / "b.html").read_text().split("<main>")[1].split("</main>")[0]
    parts = ("dollars in all", "fish killed a year", "weeks a year", "cheapest steady plan")
    assert [part in text for part in parts] == [lake.has_costs] * 4
    head, row = load_workbook(tmp_path / "w.xlsx")["Scorecard"].values
    tolls = [value for title, value in zip(head, row, strict=True) if title.startswith(("Cost", "Bycatch"))]
    result = pondo.simulate(lake, runs=20, years=5)
    spent = (
        [result.cost().sum().mean(), result.bycatch("bull_trout").mean(axis=None)] if lake.has_costs else []
    )
    assert tolls == pytest.approx(spent)
