"""Time a fresh store that prints a table from a bucket, beside Snakemake.

    python3 tools/benchmarks/remote.py [--tasks N] [--peer-tasks N]

Half of the tasks write a model, and the others score one. A last task makes
the table. The bucket is rclone's S3 server on loopback, behind a relay that
adds 30 ms to each round trip. It needs Go, conda-forge's rclone, and Debian's
snakemake (version 7) and python3-boto3.
"""

import argparse
import asyncio
import json
import os
import re
import subprocess
import tempfile
import threading
import time
from concurrent.futures import Future
from contextlib import contextmanager
from pathlib import Path
from typing import Iterator

LATENCY = 0.030
KEY, SECRET = "bench-key", "bench-secret"

EXPERIMENT = r"""
sweep: {n: 1..COUNT}
stages:
  model: {run: 'echo $n > "$out/weights"', with: {n: $n}}
  score:
    run: >-
      read w < "$model/weights"; echo "{\"rmse\": $w}" > "$out/metrics.json"
    with: {model: $model}
  result: {uses: table, with: {scores: $score, rows: [n]}}
"""

# The same, with every result in the bucket and a local copy of the table.
SNAKEFILE = """
from snakemake.remote.S3 import RemoteProvider
S3 = RemoteProvider(host="ENDPOINT")
rule all:
    input: S3.remote("lab/snakemake/table")
    output: "table"
    shell: "cp {input} {output}"
rule model:
    output: S3.remote("lab/snakemake/m{n}")
    shell: "echo {wildcards.n} > {output}"
rule score:
    input: S3.remote("lab/snakemake/m{n}")
    output: S3.remote("lab/snakemake/s{n}")
    shell: "echo rmse $(cat {input}) > {output}"
rule result:
    input: S3.remote(expand("lab/snakemake/s{n}", n=range(1, COUNT + 1)))
    output: S3.remote("lab/snakemake/table")
    shell: "cat {input} > {output}"
"""


async def relay(port: int, ready: "Future[int]") -> None:
    """Pass connections on to a port, half the latency late each way."""
    loop = asyncio.get_running_loop()

    async def carry(source: asyncio.StreamReader,
                    sink: asyncio.StreamWriter) -> None:
        try:
            while data := await source.read(1 << 16):
                loop.call_later(LATENCY / 2, sink.write, data)
        except ConnectionError:
            pass
        loop.call_later(LATENCY, sink.close)

    async def serve(reader: asyncio.StreamReader,
                    writer: asyncio.StreamWriter) -> None:
        await asyncio.sleep(LATENCY)  # for TCP's handshake
        back, forth = await asyncio.open_connection("127.0.0.1", port)
        await asyncio.gather(carry(reader, forth), carry(back, writer))

    server = await asyncio.start_server(serve, "127.0.0.1", 0, backlog=1024)
    ready.set_result(server.sockets[0].getsockname()[1])
    await server.serve_forever()


@contextmanager
def bucket(folder: Path) -> Iterator[str]:
    """Serve the buckets in a folder, and yield the relay's address."""
    log = folder.parent / "rclone.log"
    with log.open("w") as out, subprocess.Popen(
            ["rclone", "serve", "s3", str(folder), "--config", os.devnull,
             "--addr", "127.0.0.1:0", "--auth-key", f"{KEY},{SECRET}"],
            stderr=out) as server:
        try:
            while not (port := re.search(r"0\.1:(\d+)", log.read_text())):
                if server.poll() is not None:
                    raise SystemExit(log.read_text())
                time.sleep(0.1)
            ready: Future[int] = Future()
            threading.Thread(target=asyncio.run, daemon=True,
                             args=[relay(int(port[1]), ready)]).start()
            yield f"http://127.0.0.1:{ready.result()}"
        finally:
            server.terminate()


def run(folder: Path, *command: str) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{' '.join(command)} failed:\n{done.stderr}")
    return done.stdout


