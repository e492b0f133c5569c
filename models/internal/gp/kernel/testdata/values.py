"""Print scikit-learn's values as the rows of the table in kernel_test.go."""

import math

import numpy as np
from sklearn.gaussian_process import kernels  # type: ignore

A = np.array([[0.3, -1.2]])
B = np.array([[0.3, -1.2], [0.5, -0.7], [-2.0, 1.5]])
LENGTHS = np.array([0.8, 2.5])
FREQUENCY = 1.7
SHAPE = 0.6
VARIANCE = 1.3


def scaled(kernel: kernels.Kernel) -> list[float]:
    return list(kernel(A / LENGTHS, B / LENGTHS)[0])


se = np.array(scaled(kernels.RBF()))
linear = np.array(scaled(kernels.DotProduct(0)))
matern32 = np.array(scaled(kernels.Matern(nu=1.5)))
rq = np.array(scaled(kernels.RationalQuadratic(alpha=SHAPE)))
wave = kernels.ExpSineSquared(LENGTHS[0], 2 * math.pi / FREQUENCY)
plain = kernels.RBF(LENGTHS[1])
periodic = wave(A[:, :1], B[:, :1]) * plain(A[:, 1:], B[:, 1:])
rows = {
    "se": se,
    "matern12": scaled(kernels.Matern(nu=0.5)),
    "matern32": matern32,
    "matern52": scaled(kernels.Matern(nu=2.5)),
    "rq": rq,
    "linear": linear,
    "periodic": periodic[0],
    "linear+se": linear + se,
    "linear*linear*matern32+rq*se": linear * linear * matern32 + rq * se,
    "matern32*periodic+rq": matern32 * periodic[0] + rq,
}
for name, values in rows.items():
    numbers = ", ".join(f"{VARIANCE * v:.15g}" for v in values)
    print(f'\t"{name}": {{{numbers}}},')
