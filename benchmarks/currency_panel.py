"""The recursive panel backtest (291 origins, 70 predictors, four criteria) against enet_path.

The panel is synthetic, since the recorded data lack some of the 70 predictors.
"""

import sys
import tempfile
import tomllib
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import enet_path

from benchmarks.harness import MACROTIDE, measure, seconds, show
from macrotide import Project
from macrotide.forecasting.currencies.criteria import ElasticNetPath
from macrotide.forecasting.currencies.market import Market
from macrotide.forecasting.currencies.panel import build_panel
from macrotide.forecasting.currencies.pooled import Sample, percent_outcomes
from macrotide.forecasting.currencies.sources import Currency
from macrotide.forecasting.features.snapshot import Snapshot
from tests.support.currency_world import add_settings, fill_project

CRITERIA = ["bic", "mbic", "gic", "eric"]
ORIGINS, MONTHS, CURRENCIES = 291, 411, 10
FORECAST = f"""
[forecasts.panel]
target = "fx:*"
transform = "pct"
horizons = [1]
models = {CRITERIA}
benchmark = "no_change"
predictors.news = ["m:news*"]
transforms = {{ "m:*" = "level" }}
backtest = {{ start = "1995-01", end = "2019-03", outturn = "latest" }}
""" + "\n".join(f'options.{name} = {{ model = "panel_enet", criterion = "{name}" }}' for name in CRITERIA)


def last_sample(folder: Path, rates: pd.DataFrame) -> Sample:
    """The stacked regression at the last origin. Its first rows stand for the earlier origins."""
    monthly, daily = (
        pd.read_csv(folder / f"synthetic_{name}.csv", index_col=0, parse_dates=True).add_prefix(f"{name}:")
        for name in "md"
    )
    tables = {"M": monthly.join(rates), "D": daily}
    recipe = {"transform": "pct", "predictors": {"news": ["m:news*"]}, "transforms": {"m:*": "level"}}
    data = Snapshot.from_tables("2019-03-31", tables, list(rates), **recipe)
    described = tomllib.loads((folder / "macrotide.toml").read_text())["currencies"]
    market = Market(data, {code: Currency(**table) for code, table in described.items()})
    return Sample.stack(build_panel(market, data, one_sided=False), percent_outcomes(market, 1))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        project = Project.init(folder)
        # Uncertainty indices lie far from zero, which makes their products nearly collinear.
        rates = fill_project(project, currencies=CURRENCIES, months=MONTHS, signal=0.2, news_mean=3)
        add_settings(project, FORECAST)
        sample = last_sample(project.folder, rates)
        ElasticNetPath.fit(sample.x, sample.y, 0.5)  # compiles the kernel on first use
        whole = measure(*MACROTIDE, "-C", folder, "backtest", "panel").seconds
        origins = project.sql("SELECT count(DISTINCT origin) FROM forecasts WHERE model = 'eric'").iloc[0, 0]
    if (origins, sample.x.shape[1]) != (ORIGINS, 70):
        sys.exit(f"The backtest had {origins} origins and {sample.x.shape[1]} predictors.")

    ends = len(sample.y) - CURRENCIES * np.arange(ORIGINS)

    def ours() -> None:
        for end in ends:
            path = ElasticNetPath.fit(sample.x[:end], sample.y[:end], 0.5)
            for criterion in CRITERIA:
                path.best(criterion)

    def theirs() -> None:
        for end in ends:
            enet_path(sample.x[:end], sample.y[:end], l1_ratio=0.5, eps=1e-3, precompute=True)

    warnings.simplefilter("ignore", ConvergenceWarning)
    own, peer = seconds(ours), seconds(theirs)
    show("macrotide backtest, from warehouse to stored evaluations", whole, "s", at_most=30)
    show("291 paths with four criteria", own, "s")
    show("291 calls of scikit-learn's enet_path", peer, "s")
    show("paths, ours over scikit-learn's", own / peer, at_most=1)
    show("whole backtest over scikit-learn's paths alone", whole / peer, at_most=1)


if __name__ == "__main__":
    main()
