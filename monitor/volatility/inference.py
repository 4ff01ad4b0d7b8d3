"""How sure an estimate is: standard errors and likelihood-ratio tests."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space
from scipy.special import chdtrc

from monitor.arrays import Floats
from monitor.volatility.estimation import Estimate
from monitor.volatility.likelihood import MEAN_SQUARE, PARAMETERS, WORK_ROWS, log_likelihood
from monitor.volatility.spaces import Specification, space_of

_STEP_IN_STANDARD_ERRORS = 0.01
_PINNED = 1e-9


@dataclass(frozen=True)
class LikelihoodRatio:
    statistic: float
    p_value: float


def likelihood_ratio(wide: Estimate, narrow: Estimate, restrictions: int) -> LikelihoodRatio:
    """Twice the gain in log-likelihood, against chi-square."""
    statistic = max(2 * (wide.loglik - narrow.loglik), 0.0)
    return LikelihoodRatio(statistic, float(chdtrc(restrictions, statistic)))


def standard_errors(
    specification: Specification, returns: Floats, found: Estimate, mean_square_start: bool = False
) -> dict[str, float]:
    """Bollerslev and Wooldridge's H^-1 S'S H^-1, which holds even if the density is wrong.

    The limits that the fit rests on are taken as given, and a parameter that they pin has no
    entry. Nor has any if the likelihood is flat in some direction.
    """
    space, scale = space_of(specification), found.scale
    if not (found.peaks and space.names):
        return {}
    binding = [meaning in found.limits for meaning in space.meanings]
    directions = null_space(space.normals[binding]) if any(binding) else np.eye(len(space.names))
    if not directions.size:
        return {}
    start_up = MEAN_SQUARE if mean_square_start else found.start_up / scale**2
    point = found.peaks[0].point

    def scores(at: Floats) -> Floats:
        work = np.empty((WORK_ROWS, len(returns) + 1))
        parameters = space.offset + space.basis @ at
        log_likelihood(returns / scale, start_up, space.density, parameters, work)
        return (space.basis @ directions).T @ work[:PARAMETERS, :-1]

    daily = scores(point)
    outer = daily @ daily.T
    steps = _STEP_IN_STANDARD_ERRORS / np.sqrt(1 + np.diag(outer))
    curvature = np.array([
        (scores(point - step * along) - scores(point + step * along)).sum(axis=1) / (2 * step)
        for step, along in zip(steps, directions.T, strict=True)
    ])  # fmt: skip
    if not np.isfinite(curvature).all() or np.linalg.eigvalsh(curvature).min() <= 0:
        return {}
    influence = directions @ np.linalg.solve(curvature, daily)
    errors = np.sqrt((influence**2).sum(axis=1)).tolist()
    units = {"mu": scale, "omega": scale**2, "nu": found.nu**2}  # The search is over 1 / nu.
    return {
        name: error * units.get(name, 1.0)
        for name, error, freedom in zip(space.names, errors, directions, strict=True)
        if np.abs(freedom).max() > _PINNED
    }
