"""A synthetic currency panel, with or without a planted signal. The benchmark uses it too."""

import numpy as np
import pandas as pd

FIELDS = [
    "short_rate",
    "cpi",
    "unemployment",
    "note_yield",
    "bond_yield",
    "dividend_yield",
    "price_earnings",
    "stock_index",
]


def fill_project(project, *, currencies, months, signal, fields=FIELDS, news=3, news_mean=0, seed=0):
    """Import the panel, which starts in 1985, and describe its currencies in macrotide.toml.

    A rate's percent change is `signal` times last month's BILL.m:news0, plus noise with a
    standard deviation of 3. Odd currencies are quoted in base per unit. Returns the month-end
    rates in units per base.
    """
    random = np.random.default_rng(seed)
    index = pd.date_range("1985-01", periods=months, freq="MS", name="date")
    days = pd.bdate_range(index[0], index[-1] + pd.offsets.MonthEnd(), name="date")
    month = index.searchsorted(days, side="right") - 1

    def persistent():
        return pd.Series(random.normal(size=months + 20)).ewm(alpha=0.3).mean().to_numpy()[20:] * 2.4

    monthly = {f"news{number}": news_mean + persistent() for number in range(news)}
    daily, rates, lines = {}, {}, []
    for number, code in enumerate(["USD", *(f"C{n:02}" for n in range(currencies))]):
        lines.append(f"[currencies.{code}]")
        for field in fields:
            monthly[f"{code}_{field}"] = (100 if field in ("cpi", "stock_index") else 6) + persistent()
            lines.append(f'{field} = "m:{code}_{field}"')
        if number:
            driver = (monthly[f"{code}_short_rate"] - monthly["USD_short_rate"]) * monthly["news0"]
            drift = signal * np.append(0, driver[:-1])[month] + 3 * np.sqrt(21.7) * random.normal(size=len(days))
            rates[f"fx:{code}"] = np.exp((drift / np.bincount(month)[month]).cumsum() / 100)
            daily[code] = rates[f"fx:{code}"] ** (-1 if number % 2 else 1)
            monthly[f"{code}_spread"] = np.exp(0.1 * persistent()) / 10
            quote = "base_per_unit" if number % 2 else "units_per_base"
            lines += [f'spot = "d:{code}"', f'quote = "{quote}"', f'spread = "m:{code}_spread"']

    for name, table in (("m", pd.DataFrame(monthly, index)), ("d", pd.DataFrame(daily, days))):
        path = project.folder / f"synthetic_{name}.csv"
        table.to_csv(path)
        project.import_files("series", path, name=name, lag_days=0)
    add_settings(project, "\n".join(lines))
    return pd.DataFrame(rates, days).resample("MS").last()


def add_settings(project, text):
    with (project.folder / "macrotide.toml").open("a", encoding="utf-8") as file:
        file.write(f"\n{text}\n")
