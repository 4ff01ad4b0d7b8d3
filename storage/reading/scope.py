"""Which part of the history one report reads."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import TypeVar

from storage.database import Connection

Row = TypeVar("Row")
LOOKBACK = timedelta(days=400)
"""Enough for 250 trading days on any exchange."""

WATCHED = "SELECT symbol FROM store.instrument WHERE watched AND kind <> 'foreign'"


@dataclass(frozen=True)
class Scope:
    """Closes up to ``day``. News is what the runs after ``told_run``, up to ``run``, stored.

    ``told_day`` is the last close that the previous report showed.
    ``model`` is the headline and ``evening_model`` its stand-in until the overnight update.
    """

    day: date
    run: int
    told_run: int
    told_day: date
    model: str
    evening_model: str
    level: float
    models: tuple[str, ...]
    rules: tuple[str, ...]

    def parameters(self, sql: str, **more: object) -> dict[str, object]:
        """The values of the ``$names`` in a query: these fields, ``$floor`` and ``more``."""
        values = vars(self) | {"floor": self.day - LOOKBACK} | more
        return {name: values[name] for name in re.findall(r"\$(\w+)", sql)}


def select(db: Connection, scope: Scope, make: Callable[..., Row], sql: str) -> list[Row]:
    return [make(*row) for row in db.execute(sql, scope.parameters(sql)).fetchall()]
