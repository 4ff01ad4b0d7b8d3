"""What a backtest is asked to do. Imports nothing numerical."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal, get_args

from monitor.errors import InputError
from monitor.settings import MarginSettings, ModelSettings
from monitor.vocabulary import SIDES, Side, check_horizon, check_level, check_margin_rule

Scheme = Literal["rolling", "holdout", "static", "in-sample"]
Sides = Literal["long", "short", "both"]
SIMULATIONS, FEWEST_SIMULATIONS, MOST_SIMULATIONS = 999, 99, 9_999
MOST_LEVELS = MOST_PERIODS = 50


def check_order(what: str, start: date | None, end: date | None) -> None:
    if start and end and start > end:
        raise InputError(f"{what} starts on {start}, after its end on {end}. Swap the dates.")


@dataclass(frozen=True)
class Period:
    """A named stretch of the scored days; both ends are included, and either may be open."""

    name: str
    start: date | None = None
    end: date | None = None


WHOLE = Period("all")


@dataclass(frozen=True)
class Plan:
    """``start`` and ``end`` bound the days scored; no close before ``train_start`` is used."""

    models: tuple[str, ...]
    levels: tuple[float, ...] = (0.95, 0.99)
    side: Sides = "long"
    scheme: Scheme = "rolling"
    start: date | None = None
    end: date | None = None
    train_start: date | None = None
    horizon: int = 1
    settings: ModelSettings = field(default_factory=ModelSettings)
    named_periods: tuple[Period, ...] = ()
    simulations: int = SIMULATIONS
    margins: tuple[str, ...] = ()
    margin_settings: MarginSettings = field(default_factory=MarginSettings)

    def __post_init__(self) -> None:
        self._check_choices()
        self._check_dates()

    @property
    def sides(self) -> tuple[Side, ...]:
        return SIDES if self.side == "both" else (self.side,)

    @property
    def periods(self) -> tuple[Period, ...]:
        return (WHOLE, *self.named_periods)

    def _check_choices(self) -> None:
        if not (self.models or self.margins):
            raise InputError("Name at least one model, such as ensemble.")
        if not 0 < len(self.levels) <= MOST_LEVELS:
            raise InputError(f"Give from 1 to {MOST_LEVELS} levels, such as 0.95,0.99.")
        for level in self.levels:
            check_level(level)
        for rule in self.margins:
            check_margin_rule(rule)
        check_horizon(self.horizon)
        if self.margins and self.horizon > 1:
            raise InputError("Margins cover one day. Leave out --horizon.")
        for value, choices in ((self.scheme, get_args(Scheme)), (self.side, get_args(Sides))):
            if value not in choices:
                raise InputError(f'"{value}" is not offered. Choose from {", ".join(choices)}.')
        if self.simulations and not FEWEST_SIMULATIONS <= self.simulations <= MOST_SIMULATIONS:
            raise InputError(
                f"Ask for {FEWEST_SIMULATIONS} to {MOST_SIMULATIONS} simulations, or 0 for none."
            )

    def _check_dates(self) -> None:
        check_order("The backtest", self.start, self.end)
        if self.scheme in ("holdout", "static") and self.start is None:
            raise InputError(
                f"The {self.scheme} scheme estimates on the closes before the first day scored. "
                "Name that day with --start."
            )
        if self.train_start and self.scheme == "in-sample":
            raise InputError(
                "The in-sample scheme estimates on the days that it scores. Leave out "
                "--train-start, or choose --scheme holdout."
            )
        if self.train_start and self.start and self.train_start >= self.start:
            raise InputError(f"--train-start must come before --start, which is {self.start}.")
        names = {period.name for period in self.periods}
        if len(names) < len(self.periods) or len(self.named_periods) > MOST_PERIODS:
            raise InputError(
                f'Give at most {MOST_PERIODS} periods, each with a name of its own, and not "all".'
            )
        for period in self.named_periods:
            check_order(f'The period "{period.name}"', period.start, period.end)
