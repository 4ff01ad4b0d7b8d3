"""Moves columns of arrays into and out of DuckDB. A NaN always goes in as NULL."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from storage.database import Connection

Columns = Mapping[str, Any]
"""Equally long arrays or lists; a single value stands for a whole column."""


@contextmanager
def staged(db: Connection, columns: Columns, name: str = "fresh") -> Iterator[None]:
    """Lets statements read ``columns`` as a table."""
    db.register(name, pd.DataFrame({key: _column(values) for key, values in columns.items()}))
    try:
        yield
    finally:
        db.unregister(name)


def append(db: Connection, table: str, columns: Columns) -> None:
    with staged(db, columns):
        db.execute(f"INSERT INTO {table} BY NAME SELECT * FROM fresh")


def columns_of(names: Sequence[str], rows: Sequence[Sequence[object]]) -> dict[str, list[object]]:
    return {name: [row[place] for row in rows] for place, name in enumerate(names)}


def stacked(parts: Sequence[Columns]) -> dict[str, Any]:
    """Joins parts end to end. Repeated text becomes a category, which is far quicker to load."""
    lengths = [max(len(v) for v in part.values() if isinstance(v, np.ndarray)) for part in parts]
    columns: dict[str, Any] = {}
    for key, first in parts[0].items():
        values = [part[key] for part in parts]
        if isinstance(first, np.ndarray):
            columns[key] = np.concatenate(values)
        elif isinstance(first, str):
            codes, names = pd.factorize(np.array(values, dtype=object))
            categories = pd.Index(names, dtype=object)
            columns[key] = pd.Categorical.from_codes(np.repeat(codes, lengths), categories)
        else:
            columns[key] = np.repeat(values, lengths)
    return columns


def fetch_columns(db: Connection, sql: str, parameters: object = None) -> dict[str, Any]:
    """Plain arrays: dates as ``datetime64[D]``, and NULL numbers as NaN."""
    columns = {}
    for name, values in db.execute(sql, parameters).fetchnumpy().items():
        plain = np.ma.filled(values, np.nan) if values.dtype.kind == "f" else np.asarray(values)
        columns[name] = plain.astype("datetime64[D]") if plain.dtype.kind == "M" else plain
    return columns


def _column(values: Any) -> Any:
    if isinstance(values, np.ndarray) and values.dtype.kind == "M":
        return values.astype("datetime64[s]")
    if isinstance(values, np.ndarray) and values.dtype.kind in "OU":
        codes, names = pd.factorize(values)
        if len(names):
            return pd.Categorical.from_codes(codes, pd.Index(names, dtype=object))
    return values
