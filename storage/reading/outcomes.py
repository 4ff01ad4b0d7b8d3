"""The headline forecasts that have been scored, or scored again, since the previous report."""

from dataclasses import dataclass
from datetime import date

from monitor.vocabulary import Side
from storage.database import Connection
from storage.reading.scope import Scope, select


@dataclass(frozen=True)
class Outcome:
    """One side of a one-day forecast, and the simple return that followed: None if held out.

    ``gross`` is the exposure that a portfolio's fractions refer to; None for an instrument.
    """

    symbol: str
    side: Side
    date: date
    var: float
    origin: str
    change: float | None
    missing_days: int
    revised: bool
    first_change: float | None
    gross: float | None

    @property
    def loss(self) -> float:
        return self._loss(self.change)

    @property
    def shortfall(self) -> float:
        return self.loss - self.var

    @property
    def violation(self) -> bool:
        return self.change is not None and self.loss > self.var

    @property
    def was_violation(self) -> bool:
        """As first scored, before a revision."""
        return self.first_change is not None and self._loss(self.first_change) > self.var

    def _loss(self, change: float | None) -> float:
        return (change or 0.0) * (-1 if self.side == "long" else 1)


@dataclass(frozen=True)
class Tally:
    """The instruments scored on one day."""

    date: date
    scored: int
    long: int
    short: int
    spanning_gaps: int


_NEWS = """
    WITH moves AS MATERIALIZED (
        SELECT symbol, move.as_of, date, "return" AS change, missing_days,
            revised AND run_id <= $run AS revised, first_return
        FROM store.move AS move JOIN marks USING (symbol)
        WHERE horizon = 1 AND date BETWEEN $floor AND $day
            AND (run_id > $told_run OR date > $told_day)
            AND (date = $day OR (run_id <= $run AND move.as_of >= first_told))
    )
    SELECT symbol, side, date, var, origin, change, missing_days, revised, first_return, gross,
        CASE side WHEN 'long' THEN -change ELSE change END > var AS violation
    FROM store.forecast JOIN moves USING (symbol, as_of)
    LEFT JOIN (SELECT name AS symbol, as_of, gross FROM store.portfolio_day) USING (symbol, as_of)
    WHERE model = $model AND level = $level AND horizon = 1 AND as_of BETWEEN $floor AND $day
        AND (gross IS NULL OR side = 'long')
"""
"""Of a symbol's first backfill, only the last day is news. A portfolio counts as it is held."""


def load_outcomes(db: Connection, scope: Scope) -> list[Outcome]:
    """The violations and the revised outcomes, oldest first."""
    sql = f"""
        SELECT * EXCLUDE (violation) FROM ({_NEWS}) WHERE violation OR revised
        ORDER BY date, symbol, side
    """
    return select(db, scope, Outcome, sql)


def load_tallies(db: Connection, scope: Scope) -> list[Tally]:
    sql = f"""
        SELECT date, count(DISTINCT symbol), count(*) FILTER (violation AND side = 'long'),
            count(*) FILTER (violation AND side = 'short'),
            count(DISTINCT symbol) FILTER (missing_days > 0)
        FROM ({_NEWS}) WHERE gross IS NULL AND change IS NOT NULL
            AND NOT (revised AND date <= $told_day)
        GROUP BY date ORDER BY date
    """
    return select(db, scope, Tally, sql)
