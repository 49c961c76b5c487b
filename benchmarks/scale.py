"""Time and memory at ten times the usual size: 10,000 synthetic search terms, and 5,000 reports.

The reports are the recorded texts, each repeated under other report numbers. An argument picks `terms` or `reports`.
"""

import gzip
import re
import sys
from itertools import cycle, islice
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.harness import DATA, MACROTIDE, Usage, measure, show
from macrotide import Project

MONTHS = pd.date_range("2004-01-01", "2025-12-01", freq="MS", name="date")
TERMS_IN_A_FILE = 5
SETTINGS = """
[forecasts.f]
target = "series:y"
models = ["auto", "ar", "adaptive_enet"]
predictors.search = ["trends:*"]
replay = 0
backtest = { start = "2024-01", end = "2025-12" }
"""


def terms(folder: Path, count: int) -> dict[str, Usage]:
    random = np.random.default_rng(0)
    project = Project.init(folder / "project")
    (project.folder / "macrotide.toml").write_text(SETTINGS)
    pd.DataFrame({"y": random.normal(size=len(MONTHS))}, MONTHS).to_csv(folder / "y.csv")
    project.import_files("series", folder / "y.csv")
    (files := folder / "files").mkdir()
    for number in range(count // TERMS_IN_A_FILE):
        table = pd.DataFrame(np.exp(0.05 * random.normal(size=(len(MONTHS), TERMS_IN_A_FILE)).cumsum(axis=0)), MONTHS)
        table = (100 * table / table.max(axis=None)).round().astype(int).add_prefix(f"term {number} ")
        table.to_csv(files / f"{number}.csv")
    return {
        "import": measure(*MACROTIDE, "-C", project.folder, "import", "trends", files, "--geo", "US"),
        "backtest": measure(*MACROTIDE, "-C", project.folder, "backtest", "f"),
    }


def reports(folder: Path, count: int) -> dict[str, Usage]:
    project, texts = Project.init(folder / "project"), sorted((DATA / "imf/text").glob("*/*.txt.gz"))
    (files := folder / "files").mkdir()
    for place, path in enumerate(islice(cycle(texts), count)):
        number = f"{900 + place // len(texts)}".encode()
        text = re.sub(rb"(No\.\s*\d\d/)\d+", rb"\g<1>" + number, gzip.decompress(path.read_bytes()))
        (files / f"{place}.txt").write_bytes(text)
    usage = measure(*MACROTIDE, "-C", project.folder, "import", "article-iv", files)
    if (stored := len(project.sql("FROM reports"))) < 0.95 * count:
        sys.exit(f"Only {stored} of {count} reports were stored.")
    return {"import": usage}


for work, usual in ((terms, 1000), (reports, 500)):
    if work.__name__ in (sys.argv[1:] or [work.__name__]):
        with TemporaryDirectory() as first, TemporaryDirectory() as second:
            small, large = work(Path(first), usual), work(Path(second), 10 * usual)
        for step, usage in large.items():
            label = f"{step} of {10 * usual:,} {work.__name__}"
            show(label, usage.seconds, "s")
            show(f"{label}: peak memory", usage.megabytes, "MB")
            show(f"{label}: time over that of a tenth", usage.seconds / small[step].seconds, "x", at_most=10)
            show(f"{label}: memory over that of a tenth", usage.megabytes / small[step].megabytes, "x", at_most=10)
