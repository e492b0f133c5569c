"""Divide the table into parts, and run one."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

from runner import Json, Refusal, Runner, check_same_numbers, read_json

# The small sets come first. Those of NON_RECURRENT have two columns.
DATASETS = [
    "drive",
    "dryer",
    "ballbeam",
    "actuator",
    "damper",
    "power-load",
    "emission",
]
NON_RECURRENT = ["drive", "actuator", "emission"]
ROWS = {
    "ss": ["drgp-ss", "drgp-ss-ip", "drgp-nystrom"],
    "vss": ["drgp-vss", "drgp-vss-ip"],
    "networks": ["gp-lstm", "lstm", "rnn"],
    "full": ["gp-full"],
    "others": [
        "dgp-ds",
        "dgp-rff",
        "pr-ssm",
        "gp-ssm",
        "gp-vss",
        "gp-ss",
        "gp-dtc",
        "gp-fitc",
        "mean",
        "arx",
        "fir",
    ],
}
CELL = ["dataset", "recurrent", "model"]
# The stages whose scores a part keeps.
SCORES = ["errors", "chosen"]


@dataclass
class Part:
    name: str
    dataset: str
    sets: list[str]


def list_parts(sets: list[str]) -> list[Part]:
    """Return the parts, less the rows and columns that --set leaves out."""
    given = {
        name: values.split(",")
        for name, _, values in (s.partition("=") for s in sets)
    }
    parts = []
    for dataset in [
        d for d in DATASETS if d in given.get("dataset", DATASETS)
    ]:
        for recurrent in (
            ["true", "false"] if dataset in NON_RECURRENT else ["true"]
        ):
            for group, rows in ROWS.items():
                models = [m for m in rows if m in given.get("model", rows)]
                column = "rec" if recurrent == "true" else "non-rec"
                name = f"{dataset}-{column}-{group}"
                place = [
                    f"dataset={dataset}",
                    f"recurrent={recurrent}",
                    "model=" + ",".join(models),
                ]
                if models and recurrent in given.get("recurrent", [recurrent]):
                    parts.append(Part(name, dataset, place))
    return parts


def check_parts(saved: dict[str, Json], identity: Json) -> None:
    """Refuse parts that might not give the scores of this binary."""
    for commit in {part["commit"] for part in saved.values()}:
        check_same_numbers(commit, identity["commit"])
    code: dict[tuple[str, str], list[str]] = {}
    for name, part in saved.items():
        for key in ["go", "grid"]:
            if part.get(key) != identity[key]:
                raise Refusal(
                    f"the part {name} has the {key} {part.get(key)}, and this"
                    f" run has {identity[key]}; delete the parts that are not"
                    " to be used"
                )
        for stage in part["stages"].values():
            for owner, fingerprints in stage["code"].items():
                first = code.setdefault((part["commit"], owner), fingerprints)
                if first != fingerprints:
                    raise Refusal(
                        f"the part {name} has other code for {owner} than"
                        " the others of its commit"
                    )


def add_values(
    into: dict[str, list[str]], values: dict[str, list[str]]
) -> None:
    for name, more in values.items():
        into[name] = sorted(
            {*into.get(name, []), *more}, key=lambda v: (len(v.encode()), v)
        )


def add_stage(stages: dict[str, Json], name: str, more: Json) -> None:
    stage = stages.setdefault(
        name,
        {"tasks": 0, "failed": 0, "seconds": 0, "options": {}, "code": {}},
    )
    for count in ["tasks", "failed", "seconds"]:
        stage[count] += more[count]
    for values in ["options", "code"]:
        add_values(stage[values], more[values])


def add_scores(cells: dict[str, Json], task: Json) -> None:
    at = dict(task["at"])
    place = " ".join(json.dumps(at.pop(axis)).strip('"') for axis in CELL)
    cell = cells.setdefault(
        f"{task['stage']} {place}", {"scores": [], "notes": []}
    )
    if "result" not in task:
        cell["failure"] = task.get("reason", task["status"])
        return
    folder = Path(task["result"])
    metrics = read_json(folder / "metrics.json")
    if isinstance(metrics, list):
        metrics = metrics[0]["metrics"]
    cell["scores"].append(
        {"at": at, "metrics": {m: metrics[m] for m in ["rmse", "nrmse"]}}
    )
    if (folder / "notes.json").exists():
        notes = read_json(folder / "notes.json").get("notes", [])
        cell["notes"] += [note for note in notes if note not in cell["notes"]]


def cpu_seconds() -> float:
    """Return the CPU time of the commands so far, which no load inflates."""
    return os.times().children_user + os.times().children_system


def run_part(runner: Runner, part: Part, work: Path) -> Json:
    """Run a part, and return its scores with their provenance."""
    record, began = work / "part.json", cpu_seconds()
    runner.json(
        "run",
        runner.experiment,
        *runner.selection(*part.sets),
        "--only",
        ",".join(SCORES),
        "--save",
        str(record),
        allowed=(0, 1),
    )
    run = read_json(record)
    run["cpu_seconds"] = round(cpu_seconds() - began, 1)
    stages: dict[str, Json] = {}
    cells: dict[str, Json] = {}
    for task in runner.json("show", str(run["run"]), "--trace")["tasks"]:
        add_stage(
            stages,
            task["stage"],
            {
                "tasks": 1,
                "failed": int("result" not in task),
                "seconds": task["seconds"],
                "options": {
                    name: [v]
                    for name, v in (task.get("options") or {}).items()
                },
                "code": {
                    name: [v[:12]]
                    for name, v in (task.get("code") or {}).items()
                },
            },
        )
        if task["stage"] in SCORES:
            add_scores(cells, task)
    origin = {
        key: run[key]
        for key in ["machine", "started", "seconds", "cpu_seconds"]
    }
    return {**runner.identity(), **origin, "stages": stages, "cells": cells}
