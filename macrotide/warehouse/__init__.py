"""The DuckDB warehouse and the raw archive. All SQL lives here."""
