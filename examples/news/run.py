"""Relative RMSE for US inflation and industrial production, by text method, on real vintages."""

import sys
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from common import DATA, start
from corpora import import_articles, import_word_lists

METHODS = (
    *("economy_tone", "loughran_mcdonald", "harvard_iv", "afinn", "hu_liu", "correa", "vader"),
    *("baker_bloom_davis", "husted", "alexopoulos", "uncertain_count", "econom_count"),
    *("uncertain_tfidf", "econom_tfidf"),
)
REFIT = {"refit_every": 36}
MODELS = {"ar": {}, "text_free_factor": REFIT} | {
    f"{method}{suffix}": {"model": model, "text": [f"*:{method}"], **REFIT}
    for method in METHODS
    for suffix, model in (("", "text_state_space"), ("_mean", "text_mean_score"))
}


def relative_rmse(summary: pd.DataFrame) -> pd.DataFrame:
    """Methods by horizon, for single articles and for the mean score."""
    stars = pd.cut(summary["dm_p"], [0, 0.01, 0.05, 0.1, 1], labels=["***", "** ", "*  ", "   "], include_lowest=True)
    table = summary.assign(
        method=summary["model"].str.removesuffix("_mean"),
        text=summary["model"].str.endswith("_mean").map({False: "articles", True: "mean"}),
        cell=(summary["mse_ratio"] ** 0.5).map("{:.3f}".format) + stars.astype(object).fillna("   "),
    )
    table = table.pivot(index="method", columns=["text", "horizon"], values="cell").sort_index(axis=1)
    return table.reindex([*METHODS, "ar"]).fillna("")


def main() -> None:
    project = start(__file__)
    import_word_lists(project)
    import_articles(project)
    project.import_files("fred-md", *sorted((DATA / "macro" / "fred_md").glob("md_vintages_*.tar.xz")))

    gloomiest = project.sql(
        """SELECT year(period) AS year FROM latest WHERE series_id = 'beige_book:loughran_mcdonald'
           GROUP BY year ORDER BY avg(value) LIMIT 6"""
    )
    print("Lowest Loughran-McDonald tone in the Beige Book:", *gloomiest["year"])
    for name in ("inflation", "production"):
        run = project.backtest(name, models=MODELS)
        print(f"\n{name}: RMSE relative to the factor model without text, by months ahead")
        print(relative_rmse(run.summary()).to_string())
        if problem := run.problem():
            print(problem)
    print("\nDiebold-Mariano, two-sided: * 10%, ** 5%, *** 1%; not adjusted for the number of comparisons.")


if __name__ == "__main__":
    main()
