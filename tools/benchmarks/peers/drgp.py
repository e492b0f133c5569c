"""The deep recurrent GP's bound against PyTorch, and its variants and sizes.

The peer uses the same factored formula, with automatic differentiation.
"""

import math
from typing import Callable, Iterator

import torch
from torch import Tensor

from harness import (Bench, Row, Run, agree, duration, keep_freed_memory,
                     run_benchmark)

PACKAGE = "models/drgp"
LAYERS, LAGS, FEATURES = 2, 10, 100
LOG_TWO_PI = math.log(2 * math.pi)

Pairs = Callable[[Tensor, Tensor, Tensor, Tensor], Tensor]


class Reader:
    """Hands out the parameters in the order that Go lists them."""

    def __init__(self, flat: Tensor) -> None:
        self.rest = flat

    def take(self, *shape: int) -> Tensor:
        size = math.prod(shape)
        values, self.rest = self.rest[:size], self.rest[size:]
        return values.reshape(shape)

    def layer(self, inputs: int) -> list[Tensor]:
        return [self.take(), self.take(), self.take(inputs),
                self.take(FEATURES, inputs), self.take(FEATURES, inputs),
                self.take(FEATURES)]


def lagged(series: Tensor, newest: int) -> Tensor:
    """Return a row of LAGS values, newest first, for each target."""
    return series.unfold(0, LAGS, 1).flip(1)[1 - newest:][:len(series) - LAGS]


def all_pairs(c: Tensor, s: Tensor, w: Tensor, variance: Tensor) -> Tensor:
    """Ψ2 = Σ c cᵀ cosh G + s sᵀ sinh G, as it is written."""
    products = (w[:, None] * w).reshape(FEATURES**2, -1)
    g = (variance @ products.T).reshape(-1, FEATURES, FEATURES)
    return (g.cosh() * c[:, :, None] * c[:, None]
            + g.sinh() * s[:, :, None] * s[:, None]).sum(0)


def half_pairs(c: Tensor, s: Tensor, w: Tensor, variance: Tensor) -> Tensor:
    """The same, tuned: one triangle, one exponential, rows in blocks."""
    i, j = torch.triu_indices(FEATURES, FEATURES)
    products, total = w[i] * w[j], torch.zeros(len(i))
    for rows in (slice(n, n + 60) for n in range(0, len(c), 60)):
        grown = (products @ variance[rows].T).exp()
        cc, ss = (x.index_select(0, i) * x.index_select(0, j)
                  for x in (c[rows].T.contiguous(), s[rows].T.contiguous()))
        total = total + ((cc + ss) * grown + (cc - ss) / grown).sum(1) / 2
    upper = torch.zeros(FEATURES, FEATURES).index_put((i, j), total)
    return upper + upper.triu(1).T


def layer_bound(pairs: Pairs, layer: list[Tensor], mean: Tensor,
                variance: Tensor, targets: Tensor) -> Tensor:
    noise, signal, lengths, centres, points, phases = layer
    w = points / lengths
    latent = w[:, :variance.shape[1]]
    angle = mean @ w.T - (w * centres).sum(1) + phases
    size = (2 * signal / FEATURES).sqrt() * (-variance @ latent.T**2 / 2).exp()
    c, s = size * angle.cos(), size * angle.sin()
    psi2 = pairs(c, s, latent, variance)
    factor = torch.linalg.cholesky(psi2 + noise * torch.eye(FEATURES))
    fit = torch.linalg.solve_triangular(factor, (c.T @ targets)[:, None],
                                        upper=False)
    n = len(targets)
    bound: Tensor = (-(n - FEATURES) / 2 * noise.log() - n / 2 * LOG_TWO_PI
                     - factor.diagonal().log().sum()
                     - (targets @ targets - (fit * fit).sum()) / (2 * noise))
    return bound


def stack_bound(pairs: Pairs, flat: Tensor, u: Tensor, y: Tensor) -> Tensor:
    read, total = Reader(flat), torch.zeros(())
    below, below_variance = lagged(u, 1), torch.zeros(len(y) - LAGS, 0)
    for _ in range(LAYERS):
        layer = read.layer(2 * LAGS)
        mean, variance = read.take(len(y)), read.take(len(y))
        total = total + layer_bound(
            pairs, layer, torch.cat([lagged(mean, 1), below], 1),
            torch.cat([lagged(variance, 1), below_variance], 1), mean[LAGS:])
        total = (total + (LOG_TWO_PI + 1 + variance.log()).sum() / 2
                 - variance[LAGS:].sum() / (2 * layer[0])
                 - (LOG_TWO_PI + variance + mean**2)[:LAGS].sum() / 2)
        below, below_variance = lagged(mean, 0), lagged(variance, 0)
    return total + layer_bound(pairs, read.layer(LAGS), below, below_variance,
                               y[LAGS:])


def against_pytorch(bench: Bench, ours: Run, name: str, pairs: Pairs) -> Row:
    keep_freed_memory()
    torch.set_num_threads(1)
    torch.set_default_dtype(torch.float64)  # type: ignore[no-untyped-call]
    u, y, flat = (torch.from_numpy(ours.load(array))
                  for array in ("input", "output", "parameters"))
    flat.requires_grad_()

    def peer() -> tuple[Tensor, Tensor]:
        bound = stack_bound(pairs, flat, u, y)
        return bound.detach(), torch.autograd.grad(bound, flat)[0]

    bound, gradient = peer()
    agree("DRGP bound", ours.load("bound"), bound.numpy())
    agree("DRGP gradient", ours.load("gradient"), gradient.numpy())
    return bench.race("DRGP-SS ELBO and gradient, N = 250, L = 2, M = 100",
                      ours, name, peer)


def cost(bench: Bench, work: str, ours: Run, name: str, base: Run) -> Row:
    """Compare two of our own benchmarks, timed in turns."""
    times = [[run.seconds] for run in (ours, base)]
    for _ in range(bench.rounds - 1):
        for run, seconds in zip((ours, base), times):
            seconds.append(run_benchmark(run.command, run.folder).seconds)
    taken, unit = min(times[0]), min(times[1])
    return Row(work, duration(taken), f"{name}, {duration(unit)}",
               f"{taken / unit:.2f} times the cost")


def rows(bench: Bench) -> Iterator[Row]:
    ss = bench.go(PACKAGE, "PeerSS")
    yield against_pytorch(bench, ss, "PyTorch", all_pairs)
    yield against_pytorch(bench, ss, "tuned PyTorch", half_pairs)
    yield cost(bench, "The same for DRGP-VSS", bench.go(PACKAGE, "PeerVSS"),
               "our DRGP-SS", ss)
    yield cost(bench, "The same for DRGP-Nyström",
               bench.go(PACKAGE, "PeerNystrom"), "our DRGP-SS", ss)
    yield cost(bench, "DRGP-SS ELBO and gradient, 10,000 rows, L = 1",
               bench.go(PACKAGE, "PeerLong"), "our 1,000 rows",
               bench.go(PACKAGE, "PeerShort"))
