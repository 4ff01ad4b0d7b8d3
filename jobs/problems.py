"""What went wrong in a run without stopping it."""

import logging
from dataclasses import dataclass
from typing import Literal

from monitor.errors import VarmonError

Step = Literal["fetch", "stale", "screen", "forecast", "margin", "portfolio", "backup", "send"]


@dataclass(frozen=True, order=True)
class Problem:
    """``detail`` is a sentence for the user. ``symbol`` is empty if the whole run is concerned."""

    step: Step
    symbol: str
    detail: str

    def __str__(self) -> str:
        return f"{self.symbol}: {self.detail}" if self.symbol else self.detail


def explain_failure(step: Step, symbol: str, what: str, error: Exception) -> Problem:
    """The error's own message if it was written for the user; otherwise the fault is varmon's."""
    if isinstance(error, VarmonError):
        return Problem(step, symbol, str(error).removeprefix(f"{symbol}: "))
    logging.getLogger(__name__).debug("%s failed for %s", what, symbol, exc_info=error)
    detail = f"{what} failed ({type(error).__name__}: {error}). Please report this as a fault."
    return Problem(step, symbol, detail)
