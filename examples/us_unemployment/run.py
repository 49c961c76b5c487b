"""Backtest and nowcast US unemployment on real vintages, with search data and text."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from common import DATA, start

project = start(__file__)
project.import_files("fred-md", *sorted((DATA / "macro" / "fred_md").glob("md_vintages_*.tar.xz")))
project.import_files("trends", DATA / "trends" / "panels" / "us_499_series_monthly", geo="US")
project.import_files("news", DATA / "news" / "corpora" / "beige_book_1970_2020.jsonl.gz", name="beige_book")

print("The unemployment rate for December 2008, as it was known on three dates")
for date in ("2009-02-15", "2010-03-15", "2026-02-28"):
    query = "SELECT value FROM as_of(?) WHERE series_id = 'fred_md:UNRATE' AND period = '2008-12-01'"
    print(f"  {date}: {project.sql(query, [date])['value'].item()}")

backtest = project.backtest("us_unemployment")
print(f"\n{backtest.summary().to_string(index=False, float_format='{:.3f}'.format)}\n")

nowcast = project.forecast("us_unemployment", as_of="2026-02-28")  # the last vintage
print(f"\n{nowcast.summary().to_string(index=False, float_format='{:.3f}'.format)}\n")
print(project.explain().by_group().to_string(index=False, float_format="{:.4f}".format))
print(f"\nReport: {project.report()}")
