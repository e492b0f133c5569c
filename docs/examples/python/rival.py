"""Forecast with a first-order lag of the input.

The model is y = offset + gain * lag(u ** power), with a power of 1 by default.

Usage: rival.py TRAIN_FOLDER TEST_INPUTS_FOLDER RATES [POWER] > forecast.csv
"""

import csv
import json
import math
import sys
from pathlib import Path


def channel(folder: Path, role: str) -> list[float]:
    """Return the first of the "outputs" or "inputs", with NaN for a gap."""
    about = json.loads((folder / "series.json").read_text(encoding="utf-8"))
    with open(folder / "series.csv", encoding="utf-8", newline="") as file:
        rows = csv.DictReader(file)
        return [float(row[about[role][0]] or "nan") for row in rows]


def lag(u: list[float], rate: float) -> list[float]:
    """Return x, where x(t+1) = x(t) + rate * (u(t) - x(t))."""
    x = [u[0]]
    for value in u[:-1]:
        x.append(x[-1] + rate * (value - x[-1]))
    return x


def line(x: list[float], y: list[float]) -> tuple[float, float, float]:
    """Return the residual variance, offset and gain of least squares."""
    pairs = [(a, b) for a, b in zip(x, y) if not math.isnan(b)]
    mean_x = sum(a for a, _ in pairs) / len(pairs)
    mean_y = sum(b for _, b in pairs) / len(pairs)
    spread = sum((a - mean_x) ** 2 for a, _ in pairs)
    gain = sum((a - mean_x) * b for a, b in pairs) / spread
    offset = mean_y - gain * mean_x
    squares = sum((b - offset - gain * a) ** 2 for a, b in pairs)
    return squares / (len(pairs) - 2), offset, gain


def main(train: Path, future: Path, rates: int, power: float) -> None:
    y = channel(train, "outputs")
    u = [value**power for value in channel(train, "inputs")]
    later = [value**power for value in channel(future, "inputs")]
    candidates = [k / rates for k in range(1, rates + 1)]
    rate = min(candidates, key=lambda r: line(lag(u, r), y)[0])
    variance, offset, gain = line(lag(u, rate), y)
    print("mean,variance")
    for x in lag(u + later, rate)[len(u):]:
        print(f"{offset + gain * x},{variance}")


if __name__ == "__main__":
    exponent = float(sys.argv[4]) if len(sys.argv) > 4 else 1.0
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]), exponent)
