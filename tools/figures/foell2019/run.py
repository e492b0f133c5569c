#!/usr/bin/env python3
"""Make the reference result of foell2019 in parts.

A part is some rows of one column. Its file holds every score of those cells,
and is meant to be committed. Parts that are there are skipped, so the work can
go on anywhere, with an empty store. A part is run by a binary of the commit
that the first one was made at, or of one with the same grid and stored bits.
Once all are there, the experiment's own tables and claims are computed from
their scores, by a binary of HEAD, and the reference result and Figure 1 are
replaced.

The parts are in artifacts/reference/parts. Delete one to have it made again.
Parts of another Go version are refused. The grid is the experiment's file
without its comment lines, tables, claims and figure, so those can change
without a new run.
"""

import argparse
import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from assembly import assemble, draw_figure, show_finished
from parts import check_parts, list_parts, run_part
from runner import GRID, NAME, ROOT, Json, Refusal, Runner
from runner import build, check_same_numbers, git, scoring
from runner import read_json, write_json

REFERENCE = ROOT / "artifacts/reference"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts",
        nargs="*",
        help="run only the parts whose names start so, such as damper",
    )
    parser.add_argument(
        "--list", action="store_true", help="list the parts, and run nothing"
    )
    parser.add_argument(
        "--so-far",
        action="store_true",
        help="print the tables of the sets whose parts are all saved",
    )
    parser.add_argument(
        "--commit",
        action="store_true",
        help="make a git commit of each part as it ends",
    )
    parser.add_argument(
        "--at",
        help=(
            "the commit to build; by default that of the saved parts, or HEAD"
        ),
    )
    parser.add_argument(
        "--keep-failures",
        action="store_true",
        help=(
            "save a part in which tasks failed; their cells then show as"
            " failed"
        ),
    )
    trial = parser.add_argument_group(
        "for trying the script, whose verdicts then mean nothing"
    )
    trial.add_argument(
        "--output",
        type=Path,
        default=REFERENCE,
        help="in place of artifacts/reference",
    )
    trial.add_argument(
        "--binary", help="a runexp to use, in place of building one"
    )
    trial.add_argument(
        "--experiment", type=Path, help=f"a file that extends {NAME}"
    )
    trial.add_argument(
        "--set", action="append", default=[], help="as for runexp run"
    )
    args = parser.parse_args()
    if (
        args.binary or args.experiment or args.set
    ) and args.output.resolve() == REFERENCE:
        parser.error(
            "--binary, --experiment and --set need --output, since they do not"
            " make the reference"
        )
    return args


def prepare(
    args: argparse.Namespace, saved: dict[str, Json], work: Path
) -> Runner:
    binary, source = args.binary, ROOT
    if not binary:
        commit = args.at or next(
            (part["commit"] for part in saved.values()), "HEAD"
        )
        binary, source = build(commit, work)
        grids = {scoring((at / GRID).read_bytes()) for at in (source, ROOT)}
        if not args.at and len(grids) > 1:
            raise Refusal(
                f"{GRID} is not as it is at {commit}. Commit it and start with"
                f" no parts, or go on with that commit's grid by --at {commit}"
            )
    store = Path(os.environ.get("RUNEXP_DIR") or ROOT / "artifacts").resolve()
    experiment = str(args.experiment.resolve()) if args.experiment else NAME
    return Runner(binary, source, store, experiment, args.set)


def reporter(args: argparse.Namespace, runner: Runner, work: Path) -> Runner:
    """Return HEAD's runner, unless it might give other scores."""
    if args.binary:
        return runner
    check_same_numbers(runner.identity()["commit"], "HEAD")
    (work / "head").mkdir()
    binary, source = build("HEAD", work / "head")
    return replace(runner, binary=binary, source=source)


def make(args: argparse.Namespace, work: Path) -> int:
    parts, folder = (
        list_parts(args.set),
        args.output.resolve() / "parts" / NAME,
    )
    paths = {part.name: folder / f"{part.name}.json" for part in parts}
    saved = {
        name: read_json(path) for name, path in paths.items() if path.exists()
    }
    wanted = [
        part
        for part in parts
        if part.name.startswith(tuple(args.parts or [""]))
    ]
    if not wanted:
        raise Refusal("no part has such a name; see --list")
    if args.list:
        print(
            "\n".join(
                f"{'saved' if part.name in saved else 'to run':7} {part.name}"
                for part in wanted
            )
        )
        return 0

    runner = prepare(args, saved, work)
    identity, status = runner.identity(), 0
    check_parts(saved, identity)
    if args.so_far:
        tables = reporter(args, runner, work)
        print(show_finished(tables, parts, saved, work), end="")
        return 0
    for part in [part for part in wanted if part.name not in saved]:
        print(
            (
                f"running {part.name}, with {len(saved)} of {len(parts)} parts"
                " saved"
            ),
            flush=True,
        )
        result = run_part(runner, part, work)
        if (
            any(stage["failed"] for stage in result["stages"].values())
            and not args.keep_failures
        ):
            print(
                (
                    f"{part.name} is not saved, since tasks failed; see"
                    " --keep-failures"
                ),
                file=sys.stderr,
            )
            status = 1
            continue
        saved[part.name] = result
        check_parts(saved, identity)
        write_json(paths[part.name], result)
        if args.commit:
            git("add", str(paths[part.name]))
            git(
                "commit",
                "-m",
                f"Add the part {part.name} of Föll's reference",
                str(paths[part.name]),
            )
    if len(saved) < len(parts):
        print(
            f"{len(saved)} of {len(parts)} parts are saved, so {NAME}.json"
            " stays as it is"
        )
        return status

    tables = reporter(args, runner, work)
    whole = assemble(tables, [saved[part.name] for part in parts], work)
    if not args.experiment and not args.set:
        draw_figure(runner, args.output)
    result_file = args.output / f"{NAME}.json"
    write_json(result_file, whole, indent=1)
    tables.call(
        "show",
        str(result_file),
        "--style",
        "full",
        "--save",
        str(result_file.with_suffix(".md")),
    )
    print(
        f"wrote {result_file}; the scorecard and docs/papers/{NAME}.md are"
        " still those of the run before"
    )
    return 0


def main() -> int:
    args = parse_arguments()
    try:
        with tempfile.TemporaryDirectory() as work:
            return make(args, Path(work))
    except Refusal as refusal:
        print(refusal, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
