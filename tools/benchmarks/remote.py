"""Time a fresh store that prints a table from a bucket, beside DVC.

    python3 tools/benchmarks/remote.py [--tasks N] [--dvc-tasks N]

Half of the tasks write a model, and the others score one. A last task makes
the table. The bucket is rclone's S3 server on loopback, behind a relay that
adds 30 ms to each round trip. It needs go, rclone and dvc on the path:

    micromamba create -p FOLDER -c conda-forge rclone dvc dvc-s3
"""

import argparse
import asyncio
import json
import os
import re
import shutil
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


def dvc_stages(count: int) -> str:
    """Return the same experiment as a dvc.yaml."""
    stages: dict[str, object] = {}
    for n in range(1, count + 1):
        stages[f"model{n}"] = {"cmd": f"echo {n} > m{n}", "outs": [f"m{n}"]}
        stages[f"score{n}"] = {"cmd": f"echo rmse $(cat m{n}) > s{n}",
                               "deps": [f"m{n}"], "outs": [f"s{n}"]}
    scores = [f"s{n}" for n in range(1, count + 1)]
    stages["result"] = {"cmd": f"cat {' '.join(scores)} > table",
                        "deps": scores, "outs": ["table"]}
    return json.dumps({"stages": stages})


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


def peer(root: Path, endpoint: str, tasks: int) -> None:
    made = root / "dvc-made"
    made.mkdir()
    (made / "dvc.yaml").write_text(dvc_stages(tasks // 2))
    run(made, "dvc", "init", "--no-scm")
    run(made, "dvc", "config", "core.check_update", "false")
    run(made, "dvc", "remote", "add", "-d", "lab", "s3://lab/dvc")
    run(made, "dvc", "remote", "modify", "lab", "endpointurl", endpoint)
    run(made, "dvc", "repro")
    run(made, "dvc", "push", "--run-cache")
    for i, (work, files, command) in enumerate([
        ("`dvc repro --pull`, which also looks up each task",
         [], ["repro", "--pull"]),
        ("`dvc pull table`, given a `dvc.lock`",
         ["dvc.lock"], ["pull", "table"]),
    ]):
        fresh = root / f"dvc-fresh{i}"
        (fresh / ".dvc").mkdir(parents=True)
        for name in [".dvc/config", "dvc.yaml", *files]:
            shutil.copy(made / name, fresh / name)
        with timed(work, tasks):
            said = run(fresh, "dvc", *command)
        same = (fresh / "table").read_text() == (made / "table").read_text()
        if "Running stage" in said or not same:
            raise SystemExit(f"DVC did not use the bucket:\n{said}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tasks", type=int, default=10_000)
    parser.add_argument("--dvc-tasks", type=int, default=100,
                        help="0 leaves DVC out")
    parser.add_argument("--runexp", help="a binary; by default, one is built")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        runexp = os.path.abspath(options.runexp or root / "runexp")
        if not options.runexp:
            run(Path(__file__).parents[2],
                "go", "build", "-o", runexp, "./cmd/runexp")
        sizes = sorted({options.tasks, options.dvc_tasks} - {0}, reverse=True)
        made = [prepare(root, runexp, tasks) for tasks in sizes]
        for variable in [v for v in os.environ if v.startswith("AWS_")]:
            del os.environ[variable]
        with bucket(root / "buckets") as endpoint:
            os.environ.update(
                HOME=name, AWS_ENDPOINT_URL=endpoint, AWS_ACCESS_KEY_ID=KEY,
                AWS_SECRET_ACCESS_KEY=SECRET, AWS_DEFAULT_REGION="us-east-1",
                AWS_EC2_METADATA_DISABLED="true", DVC_NO_ANALYTICS="1",
                DVC_SITE_CACHE_DIR=str(root / "dvc-cache"))
            print("| In a fresh folder | Tasks | Wall time | CPU time |")
            print("|---|---|---|---|")
            for tasks, table in zip(sizes, made):
                ours(root, runexp, tasks, table)
            if options.dvc_tasks:
                peer(root, endpoint, options.dvc_tasks)


if __name__ == "__main__":
    main()
