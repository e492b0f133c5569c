#!/usr/bin/python3
"""What runexp adds to the time of a model in Python.

    tools/benchmarks/python_models.py RUNEXP [--tasks N] [--origins N]

The models do no work, so all their time is runexp's. The cost of a task is
the slope of a run's time over its number of tasks, on one core and in an empty
store. That of an origin is the slope over the origins of one backtest. Each
time is the least of some rounds. The built-in model mean stands beside them,
since a part of each cost is that of any task.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MODEL = """
import numpy as np
{imports}

class Model:
    def fit(self, y, u): pass
    def forecast(self, y, u, steps): return np.zeros(steps), np.ones(steps)
"""
IMPORTS = {"slow.py": "import time; time.sleep(1)",
           "torchy.py": "import torch"}
TITLES = {"mean": "The built-in `mean`",
          "slow.py": "NumPy, with an import that takes a second",
          "torchy.py": "PyTorch imported"}
TRAIN, HORIZON = 2000, 24

EXPERIMENT = """
sweep: {{run: 1..{runs}}}
stages:
  data: {{uses: file, with: {{path: d.csv, output: y, inputs: [u],
                             train: {train}}}}}
  fitted: {{uses: fit, with: {{data: $data, model: {model}, seed: $run}}}}
  ahead: {{uses: forecast, with: {{model: $fitted, data: $data, seed: $run,
                                  horizon: {horizon}, origins: {origins}}}}}
"""


def seconds(runexp: str, folder: Path, model: str, runs: int,
            origins: int) -> float:
    """Returns the time of one run's tasks, without its planning."""
    (folder / "x.yaml").write_text(EXPERIMENT.format(
        runs=runs, origins=origins, model=model, train=TRAIN,
        horizon=HORIZON))
    with tempfile.TemporaryDirectory(dir=folder) as store:
        with subprocess.Popen(
                [runexp, "run", "x.yaml", "-j", "1", "--dir", store],
                cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
                env={"RUNEXP_PYTHON": sys.executable, **os.environ}) as run:
            assert run.stderr
            said = run.stderr.readline()  # the data have been read
            start = time.perf_counter()
            said += run.stderr.read()
        if run.returncode:
            raise SystemExit(said.decode())
        return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("runexp", help="the path of the binary")
    parser.add_argument("--tasks", type=int, default=200)
    parser.add_argument("--origins", type=int, default=3000)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    runexp, runs = os.path.abspath(options.runexp), options.tasks // 2
    print("| Model | A task | An origin |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "d.csv").write_text("u,y\n" + "".join(
            f"{math.sin(t * t)},{math.sin(t / 7)}\n"
            for t in range(TRAIN + options.origins + HORIZON)))
        for file, imports in IMPORTS.items():
            (folder / file).write_text(MODEL.format(imports=imports))
        for model, title in TITLES.items():
            base, tasks, origins = (
                min(seconds(runexp, folder, model, *size)
                    for _ in range(options.rounds))
                for size in [(1, 1), (1 + runs, 1), (1, 1 + options.origins)])
            # Every fit of mean has one key, since it takes no seed.
            count = runs if model == "mean" else 2 * runs
            print(f"| {title} | {1e3 * (tasks - base) / count:.1f} ms "
                  f"| {1e3 * (origins - base) / options.origins:.2f} ms |",
                  flush=True)


if __name__ == "__main__":
    main()
