"""Joined records must give the returns of the one series that both were cut from."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.market.joining import join
from monitor.market.screen import screen
from tests.support.made_up_prices import closes_only, log_returns, made_up, scaled

TRUTH = made_up(np.busday_offset("2023-01-02", np.arange(40)))
TRUTH = replace(TRUTH, adj_close=TRUTH.close.copy())
SCALES = st.sampled_from([1, 0.1, 0.5, 0.97, 2])


@given(
    st.integers(0, 15),
    st.integers(25, 40),
    st.sets(st.integers(18, 22), max_size=3),
    SCALES,
    SCALES,
    st.booleans(),
)
def test_joining_makes_no_jump(first, last, holes, scale, dividends, adjusted):
    other = scaled(scaled(TRUTH, slice(None), scale), slice(None), dividends, ("adj_close",))
    leading = TRUTH.take(np.setdiff1d(np.arange(first, last), list(holes)))
    joined = join(leading, other if adjusted else closes_only(other))
    assert joined.close == pytest.approx(TRUTH.close)
    assert screen(joined).returns[1:] == pytest.approx(log_returns(TRUTH)[1:])


def test_records_with_no_day_in_common_are_put_end_to_end():
    later = scaled(TRUTH, slice(None), 0.9, ("adj_close",)).take(slice(20, None))
    joined = join(later, TRUTH.take(slice(20)))
    assert joined.close.tolist() == TRUTH.close.tolist()
    assert joined.adj_close == pytest.approx(TRUTH.close * 0.9)
