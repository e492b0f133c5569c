#!/usr/bin/env python3
"""auto beside statsforecast, on every 20th hourly series of M4.

    RUNEXP_DATA=FOLDER python tools/benchmarks/hourly.py [COUNT]

It needs statsforecast, and takes the first COUNT of the 21 series. RUNEXP
names the binary, which is otherwise found on the PATH. FOLDER must have
Hourly-train.csv and Hourly-test.csv: see runexp data fetch m4-hourly.

Every method forecasts the 48 test samples from the training part, is told the
seasons of 24 and 168 (AutoETS takes only the first), and runs on one thread.
This script scores them all. statsforecast is not charged for its imports or
its first call. Our time is that of the whole command, but for the baselines
and the reports.
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

for library in "OMP", "OPENBLAS", "MKL", "NUMBA":
    os.environ[library + "_NUM_THREADS"] = "1"

np: Any = __import__("numpy")
statsforecast: Any = __import__("statsforecast.models")

STRIDE, HORIZON, DAY, WEEK = 20, 48, 24, 168

# The values of each series by its name. A forecast has three for each step:
# the mean, and the two ends of the 95% interval.
Series = dict[str, Any]


def read(name: str, count: int | None) -> Series:
    with (Path(os.environ["RUNEXP_DATA"]) / name).open() as file:
        rows = list(csv.reader(file))[1::STRIDE][:count]
    return {row[0]: np.array([float(x) for x in row[1:] if x]) for row in rows}


def ours(train: Series, test: Series) -> tuple[Series, float]:
    """Return the forecasts of auto, and its CPU seconds."""
    command = [os.environ.get("RUNEXP", "runexp"), "run", "auto", "-q", "-j1",
               "--dir", "store", "--only", "series_simulation"]
    for setting in ("path=hourly.csv", "each=id", "output=y",
                    f"train=-{HORIZON}", f"season=[{DAY},{WEEK}]"):
        command += ["--set", setting]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "hourly.csv").write_text("id,y\n" + "".join(
            f"{key},{y}\n" for key in train for y in [*train[key], *test[key]]
        ))
        process = subprocess.Popen(command, cwd=folder, stdout=sys.stderr,
                                   env=os.environ | {"GOMAXPROCS": "1"})
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit("runexp failed")
        forecasts: Series = {key: [] for key in train}
        with (folder / "store/auto/simulation/forecast.csv").open() as file:
            for row in csv.DictReader(file):
                forecasts[row["id"]].append(
                    [float(row[c]) for c in ("mean", "lower", "upper")])
    return forecasts, usage.ru_utime + usage.ru_stime


def theirs(model: Any, train: Series) -> tuple[Series, float]:
    """Return the forecasts of a statsforecast model, and its CPU seconds."""
    def forecast(y: Any) -> Any:
        f = model.forecast(y=y, h=HORIZON, level=[95])
        return np.column_stack([f["mean"], f["lo-95"], f["hi-95"]])

    forecast(next(iter(train.values())))
    start = time.process_time()
    forecasts = {key: forecast(y) for key, y in train.items()}
    return forecasts, time.process_time() - start


def report(method: str, forecasts: Series, seconds: float,
           train: Series, test: Series) -> None:
    mase, covered = [], []
    for key, y in test.items():
        mean, lower, upper = np.transpose(forecasts[key])
        scale = np.abs(train[key][DAY:] - train[key][:-DAY]).mean()
        mase.append(np.abs(y - mean).mean() / scale)
        covered.append(((lower <= y) & (y <= upper)).mean())
    print(f"| {method} | {np.mean(mase):.3f} | {np.mean(covered):.1%} "
          f"| {seconds:.1f} |", flush=True)


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else None
    train = read("Hourly-train.csv", count)
    test = read("Hourly-test.csv", count)
    print(f"{len(train)} series, statsforecast {statsforecast.__version__}\n")
    print("| Method | Mean MASE | 95% coverage | CPU s |\n|---|---|---|---|")
    report("auto", *ours(train, test), train, test)
    models = statsforecast.models
    for method, model in (("MSTL", models.MSTL(season_length=[DAY, WEEK])),
                          ("AutoETS", models.AutoETS(season_length=DAY))):
        report(method, *theirs(model, train), train, test)


if __name__ == "__main__":
    main()
