"""The location, spread and shape of a sample."""

from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats
from monitor.errors import InputError, NotEnoughData

FEWEST_RETURNS = 30


@dataclass(frozen=True)
class Moments:
    """``kurtosis`` is 3 for a normal sample; it and ``skewness`` have no small-sample correction.

    ``quartile_deviation`` is half the distance between the quartiles. ``semi_deviation`` is
    sqrt(sum(min(r - mean, 0)^2) / (n - 1)).
    """

    observations: int
    mean: float
    median: float
    minimum: float
    maximum: float
    standard_deviation: float
    quartile_deviation: float
    semi_deviation: float
    skewness: float
    kurtosis: float

    @property
    def excess_kurtosis(self) -> float:
        return self.kurtosis - 3


def moments(values: Floats) -> Moments:
    count = len(values)
    if count < FEWEST_RETURNS:
        raise NotEnoughData(
            f"{count} returns are too few to describe: {FEWEST_RETURNS} are needed."
        )
    if np.ptp(values) < 1e-12:
        raise InputError("Every return is the same, so there is no risk to describe.")
    centred = values - values.mean()
    standard = centred / centred.std()
    lowest, lower, median, upper, highest = np.quantile(values, [0, 0.25, 0.5, 0.75, 1]).tolist()
    return Moments(
        count,
        float(values.mean()),
        median,
        lowest,
        highest,
        float(values.std(ddof=1)),
        (upper - lower) / 2,
        float(np.sqrt(np.sum(np.minimum(centred, 0) ** 2) / (count - 1))),
        float(np.mean(standard**3)),
        float(np.mean(standard**4)),
    )
