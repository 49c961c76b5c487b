"""Accuracy of the parser and of the tone on the recorded reports, once run.py has imported them.

python examples/article_iv/accuracy.py [FOLDER]

The labels are model-labelled. Reports are split by a hash of their file name: the rules were written with the
development part in view, so only the held-out figures say how well they work.
"""

import hashlib
import sys
from pathlib import Path

import pandas as pd
from sklearn.metrics import accuracy_score, confusion_matrix, f1_score

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from common import DATA, start

from macrotide import Project


def parsing(project: Project) -> None:
    index = pd.read_csv(DATA / "imf/text/index.csv", encoding_errors="replace")
    found = project.sql(
        """SELECT file_name || '.gz' AS file, country, year, count(*) FILTER (speaker = 'staff') AS staff,
                  count(*) FILTER (speaker = 'authorities') AS views
           FROM documents JOIN passages USING (doc_id) GROUP BY ALL"""
    )
    both = index.merge(found, on="file", how="left")
    is_other_paper = both["title"].str.contains("Spillover|Selected Issues") & ~both["title"].str.contains(
        "Staff Report"
    )
    consultations = both[~is_other_paper]
    indexed = consultations.dropna(subset=["iso3", "consultation_year"])
    recent = consultations[consultations["file"] >= "2012"]
    share("Other papers skipped", both[is_other_paper]["country"].isna())
    share(
        "Country and year right",
        indexed["country"].eq(indexed["iso3"]) & indexed["year"].eq(indexed["consultation_year"]),
    )
    share("Consultations with 10 staff paragraphs or more", consultations["staff"] >= 10)
    share("From 2012, with 3 sentences of views or more", recent["views"] >= 3)


def views(project: Project, labels: pd.DataFrame) -> None:
    found = project.sql(
        """SELECT file_name || '.gz' AS file, passages.text, area
           FROM documents JOIN passages USING (doc_id) WHERE speaker = 'authorities'"""
    )
    pairs = labels.reset_index().merge(found, on="file", suffixes=("", "_found"))
    pairs = pairs[[sentence in text for sentence, text in zip(pairs["sentence"], pairs["text"], strict=True)]]
    pairs = pairs.drop_duplicates("index")
    is_found = labels.index.to_series().isin(pairs["index"])
    share("Views found whole", is_found[labels["is_view"] == 1])
    share("Inline non-views taken for views", is_found[(labels["is_view"] == 0) & (labels["marked"] == "inline")])
    share("Area right, of those found", pairs["area"] == pairs["area_found"])


def tone(project: Project, labels: pd.DataFrame, method: str) -> None:
    labelled = labels[labels["is_view"] == 1]
    for name, rows in {"sure": labelled[labelled["sure"] == 1], "all": labelled}.items():
        predicted = project.score(list(rows["sentence"]), method=method)["value"].fillna(0)
        accuracy, macro_f1 = accuracy_score(rows["tone"], predicted), f1_score(rows["tone"], predicted, average="macro")
        table = confusion_matrix(rows["tone"], predicted).tolist()
        print(f"{method}, {name} views ({len(rows)}): accuracy {accuracy:.3f}, macro-F1 {macro_f1:.3f}, {table}")


def share(what: str, hits: pd.Series) -> None:
    print(f"{what}: {hits.sum()} of {len(hits)} ({hits.mean():.1%})")


def main() -> None:
    project = start(__file__)
    parsing(project)
    labels = pd.read_csv(DATA / "imf/labels/authorities_views.csv")
    for_development = labels["file"].map(lambda file: hashlib.sha256(file.encode()).digest()[0] % 5 < 2)
    development, held_out = labels[for_development], labels[~for_development]
    for name, rows in {"Development": development, "Held out": held_out}.items():
        print(f"\n{name}: {len(rows)} sentences of {rows['file'].nunique()} reports")
        views(project, rows)
        tone(project, rows, "authorities_tone")

    print("\nTrained on the development part, scored on the held-out part")
    development.to_csv(project.folder / "development_labels.csv", index=False)
    project.import_files("labels", project.folder / "development_labels.csv", name="development")
    for name, cues in {"ngrams": False, "ngrams_and_cues": True}.items():
        print(
            "Chosen:",
            project.train(name, labels="development", cues=cues).query("part == 'test'").iloc[0]["classifier"],
        )
        tone(project, held_out, name)


if __name__ == "__main__":
    main()
