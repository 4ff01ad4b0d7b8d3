"""A model's forecasts on the scored days, deep enough into the tail for every test."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from monitor.arrays import Bools, Floats, Texts
from monitor.backtest.record import Record, losses_of
from monitor.backtest.schemes import Days, Stage
from monitor.backtest.tail_position import tail_position
from monitor.errors import InputError, NotEnoughData
from monitor.models.catalogue import model_named
from monitor.vocabulary import SIDES, Side

LADDER = (0.95, 0.975, 0.99, 0.995, 0.999)
"""Further levels, whose VaRs trace the shape of the tail for Berkowitz and Du-Escanciano."""


@dataclass(frozen=True, eq=False)
class Trial:
    """``var`` and ``es`` go by day, level and side. ``fallback`` gives the reason, or is empty."""

    model: str
    days: Days
    levels: tuple[float, ...]
    var: Floats
    es: Floats
    fallback: Texts
    scaling: str

    def take(self, days: slice | Bools) -> Self:
        columns = {name: getattr(self, name)[days] for name in ("var", "es", "fallback")}
        return replace(self, days=self.days.take(days), **columns)

    def record(self, level: float, side: Side) -> Record:
        rung, column = self.levels.index(level), SIDES.index(side)
        var, es = self.var[:, rung:, column], self.es[:, rung:, column]
        loss = losses_of(self.days.returns, side)
        position = tail_position(loss, self.levels[rung:], var, es[:, -1])
        return Record(level, loss, var[:, 0], es[:, 0], position)


def run_trial(stage: Stage, model: str) -> Trial:
    plan, rows = stage.plan, stage.days.rows
    try:
        made = stage.forecast(model, rows, _with_ladder(stage, model), plan.horizon)
    except NotEnoughData:
        # Asked again, so that the refusal names the user's levels and not the ladder's.
        made = stage.forecast(model, rows, plan.levels, plan.horizon)
    if not np.isfinite(made.var + made.es).all():
        raise InputError(f"{made.symbol}: {model} gave a VaR or ES that is not a number.")
    days = stage.days.take(np.isin(stage.days.as_of, made.as_of))
    reasons = [fit.note or fit.status if fit.status == "fallback" else "" for fit in made.fits]
    fallback = np.array(reasons, dtype=object)
    return Trial(model, days, made.levels, made.var, made.es, fallback, made.scaling)


def on_common_days(trials: list[Trial]) -> list[Trial]:
    """Models need different lengths of history, and are fairly compared only on the same days."""
    rows, counts = np.unique(np.concatenate([t.days.rows for t in trials]), return_counts=True)
    common = rows[counts == len(trials)]
    return [trial.take(np.isin(trial.days.rows, common)) for trial in trials]


def _with_ladder(stage: Stage, model: str) -> tuple[float, ...]:
    """Adds only the levels that ask no more history of the model, and so cost it no day."""
    asked, settings = stage.plan.levels, stage.plan.settings
    minimum = model_named(model).minimum_returns
    free = {
        level
        for level in LADDER
        if level > min(asked) and minimum((*asked, level), settings) == minimum(asked, settings)
    }
    return tuple(sorted({*asked, *free}))
