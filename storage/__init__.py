"""DuckDB: schema, migrations, reads, writes and the published copy. Private; query the views."""
