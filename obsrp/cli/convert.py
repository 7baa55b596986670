"""Turn order logs and benchmark files into instances in JSON."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from obsrp.cli.answers import print_json, print_text
from obsrp.cli.inputs import add_input_flags, read_instances, refuse_to_overwrite_inputs
from obsrp.cli.parts import file_stems
from obsrp.errors import InputError
from obsrp.files import write
from obsrp.files.writing import json_lines
from obsrp.instance import Instance


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", metavar="FILE", nargs="+", help="logs, benchmark files or instances"
    )
    parser.add_argument(
        "-o",
        "--output",
        "--out",
        metavar="PATH",
        help="a .json or .jsonl file, or a folder for one file an instance "
        "(default: standard output, one instance a line)",
    )
    add_input_flags(parser)


def _is_folder(output: str, count: int) -> bool:
    path = Path(output)
    bare = count > 1 and not path.suffix and not os.path.exists(path)
    return bare or output.endswith(("/", os.sep)) or os.path.isdir(path)


def _write(instances: Sequence[Instance], args: argparse.Namespace) -> list[Path]:
    """Write the instances, and return the file of each."""
    output = Path(args.output)
    if not _is_folder(args.output, len(instances)):
        refuse_to_overwrite_inputs([output], args.files, args)
        write(output, instances[0] if len(instances) == 1 else instances)
        return [output] * len(instances)
    paths = [output / f"{stem}.json" for stem in file_stems([entry.name for entry in instances])]
    refuse_to_overwrite_inputs(paths, args.files, args)
    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{output}: cannot make the folder: {error.strerror}") from None
    for path, instance in zip(paths, instances, strict=True):
        write(path, instance)
    return paths


def run(args: argparse.Namespace) -> int:
    instances = read_instances(args.files, args)
    if args.output is None:
        sys.stdout.writelines(json_lines(instances))
        return 0
    written: list[dict[str, Any]] = [
        {
            "file": str(path),
            "name": instance.name,
            "orders": len(instance.orders),
            "items": sum(len(order.items) for order in instance.orders),
        }
        for path, instance in zip(_write(instances, args), instances, strict=True)
    ]
    if args.json:
        print_json(args, {"format": 1, "instances": written})
    else:
        orders, items = (sum(entry[key] for entry in written) for key in ("orders", "items"))
        print_text(
            args, f"wrote {args.output}: instances {len(written)}, orders {orders}, items {items}"
        )
    return 0
