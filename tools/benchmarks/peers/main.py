"""Run the subjects in this folder, and print their table. See ../run."""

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

FIRST = ["linear", "exact_gp", "gpytorch_gp"]
# These take minutes, and have tables of their own in the manual.
ON_REQUEST = ["memory", "runner"]
PAGE = Path("docs/development/performance.md")
BEGIN, END = "<!-- begin benchmarks -->", "<!-- end benchmarks -->"
PEERS = {"numpy": "NumPy", "scipy": "SciPy", "sklearn": "scikit-learn",
         "torch": "PyTorch"}


def subjects() -> list[str]:
    names = {path.stem for path in Path(__file__).parent.glob("*.py")}
    return FIRST + sorted(names - {"main", "harness", *FIRST})


def machine(others: set[str]) -> str:
    """Describe the processor and the software on both sides."""
    info = dict(re.findall(r"^(model name|cpu family|model)\s*: (.*)",
                           Path("/proc/cpuinfo").read_text(), re.MULTILINE))
    processor = info.get("model name", platform.machine())
    if "cpu family" in info:
        processor += f" (family {info['cpu family']}, model {info['model']})"
    report, _ = execute(["go", "test", "-v", "-run=^TestKernelsInUse$",
                         "./models/compute"])
    kernels = re.findall(r"in use: (\w+)", report)[0]
    parts = [f"{processor}, {os.cpu_count()} cores",
             f"{execute(['go', 'env', 'GOVERSION'])[0].strip()} "
             f"with the {kernels} kernels"]
    parts += [f"{name} {sys.modules[module].__version__}"
              for module, name in PEERS.items() if module in sys.modules]
    parts += sorted({f"OpenBLAS {pool['version']} with its "
                     f"{pool['architecture']} kernels"
                     for pool in threadpool_info()
                     if pool["internal_api"] == "openblas"})
    return "; ".join(parts + sorted(others)) + "."


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/benchmarks/run")
    parser.add_argument("--rounds", type=int, default=5,
                        help="turns for each side (default: 5)")
    parser.add_argument("subject", nargs="*", help=", ".join(subjects()))
    parser.add_argument("--write", action="store_true",
                        help=f"put the table into {PAGE}")
    options = parser.parse_args()
    if options.write and options.subject:
        parser.error("--write is for the whole table, so name no subject")
    for name in set(options.subject) - set(subjects()):
        parser.error(f"no subject {name}; there are {', '.join(subjects())}")
    if not any(pool["internal_api"] != "openmp" for pool in threadpool_info()):
        parser.error("NumPy has no tuned BLAS: install libopenblas0-pthread")

    lines: list[str] = []

    def show(line: str) -> None:
        print(line, flush=True)
        lines.append(line)

    usual = [name for name in subjects() if name not in ON_REQUEST]
    show("| Work | runexp | Peer | Result |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), options.rounds)
        for name in options.subject or usual:
            for row in importlib.import_module(name).rows(bench):
                show(f"| {row.work} | {row.ours} | {row.peer} "
                     f"| {row.result} |")
    show("\n" + machine(bench.software))
    if options.write:
        head, rest = PAGE.read_text(encoding="utf-8").split(BEGIN)
        PAGE.write_text("\n\n".join([head + BEGIN, "\n".join(lines),
                                     END + rest.split(END)[1]]),
                        encoding="utf-8")


if __name__ == "__main__":
    main()
