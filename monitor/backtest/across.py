"""One model judged over many instruments."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from monitor.arrays import Ints
from monitor.backtest.ratios import coverage_ratio
from monitor.backtest.record import SIGNIFICANCE
from monitor.backtest.traffic_light import observations_needed


@dataclass(frozen=True)
class Across:
    """``chi_square_p`` has k degrees of freedom, as the rate is given; Kumar took k - 1.

    Both take the instruments to be independent, so those that move together reject too often.
    ``not_rejected`` counts those that Kupiec's test accepts on enough days; ``success_ratio`` is
    its share of all.
    """

    instruments: int
    observations: int
    violations: int
    violation_rate: float
    chi_square: float
    chi_square_p: float
    chi_square_p_k_less_1: float
    not_rejected: int
    success_ratio: float


def across_instruments(observations: Ints, violations: Ints, level: float) -> Across:
    """Pearson's k x 2 statistic: sum((o - e)^2 / e + (o - e)^2 / (n - e)), with e = np."""
    count = len(observations)
    expected = observations * (1 - level)
    statistic = float(np.sum((violations - expected) ** 2 / (expected * level)))
    accepted = chdtrc(1, coverage_ratio(observations, violations, level)) >= SIGNIFICANCE
    not_rejected = int(np.sum(accepted & (observations >= observations_needed(level))))
    return Across(
        count,
        int(observations.sum()),
        int(violations.sum()),
        float(violations.sum() / observations.sum()),
        statistic,
        float(chdtrc(count, statistic)),
        float(chdtrc(count - 1, statistic)) if count > 1 else math.nan,
        not_rejected,
        not_rejected / count,
    )
