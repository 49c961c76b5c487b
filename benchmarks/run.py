"""Runs every benchmark, or those named, one after another."""

import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
scripts = [
    p for p in sorted(HERE.glob("*.py")) if p.stem not in ("run", "harness") and p.stem in (sys.argv[1:] or [p.stem])
]
failed = []
for script in scripts:
    print(f"\n== {script.stem}", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.{script.stem}"], cwd=HERE.parent).returncode:
        failed.append(script.stem)
sys.exit(f"Did not finish: {', '.join(failed)}" if failed else 0)
