"""The offline demonstration, on synthetic data."""
