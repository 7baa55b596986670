"""A recipe: the options that read one kind of export, as a file."""

import os
from collections.abc import Mapping
from typing import Any

from obsrp import fields
from obsrp.errors import InputError, located
from obsrp.files.documents import read_json, write_json
from obsrp.files.options import FILES, checked
from obsrp.files.source import PathName

FORMAT = 1


def expanded(given: Mapping[str, Any]) -> dict[str, Any]:
    """The options, with those of their `recipe`. Each overrides the recipe's, or adds to it."""
    options = {name: value for name, value in given.items() if value is not None}
    if (path := options.pop("recipe", None)) is None:
        return options
    stored = _read(path)
    if isinstance(options.get("columns"), Mapping):
        options["columns"] = {**stored.get("columns", {}), **options["columns"]}
    if "where" in options:
        both = (checked({"where": own.get("where", ())})["where"] for own in (stored, options))
        options["where"] = [str(condition) for conditions in both for condition in conditions]
    return stored | options


def _read(path: PathName) -> dict[str, Any]:
    document = read_json(path)
    with located(path):
        fields.format_version(fields.record(document, "a recipe", ()), "recipe", FORMAT)
        fields.record(document, "a recipe", ("options",), ("format",))
        options = dict(fields.record(document["options"], "options", ()))
        if "recipe" in options:
            raise InputError("a recipe cannot name another")
        fields.record(options.get("columns", {}), "columns", ())
        checked(options)
    for name in FILES:
        if _names_file(options, name, os.path.dirname(path)):
            options[name] = os.path.join(os.path.dirname(path), options[name])
    return options


def _names_file(options: Mapping[str, Any], name: str, folder: str) -> bool:
    """A roster may also be given in words."""
    if not isinstance(given := options.get(name), str):
        return False
    return name != "roster" or os.path.isfile(os.path.join(folder, given))


def write(path: PathName, given: Mapping[str, Any]) -> None:
    """Files are named from the recipe's folder, so that it works from anywhere."""
    options, folder = expanded(given), os.path.dirname(os.path.realpath(path))
    for name in FILES:
        if _names_file(options, name, ""):
            file = os.path.realpath(options[name])
            is_near = os.path.splitdrive(file)[0] == os.path.splitdrive(folder)[0]
            options[name] = (os.path.relpath(file, folder) if is_near else file).replace(
                os.sep, "/"
            )
    write_json(path, {"format": FORMAT, "options": options})
