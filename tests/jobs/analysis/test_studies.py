"""The studies' tables, against a separate recomputation with scipy and arch on the same files."""

import math
from collections import Counter

import pytest
from pytest import approx

from tests.support.commands import varmon
from tests.support.shared import shared

VARMA = "--start 1990-07-01 --end 1998-06-30"


def rows(verb, files, options):
    result = varmon(verb, *map(shared, files.split()), *options.split(), "--format", "csv")
    assert result.status == 0, result.err
    return result.rows


def varma(options):
    return rows("backtest", "indices/NIFTY_50_to_2016.csv", f"{VARMA} --scheme in-sample {options}")


def test_varmas_sample_has_his_spread_and_kurtosis():
    (row,) = rows("describe", "indices/NIFTY_50_to_2016.csv", VARMA)
    assert row["observations"] == "1778"
    assert float(row["standard_deviation"]) == approx(0.0195, abs=5e-5)
    assert float(row["excess_kurtosis"]) == approx(5.67, abs=0.005)


@pytest.mark.parametrize(
    ("model", "expected"),
    [("garch-ged", [156, 72, 21, 13, 6]), ("ewmafit-ged", [178, 96, 30, 15, 10])],
)
def test_varmas_violations_on_both_sides(model, expected):
    levels = "0.95,0.975,0.995,0.9975,0.99875"
    counts = Counter()
    for row in varma(f"--models {model} --levels {levels} --side both --simulations 0"):
        assert row["observations"] == "1778"
        counts[row["level"]] += int(row["violations"])
    assert [counts[level] for level in levels.split(",")] == approx(expected, abs=3)


def test_varmas_three_sigma_margins():
    long, short = varma("--margins three-sigma --side both")
    assert int(long["shortfalls"]) + int(short["shortfalls"]) == approx(24, abs=3)
    figures = [float(short[name]) for name in ("mean", "maximum", "minimum")]
    assert figures == approx([0.0549, 0.2173, 0.0203], abs=5e-4)


def test_varmas_two_largest_falls_are_the_largest_shortfalls():
    found = varma("--margins three-sigma --table shortfalls")
    worst = sorted(found, key=lambda row: -float(row["loss"]) / float(row["margin"]))[:2]
    assert {row["date"] for row in worst} == {"1997-03-31", "1997-10-28"}


def test_kumars_fixed_var_of_nifty():
    options = "--scheme static --train-start 2012-01-02 --start 2014-01-16 --end 2016-01-29"
    found = rows("backtest", "indices/NIFTY_50.csv", f"{options} --models historical")
    assert [(row["observations"], row["violations"]) for row in found] == [
        ("501", "20"),
        ("501", "3"),
    ]
    quantiles = [math.log1p(-float(row["mean_var"])) for row in found]
    assert quantiles == approx([-0.016905, -0.025745], abs=5e-7)


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        ("--train-start 2003-11-27 --start 2008-01-01 --end 2009-12-31", [0, 0, 0, 12]),
        ("--train-start 2010-01-01 --start 2012-01-01 --end 2013-11-28", [21, 25, 32, 32]),
    ],
)
def test_bedis_funds_not_rejected_in_crisis_and_calm(dates, expected):
    models = "historical,normal,garch-normal,garch-hs"
    options = f"--scheme holdout {dates} --models {models} --mean sample --levels 0.95"
    found = rows("backtest", "funds", f"{options} --table across --simulations 0")
    assert {row["instruments"] for row in found} == {"34"}
    counts = {row["model"]: int(row["not_rejected"]) for row in found}
    assert [counts[model] for model in models.split(",")] == approx(expected, abs=4)


def test_dutta_chowdhurys_moments_of_the_auto_sector():
    (row,) = rows("describe", "indices/NIFTY_AUTO.csv", "--start 2008-01-01 --end 2009-12-31")
    assert row["observations"] == "488"
    assert [float(row["skewness"]), float(row["kurtosis"])] == approx([0.0134, 8.2981], abs=5e-5)
    assert float(row["jarque_bera"]) == approx(570.77, abs=0.005)
    # The study prints 0.009203, because its logarithms are to base 10.
    assert float(row["standard_deviation"]) / math.log(10) == approx(0.009203, abs=5e-7)


def test_two_breaks_date_the_crisis_of_2008():
    (row,) = rows("describe", "indices/NIFTY_50.csv", "--start 2005-01-01 --end 2011-12-31")
    assert (row["breaks"], row["crisis_start"]) == ("2008-01-18 2009-08-25", "2008-01-18")
