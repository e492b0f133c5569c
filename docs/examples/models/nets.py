"""A small PyTorch network on lagged samples, which learns a mean and a
variance for the next one. A forecast feeds sampled outputs back."""
from __future__ import annotations

import os

import numpy as np
import torch
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Small:
    def __init__(self, lags: int = 4, width: int = 16, iterations: int = 300,
                 rate: float = 0.01, paths: int = 200) -> None:
        self.lags, self.width, self.paths = lags, width, paths
        self.iterations, self.rate = iterations, rate

    def predict_next(self, window: torch.Tensor) -> tuple[torch.Tensor, ...]:
        """Maps [row, lag, channel] to the mean and the log variance."""
        hidden = torch.tanh(window.flatten(1) @ self.p["in"] + self.p["bias"])
        out = hidden @ self.p["out"] + self.p["shift"]
        change, log_variance = out.chunk(2, dim=1)
        return window[:, -1, :change.shape[1]] + change, log_variance

    def fit(self, y: Array, u: Array) -> None:
        both = torch.tensor(np.hstack([y, u]))
        windows = both.unfold(0, self.lags + 1, 1).transpose(1, 2)
        windows = windows[~windows.isnan().flatten(1).any(dim=1)]
        past, target = windows[:, :-1], windows[:, -1, :y.shape[1]]
        n, outputs = self.lags * both.shape[1], 2 * y.shape[1]
        shapes = {"in": (n, self.width), "bias": (self.width,),
                  "out": (self.width, outputs), "shift": (outputs,)}
        self.p = {name: (0.1 * torch.randn(shape)).double().requires_grad_()
                  for name, shape in shapes.items()}  # runexp has seeded it
        optimiser = torch.optim.AdamW(self.p.values(), self.rate,
                                      weight_decay=0.1)
        for _ in range(self.iterations):
            mean, log_variance = self.predict_next(past)
            loss = log_variance + (target - mean) ** 2 / log_variance.exp()
            optimiser.zero_grad()
            torch.autograd.backward(loss.mean())
            optimiser.step()

    def forecast(self, y: Array, u: Array, steps: int) -> tuple[Array, Array]:
        end = len(y)  # goes back to the last window without a gap
        while np.isnan(y[max(end - self.lags, 0):end]).any():
            end -= 1
        start = np.hstack([y[:end], u[:end]])[-self.lags:]
        window, drawn = torch.tensor(start).repeat(self.paths, 1, 1), []
        for now in torch.tensor(u[end:]):
            mean, log_variance = self.predict_next(window)
            sample = mean + torch.randn_like(mean) * (log_variance / 2).exp()
            newest = torch.hstack([sample, now.repeat(self.paths, 1)])
            window = torch.hstack([window[:, 1:], newest[:, None]])
            drawn.append(sample.detach().numpy())
        paths = np.array(drawn[-steps:])
        return paths.mean(axis=1), paths.var(axis=1, ddof=1)

    # A pickled tensor holds its address, so the same fit would not give the
    # same bytes, and would not be recognised as the same result.
    def save(self, folder: str) -> None:
        np.savez(os.path.join(folder, "weights.npz"),
                 **{name: p.detach().numpy() for name, p in self.p.items()})

    def load(self, folder: str) -> None:
        saved = np.load(os.path.join(folder, "weights.npz"))
        self.p = {name: torch.tensor(saved[name]) for name in saved.files}
