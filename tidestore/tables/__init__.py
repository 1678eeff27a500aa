"""Versioned Parquet tables and their DuckDB views. Knows nothing of tides."""
