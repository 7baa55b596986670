"""Commands that take one instance, run on each part of a log that `--split` divides."""

import argparse
import io
import json
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from obsrp.cli.answers import print_failed_checks, print_json
from obsrp.cli.inputs import read_instance, read_instances, refuse_to_overwrite_inputs
from obsrp.errors import located
from obsrp.files.logs.facts import log_facts
from obsrp.instance import Instance

Command = Callable[[Instance, argparse.Namespace], int]


def file_stems(names: Sequence[str]) -> list[str]:
    """Distinct names for files. A name is a user's text, and must not lead out of a folder."""
    stems: list[str] = []
    taken = set()
    for name in names:
        letters = (c if c.isalnum() or c == "-" else "_" for c in name[-60:])
        stem = own = "".join(letters) or "instance"
        copy = len(stems) + 1
        while own.casefold() in taken:
            own, copy = f"{stem}_{copy}", copy + 1
        taken.add(own.casefold())
        stems.append(own)
    return stems


def run_on_each(
    command: Command,
    args: argparse.Namespace,
    reads: Sequence[str] = (),
    writes: Sequence[str] = (),
) -> int:
    """Run a command on the instance in `args.file`, or on each that `--split` makes of it.

    `reads` and `writes` name the arguments that are files of one instance. With several, each
    gets its label into the file's name: picks.csv becomes picks_2025-03-14.csv.
    """
    instances = (
        read_instances([args.file], args) if args.split else [read_instance(args.file, args)]
    )
    if not args.json:
        print_failed_checks(args)
    if len(instances) == 1:
        return command(instances[0], args)
    labels = [facts.label if (facts := log_facts(entry)) else entry.name for entry in instances]
    runs = [_labelled(args, stem, (*reads, *writes)) for stem in file_stems(labels)]
    outputs = [getattr(own, name) for own in runs for name in writes]
    refuse_to_overwrite_inputs(outputs, [args.file], args)
    results: list[dict[str, Any]] = []
    try:
        for instance, own in zip(instances, runs, strict=True):
            with located(instance.name):
                if args.json:
                    code = _captured(command, instance, own, results)
                else:
                    print(f"{instance.name}:".replace("\n", " "))
                    code = command(instance, own)
            if code:
                return code
    finally:
        if results:
            print_json(args, {"format": 1, "instances": results})
    return 0


def _labelled(args: argparse.Namespace, stem: str, names: Sequence[str]) -> argparse.Namespace:
    paths = {name: Path(given) for name in names if (given := getattr(args, name))}
    own = {name: str(p.parent / f"{p.stem}_{stem}{p.suffix}") for name, p in paths.items()}
    return argparse.Namespace(**vars(args) | own | {"instances_read": []})


def _captured(
    command: Command, instance: Instance, args: argparse.Namespace, results: list[dict[str, Any]]
) -> int:
    """Run the command, and add the JSON that it prints to `results`."""
    printed = io.StringIO()
    try:
        with redirect_stdout(printed):
            return command(instance, args)
    finally:
        if printed.getvalue():
            results.append({"name": instance.name, **json.loads(printed.getvalue())})
