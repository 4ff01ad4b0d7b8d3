"""The Basel traffic light, for any number of days and any level."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import bdtr

from monitor.vocabulary import Zone

YELLOW_PROBABILITY, RED_PROBABILITY = 0.95, 0.9999
AMPLE_OBSERVATIONS = 200


def cumulative_probability(observations: int, violations: int, level: float) -> float:
    """The chance that a correct model has this many violations or fewer."""
    return float(bdtr(violations, observations, 1 - level))


@lru_cache(maxsize=4096)
def zone_limits(observations: int, level: float) -> tuple[int, int]:
    """The first counts whose cumulative probability reaches 95% (yellow) and 99.99% (red)."""
    cumulative = bdtr(np.arange(observations + 1), observations, 1 - level)
    yellow, red = np.searchsorted(cumulative, [YELLOW_PROBABILITY, RED_PROBABILITY])
    return int(yellow), int(red)


def observations_needed(level: float) -> int:
    """The fewest days that can earn a pass: 100 at 95%, 200 at 99%, 1,000 at 99.9%.

    That is enough to expect five violations, or else 200 days and one violation.
    """
    days_per_violation = round(1 / (1 - level), 6)
    return math.ceil(max(days_per_violation, min(AMPLE_OBSERVATIONS, 5 * days_per_violation)))


def zone(observations: int, violations: int, level: float) -> Zone:
    """A short record is never green, and is yellow or red only one violation past the limit."""
    yellow, red = zone_limits(observations, level)
    short = observations < observations_needed(level)
    if violations >= red + short:
        return "red"
    if violations >= yellow + short:
        return "yellow"
    return "insufficient" if short else "green"
