"""The peak memory of a large exact GP, and of a large deep one."""

import json
import sys
from pathlib import Path
from typing import Iterator

import numpy as np

from exact_gp import PACKAGE, Problem
from harness import Bench, Row, agree, execute


def rows(bench: Bench) -> Iterator[Row]:
    ours = bench.go(PACKAGE, "PeerLargeFit")
    output, peak = execute([sys.executable, __file__, str(ours.folder)])
    value, *prediction = json.loads(output)
    agree("large likelihood", ours.load("value"), value)
    agree("large prediction", ours.load("moments"), prediction)
    squares = ours.peak_bytes / (8 * ours.load("y").size ** 2)
    yield Row("Peak memory of the exact GP, N = 10,000, D = 70",
              f"{ours.peak_bytes / 1e9:.2f} GB",
              f"scikit-learn without the gradient, {peak / 1e9:.2f} GB",
              f"{squares:.2f} N² doubles")
    megabytes = bench.go("models/drgp", "PeerLargeFit").load("peak")[0] / 1e6
    yield Row("Peak memory of a DRGP-SS fit, N = 10,000, M = 125, 6 inputs",
              f"{megabytes:.0f} MB", "", "")


def fit_and_predict(folder: Path) -> None:
    """The peer, in a process of its own."""
    problem = Problem.read(folder)
    model = problem.regressor()
    at = np.fromfile(folder / "input mean", dtype="<f8")
    mean, deviation = model.predict(at[None], return_std=True)
    print(json.dumps([-model.log_marginal_likelihood_value_, mean[0],
                      deviation[0] ** 2 - problem.noise]))


if __name__ == "__main__":
    fit_and_predict(Path(sys.argv[1]))
