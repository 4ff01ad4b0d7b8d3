"""The headline VaR, steadied by the three tools of EMIR RTS 153/2013, article 28."""

import numpy as np
from scipy.special import ndtri

from monitor.arrays import Floats, Ints
from monitor.margins.contract import MarginRequest, Rule, cover_for

STRESS_DAYS = 60
DAYS_A_YEAR = 365.25


def _rates(request: MarginRequest) -> Floats:
    """The highest of three margins, where V is the headline VaR and S = max(V, stressed VaR):

        buffer    min(1.25 V, S)     released as V climbs towards the stressed VaR
        stress    0.75 V + 0.25 S
        floor     the normal VaR at the volatility of the last ten years

    The stressed VaR is the normal VaR of the wildest 60 days in those ten years.
    """
    tools, var = request.settings.buffered, request.var
    lookback = np.timedelta64(round(tools.floor_years * DAYS_A_YEAR), "D")
    first = np.searchsorted(request.returns.dates, request.as_of - lookback, "right")
    first = np.maximum(np.minimum(first, request.known - STRESS_DAYS), 0)
    sums = np.append(0.0, np.cumsum(request.returns.values**2))
    usual = (sums[request.known] - sums[first]) / (request.known - first)
    wildest = np.maximum(_wildest_variance(sums, first, request.known), usual)

    multiple = ndtri(request.level)
    stressed = np.maximum(var, cover_for(multiple * np.sqrt(wildest)))
    buffer = np.minimum((1 + tools.buffer) * var, stressed)
    stress = var + tools.stress_weight * (stressed - var)
    floor = cover_for(multiple * np.sqrt(usual))
    return np.maximum(np.maximum(buffer, stress), floor)


def _wildest_variance(sums: Floats, first: Ints, known: Ints) -> Floats:
    """The highest mean square of 60 returns in a row in each stretch; zero if it is shorter."""
    ending_at = np.zeros(len(sums) + STRESS_DAYS + 1)
    ending_at[STRESS_DAYS : len(sums)] = (sums[STRESS_DAYS:] - sums[:-STRESS_DAYS]) / STRESS_DAYS
    bounds = np.column_stack([np.minimum(first + STRESS_DAYS, known), known + 1])
    return np.maximum.reduceat(ending_at, bounds.ravel())[::2]


BUFFERED = Rule(_rates, minimum_returns=30, needs_headline=True)
