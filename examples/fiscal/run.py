"""Fiscal multipliers by quantile and growth at risk, beside the figures of Nieberg (2020)."""

import sys
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from common import DATA, start

# Table 1 of the paper, baseline data: RMSE at 1, 4 and 12 quarters.
PAPER_RMSE = {
    "qvar": (0.251, 0.811, 1.010),
    "qvar_aic": (0.350, 0.964, 0.879),
    "forest_windows": (0.301, 0.790, 0.442),
    "qrnn": (0.402, 0.714, 0.478),
}
MEASURES = ["rmse", "mae", "theil_u", "crps", "coverage_80"]

project = start(__file__)
macro = DATA / "macro"
# Read as plain series, so that the revised history counts as known at each quarter's end.
project.import_files("series", macro / "fred_md/2026-02-QD.csv", name="qd", lag_days=0, date_format="month-first")
fiscal = [macro / "fiscal/FEDFUNDS.csv", macro / "fiscal/FYPUGDA188S.csv"]
project.import_files("series", *fiscal, name="fiscal", lag_days=0)
project.import_files("series", macro / "realtime/philadelphia_fed/ROUTPUTQvQd.xlsx", name="vintages")

project.forecast("multipliers", as_of="2019-12-31")
project.backtest("paper")
project.backtest("real_time")


def accuracy(name: str) -> pd.DataFrame:
    rows = project.sql(
        """SELECT horizon, model, measure, value, p_value FROM evaluations JOIN latest_runs USING (run_id)
           WHERE name = ? AND subperiod = 'all' AND list_contains(?, measure)""",
        [name, MEASURES],
    )
    table = rows.pivot(index=["horizon", "model"], columns="measure")
    return table["value"][MEASURES].assign(coverage_p=table["p_value"]["coverage_80"])


multipliers = project.sql(
    """SELECT quantile, m.kind, value, lower, upper, value * level_ratio AS per_dollar
       FROM multipliers m JOIN latest_runs USING (run_id)
       WHERE name = 'multipliers' AND quantile IN (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95) ORDER BY 2, 1"""
)
print("\nOutput over spending within 12 quarters, with 90% bands. The paper: larger at low quantiles.")
print(multipliers.round(2).to_string(index=False))

paper = {(h, model): rmse for model, row in PAPER_RMSE.items() for h, rmse in zip((1, 4, 12), row, strict=True)}
print("\n2015-19 on revised data. Federal receipts stand in for net taxes, and gross debt for debt held by the public.")
print(accuracy("paper").assign(paper_rmse=pd.Series(paper)).round(3).to_string(na_rep=""))
print("\n2000-24 on real vintages of GDP. The 80% band aims to cover 75-85%.")
print(accuracy("real_time").round(3).to_string(na_rep=""))
