"""Importing all FRED-MD vintages against a plain pandas read-and-compare loop; as_of; start-up."""

import io
import sys
import tarfile
import tempfile
from pathlib import Path

import duckdb
import pandas as pd

from benchmarks.harness import DATA, MACROTIDE, measure, seconds, show

ARCHIVES = sorted((DATA / "macro" / "fred_md").glob("md_vintages_*.tar.xz"))


def pandas_loop() -> int:
    """Reads each vintage and keeps the cells that differ from the one before, in memory only."""
    previous, changes = pd.DataFrame(), []
    for path in ARCHIVES:
        with tarfile.open(path) as archive:
            for member in archive:
                frame = pd.read_csv(io.BytesIO(archive.extractfile(member).read()), skiprows=[1], index_col=0)
                frame = frame.dropna(how="all")
                frame.index = pd.to_datetime(frame.index, format="%m/%d/%Y")
                new, old = frame.align(previous)
                differs = (new.ne(old) & (new.notna() | old.notna())).stack()
                changes.append(new.stack()[differs].rename(member.name))
                previous = frame
    return sum(map(len, changes))


with tempfile.TemporaryDirectory() as folder:
    measure(*MACROTIDE, "init", folder)
    ours = measure(*MACROTIDE, "-C", folder, "import", "fred-md", *ARCHIVES)
    counted = []
    peer = seconds(lambda: counted.append(pandas_loop()))
    published = Path(folder) / "warehouse.duckdb"
    with duckdb.connect(published, read_only=True) as con:
        [(stored,)] = con.execute("SELECT count(*) FROM observations").fetchall()
        as_of = seconds(lambda: con.execute("FROM as_of('2026-02-28')").df(), repeats=5)
    if stored != counted[0]:
        sys.exit(f"The loop found {counted[0]} changes, and the import stored {stored}.")
    show("import", ours.seconds, "s")
    show("pandas loop", peer, "s")
    show("import / pandas loop", ours.seconds / peer, at_most=0.5)
    show("import, peak memory", ours.megabytes, "MB", at_most=2000)
    show("published file", published.stat().st_size / 1e6, "MB", at_most=30)
    show("whole-panel as_of into a data frame", 1000 * as_of, "ms", at_most=100)
    for label, command in {
        "python -c 'import duckdb'": (sys.executable, "-c", "import duckdb"),
        "--help": (*MACROTIDE, "--help"),
        "sql 'select 1'": (*MACROTIDE, "-C", folder, "sql", "select 1"),
    }.items():
        show(label, seconds(lambda c=command: measure(*c), repeats=5), "s", at_most=None if "python" in label else 0.5)
