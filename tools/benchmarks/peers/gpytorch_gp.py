"""The exact and the sparse GP against GPyTorch, in float64.

Debian has no GPyTorch, so the peer is this file in a process of its own, run
by the interpreter that GPYTORCH_PYTHON names. It computes the loss and its
gradient, and then times a round for each line that it reads.
"""

import contextlib
import importlib
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any, Callable, Iterator

import numpy as np

from harness import (Array, Bench, Row, Run, agree, keep_freed_memory,
                     time_round)

PACKAGE = "models/internal/gp/se"


def against(bench: Bench, work: str, ours: Run, name: str, mode: str,
            tolerance: float) -> Row:
    python = os.environ.get("GPYTORCH_PYTHON", sys.executable)
    with subprocess.Popen([python, __file__, mode, str(ours.folder)],
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          text=True) as peer:
        def answer() -> Any:
            assert peer.stdout
            line = peer.stdout.readline()
            if not line:
                raise SystemExit(f"{python} failed: set GPYTORCH_PYTHON to "
                                 "an interpreter that has GPyTorch")
            return json.loads(line)

        def turn() -> float:
            print(file=peer.stdin, flush=True)
            return float(answer())

        versions, value, gradient = answer()
        bench.software.add(versions)
        agree(f"likelihood by {name}", ours.load("value"), value, tolerance)
        agree(f"gradient by {name}", ours.load("gradient"), gradient,
              tolerance)
        return bench.race_rounds(work, ours, name, turn)


def rows(bench: Bench) -> Iterator[Row]:
    work = "Marginal likelihood and gradient, N = 1000, D = 16"
    exact = bench.go(PACKAGE, "PeerLikelihood")
    yield against(bench, work, exact, "GPyTorch", "exact", 1e-8)
    # Its default estimates both from a few random probes.
    yield against(bench, work, exact, "GPyTorch's default approximation",
                  "approximate", 0.5)
    yield against(bench, "Variational sparse GP, bound and gradient, "
                  "N = 10,000, M = 100, D = 16",
                  bench.go(PACKAGE, "PeerSparse"), "GPyTorch", "sparse", 1e-6)


def objective(torch: Any, gpytorch: Any, mode: str,
              folder: Path) -> Callable[[], tuple[float, Array]]:
    """Return the loss, and its gradient by the logarithms as ours is."""
    def load(name: str) -> Any:
        return torch.from_numpy(np.fromfile(folder / name, dtype="<f8"))

    def logarithm() -> Any:
        return gpytorch.constraints.Positive(torch.exp, torch.log)

    y, p = load("y"), load("parameters")
    x = load("x").reshape(-1, len(y)).T.contiguous()
    likelihood = gpytorch.likelihoods.GaussianLikelihood(
        noise_constraint=logarithm())
    kernel = gpytorch.kernels.ScaleKernel(
        gpytorch.kernels.RBFKernel(ard_num_dims=x.shape[1],
                                   lengthscale_constraint=logarithm()),
        outputscale_constraint=logarithm())
    kernel.outputscale, likelihood.noise = p[0], p[-1]
    kernel.base_kernel.lengthscale = p[1:-1]
    free = [kernel.raw_outputscale, kernel.base_kernel.raw_lengthscale,
            likelihood.raw_noise]
    if mode == "sparse":
        inducing = load("inducing").reshape(x.shape[1], -1).T.contiguous()
        kernel = gpytorch.kernels.InducingPointKernel(kernel, inducing,
                                                      likelihood)
        free.append(kernel.inducing_points)

    model = gpytorch.models.ExactGP(x, y, likelihood)
    model.kernel = kernel
    model.forward = lambda at: gpytorch.distributions.MultivariateNormal(
        torch.zeros(len(at)), kernel(at))
    evidence = gpytorch.mlls.ExactMarginalLogLikelihood(likelihood, model)

    def evaluate() -> tuple[float, Array]:
        with (gpytorch.settings.max_cholesky_size(len(y))
              if mode == "exact" else contextlib.nullcontext()):
            loss = -len(y) * evidence(model(x), y)
            slopes = torch.autograd.grad(loss, free)
        return loss.item(), np.hstack([g.numpy().T.ravel() for g in slopes])

    return evaluate


def serve(mode: str, folder: Path) -> None:
    torch, gpytorch = map(importlib.import_module, ("torch", "gpytorch"))
    torch.set_num_threads(1)
    torch.set_default_dtype(torch.float64)
    torch.manual_seed(1)
    keep_freed_memory()
    evaluate = objective(torch, gpytorch, mode, folder)
    value, gradient = evaluate()
    versions = (f"GPyTorch {gpytorch.__version__} "
                f"on PyTorch {torch.__version__}")
    print(json.dumps([versions, value, gradient.tolist()]), flush=True)
    for _ in sys.stdin:
        print(time_round(evaluate), flush=True)


if __name__ == "__main__":
    serve(sys.argv[1], Path(sys.argv[2]))
