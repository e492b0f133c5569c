"""Run the subjects in this folder and print their table. See .ci/benchmarks/run."""

import argparse
import importlib
import os
import platform
import re
import sys
import tempfile
from pathlib import Path

from threadpoolctl import threadpool_info  # type: ignore

from harness import Bench, execute

FIRST = ["linear", "exact_gp", "memory"]
PEERS = {"numpy": "NumPy", "scipy": "SciPy", "sklearn": "scikit-learn",
         "torch": "PyTorch"}


def subjects() -> list[str]:
    names = {path.stem for path in Path(__file__).parent.glob("*.py")}
    return FIRST + sorted(names - {"main", "harness", *FIRST})


def machine() -> str:
    """Describe the processor and the software on both sides."""
    model = re.search(r"model name\s*: (.*)",
                      Path("/proc/cpuinfo").read_text())
    report, _ = execute(["go", "test", "-v", "-run=^TestKernelsInUse$",
                         "./models/compute"])
    kernels = re.findall(r"in use: (\w+)", report)[0]
    parts = [f"{model[1] if model else platform.machine()}, "
             f"{os.cpu_count()} cores",
             f"{execute(['go', 'env', 'GOVERSION'])[0].strip()} "
             f"with the {kernels} kernels"]
    parts += [f"{name} {sys.modules[module].__version__}"
              for module, name in PEERS.items() if module in sys.modules]
    parts += sorted({f"OpenBLAS {pool['version']} with its "
                     f"{pool['architecture']} kernels"
                     for pool in threadpool_info()
                     if pool["internal_api"] == "openblas"})
    return "; ".join(parts) + "."


def main() -> None:
    parser = argparse.ArgumentParser(prog=".ci/benchmarks/run")
    parser.add_argument("--rounds", type=int, default=7,
                        help="turns for each side (default: 7)")
    parser.add_argument("subject", nargs="*", help=", ".join(subjects()))
    options = parser.parse_args()
    for name in set(options.subject) - set(subjects()):
        parser.error(f"no subject {name}; there are {', '.join(subjects())}")
    if not any(pool["internal_api"] != "openmp" for pool in threadpool_info()):
        parser.error("NumPy has no tuned BLAS: install libopenblas0-pthread")

    print("| Work | runexp | Peer | Result | Target |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), options.rounds)
        for name in options.subject or subjects():
            for row in importlib.import_module(name).rows(bench):
                verdict = {True: ": met", False: ": **missed**", None: ""}
                print(f"| {row.work} | {row.ours} | {row.peer} | {row.result} "
                      f"| {row.target}{verdict[row.met]} |", flush=True)
    print("\n" + machine())


if __name__ == "__main__":
    main()
