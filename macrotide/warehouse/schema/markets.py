"""Quantile VAR analysis, currency panels and carry portfolios."""

from macrotide.warehouse.schema.declare import Relation, Table, View

_RUN = {"run_id": ("INTEGER NOT NULL", "The run")}
_PORTFOLIO = {
    **_RUN,
    "portfolio": ("VARCHAR NOT NULL", "conventional, dollar, basic_opt or smart_opt:MODEL"),
}
_MONTH = {"period": ("DATE NOT NULL", "First day of the month held")}
_CALLS = {
    **_RUN,
    "model": ("VARCHAR NOT NULL", "The model that forecast the interest differential"),
    "currency": ("VARCHAR NOT NULL", "The currency"),
    "horizon": ("INTEGER NOT NULL", "Months over which the call is judged"),
}
_SUMMARY = {
    "p_value": ("DOUBLE", "The p-value of its test, where there is one"),
    "n": ("INTEGER", "Months or calls that it rests on"),
}
_MODEL = {"run_id": "The run", "model": "The model, by its name in the settings"}
_FIT = {**_MODEL, "origin": "When the model was fitted, in UTC"}
_SHOCK = {
    **_FIT,
    "shock": "The series that is shocked",
    "variable": "The series that responds",
    "quantile": "The quantile at which the target's equation is fitted",
}
_BAND = {"lower": "Lower end of the bootstrap band", "upper": "Upper end of the bootstrap band"}
_PREDICTOR = {
    **_MODEL,
    "horizon": "The forecast's horizon",
    "predictor": "A characteristic, or CHARACTERISTIC.GLOBAL for a product",
}

