"""Carry portfolios, and what the panel models rest on."""

import pandas as pd

from macrotide.reporting import charts
from macrotide.reporting.blocks import Block, Chart, Heading, Page, fold, one_of, table
from macrotide.reporting.runs import Run

_MEASURES = ["mean", "volatility", "sharpe", "max_drawdown", "alpha", "beta_dollar", "beta_carry"]


def page(runs: list[Run]) -> Page:
    panels = {}
    for run in sorted(runs, key=lambda run: run.kind):
        blocks = [
            *_portfolios(run),
            *_predictors(run),
            *table("Calls on surprises in the interest differential", run.rows("surprise_performance")),
            *fold("Inputs left out", table("Inputs left out", run.rows("currency_inputs_left_out"))),
        ]
        panels[f"{run.name} ({run.kind})"] = [Heading(f"{run.name} ({run.kind})"), *blocks] if blocks else []
    return Page("Currencies", one_of("Run", panels))


def _portfolios(run: Run) -> list[Block]:
    blocks: list[Block] = []
    returns = run.rows("portfolio_returns").pivot_table("net", "period", "portfolio")
    if len(returns):
        figure = charts.figure(charts.lines(returns.cumsum()), "sum of monthly excess returns, %")
        blocks.append(Chart("Carry portfolios, after costs", figure))
    performance = run.rows("portfolio_performance")
    panels = {
        f"{subperiod}, {'after' if costs == 'net' else 'before'} costs": table(
            "Performance",
            own.pivot_table("value", "portfolio", "measure").filter(_MEASURES).reset_index(),
            "Mean, volatility and alpha are in percent a year, and the drawdown in percent.",
        )
        for (subperiod, costs), own in performance.groupby(["subperiod", "costs"])
    }
    blocks += one_of("Span", dict(sorted(panels.items(), key=lambda panel: not panel[0].startswith("all,"))))
    weights = run.rows("portfolio_weights")
    if len(weights):
        last = weights[weights.period == weights.period.max()]
        wide = last.pivot_table("weight", "currency", "portfolio").reset_index()
        note = "Shares of wealth; positive is long the currency."
        blocks += table(f"Weights for {last.period.iloc[0]:%B %Y}", wide, note, tuple(wide.columns))
    return blocks


def _predictors(run: Run) -> list[Block]:
    kept, importance, dependence = map(
        run.rows, ("selection_frequencies", "predictor_importance", "partial_dependence")
    )
    panels: dict[str, list[Block]] = {}
    for model in sorted({*kept.model, *importance.model}):
        blocks = panels[model] = []
        if len(shares := 100 * _top(kept[kept.model == model], "share")):
            blocks.append(
                Chart(f"Predictors that {model} kept most often", charts.bars({"kept": shares}, "% of origins"))
            )
        if len(top := _top(importance[importance.model == model], "value")):
            figure = charts.bars({"importance": top}, f"standard deviation of the effect, {run.unit}")
            blocks.append(Chart(f"Importance in the last fit of {model}", figure))
            curves = dependence[dependence.model == model].pivot_table("value", "x", "predictor").filter(top.index[:5])
            figure = charts.figure(charts.lines(curves), run.unit, "predictor, in standard deviations")
            blocks.append(Chart("Partial dependence", figure))
    return one_of("Model", panels)


def _top(rows: pd.DataFrame, column: str) -> pd.Series:
    means = rows.groupby("predictor")[column].mean()
    return means[means > 0].nlargest(10)
