#!/usr/bin/env python3
"""CPU time to a given validation error: nlss, and the same model in JAX.

    python3 tools/benchmarks/state_space.py [LIMIT]    needs jax, optax, scipy

JAX is trained as jax-sysid does it: 1,000 Adam steps on the error of one long
simulation, then L-BFGS-B. It is given our subspace start for nothing, and is
not charged for compiling or validating. It is stopped once it has had LIMIT
times our time, by default 100.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

STATES, FEATURES, WARMUP, FITS = 4, 8, 100, 3
REGRESSORS = STATES + 2

os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false"
jax: Any = __import__("jax")
optax: Any = __import__("optax")
optimize: Any = __import__("scipy.optimize").optimize
jax.config.update("jax_enable_x64", True)


def ours() -> tuple[float, dict[str, Array]]:
    """Return the CPU seconds of one fit, and what the benchmark saved."""
    with tempfile.TemporaryDirectory() as folder:
        output = subprocess.run(
            ["go", "test", "./models/internal/family/nlss", "-run=^$",
             "-bench=PeerFit", "-cpu=1", f"-benchtime={FITS}x"],
            cwd=Path(__file__).parents[2], check=True, text=True,
            env=os.environ | {"RUNEXP_PEER_DIR": folder},
            stdout=subprocess.PIPE).stdout
        saved = {path.name: np.fromfile(path, dtype="<f8")
                 for path in Path(folder).iterdir()}
    return float(re.findall(r"([\d.]+) cpu-s/op", output)[0]), saved


def simulate(parameters: Any, u: Any) -> Any:
    """The parameters are W, M and the starting state."""
    split = REGRESSORS * FEATURES
    w = parameters[:split].reshape(REGRESSORS, FEATURES)
    m = parameters[split:-STATES].reshape(-1, STATES + 1)

    def step(x: Any, now: Any) -> tuple[Any, Any]:
        z = jax.numpy.concatenate([x, jax.numpy.array([now, 1.0])])
        result = jax.numpy.concatenate([z, jax.numpy.tanh(z @ w)]) @ m
        return jax.numpy.clip(result[:STATES], -1e3, 1e3), result[STATES]

    return jax.lax.scan(step, parameters[-STATES:], u)[1]


class Watch:
    """Keeps the training time, and the least validation error so far."""

    def __init__(self, saved: dict[str, Array], limit: float) -> None:
        self.u, self.y = saved["validation"].reshape(2, -1)
        self.target, self.limit = float(saved["target"][0]), limit
        self.simulate = jax.jit(simulate)
        self.seconds, self.least, self.steps = 0.0, np.inf, 0
        self.since = time.process_time()

    def over(self) -> bool:
        return self.least < self.target or self.seconds > self.limit

    def __call__(self, parameters: Any) -> None:
        self.steps += 1
        if self.steps % 20:
            return
        jax.block_until_ready(parameters)
        self.seconds += time.process_time() - self.since
        errors = np.asarray(self.simulate(parameters, self.u)) - self.y
        self.least = min(self.least, np.sqrt(np.mean(errors[WARMUP:] ** 2)))
        self.since = time.process_time()
        if self.over():
            raise StopIteration


def train(saved: dict[str, Array], limit: float) -> Watch:
    u, y = saved["train"].reshape(2, -1)
    loss = jax.jit(jax.value_and_grad(
        lambda p: jax.numpy.mean((simulate(p, u) - y) ** 2)))
    adam = optax.adam(1e-3)

    @jax.jit  # type: ignore
    def adam_step(p: Any, state: Any) -> tuple[Any, Any]:
        change, state = adam.update(loss(p)[1], state)
        return p + change, state

    def objective(p: Array) -> tuple[float, Array]:
        value, gradient = loss(p)
        return float(value), np.asarray(gradient)

    p = jax.numpy.asarray(np.append(saved["start"], np.zeros(STATES)))
    state = adam.init(p)
    jax.block_until_ready((adam_step(p, state), objective(np.asarray(p))))
    watch = Watch(saved, limit)
    try:
        for _ in range(1000):
            p, state = adam_step(p, state)
            watch(p)
    except StopIteration:
        return watch
    optimize.minimize(
        objective, np.asarray(p), jac=True, method="L-BFGS-B", callback=watch,
        options={"maxiter": 10**6, "maxfun": 10**6, "maxcor": 20,
                 "ftol": 0, "gtol": 0})
    return watch


def main() -> None:
    seconds, saved = ours()
    theirs = simulate(np.append(saved["later"], np.zeros(STATES)),
                      saved["validation"].reshape(2, -1)[0])
    if not np.abs(theirs - saved["simulated"]).max() < 1e-9:
        raise SystemExit("the peer simulates another model than ours")
    peer = train(saved, seconds * float((sys.argv[1:] or ["100"])[0]))
    print(f"nlss: {seconds:.3g} CPU seconds")
    print(f"JAX {jax.__version__}: {peer.seconds:.3g} CPU seconds, "
          f"{peer.steps} steps, {peer.least / peer.target:.2f} × the target")
    bound = "" if peer.least < peer.target else "more than "
    print(f"ratio: {bound}{peer.seconds / seconds:.0f}")


if __name__ == "__main__":
    main()
