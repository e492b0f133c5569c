"""Estimate a recorded run's time on a cluster, from its tasks' times.

    python3 tools/figures/cluster_times.py STORE RUN

docs/guide/cluster.md gives the method. The store is only read.
"""

import argparse
import heapq
import json
import math
import random
import sqlite3
import statistics
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

CORES = (1, 16, 64, 256)
ORDERS = 21
# The executor starts this many workers, and doubles them at each poll.
FIRST_WAVE, POLL = 8, 10.0


@dataclass
class Task:
    needs: set[int]
    seconds: float


def load(store: Path, run: int) -> dict[int, Task]:
    """Read a run's tasks. Of those with one key, the first does the work."""
    uri = (store / "runexp.db").resolve().as_uri() + "?mode=ro"
    with closing(sqlite3.connect(uri, uri=True)) as db:
        rows = db.execute(
            "SELECT id, needs, key, seconds FROM run_tasks"
            " WHERE run = ? ORDER BY id", (run,)).fetchall()
    tasks: dict[int, Task] = {}
    first: dict[str, int] = {}
    for number, needs, key, seconds in rows:
        leader = first.setdefault(key, number) if key else number
        if leader == number:
            tasks[number] = Task(set(json.loads(needs)), seconds)
        else:
            tasks[number] = Task({leader}, 0.0)
    return tasks


def replay(tasks: dict[int, Task], cores: int, order: random.Random) -> float:
    """Return the time taken if free workers take ready tasks at random."""
    free = [POLL * max(math.ceil(math.log2((i + 1) / FIRST_WAVE)), 0)
            for i in range(cores)]
    dependents: dict[int, list[int]] = {number: [] for number in tasks}
    pending = {number: len(task.needs) for number, task in tasks.items()}
    for number, task in tasks.items():
        for need in task.needs:
            dependents[need].append(number)
    ready = [number for number, count in pending.items() if count == 0]
    running: list[tuple[float, int]] = []
    now = 0.0
    while ready or running:
        if ready and (not running or free[0] < running[0][0]):
            now = max(now, free[0])
            number = ready.pop(order.randrange(len(ready)))
            end = now + tasks[number].seconds
            heapq.heapreplace(free, end)
            heapq.heappush(running, (end, number))
            continue
        now, number = heapq.heappop(running)
        for dependent in dependents[number]:
            pending[dependent] -= 1
            if pending[dependent] == 0:
                ready.append(dependent)
    return now


def minutes(seconds: float) -> str:
    return f"{seconds / 60:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("store", type=Path)
    parser.add_argument("run", type=int, help="its number in runexp history")
    arguments = parser.parse_args()
    try:
        tasks = load(arguments.store, arguments.run)
    except sqlite3.Error as error:
        parser.error(f"{arguments.store}: {error}")
    if not tasks or any(t.needs - tasks.keys() for t in tasks.values()):
        parser.error(f"{arguments.store} has no finished run {arguments.run}")
    print("| Cores | Minutes | Range over task orders |\n|---|---|---|")
    for cores in CORES:
        times = [replay(tasks, cores, random.Random(seed))
                 for seed in range(ORDERS)]
        print(f"| {cores} | {minutes(statistics.median(times))} | "
              f"{minutes(min(times))} to {minutes(max(times))} |")
    longest = max(task.seconds for task in tasks.values())
    print(f"\nOf its {len(tasks)} tasks, the longest takes {longest:.0f} s.")


if __name__ == "__main__":
    main()
