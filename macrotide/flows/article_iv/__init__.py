"""Article IV reports: importing, downloading and analysing them."""

from macrotide.flows.article_iv.analysis import analyze
from macrotide.flows.article_iv.loading import load_file

__all__ = ["analyze", "load_file"]
