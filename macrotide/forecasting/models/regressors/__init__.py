"""Regressions on a complete matrix, by name or from scikit-learn, and their tuning."""
