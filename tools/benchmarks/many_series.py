#!/usr/bin/env python3
"""CPU time and peak memory of auto with each, by the number of series.

    tools/benchmarks/many_series.py [COUNT...]      by default, 1000 and 10000

The series have 40 daily samples, and the search has one cheap family. RUNEXP
names the binary, which is otherwise found on the PATH.
"""

import datetime
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

SAMPLES = 40
EXPERIMENT = """\
extends: auto
params: {path: sales.csv, each: shop, future: 7, calendar: false}
sweep: {model: [persistence]}
stages:
  selection: {set: {families: {theta: theta}, baselines: [mean], folds: 1}}
"""


def write_series(path: Path, count: int) -> None:
    """Write random walks. The first ones are the same for any count."""
    with path.open("w") as file:
        print("shop,day,sales", file=file)
        for shop in range(count):
            noise, level = random.Random(shop), 100.0
            for k in range(SAMPLES):
                day = datetime.date(2024, 1, 1) + datetime.timedelta(k)
                level += noise.gauss(0, 1)
                print(f"s{shop},{day},{level:.2f}", file=file)


def run(folder: Path) -> tuple[float, float]:
    """Return the CPU seconds and the peak megabytes of one run."""
    command = [os.environ.get("RUNEXP", "runexp"), "run", "many.yaml", "-q",
               "--dir", "store"]
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit((folder / "log").read_text())
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    print("| Series | CPU s | CPU ms a series | Peak MB "
          "| CPU s after adding one |\n|---|---|---|---|---|")
    for count in [int(word) for word in sys.argv[1:]] or [1000, 10000]:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "many.yaml").write_text(EXPERIMENT)
            write_series(folder / "sales.csv", count)
            seconds, peak = run(folder)
            write_series(folder / "sales.csv", count + 1)
            again, _ = run(folder)
        print(f"| {count} | {seconds:.1f} | {1000 * seconds / count:.1f} "
              f"| {peak:.0f} | {again:.1f} |", flush=True)


if __name__ == "__main__":
    main()
