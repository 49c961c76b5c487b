"""Timing, peers and the result lines that every benchmark prints."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("MACROTIDE_DATA", ROOT.parent / "shared" / "data"))
MACROTIDE = (sys.executable, "-m", "macrotide")
ONE_CORE = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "MACROTIDE_WORKERS"), "1")


@dataclass(frozen=True)
class Usage:
    seconds: float
    megabytes: float


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The shortest of several timings."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        timings.append(time.perf_counter() - start)
    return min(timings)


def measure(*command: str | Path, environment: dict[str, str] | None = None) -> Usage:
    """Wall time of a command, and the peak memory of its largest process."""
    start = time.perf_counter()
    process = subprocess.Popen(command, env=os.environ | (environment or {}), stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(map(str, command))}")
    return Usage(time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))


def peer_python(name: str, *requirements: str) -> Path:
    """The interpreter of an environment that holds a peer, made on first use."""
    folder = ROOT / ".venv-peers" / name
    python = folder / "bin" / "python"
    if not (folder / "installed").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([python, "-m", "pip", "install", "-q", *requirements], check=True)
        (folder / "installed").touch()
    return python


def show(what: str, value: float, unit: str = "", at_most: float | None = None, at_least: float | None = None) -> None:
    """Print a figure, with its target if it has one."""
    verdict = ""
    if at_most is not None:
        verdict = f"target at most {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    if at_least is not None:
        verdict = f"target at least {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    print(f"{what:<64} {value:>10.4g} {unit:<6} {verdict}".rstrip(), flush=True)
