"""How far into a model's tail a loss fell, read from its VaR at several levels."""

import numpy as np

from monitor.arrays import Floats

SMALLEST_POSITION = 1e-12
SMALLEST_STEP = 1e-12


def tail_position(loss: Floats, levels: tuple[float, ...], var: Floats, last_es: Floats) -> Floats:
    """P(a larger loss | a loss above ``var[:, 0]``) under the model; 1 on other days.

    ``var`` has a column for each of the rising ``levels``. The log of the probability is linear
    between them. Past the last, the tail is exponential with the mean that its ES states.
    """
    steps = np.maximum(np.diff(var, append=last_es[:, None]), SMALLEST_STEP)
    climbed = np.maximum(loss[:, None] - var, 0) / steps
    drops = -np.diff(np.log1p(-np.array(levels)))
    depth = np.minimum(climbed[:, :-1], 1) @ drops + climbed[:, -1]
    return np.maximum(np.exp(-depth), SMALLEST_POSITION)
