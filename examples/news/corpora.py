"""The three corpora and the word lists, as the news examples import them."""

from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from common import DATA

from macrotide import Project

NEWS = DATA / "news"


def import_word_lists(project: Project) -> None:
    lists = NEWS / "lexicons"
    project.import_files(
        "lexicon",
        lists / "loughran_mcdonald_master.csv.gz",
        lists / "harvard_iv4.csv.gz",
        lists / "afinn" / "AFINN-en-165.txt",
        lists / "hu_liu",
        lists / "correa_and_others.yaml",
    )


def import_articles(project: Project) -> None:
    corpora = NEWS / "corpora"
    beige_book = corpora / "beige_book_1970_2020.jsonl.gz"
    project.import_files("news", beige_book, name="beige_book", columns={"outlet": "district"})

    # The minutes carry the date of the meeting, but came out three to eight weeks later.
    minutes = pd.read_json(corpora / "fomc_minutes_1996_2024.jsonl.gz", lines=True, dtype=str)
    releases = pd.read_excel(corpora / "fomc_minutes_release_dates.xlsx", engine="calamine")
    releases["id"] = releases["Url"].str.extract(r"(\d{8})", expand=False)
    minutes = minutes.merge(releases.rename(columns={"ReleaseDate": "date"}), on="id", how="left", validate="1:1")
    minutes["date"] = pd.to_datetime(minutes["date"]).dt.date

    papers = pd.read_csv(corpora / "wsj_wapo_articles_1995_2014.csv.gz").rename(columns={"texts": "text"})
    papers["outlet"] = papers["wsj"].map({1: "Wall Street Journal", 0: "Washington Post"})

    prepared = {"fomc_minutes": minutes[["date", "text"]], "wsj_wapo": papers[["date", "outlet", "text"]]}
    with TemporaryDirectory() as folder:
        for name, articles in prepared.items():
            path = Path(folder, f"{name}.csv")
            articles.to_csv(path, index=False)
            project.import_files("news", path, name=name)
