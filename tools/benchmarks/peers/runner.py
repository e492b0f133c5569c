"""The runner's own cost, beside make's and Snakemake's."""

import os
import shutil
import subprocess
import time
from pathlib import Path
from typing import Callable, Iterator

from harness import Bench, Row, duration, execute

TASKS = 1000

COMMANDS = f"""
sweep: {{n: 1..{TASKS}}}
stages:
  write: {{run: echo $n > "$out/n", with: {{n: $n}}}}
"""

MAKEFILE = f"""
all: $(addprefix out/,$(shell seq {TASKS}))
out/%:
\techo $* > $@
"""

SNAKEFILE = f"""
rule all:
    input: expand("out/{{n}}", n=range(1, {TASKS} + 1))
rule write:
    output: "out/{{n}}"
    shell: "echo {{wildcards.n}} > {{output}}"
"""

# Three tasks for each run, and a table that gathers them.
SWEEP = """
sweep: {run: 1}
stages:
  series: {uses: mackey-glass}
  model: {uses: fit, with: {data: $series, model: gp-full, seed: $run}}
  ahead: {uses: forecast, with: {model: $model, data: $series}}
  errors: {uses: score, with: {forecast: $ahead}}
  table: {uses: table, with: {scores: $errors}}
"""


def seconds(folder: Path, *command: str) -> float:
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL,
                   stderr=subprocess.DEVNULL,
                   env=os.environ | {"RUNEXP_DIR": "store"})
    return time.perf_counter() - start


def best(rounds: int, *sides: Callable[[], float]) -> list[float]:
    """Time the sides in turns, and return the best of each."""
    turns = [[side() for side in sides] for _ in range(rounds)]
    return [min(times) for times in zip(*turns)]


def rows(bench: Bench) -> Iterator[Row]:
    folder = bench.folder / "runner"
    folder.mkdir()
    runexp = str(folder / "runexp")
    execute(["go", "build", "-o", runexp, "./cmd/runexp"])
    for name, text in [("commands.yaml", COMMANDS), ("sweep.yaml", SWEEP),
                       ("Makefile", MAKEFILE), ("Snakefile", SNAKEFILE)]:
        (folder / name).write_text(text)

    def ours() -> float:
        return seconds(folder, runexp, "run", "commands.yaml", "-j", "2")

    def snakemake() -> float:
        return seconds(folder, "snakemake", "--cores", "2")

    def cold(made: str, side: Callable[[], float], files: str) -> float:
        shutil.rmtree(folder / made, ignore_errors=True)
        (folder / made).mkdir()
        taken = side()
        values = sorted(int(p.read_text()) for p in folder.glob(files))
        if values != list(range(1, TASKS + 1)):
            raise SystemExit(f"{files}: not every task wrote its number")
        return taken

    we, make = best(
        bench.rounds,
        lambda: cold("store", ours, "store/store/results/*/n"),
        lambda: cold("out", lambda: seconds(folder, "make", "-j2"), "out/*"))
    yield Row(f"{TASKS:,} trivial commands, two at a time", duration(we),
              f"make, {duration(make)}", f"{we / make:.2f}× its time")

    cold("out", snakemake, "out/*")
    we, snake = best(bench.rounds, ours, snakemake)
    yield Row("The same, all cached", duration(we),
              f"Snakemake, {duration(snake)}", f"{snake / we:.1f}×")

    def plan(runs: int) -> list[str]:
        return [runexp, "plan", str(folder / "sweep.yaml"),
                "--dir", str(folder / "store"), "--set", f"run=1..{runs}"]

    small, large = best(min(bench.rounds, 3),
                        lambda: seconds(folder, *plan(3333)),
                        lambda: seconds(folder, *plan(33333)))
    # A child of this process would start with its peak, PyTorch and all.
    execute(["time", "-f", "%M", "-o", str(folder / "peak"), *plan(33333)])
    peak = 1024 * int((folder / "peak").read_text())
    yield Row("Planning 100,000 tasks",
              f"{duration(large)}, {peak / 1e6:.0f} MB",
              f"10,000 tasks, {duration(small)}",
              f"{large / small:.1f}× its time")
