"""Time series from tables of any usual shape."""

from macrotide.extractors.series.model import Layout
from macrotide.extractors.series.reader import SeriesFile, read_series

__all__ = ["Layout", "SeriesFile", "read_series"]