RELATIONS: list[Relation] = [
    View(
        "impulse_responses",
        "A quantile VAR's responses to a Cholesky shock of one unit (1% for a detrended series).",
        """SELECT run_id, model, origin, note AS shock, name AS variable, quantile,
                  CAST("position" AS INTEGER) AS step, value, lower, upper
           FROM forecast_details WHERE kind = 'response'""",
        {**_SHOCK, "step": "Periods since the shock", "value": "The response", **_BAND},
    ),
    View(
        "multipliers",
        "The target's response over the shocked series' own, by quantile.",
        """SELECT m.run_id, m.model, m.origin, m.note AS shock, m.target AS variable, m.quantile,
                  m.name AS kind, m.value, m.lower, m.upper, r.value AS level_ratio
           FROM forecast_details m
           LEFT JOIN forecast_details r ON r.kind = 'level_ratio' AND r.run_id = m.run_id
                AND r.model = m.model AND r.target = m.target AND r.origin = m.origin
           WHERE m.kind = 'multiplier'""",
        {
            **_SHOCK,
            "kind": "maximum (the largest ratio at one step) or cumulative (the ratio of sums)",
            "value": "The ratio; percent for percent when both series are detrended",
            **_BAND,
            "level_ratio": "Mean of variable over shock. Times value, it gives dollars per dollar",
        },
    ),
    View(
        "fitted_quantiles",
        "A quantile VAR's in-sample one-step quantiles of its target. These are not forecasts.",
        """SELECT f.run_id, f.model, f.origin, f.name AS variable, f.period, f.quantile, f.value,
                  a.value AS actual
           FROM forecast_details f
           JOIN forecast_details a ON a.kind = 'fitted_actual' AND a.run_id = f.run_id
                AND a.model = f.model AND a.name = f.name AND a.origin = f.origin
                AND a.period = f.period
           WHERE f.kind = 'fitted'""",
        {
            **_FIT,
            "variable": "The target",
            "period": "First day of the period",
            "quantile": "The level",
            "value": "The fitted quantile, in the units in which the target enters the VAR",
            "actual": "The target in those units",
        },
    ),
    View(
        "selection_frequencies",
        "How often a pooled model kept each predictor. Those never kept have no row.",
        """WITH origins AS (
               SELECT run_id, model, horizon, count(DISTINCT origin) AS total
               FROM forecasts GROUP BY ALL)
           SELECT run_id, model, horizon, name AS predictor,
                  count(DISTINCT origin) / total AS share, avg(value) AS mean_coefficient
           FROM forecast_details JOIN origins USING (run_id, model, horizon)
           WHERE kind = 'panel_coefficient' GROUP BY run_id, model, horizon, name, total""",
        {
            **_PREDICTOR,
            "share": "Share of origins at which it was kept",
            "mean_coefficient": "Mean effect of one standard deviation, when it was kept",
        },
    ),
    View(
        "partial_dependence",
        "A pooled model's mean forecast with one predictor held fixed, at the last origin.",
        """SELECT run_id, model, horizon, name AS predictor, "position" AS x, value
           FROM forecast_details WHERE kind = 'partial_dependence'""",
        {
            **_PREDICTOR,
            "x": "The predictor, in standard deviations from its currency's mean",
            "value": "The mean forecast",
        },
    ),
    View(
        "predictor_importance",
        "How far each predictor moves a pooled model's forecast, at the last origin.",
        """SELECT run_id, model, horizon, name AS predictor, value
           FROM forecast_details WHERE kind = 'panel_importance'""",
        {**_PREDICTOR, "value": "Standard deviation of its partial dependence"},
    ),
    View(
        "currency_inputs_left_out",
        "Characteristics and global variables that a pooled model lacked at the last origin.",
        """SELECT run_id, model, name AS input, replace(target, 'fx:', '') AS currency, note
           FROM forecast_details WHERE kind = 'panel_left_out'""",
        {
            **_MODEL,
            "input": "The characteristic or global variable",
            "currency": "The currency that lacks it; NULL when all do",
            "note": "Why",
        },
    ),
    Table(
        "portfolio_weights",
        "Forward positions in each currency, as shares of wealth in the base currency.",
        {
            **_PORTFOLIO,
            "origin": ("TIMESTAMP NOT NULL", "When the weight was chosen, in UTC"),
            **_MONTH,
            "currency": ("VARCHAR NOT NULL", "The currency"),
            "weight": ("DOUBLE NOT NULL", "Positive is long the currency"),
            "premium": ("DOUBLE NOT NULL", "The forward premium, in percent for the month"),
            "premium_from": ("VARCHAR NOT NULL", "forward, or interest where none was quoted"),
            "cost": ("DOUBLE NOT NULL", "The cost of a trade, in percent of its size"),
        },
        kept_on_rebuild=True,
    ),
    Table(
        "portfolio_returns",
        "Monthly excess returns of the carry portfolios, in percent.",
        {
            **_PORTFOLIO,
            **_MONTH,
            "gross": ("DOUBLE NOT NULL", "Before costs"),
            "cost": ("DOUBLE NOT NULL", "Trading and rolling costs"),
            "net": ("DOUBLE NOT NULL", "After costs"),
            "turnover": ("DOUBLE NOT NULL", "Sum of the absolute changes in weights"),
        },
        kept_on_rebuild=True,
    ),
    Table(
        "portfolio_performance",
        "Performance of the carry portfolios. Tests are two-sided, against zero.",
        {
            **_PORTFOLIO,
            "subperiod": ("VARCHAR NOT NULL", "'all', or a subperiod from the settings"),
            "costs": ("VARCHAR NOT NULL", "gross or net"),
            "measure": (
                "VARCHAR NOT NULL",
                "mean, volatility, alpha (percent a year), sharpe, max_drawdown (percent), beta_dollar or beta_carry",
            ),
            "value": ("DOUBLE", "The measure"),
            **_SUMMARY,
        },
        kept_on_rebuild=True,
    ),
    Table(
        "surprise_signals",
        "Calls on exchange rates, made when an interest-differential forecast changes sign.",
        {
            **_CALLS,
            "origin": ("TIMESTAMP NOT NULL", "When the call was made, in UTC"),
            "direction": ("INTEGER NOT NULL", "1 for a stronger base currency, -1 for a weaker"),
            "change": ("DOUBLE", "Percent log change of the rate from the origin's month end"),
        },
        kept_on_rebuild=True,
    ),
    Table(
        "surprise_performance",
        "How the calls in surprise_signals fared.",
        {
            **_CALLS,
            "success_ratio": ("DOUBLE", "Share of calls with the right direction"),
            "directional": ("DOUBLE", "Weighted directional statistic; its test is one-sided"),
            **_SUMMARY,
        },
        kept_on_rebuild=True,
    ),
]
