"""The same estimate by the arch package: slower, and the first resort when our own climb fails."""

import warnings
from math import isfinite, log

from monitor.arrays import Floats
from monitor.volatility.estimation import Estimate
from monitor.volatility.recursions import Recursion, start_up_variance
from monitor.volatility.spaces import Specification

_HIGHEST_PERSISTENCE = 1 + 1e-6


def estimate_with_arch(specification: Specification, returns: Floats) -> Estimate | None:
    """None if arch fails too, or does not offer the model."""
    if specification.volatility not in ("garch", "gjr"):
        return None
    scale = float(returns.std())  # On plain fractions arch stops at its starting values.
    with warnings.catch_warnings():  # arch alters the filter of the whole process.
        warnings.simplefilter("ignore")
        from arch import arch_model

        model = arch_model(
            returns / scale,
            mean="Constant" if specification.with_mean else "Zero",
            o=int(specification.volatility == "gjr"),
            dist=specification.density,
            rescale=False,
        )
        try:
            result = model.fit(disp="off", show_warning=False)
        except (ValueError, ArithmeticError):
            return None
    found = result.params.to_dict()
    recursion = Recursion(
        found.get("mu", 0.0) * scale,
        found["omega"] * scale**2,
        found["alpha[1]"],
        max(found.get("gamma[1]", 0.0), -found["alpha[1]"]),
        found["beta[1]"],
    )
    loglik = float(result.loglikelihood) - len(returns) * log(scale)
    sound = isfinite(loglik) and recursion.persistence <= _HIGHEST_PERSISTENCE
    if result.convergence_flag or not sound:
        return None
    nu, skew = found.get("nu", found.get("eta", 2.0)), found.get("lambda", 0.0)
    return Estimate(recursion, nu, skew, start_up_variance(returns - recursion.mu), loglik, True)
