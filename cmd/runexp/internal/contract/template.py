"""A model for runexp. It is ridge regression on lagged samples, until you
put your own method in its place. `runexp model check` tests this file."""
from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Model:
    # Every channel is z-scored, unless this is True.
    unscaled = False

    def __init__(self, lags: int = 10, input_delay: int = 1,
                 ridge: float = 1e-6) -> None:
        """The keywords are the options that an experiment can set."""
        self.lags, self.delay, self.ridge = lags, input_delay, ridge
        self.reach = lags + max(input_delay - 1, 0)

    def row(self, y: Array, u: Array, t: int) -> Array:
        """Returns what sample t is predicted from."""
        end = t - self.delay + 1
        return np.concatenate([y[t - self.lags:t].ravel(),
                               u[end - self.lags:end].ravel(), [1]])

    def fit(self, y: Array, u: Array) -> None:
        """The outputs y and the inputs u are [sample, channel]. NaN is a
        gap, and a row of NaN stands between two records."""
        whole = ~np.isnan(np.hstack([y, u])).any(axis=1)
        times = [t for t in range(self.reach, len(y))
                 if whole[t - self.reach:t + 1].all()]
        if len(times) < 2:
            raise ValueError(f"{len(y)} samples are too few for "
                             f"{self.lags} lags")
        x = np.array([self.row(y, u, t) for t in times])
        gram = x.T @ x + self.ridge * np.eye(x.shape[1])
        self.weights = np.linalg.solve(gram, x.T @ y[times])
        self.noise = np.std(y[times] - x @ self.weights, axis=0) + 1e-6

    def simulate(self, y: Array, u: Array, noise: Array) -> Array:
        """Continues y by a step for each row of noise, and fills its gaps."""
        first = len(y)
        while np.isnan(y[max(first - self.lags, 0):first]).any():
            first -= 1
        if first < self.reach:
            raise ValueError(f"the past needs {self.reach} samples in a row")
        noise = np.vstack([np.zeros_like(y[first:]), noise])
        path = np.vstack([y, np.full((len(u) - len(y), y.shape[1]), np.nan)])
        for t in range(first, len(path)):
            guess = self.row(path, u, t) @ self.weights + noise[t - first]
            path[t] = np.where(np.isnan(path[t]), guess, path[t])
        return path[len(y):]

    def forecast(self, y: Array, u: Array, steps: int) -> tuple[Array, Array]:
        """y is the past, and u has steps more rows. Returns the mean, or the
        mean and the variance, each as [step, output]."""
        shape = (steps, y.shape[1])
        mean = self.simulate(y, u, np.zeros(shape))
        paths = [self.simulate(y, u, self.noise * np.random.randn(*shape))
                 for _ in range(20)]  # runexp has seeded NumPy
        return mean, np.mean((np.array(paths) - mean) ** 2, axis=0)
