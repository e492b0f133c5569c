"""The exact GP against scikit-learn, and against NumPy written in two ways.

"NumPy" is vectorised code as a practised user writes it, on SciPy's solvers.
"Tuned NumPy" is the fastest that we could make it.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Iterator

import numpy as np
from scipy.linalg import blas, cho_factor, cho_solve, lapack  # type: ignore
from sklearn.gaussian_process import (  # type: ignore
    GaussianProcessRegressor, kernels)

from harness import Array, Bench, Row, agree

PACKAGE = "models/internal/gp/se"


@dataclass
class Problem:
    x: Array
    y: Array
    signal: float
    lengths: Array
    noise: float

    @staticmethod
    def read(folder: Path) -> "Problem":
        x, y, p = (np.fromfile(folder / name, dtype="<f8")
                   for name in ("x", "y", "parameters"))
        return Problem(x.reshape(-1, y.size).T.copy(), y, p[0], p[1:-1], p[-1])

    def regressor(self) -> Any:
        kernel = (kernels.ConstantKernel(self.signal)
                  * kernels.RBF(self.lengths)
                  + kernels.WhiteKernel(self.noise))
        return GaussianProcessRegressor(kernel, alpha=0, optimizer=None).fit(
            self.x, self.y)

    def covariance(self, out: Array) -> Array:
        """Return K, from one product and one exponential."""
        z = self.x / self.lengths
        half = (np.log(self.signal) - (z * z).sum(axis=1)) / 2
        ones = np.ones_like(half)
        np.matmul(np.column_stack([z, half, ones]),
                  np.column_stack([z, ones, half]).T, out=out)
        np.exp(out, out=out)
        return out


def numpy_likelihood(p: Problem) -> tuple[float, Array]:
    """The negative log likelihood, and its gradient by the logarithms.

    One product gives the gradient by all the length scales.
    """
    n, z = p.y.size, p.x / p.lengths
    k = p.covariance(np.empty((n, n)))
    factor = cho_factor(k + p.noise * np.eye(n), check_finite=False)
    inverse = cho_solve(factor, np.eye(n), check_finite=False)
    beta = inverse @ p.y
    value = (np.log(factor[0].diagonal()).sum()
             + (p.y @ beta + n * np.log(2 * np.pi)) / 2)
    slope = inverse - np.outer(beta, beta)
    h = slope * k
    sums = h.sum(axis=1)
    by_length = sums @ (z * z) - (z * (h @ z)).sum(axis=0)
    return value, np.hstack([sums.sum() / 2, by_length,
                             p.noise * slope.trace() / 2])


def tuned_likelihood(p: Problem) -> Callable[[], tuple[float, Array]]:
    """The same in place, and on one triangle where LAPACK allows."""
    n = p.y.size
    k, work = np.empty((n, n)), np.empty((n, n))

    def evaluate() -> tuple[float, Array]:
        np.copyto(work, p.covariance(k))
        work.flat[::n + 1] += p.noise
        c, _ = lapack.dpotrf(work.T, lower=True, clean=False, overwrite_a=True)
        beta, _ = lapack.dpotrs(c, p.y, lower=True)
        value = (np.log(c.diagonal()).sum()
                 + (p.y @ beta + n * np.log(2 * np.pi)) / 2)
        c, _ = lapack.dpotri(c, lower=True, overwrite_c=True)
        c = blas.dsyr(-1.0, beta, lower=True, a=c, overwrite_a=True)
        by_noise = p.noise * c.trace() / 2
        c *= k.T
        z = p.x / p.lengths
        pulled = blas.dsymm(1.0, c, np.column_stack([z, np.ones(n)]),
                            lower=True)
        sums = pulled[:, -1]
        by_length = sums @ (z * z) - (z * pulled[:, :-1]).sum(axis=0)
        return value, np.hstack([sums.sum() / 2, by_length, by_noise])

    return evaluate


def pair_weights(p: Problem) -> tuple[Array, Array]:
    """Return β and ββᵀ − (K + σ²I)⁻¹, which no step needs to compute again."""
    eye = np.eye(p.y.size)
    inverse = np.linalg.inv(p.covariance(eye.copy()) + p.noise * eye)
    beta = inverse @ p.y
    return beta, np.outer(beta, beta) - inverse


def numpy_moments(p: Problem) -> Callable[[Array, Array], Array]:
    """The mean, variance and expected gradient at a Gaussian input.

    The sum over pairs has our form, on expm1.
    """
    beta, weights = pair_weights(p)
    eye, scales = np.eye(p.lengths.size), np.outer(p.lengths, p.lengths)

    def step(mean: Array, cov: Array) -> Array:
        s, nu = cov / scales, (p.x - mean) / p.lengths
        once, twice = (np.linalg.slogdet(eye + k * s)[1] for k in (1, 2))
        shrunk = nu @ np.linalg.inv(eye + s)
        turned = nu @ np.linalg.solve(eye + 2 * s, s)
        q = p.signal * np.exp(-((nu * shrunk).sum(axis=1) + once) / 2)
        r = (once - twice / 2 - (turned * (nu - shrunk)).sum(axis=1)) / 2
        d = np.expm1(r[:, None] + r + turned @ nu.T)
        m = q @ beta
        variance = p.signal + q @ weights @ q - m * m + q @ (weights * d) @ q
        return np.hstack([m, variance, (beta * q) @ shrunk / p.lengths])

    return step


def tuned_moments(p: Problem) -> Callable[[Array, Array], Array]:
    """The same by bare LAPACK calls, in the papers' cheaper, unstable form."""
    beta, weights = pair_weights(p)
    pairs, eye = np.empty_like(weights), np.eye(p.lengths.size)
    z, scales = (p.x / p.lengths).T.copy(), np.outer(p.lengths, p.lengths)

    def invert(a: Array) -> tuple[Array, float]:
        factor, solution, _ = lapack.dposv(a, eye)
        return solution, factor.diagonal().prod()

    def step(mean: Array, cov: Array) -> Array:
        s, nu = cov / scales, z - (mean / p.lengths)[:, None]
        once, root_once = invert(eye + s)
        twice, root_twice = invert(eye + 2 * s)
        shrunk = once @ nu
        weighted = beta * np.exp(-0.5 * np.einsum("di,di->i", nu, shrunk))
        weighted *= p.signal / root_once
        m = weighted.sum()
        turned = (twice @ s) @ nu
        row = np.exp(0.5 * np.einsum("di,di->i", nu, turned - nu))
        np.exp(np.matmul(nu.T, turned, out=pairs), out=pairs)
        np.multiply(pairs, weights, out=pairs)
        second = p.signal ** 2 / root_twice * (row @ pairs @ row)
        return np.concatenate([(m, p.signal + second - m * m),
                               shrunk @ weighted / p.lengths])

    return step


