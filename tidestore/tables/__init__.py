"""Tables of any subject, kept as Parquet files with a history, and queried through DuckDB."""
