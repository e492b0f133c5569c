"""Make the whole result from the scores of its parts."""

import hashlib
import shutil
from dataclasses import replace
from pathlib import Path

from parts import CELL, SCORES, Part, add_stage
from runner import NAME, REPORTS, Json, Refusal, Runner
from runner import read_json, write_json

PUBLISHED = f"published/{NAME}-table1.csv"
# The command that stands in for a stage of SCORES, for one cell. A row that
# has nothing to choose has no scores of chosen.
COPY = """
cell="scores/$stage $dataset $recurrent $model"
if [ -e "$cell/failure" ]; then cat "$cell/failure" >&2; exit 1; fi
if [ -d "$cell" ]; then cp "$cell"/*.json "$out"; exit; fi
echo [] > "$out/metrics.json"
"""


def write_assembly(runner: Runner, parts: list[Json], folder: Path) -> Path:
    """Write the experiment in which saved scores stand in for their stages."""
    for part in parts:
        for name, cell in part["cells"].items():
            write_json(
                folder / "scores" / name / "metrics.json", cell["scores"]
            )
            write_json(
                folder / "scores" / name / "notes.json",
                {"notes": cell["notes"]},
            )
            if "failure" in cell:
                (folder / "scores" / name / "failure").write_text(
                    cell["failure"], encoding="utf-8"
                )
    (folder / PUBLISHED).parent.mkdir()
    shutil.copy(runner.source / "experiments" / PUBLISHED, folder / PUBLISHED)
    place = {
        "dataset": "$dataset.name",
        "recurrent": "$recurrent",
        "model": "$model.name",
    }
    command: Json = {"uses": None, "run": COPY}
    stages = {
        "errors": {
            **command,
            "with": {**place, "stage": "errors", "forecast": None},
        },
        "chosen": {
            **command,
            "over": None,
            "with": {
                **place,
                "stage": "chosen",
                "scores": None,
                "from": None,
                "average": None,
            },
        },
        # Stated again, so that the commands do not count as changed settings.
        "table1": {"with": {"published": PUBLISHED}},
        "claims": {"with": {"paper": True}},
    }
    write_json(
        folder / "assembly.yaml",
        {"extends": runner.experiment, "stages": stages},
    )
    return folder / "assembly.yaml"


def listed(values: dict[str, list[str]]) -> dict[str, str]:
    """List each name's values as runexp does in a saved result."""
    texts = {}
    for name, some in sorted(values.items()):
        text = ", ".join(some)
        if len(text.encode()) > 80:
            text = (
                f"{text[:50]}…"
                f" ({hashlib.sha256(text.encode()).hexdigest()[:8]})"
            )
        texts[name] = text
    return texts


def name_machines(machines: set[str]) -> str:
    """Name each machine once, with all the kernels that it used."""
    kernels: dict[str, list[str]] = {}
    for machine in sorted(machines):
        name, _, used = machine.removesuffix(" kernels").rpartition(", ")
        kernels.setdefault(name, []).append(used)
    return " and ".join(
        f"{name}, {' and '.join(used)} kernels"
        for name, used in kernels.items()
    )


def part_times(parts: list[Json], name: str) -> dict[str, float]:
    """Return the mean time of a stage's tasks in each part, for plan."""
    times = {}
    for part in parts:
        if name not in part["stages"]:
            continue
        cells = [cell.split()[1:] for cell in part["cells"]]
        place = " ".join(
            f"{axis}={','.join(sorted(set(values)))}"
            for axis, values in zip(CELL, zip(*cells))
        )
        stage = part["stages"][name]
        times[place] = round(stage["seconds"] / stage["tasks"], 3)
    return times


