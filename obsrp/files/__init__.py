"""Reading and writing files."""

from typing import Any

from obsrp.errors import InputError
from obsrp.files import instances
from obsrp.files.documents import read_json, write_json
from obsrp.files.options import checked
from obsrp.files.picks import pick_list
from obsrp.files.published import albareda, henn, hessler_irnich
from obsrp.files.source import PathName, opened
from obsrp.files.writing import write
from obsrp.instance import Instance

__all__ = ["pick_list", "read", "read_all", "read_json", "write", "write_json"]


def read_all(source: PathName, **options: Any) -> list[Instance]:
    """Every instance in a file."""
    given = checked(options)
    with opened(source, given.get("encoding")) as file:
        if not instances.recognises(file.head):
            for kind in (henn, albareda, hessler_irnich):
                if kind.recognises(file.head):
                    return [kind.read(file, given)]
        return instances.read(file, given)


def read(source: PathName, **options: Any) -> Instance:
    """The one instance in a file."""
    found = read_all(source, **options)
    if len(found) != 1:
        raise InputError(f"{source}: there are {len(found)} instances, where one is expected")
    return found[0]
