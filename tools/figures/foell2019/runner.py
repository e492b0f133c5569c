"""Build runexp at a commit, and call it."""

import hashlib
import json
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]

ROOT = Path(__file__).resolve().parents[3]
NAME = "foell2019"
GRID = f"experiments/{NAME}.yaml"
# A change to a model's numbers changes its file here.
BITS = "models/testdata/bits"
# The stages that are computed from the parts, and the others that no score
# depends on.
REPORTS = ["table1", "medians", "ranks", "claims", "table2", "table3"]
UNSCORED = [*REPORTS, "sizes", "figure1"]


class Refusal(Exception):
    """Something that the user must put right."""


@dataclass
class Runner:
    """A binary, with the experiment and overrides that make up the grid."""

    binary: str
    source: Path
    store: Path
    experiment: str
    sets: list[str]

    def call(self, *args: str, allowed: tuple[int, ...] = (0,)) -> str:
        command = [self.binary, *args, "--dir", str(self.store)]
        done = subprocess.run(command, stdout=subprocess.PIPE, text=True)
        if (
            done.returncode not in allowed
            or done.returncode
            and not done.stdout
        ):
            raise Refusal(
                f"runexp {args[0]} ended with the code {done.returncode}"
            )
        return done.stdout

    def json(self, *args: str, allowed: tuple[int, ...] = (0,)) -> Json:
        result: Json = json.loads(
            self.call(*args, "--format", "json", allowed=allowed)
        )
        return result

    def selection(self, *sets: str) -> list[str]:
        return [word for one in [*self.sets, *sets] for word in ("--set", one)]

    def identity(self) -> Json:
        """Return what a part was made with."""
        version = self.json("version")
        grid = scoring((self.source / GRID).read_bytes())
        grid += json.dumps(self.sets).encode()
        if self.experiment != NAME:
            grid += scoring(Path(self.experiment).read_bytes())
        return {
            "commit": version["version"],
            "go": version["go"],
            "grid": hashlib.sha256(grid).hexdigest()[:12],
        }


def git(*args: str) -> bytes:
    done = subprocess.run(
        ["git", "-C", str(ROOT), *args], stdout=subprocess.PIPE
    )
    if done.returncode:
        raise Refusal("git " + " ".join(args) + " failed")
    return done.stdout


def scoring(grid: bytes) -> bytes:
    """Return an experiment without what no score depends on.

    That is its comment lines, its notes, its key add and the UNSCORED stages.
    """
    text = re.sub(r"(?m)^ *(#.*)?\r?\n", "", grid.decode())
    text = re.sub(r"(?m)^( *)(notes|add):.*\n(\1 .*\n)*", "", text)
    head, key, stages = text.partition("\nstages:")
    # A stage is the line of its name, and the deeper lines after it.
    unscored = rf"(?m)^  ({'|'.join(UNSCORED)}):.*\n(   .*\n)*"
    return (head + key + re.sub(unscored, "", stages)).encode()


def check_same_numbers(one: str, other: str) -> None:
    """Refuse two commits whose grids or whose rows' stored bits differ."""
    if one == other:
        return
    changed = git(
        "diff", "--name-only", "--diff-filter=M", one, other, "--", BITS
    )
    rows = re.findall(r"(?m)^    ([\w-]+): ", (ROOT / GRID).read_text("utf-8"))
    moved = b"".join(
        path + b" "
        for path in changed.split()
        if Path(path.decode()).stem in rows
    )
    if len({scoring(git("show", f"{c}:{GRID}")) for c in (one, other)}) > 1:
        moved += GRID.encode()
    if moved:
        raise Refusal(
            f"{other} may not give the scores of {one}, since these differ:"
            f" {' '.join(moved.decode().split())}. Use a commit before that"
            " change, or delete the parts"
        )


def build(commit: str, work: Path) -> tuple[str, Path]:
    """Build the binary of a commit, and return it with its source."""
    commit = git("rev-parse", "--verify", commit + "^{commit}").decode()[:12]
    source, binary = work / "source", str(work / "runexp")
    source.mkdir()
    subprocess.run(
        ["tar", "-x", "-C", source], input=git("archive", commit), check=True
    )
    flags = f"-X runexp/cmd/runexp/cli.release={commit}"
    # Without -trimpath, each new folder would compile everything again.
    command = ["go", "build", "-trimpath", "-ldflags", flags, "-o", binary]
    subprocess.run([*command, "./cmd/runexp"], cwd=source, check=True)
    return binary, source


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except ValueError as error:
        raise Refusal(f"{path} is damaged: {error}") from error


def write_json(path: Path, content: Any, indent: int | None = None) -> None:
    """Write a file whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_suffix(".unfinished")
    text = json.dumps(content, indent=indent, ensure_ascii=False)
    unfinished.write_text(text + "\n", encoding="utf-8")
    unfinished.replace(path)
