"""Dense linear algebra against OpenBLAS, and exp against NumPy."""

from typing import Iterator

import numpy as np
from scipy.linalg import lapack  # type: ignore

from harness import Bench, Row, agree

PACKAGE = "models/internal/vec"
N = 1000


def product(bench: Bench) -> Row:
    ours = bench.go(PACKAGE, "PeerProduct")
    a, b, c = ours.load("a", N, N), ours.load("b", N, N), np.empty((N, N))
    agree("product", ours.load("result"), a @ b, 1e-13)
    return bench.race(f"Matrix product, n = {N}", ours, "OpenBLAS",
                      lambda: np.matmul(a, b, out=c))


def cholesky(bench: Bench) -> Row:
    ours = bench.go(PACKAGE, "PeerCholesky")
    a, work = ours.load("a", N, N), np.empty((N, N))

    def peer() -> None:
        # LAPACK works by columns, so it takes the transpose without a copy.
        np.copyto(work, a)
        lapack.dpotrf(work.T, lower=True, clean=False, overwrite_a=True)

    peer()
    agree("Cholesky", ours.load("result"), work, 1e-13)
    return bench.race(f"Cholesky, n = {N}", ours, "OpenBLAS", peer)


def inverse(bench: Bench) -> Row:
    ours = bench.go(PACKAGE, "PeerInverse")
    factor, work = ours.load("a", N, N), np.empty((N, N))

    def peer() -> None:
        np.copyto(work, factor)
        lapack.dpotri(work.T, lower=True, overwrite_c=True)

    peer()
    agree("inverse", np.triu(ours.load("result", N, N)), np.triu(work), 1e-13)
    return bench.race(f"Inverse from the Cholesky factor, n = {N}", ours,
                      "OpenBLAS", peer)


def exp(bench: Bench) -> Row:
    ours = bench.go(PACKAGE, "PeerExp")
    x = ours.load("x")
    y = np.exp(x)
    agree("exp", ours.load("result"), y, 1e-15)
    return bench.race(f"exp of {x.size:,} values", ours, "NumPy",
                      lambda: np.exp(x, out=y))


def rows(bench: Bench) -> Iterator[Row]:
    for compare in product, cholesky, inverse, exp:
        yield compare(bench)