@contextmanager
def timed(work: str, tasks: int) -> Iterator[None]:
    """Print a row. Its processor time leaves out the server and the relay."""
    def used() -> float:
        return os.times().children_user + os.times().children_system

    start, before = time.perf_counter(), used()
    yield
    print(f"| {work} | {tasks:,} | {time.perf_counter() - start:.2f} s "
          f"| {used() - before:.2f} s |", flush=True)


def prepare(root: Path, runexp: str, tasks: int) -> str:
    """Compute the tasks, put them in the bucket, and return their table."""
    (root / f"e{tasks}.yaml").write_text(
        EXPERIMENT.replace("COUNT", str(tasks // 2)))
    return run(root, runexp, "run", f"e{tasks}.yaml", "-q", "--format", "json",
               "--dir", f"made{tasks}", "--push",
               "--remote", f"buckets/lab/{tasks}")


def ours(root: Path, runexp: str, tasks: int, made: str) -> None:
    remote = ["--remote", f"s3://lab/{tasks}", "--format", "json"]
    with timed("`runexp run`", tasks):
        printed = json.loads(run(root, runexp, "run", f"e{tasks}.yaml",
                                 "--dir", f"fresh{tasks}", *remote))
    with timed("`runexp show`, which pulls the run", tasks):
        shown = json.loads(
            run(root, runexp, "show", "--dir", f"pulled{tasks}", *remote))
    tables = json.loads(made)["tables"]
    if printed["tasks"]["ran"] or not (
            printed["tables"] == shown["tables"] == tables):
        raise SystemExit("runexp did not take the table from the bucket")


def prepare_peer(root: Path, tasks: int) -> str:
    """Write what Snakemake would, in its order, and return the table."""
    folder = root / "buckets/lab/snakemake"
    folder.mkdir()
    numbers = range(1, tasks // 2 + 1)
    for n in numbers:
        (folder / f"m{n}").write_text(f"{n}\n")
        (folder / f"s{n}").write_text(f"rmse {n}\n")
    table = "".join(f"rmse {n}\n" for n in numbers)
    (folder / "table").write_text(table)
    return table


def peer(root: Path, endpoint: str, tasks: int, table: str) -> None:
    fresh = root / "snakemake"
    fresh.mkdir()
    (fresh / "Snakefile").write_text(SNAKEFILE.replace(
        "ENDPOINT", endpoint).replace("COUNT", str(tasks // 2)))
    version = run(fresh, "snakemake", "--version").strip()
    with timed(f"Snakemake {version}", tasks):
        run(fresh, "snakemake", "--cores", "2")
    log = "".join(p.read_text() for p in fresh.glob(".snakemake/log/*"))
    if "1 of 1 steps" not in log or (fresh / "table").read_text() != table:
        raise SystemExit(f"Snakemake did not just take the table:\n{log}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tasks", type=int, default=10_000)
    parser.add_argument("--peer-tasks", type=int, default=200,
                        help="0 leaves Snakemake out")
    parser.add_argument("--runexp", help="a binary; by default, one is built")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        runexp = os.path.abspath(options.runexp or root / "runexp")
        if not options.runexp:
            run(Path(__file__).parents[2],
                "go", "build", "-o", runexp, "./cmd/runexp")
        sizes = sorted({options.tasks, options.peer_tasks} - {0})[::-1]
        made = [prepare(root, runexp, tasks) for tasks in sizes]
        peer_table = prepare_peer(root, options.peer_tasks)
        for variable in [v for v in os.environ if v.startswith("AWS_")]:
            del os.environ[variable]
        with bucket(root / "buckets") as endpoint:
            os.environ.update(
                HOME=name, AWS_ENDPOINT_URL=endpoint, AWS_ACCESS_KEY_ID=KEY,
                AWS_SECRET_ACCESS_KEY=SECRET, AWS_DEFAULT_REGION="us-east-1",
                AWS_EC2_METADATA_DISABLED="true")
            print("| In a fresh folder | Tasks | Wall time | CPU time |")
            print("|---|---|---|---|")
            for tasks, table in zip(sizes, made):
                ours(root, runexp, tasks, table)
            if options.peer_tasks:
                peer(root, endpoint, options.peer_tasks, peer_table)


if __name__ == "__main__":
    main()
