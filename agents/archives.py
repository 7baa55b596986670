"""Arrays with a JSON header, in NumPy's .npz format. Nothing is pickled."""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obsrp import fields
from obsrp.errors import InputError
from obsrp.files.atomic import replacing
from obsrp.files.documents import documents
from obsrp.files.source import PathName, Source

MAX_UNPACKED_BYTES = 500_000_000

_HEADER = "header"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)

Arrays = dict[str, NDArray[Any]]


def write_archive(
    path: PathName, header: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]]
) -> None:
    """Write atomically. The header has a "kind" and a "format"."""
    members: dict[str, Any] = {_HEADER: np.array(json.dumps(header, allow_nan=False)), **arrays}
    with replacing(path) as file:
        np.savez(file, **members)


def read_archive(path: PathName, kind: str, newest: int) -> tuple[Mapping[str, Any], Arrays]:
    """The header and the arrays of a file of this kind. Errors do not name the file."""
    data = Source(path).data
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise ValueError(f"it unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB")
            if f"{_HEADER}.npy" not in archive.namelist():
                raise ValueError("it has no header")
            arrays = {name[:-4]: _array(archive.read(name)) for name in archive.namelist()}
    except _DAMAGE as error:
        raise InputError(f"this is not an obsrp {kind}, or it is damaged: {error}") from None
    header = fields.record(next(documents(str(arrays.pop(_HEADER))))[1], "the header", ("kind",))
    if header["kind"] != kind:
        raise InputError(f"this file's kind is {fields.shown(header['kind'])}, not {kind!r}")
    fields.format_version(header, kind, newest)
    return header, arrays


def _array(data: bytes) -> NDArray[Any]:
    # NumPy allocates what an array's own header states, before it looks at the data.
    stream = io.BytesIO(data)
    np.lib.format.read_magic(stream)
    shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    if math.prod(shape) * dtype.itemsize > len(data):
        raise ValueError("an array is cut short")
    return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))
