"""Instances from any source, which is recognised by its content."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from obsrp.errors import InputError, located
from obsrp.files import instances, recipes
from obsrp.files.notices import Notices, by_severity
from obsrp.files.options import (
    BENCHMARK,
    CHANGES,
    NAMES,
    PICKER,
    Options,
    checked,
    roster_word,
    warn_of_unused,
)
from obsrp.files.published import albareda, arrivals, henn, hessler_irnich
from obsrp.files.source import Source, paused_collection, warn
from obsrp.instance import Instance

_LOG_OPTIONS = [name for name in NAMES if name not in BENCHMARK]
_ANY_SOURCE = (*PICKER, *CHANGES)


def read(source: Any, **options: Any) -> Instance:
    """The one instance in a file, or in a table of order lines.

    Parameters
    ----------
    source
        A path or an open file: JSON, an order log (CSV, TSV, xlsx or Parquet), or a benchmark
        file of Henn, of Albareda or of Heßler and Irnich. An order log may also be a data frame,
        a mapping of columns, or rows: mappings, or lists of which one is the header.
    **options
        The flags of `obsrp convert`, with underscores: `warehouse="house.json"`, `capacity=4`,
        `columns={"order": "OrderNumber"}`. docs/log-reference.md lists them.

    Raises
    ------
    InputError
        With the file, the place in it and the cause.

    Warns
    -----
    InputWarning
        For each assumption, and for each row that is left out.
    """
    found = read_all(source, **options)
    if len(found) != 1:
        raise InputError(
            f"{_name(source)}: there are {len(found)} instances, where one is expected: "
            "obsrp.read_all returns them all, and obsrp convert writes them to a folder"
        )
    return found[0]


def read_all(source: Any, **options: Any) -> list[Instance]:
    """Every instance in a source: each in a JSON file, or each part of a log that is split.

    `split` takes "day", "zone" or "picker", or several, as in `split=["day", "zone"]`.
    The arguments are those of `read`.
    """
    given, where = checked(recipes.expanded(options)), _name(source)
    with located(where), paused_collection():
        if isinstance(source, str | os.PathLike) or hasattr(type(source), "read"):
            return _read_file(Source(source, given.get("encoding")), given, where)
        if isinstance(source, Mapping) and "warehouse" in source and "orders" in source:
            warn_of_unused(given, _ANY_SOURCE, where, "an instance")
            return changed([instances.from_document(source, given)], given, where)
        return _read_log(source, "", given, where)


def _name(source: object) -> str:
    if isinstance(source, str | os.PathLike):
        return str(source)
    return str(getattr(source, "name", "the file")) if hasattr(type(source), "read") else "the log"


def _read_file(file: Source, options: Options, where: str) -> list[Instance]:
    head = file.head
    if instances.recognises(head, Path(where).suffix):
        warn_of_unused(options, (*_ANY_SOURCE, "encoding"), where, "JSON")
        return changed(instances.read(file, options), options, where)
    for kind in (henn, albareda, hessler_irnich):
        if kind.recognises(head):
            own = {henn: ("layout",), albareda: ("layout", "due_dates")}.get(kind, ())
            used = (*_ANY_SOURCE, "encoding", "arrivals", *own)
            warn_of_unused(options, used, where, "a benchmark file")
            return changed([kind.read(file, options)], options, where)
    if henn.recognises_layout(head) or albareda.recognises_layout(head):
        raise InputError("this is a benchmark's layout: give its file of orders instead")
    if arrivals.recognises(head):
        raise InputError("these are arrival times: give a file of orders, and this as --arrivals")
    return _read_log(file, file.name, options, where)


def changed(found: list[Instance], options: Options, where: str) -> list[Instance]:
    """Instances that are from no log, with the roster and the one-way aisles that are asked for."""
    if options.get("one_way"):
        found = [replace(one, warehouse=one.warehouse.with_one_way()) for one in found]
    if roster_word(options) == "recorded":
        raise InputError("--roster recorded needs an order log with the times of picking")
    if roster_word(options):
        return found
    from obsrp.files.logs.rosters.stated import StatedRoster

    notes = Notices()
    stated = StatedRoster.read(options["roster"], options, notes)
    pickers = [one.picker.with_team(stated.hours_for(one, notes)) for one in found]
    for note in by_severity(notes):
        warn(where, note)
    return [replace(one, picker=picker) for one, picker in zip(found, pickers, strict=True)]


def _read_log(source: object, name: str, options: Options, where: str) -> list[Instance]:
    # Compiling this reader's patterns would add to the time of every `import obsrp`.
    from obsrp.files.logs.instances import reader

    notes = Notices()
    found = reader.read(source, name, options, notes)
    warn_of_unused(options, _LOG_OPTIONS, where, "an order log")
    for note in by_severity(notes):
        warn(where, note)
    return found
