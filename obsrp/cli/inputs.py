"""The flags and the reading that all commands which take instance files share."""

import argparse
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from obsrp.errors import InputError
from obsrp.files import read, read_all, recipes
from obsrp.files.options import CHOICES, FILES, NAMES, flag
from obsrp.instance import Instance


def numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in text.strip("[]() ").split(",") if word.strip()]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected numbers with commas, not {text!r}") from None


def _aisles(text: str) -> int | list[float]:
    return int(text) if text.isdecimal() else numbers(text)


def _column(text: str) -> tuple[str, str]:
    role, equals, header = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected ROLE=HEADER, such as order=No, not {text!r}")
    return role.strip().lower(), header


# For each group of the help: option, type, metavar and meaning.
_FLAGS: dict[str, list[tuple[str, Any, str, str]]] = {
    "the picker, in place of what a file says or implies": [
        ("speed", float, "M/S", "walking speed"),
        ("pick_time", float, "SECONDS", "time for one pick"),
        ("capacity", float, "SIZE", "what a cart holds: orders, unless they have sizes"),
        ("setup_time", float, "SECONDS", "time at the depot before each tour"),
        ("pickers", int, "N", "the number of pickers, who then never leave"),
        ("roster", str, "SHIFTS|FILE", 'a table, "7x06:00-14:00,5x10:00-18:00", recorded or none'),
        ("breaks", str, "BREAKS", 'for shifts that have none: "12:00-12:30" or "30min after 4h"'),
    ],
    "benchmark files (Henn, Albareda, Hessler and Irnich)": [
        ("layout", str, "FILE", "the settings or layout file, if it is not beside the orders"),
        ("arrivals", str, "FILE", "Gil-Borras's arrival times; without them all orders are at 0"),
        ("due_dates", None, "", "read the due dates of an Albareda file, as milliseconds"),
    ],
    "the warehouse of an order log; what is not given is inferred": [
        ("warehouse", str, "FILE", "an instance without orders, as JSON"),
        ("aisles", _aisles, "N|X,X,...", "the number of aisles, or their x positions"),
        ("aisle_spacing", float, "METRES", "distance between neighbouring aisles"),
        ("aisle_length", float, "METRES", "distance from the front cross-aisle to the back one"),
        ("blocks", int, "N", "number of equal blocks between cross-aisles"),
        ("cross_aisles", numbers, "Y,Y,...", "the y positions of the cross-aisles"),
        ("depot", numbers, "X,Y", "where tours start and end"),
        ("one_way", None, "", "aisles are one-way, in turn from the depot's side; for any file"),
        ("first_aisle", int, "N", "the number that the log gives the first aisle"),
        ("slot_length", float, "METRES", "the length of a slot, if positions count slots"),
        ("length_unit", str, "UNIT", "the unit of the log's coordinates: m, cm, mm, ft or in"),
        ("snap", float, "METRES", "how far a rack face may be from its aisle"),
        ("locations", str, "FILE", "a table of location codes and their places"),
        ("location_pattern", str, "PATTERN", 'the parts of a code, as "{zone}-{aisle}-{position}"'),
    ],
    "order logs (CSV, TSV, Excel, Parquet)": [
        ("recipe", str, "FILE", "the flags for this export, from obsrp check --write-recipe"),
        ("columns", _column, "ROLE=HEADER", "name a column, as in order=OrderNumber; repeatable"),
        ("where", str, "COLUMN=VALUE", "keep only such rows, or with != the others; repeatable"),
        ("fill_down", str, "COLUMN", "an empty cell repeats the one above; repeatable"),
        ("articles", str, "FILE", "a table of articles and their bins, for lines with no place"),
        ("join", str, "FILE", "a table of orders, whose columns are added to their lines"),
        ("split", str, "day|zone|picker", "make one instance of each; several go with commas"),
        ("start", str, "TIME", "when the clock starts (default: at the first order)"),
        ("timezone", str, "ZONE", "the warehouse's time zone, such as Europe/Berlin"),
        ("date_order", str, "dmy|mdy|ymd", "how to read a date such as 03/04/2025"),
        ("time_unit", str, "UNIT", "of bare numbers: s, ms, us, ns, min, h, excel, hhmm, hhmmss"),
        ("decimal", str, ".|,", "the decimal mark, which settles a number such as 1,250"),
        ("encoding", str, "NAME", "the encoding of a text file that is not Unicode"),
        ("sheet", str, "NAME", "the sheet of a workbook"),
        ("skip_bad_rows", None, "", "leave out rows that cannot be read, and list them"),
        ("skip_repeated_rows", None, "", "leave out rows that repeat an earlier one"),
    ],
}
#: The flags that can be repeated, and how their values make one option.
_REPEATED: dict[str, Any] = {"columns": dict, "split": ",".join, "where": list, "fill_down": list}


def add_input_flags(parser: argparse.ArgumentParser, without: Sequence[str] = ()) -> None:
    """Add the flags that say how to read a file. Each is None in `args` unless it is given."""
    for title, flags in _FLAGS.items():
        group = parser.add_argument_group(title)
        for name, kind, metavar, meaning in (entry for entry in flags if entry[0] not in without):
            if kind is None:
                group.add_argument(flag(name), action="store_true", default=None, help=meaning)
                continue
            group.add_argument(
                flag(name),
                dest=name,
                action="append" if name in _REPEATED else "store",
                type=kind,
                choices=CHOICES.get(name),
                metavar=metavar,
                help=meaning,
            )


def take_recipe(args: argparse.Namespace) -> None:
    """Give `args` the flags of its recipe, for the commands that look at them before they read."""
    if getattr(args, "recipe", None) is None:
        return
    for name, value in recipes.expanded({"recipe": args.recipe}).items():
        if getattr(args, name, False) is None and (name == "split" or name not in _REPEATED):
            setattr(args, name, [value] if name == "split" and isinstance(value, str) else value)


def input_options(args: argparse.Namespace) -> dict[str, Any]:
    """The input flags that were given, as options of `obsrp.read`."""
    given = {name: getattr(args, name) for name in NAMES if getattr(args, name) is not None}
    return {name: _REPEATED.get(name, lambda same: same)(value) for name, value in given.items()}


def read_instance(path: str, args: argparse.Namespace) -> Instance:
    """The one instance in a file."""
    instance = read(path, **input_options(args))
    args.instances_read.append(instance)
    return instance


def read_instances(paths: Sequence[str], args: argparse.Namespace) -> list[Instance]:
    """Every instance in the files."""
    options = input_options(args)
    instances = [instance for path in paths for instance in read_all(path, **options)]
    args.instances_read += instances
    return instances


def refuse_to_overwrite_inputs(
    outputs: Iterable[str | Path | None], files: Iterable[str | None], args: argparse.Namespace
) -> None:
    """Raise if an output is one of `files`, or a file that an input flag names."""
    named = [*files, args.recipe, *(getattr(args, name) for name in FILES)]
    inputs = {os.path.realpath(name) for name in named if isinstance(name, str)}
    for path in outputs:
        if path is not None and os.path.realpath(path) in inputs:
            raise InputError(f"{path}: this is one of the inputs: write to another file")