def likelihood(bench: Bench) -> Iterator[Row]:
    work = "Marginal likelihood and gradient, N = 1000, D = 16"
    ours = bench.go(PACKAGE, "PeerLikelihood")
    problem = Problem.read(ours.folder)
    model = problem.regressor()

    def scikit_learn() -> tuple[float, Array]:
        value, gradient = model.log_marginal_likelihood(
            model.kernel_.theta, eval_gradient=True, clone_kernel=False)
        return -value, -gradient

    for name, peer in (("scikit-learn", scikit_learn),
                       ("NumPy", lambda: numpy_likelihood(problem)),
                       ("tuned NumPy", tuned_likelihood(problem))):
        value, gradient = peer()
        agree(f"likelihood by {name}", ours.load("value"), value)
        agree(f"gradient by {name}", ours.load("gradient"), gradient)
        yield bench.race(work, ours, name, peer)


def moments(bench: Bench, benchmark: str, work: str) -> Iterator[Row]:
    ours = bench.go(PACKAGE, benchmark)
    problem = Problem.read(ours.folder)
    mean, cov = ours.load("input mean"), ours.load("input covariance", 16, 16)
    for name, step in (("NumPy", numpy_moments(problem)),
                       ("tuned NumPy", tuned_moments(problem))):
        agree(f"moments by {name}", ours.load("moments"), step(mean, cov))
        row = bench.race(work, ours, name, lambda: step(mean, cov))
        row.ours += f", {ours.allocations} allocations"
        yield row


def rows(bench: Bench) -> Iterator[Row]:
    yield from likelihood(bench)
    work = "One step of exact moment matching, N = 100, D = 16, input variance"
    yield from moments(bench, "PeerMoments", work + " 0.1")
    yield from moments(bench, "PeerWideMoments", work + " 10")
