"""``portfolio``, ``stress`` and ``optimize``. The studies' figures were recomputed with scipy."""

import numpy as np
import pytest

from tests.jobs.portfolios.desk import CLOSES, DAYS, Desk
from tests.support.commands import varmon
from tests.support.shared import shared

SECTORS = "AUTO BANK ENERGY FMCG IT METAL MNC PHARMA PSE PSU_BANK REALTY SERVICES_SECTOR"
FILES = ("A.csv", "B.csv", "C.csv")


def by_first_column(result, status=0):
    assert result.status == status, result.err
    return {next(iter(row.values())): row for row in result.rows}


def twelve_sectors(*options):
    files = [shared(f"indices/NIFTY_{name}.csv") for name in SECTORS.split()]
    period = ("--start", "2008-01-01", "--end", "2009-12-31", "--horizon", 5, "--returns", "log")
    return by_first_column(varmon("portfolio", *files, *period, *options, "--format", "csv"))


def test_the_twelve_sectors_in_the_crisis_are_reproduced():
    rows = twelve_sectors("--benchmark", shared("indices/NIFTY_50.csv"))
    for symbol, column, value in [
        ("TOTAL", "var", 122_255),
        ("NIFTY AUTO", "var", 9_186),
        ("NIFTY AUTO", "component_var", 7_918),
        ("NIFTY REALTY", "var", 20_338),
        ("NIFTY REALTY", "component_var", 17_854),
        ("NIFTY AUTO", "var_beta", 0.7772),
        ("NIFTY BANK", "var_beta", 1.2270),
        ("NIFTY REALTY", "var_beta", 1.7524),
        ("NIFTY AUTO", "market_beta", 0.6983),
        ("NIFTY BANK", "market_beta", 1.1199),
        ("NIFTY REALTY", "market_beta", 1.5633),
    ]:
        assert float(rows[symbol][column]) == pytest.approx(value, rel=1e-3)
    correlation = twelve_sectors("--show", "correlations")["NIFTY AUTO"]["NIFTY BANK"]
    assert float(correlation) == pytest.approx(0.750307, rel=1e-3)
    explained = twelve_sectors("--show", "components")["1"]["explained"]
    assert float(explained) == pytest.approx(0.7797, rel=1e-3)
    simulated = twelve_sectors("--method", "monte-carlo")["TOTAL"]
    assert abs(float(simulated["var"]) - 122_255) < float(simulated["standard_error"])


@pytest.mark.parametrize(
    ("method", "options", "level", "percent"),
    [
        ("historical", ("--scaling", "overlap"), 0.95, [1.651, 3.567, 4.753]),
        ("historical", ("--scaling", "overlap"), 0.99, [3.347, 6.974, 11.241]),
        ("normal", ("--mean", "sample"), 0.95, [1.947, 4.188, 5.748]),
        ("normal", ("--mean", "sample"), 0.99, [2.778, 6.047, 8.377]),
    ],
)
def test_the_sensex_nifty_table_is_reproduced(method, options, level, percent):
    files = [shared(f"indices/{name}_yahoo.csv") for name in ("NSEI", "BSESN")]
    period = ("--start", "2018-10-17", "--end", "2023-10-13", "--value", 100, "--level", level)
    result = varmon("portfolio", *files, *period, *options, "--show", "methods", "--format", "csv")
    found = [float(row["var"]) for row in result.rows if row["method"] == method]
    assert found == pytest.approx(percent, rel=1e-3)


def test_the_named_episodes_are_niftys_falls_with_its_prices_or_without():
    nifty = shared("indices/NIFTY_50.csv")
    for options, proxied in (((), 0), (("--start", "2024-06-05"), 1)):
        rows = varmon("stress", nifty, *options, "--format", "csv").rows
        episodes = [row for row in rows if row["kind"] == "episode"]
        falls = [1 - 2885.60 / 3921.20, 1 - 8597.75 / 11201.75, 1 - 21884.50 / 23263.90]
        assert [float(row["loss_share"]) for row in episodes] == pytest.approx(falls, rel=1e-3)
        assert {float(row["proxied_share"]) for row in episodes} == {proxied}


@pytest.fixture
def desk(tmp_path):
    desk = Desk(tmp_path, symbols="ABC")
    (tmp_path / "varmon.toml").unlink()
    desk.write("scores.csv", "symbol,score\nA,90\nB,10\nC,50\n")
    return desk


def table(desk, command, *options, status=0):
    return by_first_column(desk.varmon(command, *FILES, *options, "--format", "csv"), status)


def test_weights_may_be_listed_named_or_in_a_file(desk):
    desk.write("weights.csv", "symbol,weight\nC,-0.2\nA,0.7\nB,0.5\n")
    ways = ("0.7,0.5,-0.2", "C=-20%,A=0.7,B=0.5", "weights.csv")
    first, *others = (table(desk, "portfolio", "--weights", way) for way in ways)
    assert others == [first, first]
    assert float(first["C"]["exposure"]) == -200_000


def test_a_holding_with_no_price_keeps_its_row_and_the_covered_share_is_told(desk):
    desk.write("held.csv", "symbol,quantity\nA,100\nNOSUCH,5\n")
    result = desk.varmon("portfolio", *FILES, "--holdings", "held.csv", "--format", "csv")
    rows = by_first_column(result, status=3)
    assert (list(rows), rows["NOSUCH.NS"]["var"]) == (["A", "NOSUCH.NS", "TOTAL"], "")
    assert float(rows["A"]["exposure"]) == pytest.approx(100 * CLOSES["A"][-1])
    assert "About 50% of the book is covered" in result.err


