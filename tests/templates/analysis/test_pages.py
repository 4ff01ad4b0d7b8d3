import json
import re

import pytest

from tests.jobs.analysis.prices import closes, write
from tests.support.browser import PHONE, chromium, opened
from tests.support.commands import varmon

MARKUP = "<b>M&M</b>"


@pytest.fixture
def page(tmp_path):
    def made(verb, options, *series):
        files = [write(tmp_path, one, f"{place}.csv") for place, one in enumerate(series)]
        path = tmp_path / "page.html"
        result = varmon(verb, *files, *options.split(), "--format", "csv", "--html", path)
        return result, path.read_text(encoding="utf-8")

    return made


def charts(html):
    specs = re.findall(r'<script type="application/json">(.*?)</script>', html)
    return [{one["label"]: one["values"] for one in json.loads(spec)["series"]} for spec in specs]


def test_the_chart_marks_the_violations_that_the_table_counts(page):
    options = "--models ewma-normal --side both --simulations 0 --levels 0.99"
    result, html = page("backtest", options, closes())
    (chart,) = charts(html)
    marked = [value for value in chart["Violation"] if value is not None]
    counts = [sum(value < 0 for value in marked), sum(value > 0 for value in marked)]
    assert counts == [int(row["violations"]) for row in result.rows]
    assert f"{float(result.rows[0]['capital_charge']):.1%}" in html


def test_a_page_of_several_instruments_has_the_league_margins_and_what_was_left_out(page):
    options = "--models normal,ewma-normal --margins three-sigma --simulations 0 --period <i>=:"
    result, html = page("backtest", options, closes(), closes(name=MARKUP), closes(9, name="NEW"))
    assert result.status == 3
    for words in (
        "All instruments",
        "shortfalls of three-sigma",
        "Left out: NEW",
        "&lt;b&gt;M&amp;M",
    ):
        assert words in html
    assert MARKUP not in html and "<i>" not in html


def test_the_description_draws_the_densities_quantiles_and_paths(page):
    _, html = page("describe", "", closes(name=MARKUP))
    _, density, quantiles, autocorrelation, paths = charts(html)
    assert {"Histogram", "Kernel density", "Normal"} < set(density)
    assert set(quantiles) == {"Observed", "Normal", "GED"}
    assert len(autocorrelation["Autocorrelation"]) == 699 - 249
    assert paths["Median"][0] == pytest.approx(closes().iloc[-1])
    assert MARKUP not in html


def test_both_pages_draw_their_charts_on_a_phone_with_no_network(page, tmp_path):
    cases = (("backtest", "--models normal,ewma-normal --simulations 0", 3), ("describe", "", 5))
    with chromium() as browser:
        for verb, options, count in cases:
            page(verb, options, closes(name=MARKUP))
            with opened(browser, tmp_path / "page.html", PHONE) as shown:
                assert shown.locator("canvas").count() == count
                assert MARKUP in shown.inner_text("h1")
