"""The stage system against the same Runge-Kutta loop in Python.

The peer works on plain floats, which for three states is several times as
fast as NumPy. It rounds as we do, so after a million chaotic steps the two
must still agree to the last bit.
"""

from typing import Iterator

from harness import Bench, Row, agree

SIGMA, RHO, BETA = 10.0, 28.0, 8 / 3
STEP, STEPS = 2.0**-10, 1_000_000

State = tuple[float, float, float]


def lorenz(x: float, y: float, z: float) -> State:
    return SIGMA * (y - x), x * (RHO - z) - y, x * y - BETA * z


def integrate() -> State:
    x, y, z, h, half = 1.0, 1.0, 1.0, STEP, STEP / 2
    for _ in range(STEPS):
        x1, y1, z1 = lorenz(x, y, z)
        x2, y2, z2 = lorenz(x + half * x1, y + half * y1, z + half * z1)
        x3, y3, z3 = lorenz(x + half * x2, y + half * y2, z + half * z2)
        x4, y4, z4 = lorenz(x + h * x3, y + h * y3, z + h * z3)
        x += h * (x1 + 2.0 * x2 + 2.0 * x3 + x4) / 6.0
        y += h * (y1 + 2.0 * y2 + 2.0 * y3 + y4) / 6.0
        z += h * (z1 + 2.0 * z2 + 2.0 * z3 + z4) / 6.0
    return x, y, z


def rows(bench: Bench) -> Iterator[Row]:
    ours = bench.go("stages/internal/dynamics", "PeerLorenz")
    agree("Lorenz", ours.load("end"), integrate(), 0)
    yield bench.race("A million RK4 steps of Lorenz, from its formulas", ours,
                     "Python on plain floats", integrate)
