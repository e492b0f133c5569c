"""What a subject needs to time a Go benchmark beside its Python peer.

A subject is a file in this folder with a function

    def rows(bench: Bench) -> Iterator[Row]

The Go benchmark makes the inputs, loops by peer.Time, and hands the inputs
over with its results by peer.Save. The subject does the same work, calls agree
on the results, and yields what Bench.race returns. linear.py is a short
example.
"""

import ctypes
import os
import re
import subprocess
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

ROUND_SECONDS = 0.2


@dataclass
class Row:
    """One line of the table."""

    work: str
    ours: str
    peer: str
    result: str


@dataclass
class Run:
    """One run of a Go benchmark."""

    command: list[str]
    folder: Path
    seconds: float
    allocations: int
    peak_bytes: int

    def load(self, name: str, *shape: int) -> Array:
        """Return what the benchmark saved under a name."""
        values = np.fromfile(self.folder / name, dtype="<f8")
        return values.reshape(shape or -1)


def agree(what: str, ours: ArrayLike, theirs: ArrayLike,
          tolerance: float = 1e-9) -> None:
    """Stop unless the two agree, relative to the peer's largest value."""
    a, b = np.ravel(ours), np.ravel(theirs)
    if a.size != b.size:
        raise SystemExit(f"{what}: {a.size} values, but the peer has {b.size}")
    error = np.abs(a - b).max() / np.abs(b).max()
    if not error <= tolerance:
        raise SystemExit(f"{what}: we differ from the peer by {error:.1e}")


def duration(seconds: float) -> str:
    """Format a time to three digits."""
    for unit, size in ("s", 1.0), ("ms", 1e-3), ("µs", 1e-6):
        if seconds >= 0.9995 * size:
            break
    return f"{seconds / size:#.3g}".rstrip(".") + " " + unit


def execute(command: list[str], **variables: str) -> tuple[str, int]:
    """Run a program, and return its output and its peak resident bytes."""
    # A child starts with its parent's peak, so bring that down to today's use.
    Path("/proc/self/clear_refs").write_text("5")
    with subprocess.Popen(command, env=os.environ | variables, text=True,
                          stdout=subprocess.PIPE) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(command)} failed:\n{output}")
    return output, usage.ru_maxrss * 1024


def run_benchmark(command: list[str], folder: Path) -> Run:
    output, peak = execute(command, GOMAXPROCS="1",
                           RUNEXP_PEER_DIR=str(folder))
    found = re.findall(r"([\d.]+) cpu-ns/op.* (\d+) allocs/op", output)
    if len(found) != 1:
        raise SystemExit(f"{' '.join(command)} ran {len(found)} benchmarks")
    nanoseconds, allocations = found[0]
    return Run(command, folder, float(nanoseconds) / 1e9, int(allocations),
               peak)


def keep_freed_memory() -> None:
    """Spare PyTorch the page faults of new arrays, which can dominate."""
    trim_threshold, mmap_threshold = -1, -3
    ctypes.CDLL(None).mallopt(trim_threshold, 1 << 30)
    ctypes.CDLL(None).mallopt(mmap_threshold, 32 << 20)


def time_round(work: Callable[[], object]) -> float:
    """Return the mean processor time of a call, as peer.Time does."""
    calls, elapsed, start = 0, 0.0, time.process_time()
    while elapsed < ROUND_SECONDS:
        work()
        calls, elapsed = calls + 1, time.process_time() - start
    return elapsed / calls


@dataclass
class Bench:
    """Builds and runs the Go side, with its files under `folder`."""

    folder: Path
    rounds: int
    # What peers in other processes say that they run on.
    software: set[str] = field(default_factory=set)

    def go(self, package: str, name: str) -> Run:
        """Run the function Benchmark<name> of a package, on one thread."""
        binary = self.folder / (package.replace("/", "-") + ".test")
        if not binary.exists():
            execute(["go", "test", "-c", "-o", str(binary), "./" + package])
        command = [str(binary), "-test.run=^$", "-test.benchmem",
                   f"-test.bench=^Benchmark{name}$",
                   f"-test.benchtime={ROUND_SECONDS}s"]
        return run_benchmark(command, Path(tempfile.mkdtemp(dir=self.folder)))

    def race(self, work: str, ours: Run, peer_name: str,
             peer: Callable[[], object]) -> Row:
        """Time both sides in turns, and compare the best round of each."""
        return self.race_rounds(work, ours, peer_name,
                                lambda: time_round(peer))

    def race_rounds(self, work: str, ours: Run, peer_name: str,
                    peer_round: Callable[[], float]) -> Row:
        """The same for a peer that times its own rounds."""
        our_times, peer_times = [ours.seconds], [peer_round()]
        for _ in range(self.rounds - 1):
            our_times.append(run_benchmark(ours.command, ours.folder).seconds)
            peer_times.append(peer_round())
        ratio = min(peer_times) / min(our_times)
        return Row(work, duration(min(our_times)),
                   f"{peer_name}, {duration(min(peer_times))}",
                   f"{ratio:.2f}×" if ratio < 10 else f"{ratio:.1f}×")
