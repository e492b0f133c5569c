"""Forecast from a saved model in Python, by calling runexp predict.

    python3 predict.py MODEL PAST.csv FUTURE.csv
"""

import csv
import subprocess
import sys


def predict(model: str, past: str, future: str) -> list[dict[str, str]]:
    """Return a row for each step and output, as in forecast.csv."""
    done = subprocess.run(
        ["runexp", "predict", model, "--data", past, "--future", future],
        stdout=subprocess.PIPE, encoding="utf-8", check=True)
    # With pandas: pandas.read_csv(io.StringIO(done.stdout))
    return list(csv.DictReader(done.stdout.splitlines()))


if __name__ == "__main__":
    for row in predict(*sys.argv[1:]):
        mean, lower, upper = (float(row[name] or "nan")
                              for name in ("mean", "lower", "upper"))
        print(f"{row['time']}  {row['output']} {mean:.3f}",
              f"({lower:.3f} to {upper:.3f})")
