"""What went wrong in a run without stopping it."""

from dataclasses import dataclass
from typing import Literal

Step = Literal["fetch", "stale", "screen", "forecast", "margin", "portfolio", "backup", "send"]


@dataclass(frozen=True, order=True)
class Problem:
    """``detail`` is a sentence for the user. ``symbol`` is empty if the whole run is concerned."""

    step: Step
    symbol: str
    detail: str

    def __str__(self) -> str:
        return f"{self.symbol}: {self.detail}" if self.symbol else self.detail