def assemble(runner: Runner, parts: list[Json], work: Path) -> Json:
    """Return the whole result, with the provenance of the parts."""
    stages: dict[str, Json] = {}
    for part in parts:
        for name, stage in part["stages"].items():
            add_stage(stages, name, stage)
    only = ["--only", ",".join(REPORTS)]
    plan = runner.json("plan", runner.experiment, *runner.selection(), *only)
    planned = {
        stage["name"]: stage["tasks"]["total"] for stage in plan["stages"]
    }
    for name in SCORES:
        found = stages.get(name, {"tasks": 0})["tasks"]
        if found != planned[name]:
            raise Refusal(
                f"the parts hold {found} tasks of {name}, and the grid has"
                f" {planned[name]}"
            )

    assembly, record = (
        write_assembly(runner, parts, work / "assembly"),
        work / "whole.json",
    )
    # The commands read files that are not in their keys, so the store is new.
    fresh = Runner(
        runner.binary,
        runner.source,
        work / "store",
        str(assembly),
        runner.sets,
    )
    fresh.json(
        "run",
        fresh.experiment,
        *fresh.selection(),
        *only,
        "-q",
        "--save",
        str(record),
        allowed=(0, 1, 3),
    )
    whole: Json = read_json(record)
    own = {
        stage["name"]: stage
        for stage in whole["stages"]
        if stage["name"] not in SCORES
    }
    if whole["tasks"]["failed"] and not any(
        stage["failed"] for stage in stages.values()
    ):
        raise Refusal("the tables could not be made from the parts")
    whole["stages"] = [
        own.get(name)
        or {
            "name": name,
            "tasks": tasks,
            "seconds": round(stages[name]["seconds"], 1),
            "options": listed(stages[name]["options"]),
            "code": listed(stages[name]["code"]),
        }
        for name, tasks in planned.items()
        if tasks
    ]
    seconds = sum(stage["seconds"] for stage in stages.values())
    for stage in whole["stages"]:
        name = stage["name"]
        if name in stages and stages[name]["seconds"] > seconds / 100:
            stage["parts"] = part_times(parts, name)
    for entry in (
        whole["tables"]
        + whole.get("checks", [])
        + whole["layouts"]
        + whole["stages"]
    ):
        entry["experiment"] = NAME
    total, failed = sum(planned.values()), sum(
        stage["failed"] for stage in stages.values()
    )
    # The stand-in is not the experiment, and the figures are of the parts.
    del whole["experiments"]
    whole.update(
        commit=max((part["started"], part["commit"]) for part in parts)[1],
        tasks={
            "total": total,
            "ran": total - failed,
            "cached": 0,
            "failed": failed,
            "skipped": 0,
        },
        machine=name_machines({part["machine"] for part in parts}),
        started=min(part["started"] for part in parts),
        seconds=round(sum(part["seconds"] for part in parts), 1),
        task_seconds=round(
            sum(stage["seconds"] for stage in whole["stages"]), 1
        ),
        files={NAME: whole["files"]["assembly"]},
    )
    return whole


def show_finished(
    runner: Runner, parts: list[Part], saved: dict[str, Json], work: Path
) -> str:
    """Return the tables of the sets that lack no part."""
    lacking = {part.dataset for part in parts if part.name not in saved}
    finished = [part for part in parts if part.dataset not in lacking]
    if not finished:
        raise Refusal("no set has all its parts yet; see --list")
    names = ",".join(dict.fromkeys(part.dataset for part in finished))
    narrowed = replace(runner, sets=[*runner.sets, f"dataset={names}"])
    whole = assemble(narrowed, [saved[part.name] for part in finished], work)
    write_json(work / "so-far.json", whole)
    return "\n".join(
        runner.call("show", str(work / "so-far.json"), table)
        for table in ["table1", "medians"]
    )


def draw_figure(runner: Runner, output: Path) -> None:
    fits = [
        "dataset=actuator,drive",
        "recurrent=true",
        "model=drgp-vss",
        "start=range",
        "stop=100",
        "run=1",
    ]
    runner.call("run", NAME, *runner.selection(*fits), "--only", "figure1")
    (output / "figures").mkdir(exist_ok=True)
    shutil.copy(
        runner.store / NAME / "figure1.svg",
        output / "figures" / f"{NAME}.figure1.svg",
    )
