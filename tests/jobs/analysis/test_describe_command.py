import numpy as np
import pytest
from pytest import approx

from tests.jobs.analysis.prices import closes, write
from tests.support.commands import varmon

X = closes()


def test_start_and_end_bound_the_closes(tmp_path):
    dates = ["--start", "2015-06-01", "--end", "2016-06-01"]
    (row,) = varmon("describe", write(tmp_path, X), *dates, "--format", "csv").rows
    moves = np.log(X["2015-06-01":"2016-06-01"]).diff().dropna()
    assert int(row["observations"]) == len(moves)
    assert (float(row["mean"]), float(row["standard_deviation"])) == approx(
        (moves.mean(), moves.std())
    )


def test_regimes_cover_every_return_and_autocorrelation_starts_after_a_year(tmp_path):
    arguments = ["describe", write(tmp_path, X), "--format", "csv", "--table"]
    regimes = varmon(*arguments, "regimes", "--breaks", 4).rows
    assert len(regimes) == 5 and sum(int(row["observations"]) for row in regimes) == 699
    assert len(varmon(*arguments, "autocorrelation").rows) == 699 - 249


@pytest.mark.parametrize("bad", [closes(10, name="BAD"), (0 * X + 50).rename("BAD")])
def test_a_short_or_constant_series_is_refused_alone_and_left_out_among_others(tmp_path, bad):
    alone = varmon("describe", write(tmp_path, bad))
    assert (alone.status, alone.out) == (2, "") and "Error: BAD" in alone.err
    write(tmp_path, X)
    both = varmon("describe", tmp_path)
    assert both.status == 3 and "Left out: BAD" in both.err and "jarque_bera" in both.out