def test_one_new_listing_does_not_cut_the_history_of_the_rest(desk):
    desk.prices("C", CLOSES["C"], without=range(len(DAYS) - 30))
    told = desk.varmon("portfolio", *FILES, "--method", "historical").err
    assert "500 daily returns" in told
    assert "66.6% of the book is covered" in told


def test_a_what_if_gives_the_risk_of_the_book_after_the_trade(desk):
    trades = ("--trade", "A=-250000", "--trade", f"C={250_000 / CLOSES['C'][-1]} shares")
    rows = table(desk, "portfolio", "--weights", "0.5,0.5,0", *trades)
    for column, weights in (("before", "0.5,0.5,0"), ("after", "0.25,0.5,0.25")):
        expected = table(desk, "portfolio", "--weights", weights)["TOTAL"]["var"]
        assert float(rows["var"][column]) == pytest.approx(float(expected))
    squares = [np.diff(np.log(CLOSES[symbol]))[::-1] ** 2 for symbol in "AC"]
    sold, bought = (-np.expm1(-3 * np.sqrt(0.06 * 0.94 ** np.arange(len(s)) @ s)) for s in squares)
    assert float(rows["margin three-sigma"]["change"]) == pytest.approx(250_000 * (bought - sold))


def test_sectors_add_up_and_can_be_shocked(desk):
    rows = table(desk, "portfolio", "--sector", "A=IT,B=IT", "--show", "sectors")
    parts = sum(float(rows[tag]["component_var"]) for tag in ("IT", "Untagged"))
    assert parts == pytest.approx(float(rows["TOTAL"]["var"]))
    shocked = table(desk, "stress", "--sector", "A=IT,B=IT", "--shock", "IT=-0.3")["user"]
    assert float(shocked["loss"]) == pytest.approx(200_000)


def test_a_green_portfolio_meets_its_score_and_exclusions(desk):
    green = ("--scores", "scores.csv", "--min-score", 80, "--exclude-below", 20)
    weights = {name: float(row["weight"]) for name, row in table(desk, "optimize", *green).items()}
    assert weights == pytest.approx({"A": 0.75, "B": 0, "C": 0.25}, abs=1e-6)


def test_the_test_out_of_sample_uses_weights_chosen_on_earlier_days_alone(desk):
    risk = desk.varmon("optimize", *FILES, "--show", "risk", "--format", "csv").rows
    assert float(risk[1]["es"]) < float(risk[0]["es"])
    eve = DAYS[[str(day) for day in DAYS].index(risk[3]["first_day"]) - 1]
    chosen = ",".join(row["weight"] for row in table(desk, "optimize", "--end", eve).values())
    later = ("--start", eve, "--method", "historical", "--level", 0.95)
    total = table(desk, "portfolio", "--weights", chosen, *later)["TOTAL"]
    assert float(risk[3]["es"]) == pytest.approx(float(total["component_es"]))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("portfolio --weights A=0.5,X=0.5", 'unknown symbol "X"'),
        ("portfolio --weights 0.5,0.5", "2 numbers for 3 symbols"),
        ("portfolio --weights 50,30,20", "write 60% as 0.6"),
        ("portfolio --weights 0.5,nan,0.5", "needs a number"),
        ("portfolio --value -5", "above zero"),
        ("portfolio --level 99", "as a fraction"),
        ("portfolio --start 2030-01-01", "no close in common"),
        ("portfolio --start 2023-06-26", "at least 10"),
        ("portfolio --start 2023-05-01 --method historical", "needs 100 returns"),
        ("portfolio --trade X=5", 'unknown symbol "X"'),
        ("portfolio X.NS.csv X.L.csv", "mixed currencies: X.NS in INR; X.L in GBP"),
        ("stress --shock markt=-0.1", '"markt"'),
        ("stress --shock market=-10", "A fall of 10% is -0.10"),
        ("stress --episode March", "cannot read"),
        ("optimize --max-weight 0.2", "Infeasible: at a maximum weight"),
        ("optimize --target-return 9", "Infeasible: the target return"),
        ("optimize --sector A=IT --sector-cap Oil=0.2", 'unknown sector "Oil"'),
        ("optimize X.NS.csv --scores scores.csv", "no score for X.NS"),
        ("optimize --min-score 5", "add --scores"),
    ],
)
def test_bad_input_names_its_cause(desk, arguments, cause):
    desk.prices("X.NS", CLOSES["D"])
    desk.prices("X.L", CLOSES["D"])
    command, *options = arguments.split()
    result = desk.varmon(command, *FILES, *options)
    assert (result.status, result.out) == (2, "")
    assert cause in result.err


@pytest.mark.parametrize(
    ("options", "exposures"),
    [
        ("--weights A=1 --weights B=-1", [1e6, -1e6]),
        ("--holdings A=100,B=-50", [100 * CLOSES["A"][-1], -50 * CLOSES["B"][-1]]),
    ],
)
def test_a_book_may_be_written_on_the_command_line(tmp_path, options, exposures):
    Desk(tmp_path)
    found = varmon("portfolio", *FILES[:2], *options.split(), "--format", "csv", cwd=tmp_path)
    assert [float(row["exposure"]) for row in found.rows[:-1]] == pytest.approx(exposures)
