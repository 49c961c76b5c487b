"""US GDP growth, beside the results in Daniel Hopp's nowcasting_benchmark notebooks."""

import sys
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from common import DATA, start

BENCHMARK = DATA / "macro" / "gdp_benchmark"
#: Months from the quarter's last month to the origin, as in the published table.
VINTAGES = [-2, -1, 0, 1, 2]


def load(project):
    # The benchmark's lag of 0 means that a month is out by the end of the next.
    for months, series in pd.read_csv(BENCHMARK / "meta_data.csv").groupby("months_lag")["series"]:
        lag = 15 + 30 * months
        project.import_files("series", BENCHMARK / "data_raw.csv", name="us", lag_days=lag, columns=list(series))


def show(run):
    rows = run.forecasts
    ahead = rows["origin"].dt.to_period("M").astype(int) - rows["period"].dt.to_period("M").astype(int)
    squares = rows.assign(vintage=ahead - 2, square=(rows["value"] - rows["actual"]) ** 2)
    ours = squares.pivot_table("square", "model", "vintage")[VINTAGES] ** 0.5
    published = pd.read_csv(BENCHMARK / "notebook_rmse_2005Q1_2010Q1.csv", index_col="method")
    table = pd.concat({"macrotide": ours, "published": published.set_axis(VINTAGES, axis=1)})
    print("\nRMSE of quarterly growth, 2005Q1 to 2010Q1, by months from the quarter's last month")
    print(table.sort_values(0).to_string(float_format="{:.4f}".format))


if __name__ == "__main__":
    project = start(__file__)
    load(project)
    run = project.backtest("us_gdp")
    show(run)
    sys.exit(run.problem())
