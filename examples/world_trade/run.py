"""World trade by the three-step pipeline, beside Chinn, Meunier and Stumpner (2023)."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from common import DATA, start

MACRO = DATA / "macro"
# Source name -> World Bank file, and days from a month's end to its release.
WORLD_BANK = {
    "exports": ("exports_current_usd_sa.xlsx", 35),
    "imports": ("imports_current_usd_sa.xlsx", 35),
    "production": ("industrial_production_sa.xlsx", 35),
    "retail": ("retail_sales_sa.xlsx", 35),
    "stocks": ("stock_markets_lcu.xlsx", 1),
}


def load(project):
    trade = MACRO / "world_trade" / "cpb_world_trade_monitor.xlsx"
    project.import_files("series", trade, name="cpb", lag_days=55, columns=["tgz_w1_qnmi_sn"])
    for name, (file, lag) in WORLD_BANK.items():
        project.import_files("series", MACRO / "g10/world_bank_gem" / file, name=name, lag_days=lag, sheet="monthly")
    project.import_files("fred-md", *sorted((MACRO / "fred_md").glob("md_vintages_*.tar.xz")))


def show(run):
    errors = run.evaluations.query("measure == 'rmse'")
    for span, rows in errors.groupby("subperiod"):
        rmse = rows.pivot(index="model", columns="horizon", values="value")
        ratios = rmse / rmse.loc["pca_ols"]
        ratios["mean"] = ratios.mean(axis=1)
        print(f"\nRMSE as a share of pca_ols's, by horizon ({span})")
        print(ratios.sort_values("mean").round(2).to_string())
        print("pca_ols, in points of year-on-year growth:", *rmse.loc["pca_ols"].round(2))
    tests = run.evaluations.query("measure == 'dm' and subperiod == 'all'")
    print("\nDiebold-Mariano p-values against pca_ols")
    print(tests.pivot(index="model", columns="horizon", values="p_value").round(2).to_string())
    print("\nThe paper's three steps have 0.74 on average, on other predictors.")


if __name__ == "__main__":
    project = start(__file__)
    load(project)
    run = project.backtest("world_trade")
    show(run)
    sys.exit(run.problem())
