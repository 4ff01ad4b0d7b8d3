"""Which parameters a model leaves free, within what limits, and where the search starts.

Values here are for returns scaled to a mean square of one.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from monitor.arrays import Floats
from monitor.volatility.densities import GED, NORMAL, STUDENT
from monitor.volatility.likelihood import (
    ALPHA,
    BETA,
    GAMMA,
    INVERSE_NU,
    MU,
    OMEGA,
    PARAMETERS,
    SKEW,
)

Weights = dict[int, float]
"""A vector of parameters, by the places that are not zero."""


@dataclass(frozen=True)
class Limit:
    """``weights @ parameters <= bound``; ``meaning`` describes a fit that rests on it."""

    weights: Weights
    bound: float
    meaning: str


@dataclass(frozen=True)
class Part:
    """Named directions in which the parameters may move away from ``fixed``."""

    free: dict[str, Weights]
    limits: tuple[Limit, ...]
    starts: tuple[dict[str, float], ...]
    fixed: Weights


@dataclass(frozen=True)
class Specification:
    """``density`` is normal, ged, t or skewt; ``decay`` matters only to ewma."""

    volatility: str
    density: str
    with_mean: bool = False
    decay: float = 0.94


@dataclass(frozen=True, eq=False)
class Space:
    """The parameters ``offset + basis @ point``, for points with ``normals @ point <= bounds``."""

    names: tuple[str, ...]
    density: int
    offset: Floats
    basis: Floats
    normals: Floats
    bounds: Floats
    meanings: tuple[str, ...]
    starts: Floats


def _between(place: int, lowest: float, highest: float, low: str, high: str) -> tuple[Limit, ...]:
    return Limit({place: -1}, -lowest, low), Limit({place: 1}, highest, high)


def _shape(lowest: float, highest: float, start: float) -> Part:
    meanings = f"nu is at its highest, {highest:g}", f"nu is at its lowest, {lowest:g}"
    limits = _between(INVERSE_NU, 1 / highest, 1 / lowest, *meanings)
    return Part({"nu": {INVERSE_NU: 1}}, limits, ({"nu": 1 / start},), {})


# Likelihoods of single stocks often have a second peak with a very long or a very short memory.
_GARCH_STARTS = tuple(
    {"omega": 1 - alpha - beta, "alpha": alpha, "beta": beta}
    for alpha, beta in ((0.05, 0.92), (0.003, 0.996), (0.1, 0.7), (0.1, 0.05))
)
_GARCH_FREE: dict[str, Weights] = {"omega": {OMEGA: 1}, "alpha": {ALPHA: 1}, "beta": {BETA: 1}}
_GARCH_LIMITS = (
    *_between(OMEGA, 1e-8, 10, "omega is zero", "omega is at its highest"),
    Limit({ALPHA: -1}, 0, "alpha is zero"),
    Limit({BETA: -1}, 0, "beta is zero"),
    Limit({ALPHA: 1, GAMMA: 0.5, BETA: 1}, 1, "persistence is 1, so shocks never fade"),
)
_VOLATILITIES = {
    "ewmafit": Part(
        {"lambda": {ALPHA: -1, BETA: 1}},
        _between(BETA, 0.5, 0.9999, "lambda is at its lowest, 0.5", "lambda is all but 1"),
        ({"lambda": 0.94}, {"lambda": 0.995}),
        {ALPHA: 1},
    ),
    "garch": Part(_GARCH_FREE, _GARCH_LIMITS, _GARCH_STARTS, {}),
    "gjr": Part(
        _GARCH_FREE | {"gamma": {GAMMA: 1}},
        (*_GARCH_LIMITS, Limit({ALPHA: -1, GAMMA: -1}, 0, "alpha + gamma is zero")),
        _GARCH_STARTS,
        {},
    ),
}
_MEAN = Part({"mu": {MU: 1}}, (), ({},), {})
_SKEW_LIMITS = _between(SKEW, -0.95, 0.95, "skew is at its lowest", "skew is at its highest")
_DENSITIES: dict[str, tuple[int, tuple[Part, ...]]] = {
    "normal": (NORMAL, (Part({}, (), ({},), {INVERSE_NU: 0.5}),)),
    "ged": (GED, (_shape(1.01, 50, 1.3),)),
    "t": (STUDENT, (_shape(2.05, 500, 6),)),
    "skewt": (STUDENT, (_shape(2.05, 500, 6), Part({"skew": {SKEW: 1}}, _SKEW_LIMITS, ({},), {}))),
}


@cache
def space_of(specification: Specification) -> Space:
    decay = specification.decay
    ewma = Part({}, (), ({},), {ALPHA: 1 - decay, BETA: decay})
    volatility = (_VOLATILITIES | {"ewma": ewma})[specification.volatility]
    density, shapes = _DENSITIES[specification.density]
    parts = [*([_MEAN] if specification.with_mean else []), volatility, *shapes]
    free = {name: weights for part in parts for name, weights in part.free.items()}
    limits = [limit for part in parts for limit in part.limits]
    offset = _matrix([part.fixed for part in parts]).sum(axis=0)
    basis = _matrix(list(free.values())).T.copy()
    weights = _matrix([limit.weights for limit in limits])
    shape_start = {name: value for part in shapes for name, value in part.starts[0].items()}
    starts = [
        [(start | shape_start).get(name, 0.0) for name in free] for start in volatility.starts
    ]
    return Space(
        names=tuple(free),
        density=density,
        offset=offset,
        basis=basis,
        normals=weights @ basis,
        bounds=np.array([limit.bound for limit in limits]) - weights @ offset,
        meanings=tuple(limit.meaning for limit in limits),
        starts=np.array(starts),
    )


def _matrix(rows: list[Weights]) -> Floats:
    cells = [[row.get(place, 0) for place in range(PARAMETERS)] for row in rows]
    return np.array(cells, dtype=np.float64).reshape(-1, PARAMETERS)
