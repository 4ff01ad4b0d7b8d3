"""The whole job on real files. Reference figures were computed apart from varmon, with pandas."""

import numpy as np
import pandas as pd
import pytest

from tests.support.desk import FORECASTS, OUTCOMES, Desk
from tests.support.mail_server import MailServer
from tests.support.shared import shared

MODELS = ["historical", "normal", "ewma-normal", "ewma-ged", "garch-normal", "garch-ged"]


def nifty_closes():
    table = pd.read_csv(shared("indices/NIFTY_50.csv"))
    return table.set_index(pd.to_datetime(table["Date"]))["Close"].sort_index()


def test_the_crash_of_12_march_2020_is_scored_against_the_day_before_and_mailed_once(tmp_path):
    with MailServer() as server:
        files = {"NIFTY": shared("indices/NIFTY_50.csv")}
        desk = Desk(tmp_path).configure(files, server.toml(), models=MODELS, backfill_days=250,
                                        headline="ewma-normal")  # fmt: skip
        assert desk.varmon("run", "--as-of", "2020-03-11", "--no-email").status == 0
        that_day = (
            "model = 'ewma-normal' AND as_of = '2020-03-11' AND level = 0.99 AND side = 'long'"
        )
        assert desk.one(f"SELECT var FROM forecasts WHERE {that_day}") == pytest.approx(
            0.039205, abs=5e-7
        )
        margins = desk.sql(
            "SELECT side, margin FROM margins WHERE rule = 'three-sigma' AND as_of = '2020-03-11'"
        )
        assert dict(margins) == pytest.approx({"long": 0.050268, "short": 0.052929}, abs=5e-7)
        assert desk.one(f"SELECT observations FROM backtests WHERE {that_day}") == 250
        assert not server.received

        for _ in range(2):
            assert desk.varmon("run", "--as-of", "2020-03-12").status == 0
        (mail,) = server.received

    assert desk.one(f"SELECT return FROM violations WHERE {that_day}") == pytest.approx(
        9590.15 / 10458.40 - 1
    )
    assert "violation" in mail.subject.lower()
    assert "8.30%" in mail.text and "3.92%" in mail.text


def test_thirty_daily_runs_store_what_one_catch_up_does(tmp_path):
    closes = nifty_closes()["2015":]
    models = [*MODELS, "monte-carlo", "gjr-evt", "ensemble", "overnight"]
    foreign = f'[overnight]\nsymbol = "SPX"\nfile = "{tmp_path / "SPX.csv"}"'
    spx = pd.read_csv(shared("world/SPX.csv"), skiprows=[1, 2], index_col=0)["Close"]
    Desk(tmp_path).save("SPX", spx["2014":"2021"])
    daily, once = (
        Desk(tmp_path / name).configure(
            {"NIFTY": closes}, foreign, models=models, backfill_days=5, horizons=[5],
            margins=["three-sigma", "nse", "buffered"],
        )
        for name in ("daily", "once")
    )  # fmt: skip
    for day in pd.bdate_range("2020-02-24", periods=31):
        daily.run(day)
    once.run("2020-02-24")
    once.run(day)

    assert daily.one("SELECT count(DISTINCT as_of) FROM forecasts") == 5 + 28
    margins = "SELECT symbol, rule, as_of, side, margin FROM margins ORDER BY ALL"
    lights = "SELECT * EXCLUDE (replayed) FROM backtests WHERE model <> 'overnight' ORDER BY ALL"
    for query in (FORECASTS, OUTCOMES, margins, lights):
        assert daily.sql(query) == once.sql(query)


def test_changing_later_prices_changes_no_earlier_forecast(tmp_path):
    closes = nifty_closes()["2015":"2020-04-30"]
    altered = closes.copy()
    later = altered.index > "2020-03-11"
    altered[later] *= np.random.default_rng(1).uniform(0.5, 1.5, later.sum())
    stored = []
    for name, series in (("real", closes), ("altered", altered)):
        desk = Desk(tmp_path / name)
        desk.configure({"NIFTY": series}, models=[*MODELS, "ensemble"], backfill_days=60)
        desk.run("2020-04-30")
        stored.append(desk.sql(FORECASTS.replace("ORDER", "WHERE as_of <= '2020-03-11' ORDER")))
    assert stored[0] == stored[1] != []


