"""Portfolio days: each part of the result has a table with the same fields."""

from collections.abc import Sequence
from dataclasses import fields
from datetime import date
from typing import Any

from monitor.portfolio import results
from monitor.portfolio.results import PortfolioDay, Position, Summary
from monitor.vocabulary import HORIZONS
from storage.database import Connection

PARTS: dict[str, tuple[str, type]] = {
    "positions": ("portfolio_position", Position),
    "risks": ("portfolio_risk", results.MethodRisk),
    "contributions": ("portfolio_contribution", results.Contribution),
    "correlations": ("portfolio_correlation", results.Correlation),
    "components": ("portfolio_component", results.PrincipalComponent),
    "stresses": ("portfolio_stress", results.StressLoss),
    "margins": ("portfolio_margin", results.MarginOwed),
    "limits": ("portfolio_limit", results.LimitUse),
}
"""The table and the class of each part of a ``PortfolioDay``."""


def load_portfolio_day(
    db: Connection, name: str, as_of: date, parts: Sequence[str] = tuple(PARTS)
) -> PortfolioDay | None:
    """The newest stored day up to ``as_of``, which may be an earlier one; None if there is none."""
    query = "SELECT max(as_of) FROM store.portfolio_day WHERE name = ? AND as_of <= ?"
    [(day,)] = db.execute(query, [name, as_of]).fetchall()
    if day is None:
        return None
    [summary] = _load(db, "portfolio_day", Summary, name, day)
    loaded = {part: _load(db, *PARTS[part], name, day) for part in parts}
    return PortfolioDay(name, day, summary, **loaded)


def _load(db: Connection, table: str, kind: type, name: str, day: date) -> tuple[Any, ...]:
    columns = ", ".join(field.name for field in fields(kind))
    query = f"SELECT {columns} FROM store.{table} WHERE name = ? AND as_of = ? ORDER BY rowid"
    return tuple(
        kind(*(tuple(cell) if isinstance(cell, list) else cell for cell in row))
        for row in db.execute(query, [name, day]).fetchall()
    )


def recently_held(db: Connection) -> dict[str, bool]:
    """Symbols of forecasts that may await a score, and whether each was a listed instrument."""
    query = """
        SELECT symbol, bool_and(listed) FROM store.portfolio_position
        JOIN (SELECT name, as_of FROM store.portfolio_day
              WHERE name IN (SELECT symbol FROM store.instrument WHERE watched)
              QUALIFY row_number() OVER (PARTITION BY name ORDER BY as_of DESC) <= ?)
        USING (name, as_of)
        WHERE exposure IS NOT NULL GROUP BY symbol
    """
    return dict(db.execute(query, [max(HORIZONS) + 1]).fetchall())
