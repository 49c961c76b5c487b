"""A backtest on real vintages with two workers against one, from the command to the stored run."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import DATA, MACROTIDE, measure, show
from macrotide import Project

SETTINGS = """
[forecasts.f]
target = "fred_md:INDPRO"
transform = "log_diff"
models = ["auto", "ar", "adaptive_enet", "three_step"]
predictors.macro = ["fred_md:*"]
backtest = { start = "2009-04", end = "2019-01" }
"""

with TemporaryDirectory() as folder:
    project = Project.init(folder)
    Path(folder, "macrotide.toml").write_text(SETTINGS)
    project.import_files("fred-md", *sorted((DATA / "macro" / "fred_md").glob("md_vintages_*.tar.xz")))
    project.forecast("f", "2009-01", settings={"replay": 0}, models=["adaptive_enet", "three_step"])  # compiles kernels
    seconds = {}
    for workers in (1, 2):
        Path(folder, ".macrotide", "fits.sqlite").unlink()
        seconds[workers] = measure(*MACROTIDE, "-C", folder, "backtest", "f", "--workers", str(workers)).seconds
        show(f"backtest with {workers} worker(s)", seconds[workers], "s")
    one, two = (f"SELECT model, origin, value FROM forecasts WHERE run_id = {run}" for run in (2, 3))
    if len(project.sql(f"({one} EXCEPT {two}) UNION ({two} EXCEPT {one})")):
        sys.exit("The two runs' forecasts differ.")
    show("speed-up", seconds[1] / seconds[2], "x", at_least=1.7)