def test_the_lights_count_the_last_250_outcomes(tmp_path):
    """Against an EWMA written out in pandas."""
    closes = nifty_closes()["2015":"2020-06-30"]
    desk = Desk(tmp_path).configure({"NIFTY": closes}, backfill_days=300, levels=[0.99])
    desk.run("2020-06-30")
    returns = np.log(closes).diff().dropna()
    limit = -2.3263478740 * np.sqrt((returns**2).ewm(alpha=0.06, adjust=False).mean()).shift()
    counts = (returns < limit).rolling(250).sum()[-50:]
    stored = desk.sql("SELECT violations FROM backtests WHERE side = 'long' ORDER BY as_of")
    assert [count for (count,) in stored[-50:]] == counts.tolist()
    zones = desk.sql("SELECT zone FROM backtests WHERE side = 'long' ORDER BY as_of")
    assert zones[0] == ("insufficient",)
    assert zones[-1] == (
        "green" if counts.iloc[-1] < 5 else "yellow" if counts.iloc[-1] < 10 else "red",
    )


def test_the_job_runs_on_34_stocks_with_the_exchanges_rates_beside_its_own(tmp_path):
    rates = shared("layouts/nse_risk/C_VAR1_04062024_6.DAT.gz")
    (tmp_path / "varmon.toml").write_text(
        f'backfill_days = 10\n[[instruments]]\nfolder = "{shared("stocks")}"\n'
        f'[nse_margin]\nrates = "{rates}"\n'
    )
    desk = Desk(tmp_path)
    desk.run("2024-06-04")
    assert desk.one("SELECT count(*) FROM forecasts WHERE as_of = '2024-06-04'") == 34 * 4 * 2 * 2
    margins = desk.sql(
        """SELECT symbol, margin, published FROM margins
        WHERE rule = 'nse' AND as_of = '2024-06-04' AND side = 'long' AND published NOT NULL"""
    )
    assert len(margins) == 33  # TMPV was then TATAMOTORS.
    assert {row[0]: row[2] for row in margins}["SBIN.NS"] == pytest.approx(0.1582)
    assert max(abs(ours - theirs) for _, ours, theirs in margins) < 0.003


def test_unlisted_splits_are_no_violations_and_real_crashes_are(tmp_path):
    """The days are those of the data's README."""
    files = {name: shared(f"unadjusted/{name}.csv") for name in ("INFY", "RELIANCE", "AXISBANK")}
    desk = Desk(tmp_path).configure(files, backfill_days=6000, levels=[0.99], margins=[])
    desk.run("2021-04-30")
    splits = {
        *(("INFY", day) for day in ("2000-01-27", "2004-07-01", "2006-07-13", "2014-12-02")),
        *(("INFY", day) for day in ("2015-06-15", "2018-09-04")),
        ("RELIANCE", "2009-11-26"), ("RELIANCE", "2017-09-07"), ("AXISBANK", "2014-07-28"),
    }  # fmt: skip
    crashes = {("INFY", "2003-04-10"), ("INFY", "2013-04-12"), ("AXISBANK", "2020-03-23")}
    violations = set(desk.sql("SELECT symbol, date::TEXT FROM violations"))
    assert splits <= set(desk.sql("SELECT symbol, date::TEXT FROM data_issues WHERE held"))
    assert not splits & violations
    assert crashes <= violations


def test_a_demerger_in_the_exchanges_file_is_no_violation(tmp_path):
    actions = shared("layouts/corporate_actions/CF-CA-equities-15-07-2025-to-15-07-2026.csv")
    desk = Desk(tmp_path)
    desk.configure({"TMPV.NS": shared("stocks/TMPV.NS.csv")}, action_files=[str(actions)])
    desk.run("2025-10-15")
    assert desk.one("SELECT count(*) FROM violations WHERE date = '2025-10-14'") == 0
    assert "demerger" in desk.one("SELECT kind FROM data_issues WHERE date = '2025-10-14'")
    assert desk.one("SELECT max(var) FROM forecasts WHERE as_of = '2025-10-15'") < 0.06
