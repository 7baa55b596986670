"""Reading and writing files."""

from obsrp.files.documents import read_json, write_json
from obsrp.files.picks import pick_list
from obsrp.files.reading import read, read_all
from obsrp.files.writing import write

__all__ = ["pick_list", "read", "read_all", "read_json", "write", "write_json"]
