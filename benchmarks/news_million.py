"""A million short synthetic articles imported and scored, VADER aside. An argument gives another number."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.harness import DATA, MACROTIDE, ONE_CORE, Usage, measure, show
from macrotide import Project
from macrotide.nlp.scores.methods import BUILT_IN

LISTS = (
    "loughran_mcdonald_master.csv.gz",
    "harvard_iv4.csv.gz",
    "afinn/AFINN-en-165.txt",
    "hu_liu",
    "correa_and_others.yaml",
)
METHODS = [
    *(name for name in BUILT_IN if name != "vader"),
    "loughran_mcdonald",
    "harvard_iv",
    "afinn",
    "hu_liu",
    "correa",
]
WORDS = 30


def write_articles(path: Path, count: int) -> None:
    """Random 30-word stretches of newspaper text, at random times over twenty years, from twenty outlets."""
    corpus = pd.read_csv(DATA / "news" / "corpora" / "wsj_wapo_articles_1995_2014.csv.gz")
    words = " ".join(corpus["texts"]).split()
    random = np.random.default_rng(0)
    for first in range(0, count, 50_000):
        size = min(50_000, count - first)
        articles = {
            "date": np.datetime64("2000-01-01T00:00:00") + random.integers(20 * 365 * 86_400, size=size),
            "outlet": [f"outlet {number}" for number in random.integers(20, size=size)],
            "text": [" ".join(words[at : at + WORDS]) for at in random.integers(len(words) - WORDS, size=size)],
        }
        pd.DataFrame(articles).to_csv(path, mode="a", header=first == 0, index=False)


def run(count: int) -> Usage:
    with TemporaryDirectory() as scratch:
        project = Project.init(Path(scratch, "project"))
        (project.folder / "macrotide.toml").write_text(f"[news]\nmethods = {METHODS}\n")
        project.import_files("lexicon", *(DATA / "news" / "lexicons" / path for path in LISTS))
        write_articles(path := Path(scratch, "articles.csv"), count)
        usage = measure(*MACROTIDE, "-C", project.folder, "import", "news", path, environment=ONE_CORE)
        scored = project.sql("SELECT count(*) FROM document_scores WHERE method = 'afinn'").iloc[0, 0]
        if scored < 0.99 * count:
            sys.exit(f"Only {scored} of {count} articles were scored.")
        show(f"{count:,} articles, one core", usage.seconds, "s")
        return usage


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    tenth, whole = run(count // 10), run(count)
    show(
        "time for each article, over that at a tenth of the size", whole.seconds / tenth.seconds / 10, "x", at_most=1.2
    )
    show("peak memory", whole.megabytes, "MB", at_most=2000)


if __name__ == "__main__":
    main()
