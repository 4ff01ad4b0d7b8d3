"""The one recursion behind EWMA, GARCH and GJR, and the variance that it starts from."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from monitor.arrays import Floats
from monitor.volatility.compiled import compiled

_START_UP_WEIGHTS = 0.94 ** np.arange(75)
_STALE_SHARE = 1e-4


@dataclass(frozen=True)
class Recursion:
    """s2_t = omega + (alpha + gamma [e_t-1 < 0]) e_t-1^2 + beta s2_t-1, with e = r - mu."""

    mu: float
    omega: float
    alpha: float
    gamma: float
    beta: float

    @classmethod
    def ewma(cls, decay: float) -> Self:
        return cls(0.0, 0.0, 1 - decay, 0.0, decay)

    @property
    def persistence(self) -> float:
        return self.alpha + self.gamma / 2 + self.beta

    def variances(self, returns: Floats, start_up: float) -> Floats:
        """The variance of each return and of the one to come, so one more than ``returns``.

        ``start_up`` stands for both the variance and the squared residual before the first.
        """
        variances = np.empty(len(returns) + 1)
        variances[0] = self.omega + self.persistence * start_up
        returns = np.require(returns, np.float64, ["C", "W"])  # Else compiled anew.
        recur(returns, self.mu, self.omega, self.alpha, self.gamma, self.beta, variances)
        return variances

    def advance(self, variance: Floats, residual: Floats) -> Floats:
        """One step along many paths at once."""
        weight = self.alpha + self.gamma * (residual < 0)
        return self.omega + weight * residual**2 + self.beta * variance


def start_up_variance(residuals: Floats) -> float:
    """The mean of the first 75 squares, weighted by 0.94^t as arch does.

    If prices stood still over those days, the mean of all the squares serves instead.
    """
    squares = residuals * residuals
    weights = _START_UP_WEIGHTS[: len(squares)]
    early = float((weights * squares[: len(weights)]).sum() / weights.sum())
    overall = float(squares.sum()) / len(squares)
    return early if early > _STALE_SHARE * overall else overall


def ewma_variances(returns: Floats, decay: float) -> Floats:
    """Entry ``k`` is the weighted mean square of ``returns[:k]`` and uses nothing later.

    The weights decay^age are scaled to add up to one, so no start-up value is needed. Entry 0 is 0.
    """
    variances = Recursion.ewma(decay).variances(returns, 0.0)
    variances[1:] /= 1 - decay ** np.arange(1.0, len(variances))
    return variances


@compiled
def recur(
    returns: Floats,
    mu: float,
    omega: float,
    alpha: float,
    gamma: float,
    beta: float,
    variances: Floats,
) -> None:
    """Fills in ``variances`` from its first entry on."""
    variance = variances[0]
    for day in range(len(returns)):
        residual = returns[day] - mu
        weight = alpha + gamma * (residual < 0)
        variances[day + 1] = variance = omega + weight * residual * residual + beta * variance
