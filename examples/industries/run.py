"""Returns of three US industry portfolios by plain and time-varying SVR and networks."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from common import DATA, start

FILES = {
    "sectors": "5_Industry_Portfolios.CSV",
    "industries": "48_Industry_Portfolios.CSV.gz",
    "factors": "F-F_Research_Data_Factors.CSV",
}


def load(project):
    for name, file in FILES.items():
        project.import_files("series", DATA / "macro" / "equity" / file, name=name, lag_days=0)


def show(run):
    rows = run.evaluations.query("measure == 'mse_ratio' and subperiod == 'all' and model != 'ar'")
    ratios = rows.pivot(index=["target", "model"], columns="horizon", values="value") ** 0.5
    print("\nRMSE as a share of an AR(1)'s, 2002-01 to 2017-10, by months ahead")
    print(ratios.round(3).to_string())
    print("\nPublished on 150 risk factors: time-varying SVR 0.60 to 0.86, plain SVR 0.79 to 0.89,")
    print("time-varying network 0.89 to 1.07, plain network 0.91 to 1.30.")


if __name__ == "__main__":
    project = start(__file__)
    load(project)
    run = project.backtest("industries")
    show(run)
    sys.exit(run.problem())
