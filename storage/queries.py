"""The user's own SQL."""

import duckdb

from monitor.errors import InputError
from storage.database import Connection

MOST_ROWS = 2_000_000
_READING = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)


def run_query(db: Connection, sql: str) -> tuple[list[str], list[tuple[object, ...]]]:
    """One reading statement, which can reach nothing but this database."""
    try:
        statements = db.extract_statements(sql)
        if len(statements) != 1 or statements[0].type not in _READING:
            raise InputError(
                "The history is read-only here. Give one SELECT, SHOW, DESCRIBE or SUMMARIZE."
            )
        db.execute("SET enable_external_access = false")
        result = db.execute(sql)
        rows = result.fetchmany(MOST_ROWS + 1)
    except duckdb.Error as error:
        raise InputError(f'{error}\n`varmon query "SHOW TABLES"` lists the views.') from None
    if len(rows) > MOST_ROWS:
        raise InputError(
            f"The result has over {MOST_ROWS:,} rows. Narrow it with WHERE, "
            "or export it with COPY in the DuckDB shell."
        )
    return [column[0] for column in result.description], rows
