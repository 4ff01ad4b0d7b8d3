"""Seeded books with one market factor."""

import numpy as np

from monitor.market.series import Screened
from monitor.portfolio.decompose import Sample
from monitor.portfolio.panel import History


def weekdays(count, first="2018-01-01"):
    return np.busday_offset(first, np.arange(count), roll="forward")


def factor_returns(days, count, seed=0):
    random = np.random.default_rng(seed)
    market = 0.008 * random.standard_t(5, (days, 1))
    return market * random.uniform(0.5, 1.5, count) + 0.01 * random.standard_normal((days, count))


def sample_of(simple_returns, exposures, sectors=None):
    days, count = simple_returns.shape
    history = History(weekdays(days), np.log1p(simple_returns), np.full(days, np.nan))
    symbols = [f"S{place}" for place in range(count)]
    return Sample.of(symbols, sectors or [None] * count, np.array(exposures, float), history)


def series_of(symbol, log_returns, keep=slice(None), first="2018-01-01"):
    close = 100 * np.exp(np.append(0, np.cumsum(log_returns)))
    return Screened.trusted(symbol, weekdays(len(close), first)[keep], close[keep])
