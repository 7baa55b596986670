"""Reading and writing files."""

import json
import os
from pathlib import Path
from typing import Any

from obsrp.errors import InputError, located
from obsrp.files.atomic import write_text
from obsrp.instance import Instance

__all__ = ["read", "read_json", "write_json"]


def read_json(path: str | os.PathLike[str]) -> Any:
    """The document in a JSON file."""
    try:
        return json.loads(Path(path).read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None


def write_json(path: str | os.PathLike[str], document: object) -> None:
    """Write a document as JSON, atomically."""
    write_text(path, json.dumps(document, allow_nan=False) + "\n")


def read(path: str | os.PathLike[str]) -> Instance:
    """Read an instance from a file."""
    document = read_json(path)
    with located(path):
        return Instance.from_dict(document)
