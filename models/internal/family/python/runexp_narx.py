"""Makes a dynamic model of a regressor that has fit(X, y) and predict(X).

The rows are those of the built-in models. For the target y(t), with all
channels of one lag together,

    x = [y(t-1) ... y(t-lags), u(t-delay) ... u(t-delay-input_lags+1)]
"""
from __future__ import annotations

import os
import pickle
from typing import TYPE_CHECKING, Any, Callable

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray
    Array = NDArray[np.float64]

OPTIONS = ("lags", "input_lags", "input_delay", "recurrent", "difference")
# Past this, a simulation has diverged, and a regressor may refuse the row.
LARGEST = 1e30


class Refusal(Exception):
    """A mistake whose message says all, so that it needs no traceback."""

    needs = 0


def lagged(channels: Array, times: Any, lags: Any) -> Array:
    rows: Array = channels[np.subtract.outer(times, lags)]
    return rows.reshape(len(times), len(lags) * channels.shape[1])


class Narx:
    """Has one regressor for each output, and feeds its predictions back."""

    def __init__(self, make: Callable[[], Any], lags: int = 10,
                 input_lags: int | None = None, input_delay: int = 1,
                 recurrent: bool = True, difference: bool = False) -> None:
        input_lags = lags if input_lags is None else input_lags
        self.make, self.difference = make, difference
        self.own = 1 + np.arange(lags if recurrent else 0)
        self.driven = input_delay + np.arange(input_lags)
        self.regressors: list[Any] = []
        if difference and not len(self.own):
            raise Refusal("difference needs the last output in the "
                          "regressor: set recurrent to true, and lags to 1 "
                          "or more")

    def reach(self, u: Array) -> int:
        driven = self.driven.max(initial=0) if u.shape[1] else 0
        return int(max(len(self.own), driven))

    def rows(self, y: Array, u: Array, times: Any) -> Array:
        x = lagged(y, times, self.own)
        if u.shape[1]:
            x = np.hstack([x, lagged(u, times, self.driven)])
        return x

    def fit(self, y: Array, u: Array, breaks: list[int]) -> None:
        reach = self.reach(u)
        whole = np.arange(len(y)) >= reach
        for at in breaks:
            whole[at:at + reach + 1] = False
        times = np.flatnonzero(whole)
        x, targets = self.rows(y, u, times), y[times]
        if not x.shape[1]:
            raise Refusal("the regressor is empty: it needs lags of the "
                          "outputs, or data with inputs")
        if self.difference:
            targets = targets - y[times - 1]
        kept = ~np.isnan(np.hstack([x, targets])).any(axis=1)
        if kept.sum() < 2:
            raise Refusal(f"the {len(y)} training samples give "
                          f"{kept.sum()} rows without a gap for {reach} "
                          "lags; use fewer lags")
        for target in targets[kept].T:
            self.regressors.append(self.make())
            self.regressors[-1].fit(x[kept], target.copy())

    def origin(self, y: Array, reach: int) -> int:
        """Returns the end of the last window of outputs without a gap."""
        end, width = len(y), len(self.own)
        while end >= reach and np.isnan(y[end - width:end]).any():
            end -= 1
        if end < reach:
            short = Refusal("the past is too short")
            short.needs = reach
            raise short
        return end

    def forecast(self, y: Array, u: Array, steps: int) -> Array:
        reach = self.reach(u)
        start = self.origin(y, reach) - reach
        y = np.vstack([y[start:], np.full((steps, y.shape[1]), np.nan)])
        u = u[start:]
        for t in range(reach, len(y)):
            x = self.rows(y, u, [t])
            if np.isnan(x).any():
                raise Refusal("the forecast needs an input that is missing; "
                              "fill it in, or set interpolate: true on the "
                              "data")
            new = np.array([np.ravel(r.predict(x))[0]
                            for r in self.regressors], dtype=float)
            if self.difference:
                new += y[t - 1]
            if not (np.abs(new) < LARGEST).all():
                break
            y[t] = np.where(np.isnan(y[t]), new, y[t])
        return y[-steps:]

    def save(self, folder: str) -> None:
        with open(os.path.join(folder, "regressors.pickle"), "wb") as file:
            pickle.dump(self.regressors, file, protocol=4)

    def load(self, folder: str) -> None:
        with open(os.path.join(folder, "regressors.pickle"), "rb") as file:
            self.regressors = pickle.load(file)
