"""An echo state network with a ridge readout, in NumPy.

    x(t) = (1 - leak) x(t-1) + leak tanh(W x(t-1) + V [y(t-1), u(t-1), 1])
    y(t) = R [x(t), y(t-1), u(t-1), 1]

W and V are random, and only R is learnt. It gives no variance, so its
intervals come from the stage calibrate.
"""
from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Model:
    def __init__(self, units: int = 100, radius: float = 0.8,
                 scale: float = 0.3, leak: float = 1.0, ridge: float = 1e-2,
                 washout: int = 5, memory: int = 100, seed: int = 1) -> None:
        self.units, self.radius, self.scale = units, radius, scale
        self.leak, self.ridge, self.seed = leak, ridge, seed
        # Training skips washout samples after a gap. A forecast warms the
        # state up on memory samples.
        self.washout, self.memory = washout, memory

    def step(self, x: Array, y: Array, u: Array) -> tuple[Array, Array]:
        """Returns the next state, and what the readout sees."""
        drive = np.concatenate([y, u, [1]])
        x = x + self.leak * (np.tanh(self.w @ x + self.v @ drive) - x)
        return x, np.concatenate([x, drive])

    def fit(self, y: Array, u: Array) -> None:
        rng, n = np.random.default_rng(self.seed), self.units
        self.w = rng.standard_normal((n, n))
        self.w *= self.radius / np.abs(np.linalg.eigvals(self.w)).max()
        self.v = self.scale * rng.uniform(
            -1, 1, (n, y.shape[1] + u.shape[1] + 1))
        rows, times, x, age = [], [], np.zeros(n), 0
        for t in range(1, len(y)):
            x, row = self.step(x, y[t - 1], u[t - 1])
            age += 1
            if np.isnan(row).any():  # a gap, or the end of a record
                x, age = np.zeros(n), 0
            elif age > self.washout and not np.isnan(y[t]).any():
                rows.append(row)
                times.append(t)
        if not rows:
            raise ValueError("no stretch of the data outlasts the washout")
        a = np.array(rows)
        self.readout = np.linalg.solve(
            a.T @ a + self.ridge * np.eye(a.shape[1]), a.T @ y[times])

    def forecast(self, y: Array, u: Array, steps: int) -> Array:
        x, guess, ahead = np.zeros(self.units), np.zeros(y.shape[1]), []
        for t in range(max(len(y) - self.memory, 0), len(u) - 1):
            # A gap takes the forecast in its place, or an input its mean.
            if t < len(y):
                guess = np.where(np.isnan(y[t]), guess, y[t])
            x, row = self.step(x, guess, np.where(np.isnan(u[t]), 0, u[t]))
            guess = row @ self.readout
            ahead.append(guess)
        return np.array(ahead[-steps:])
