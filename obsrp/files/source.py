"""A file's bytes and their encoding. Every reader gets its text from here."""

import codecs
import gc
import io
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import IO, Any, TypeAlias

from obsrp import fields
from obsrp.errors import InputError, InputWarning, located
from obsrp.files.notices import Notice

PathName: TypeAlias = str | os.PathLike[str]

MAX_FILE_BYTES = 500_000_000

_HEAD_BYTES = 1 << 16
_CHUNK_BYTES = 1 << 20
_CODE_PAGES = ["cp1251", "cp1252", "cp1250", "cp1253", "cp932", "gbk", "cp949", "cp950", "cp850"]
_STRAY_BYTES = "obsrp.cp1252"

# The mark of UTF-32 LE starts with that of UTF-16 LE, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class Source:
    """The content of a file. A pipe works too, since the file is read once."""

    def __init__(self, file: PathName | IO[Any], encoding: str | None = None) -> None:
        if isinstance(file, str | os.PathLike):
            self.path = Path(file)
            self.data = _read_bytes(self.path)
        else:
            self.path = Path(str(getattr(file, "name", "")))
            self.data, was_text = _read_open(file)
            encoding = "utf-8" if was_text else encoding
        self._given_encoding = encoding

    @property
    def name(self) -> str:
        """The name that an instance takes from its file."""
        return os.fsencode(self.path.stem).decode(errors="replace")

    @property
    def head(self) -> str:
        """The start of the text, decoded well enough to tell formats apart."""
        encoding = _marked_encoding(self.data) or self._given_encoding or "utf-8"
        return self.data[:_HEAD_BYTES].decode(encoding, "replace").lstrip("\ufeff \t\r\n")

    @cached_property
    def encoding(self) -> str:
        """An encoding in which all of the file decodes, but for stray bytes in UTF-8."""
        stated = _marked_encoding(self.data) or self._given_encoding
        bad_byte = _first_bad_byte(self.data, stated or "utf-8")
        if bad_byte is None:
            return stated or "utf-8"
        if stated is not None:
            line = self.data[:bad_byte].decode(stated, "replace").count("\n") + 1
            raise InputError(f"line {line} is not valid {stated.removesuffix('-sig')} text")
        if _is_mostly_utf8(self.data):
            line = self.data.count(b"\n", 0, bad_byte) + 1
            self.warn(f"from line {line}, some bytes are not UTF-8, and are read as cp1252")
            return "utf-8"
        guess = _code_page(self.data, bad_byte)
        self.warn(f"the text is not UTF-8, and is read as {guess}: --encoding names another")
        return guess

    def text(self) -> str:
        """The whole text, with every kind of line end as a newline."""
        return _tidy(self.data.decode(self.encoding, _STRAY_BYTES))

    def ascii_text(self) -> str:
        """The text of a format in which only comments go beyond ASCII."""
        return _tidy(self.data.decode(_marked_encoding(self.data) or "utf-8", "replace"))

    def count(self, text: str) -> int:
        """How often some ASCII text occurs, found without decoding the file."""
        encoding = _marked_encoding(self.data) or "utf-8"
        padding = "\0" * (3 if "32" in encoding else 1 if "16" in encoding else 0)
        return self.data.count(padding.join(text).encode())

    def stream(self) -> io.TextIOWrapper:
        """The text line by line, without a second copy of the file in memory."""
        return io.TextIOWrapper(io.BytesIO(self.data), self.encoding, _STRAY_BYTES)

    def warn(self, message: str) -> None:
        warn(self.path, Notice("file", "doubt", message))


@contextmanager
def opened(path: PathName, encoding: str | None = None) -> Iterator[Source]:
    """A file's content. Errors inside the block are put down to that file."""
    checked_path(path)
    with located(path):
        yield Source(path, encoding)


@contextmanager
def paused_collection() -> Iterator[None]:
    """Large files make millions of objects without cycles, which need no scanning."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def checked_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {fields.shown(path)}")
    return Path(path)


def warn(where: object, notice: Notice) -> None:
    warning = InputWarning(f"{where}: {notice}")
    warning.kind, warning.severity = notice.kind, notice.severity
    warnings.warn(warning, stacklevel=3)


def _too_large() -> InputError:
    return InputError(f"the file is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")


def _read_open(file: IO[Any]) -> tuple[bytes, bool]:
    """The rest of an open file, and whether it came as text."""
    try:
        content = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read: {error}") from None
    if len(content) > MAX_FILE_BYTES:
        raise _too_large()
    if isinstance(content, str):
        return content.encode(errors="backslashreplace"), True
    return bytes(content), False


def _read_bytes(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        with open(path, "rb") as file:
            if size > MAX_FILE_BYTES:
                raise _too_large()
            # A pipe states no size, so what follows the stated size is counted as it comes.
            chunks = [file.read(size)]
            while chunk := file.read(_CHUNK_BYTES):
                chunks.append(chunk)
                size += len(chunk)
                if size > MAX_FILE_BYTES:
                    raise _too_large()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read: {getattr(error, 'strerror', None) or error}") from None
    return b"".join(chunks)


def _tidy(text: str) -> str:
    # A Ctrl-Z ends files that DOS tools have copied.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte that goes with each ASCII character.
    even, odd = data[0:4096:2], data[1:4096:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 8 * others.count(0) < len(others):
            return encoding
    return None


def _first_bad_byte(data: bytes, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(data), _CHUNK_BYTES):
        end = start + _CHUNK_BYTES
        try:
            decoder.decode(data[start:end], final=end >= len(data))
        except UnicodeError as error:
            return start + int(getattr(error, "start", 0))
    return None


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_cp1252)


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether bad bytes are strays, as when rows from two sources have been joined."""
    text = data[: 16 * _CHUNK_BYTES].decode(errors="replace")
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return 2 * text.count("\ufffd") <= beyond_ascii > 0


def _looks_western(sample: bytes) -> bool:
    """Other scripts come in whole words of high bytes, or make rare signs in Windows-1252."""
    high = re.findall(rb"[\x80-\xff]", sample)
    in_words = b"".join(re.findall(rb"(?<![A-Za-z\x80-\xff])[\x80-\xff]{3,}", sample))
    rare = re.findall(rb"[\x81-\x83\x86-\x90\x98\x9a-\x9f]", sample)
    return 2 * len(in_words) < len(high) and 4 * len(rare) < len(high)


def _code_page(data: bytes, bad_byte: int) -> str:
    from charset_normalizer import from_bytes

    start = max(data.rfind(b"\n", 0, bad_byte), bad_byte - 1000, 0)
    sample = data[start : start + _HEAD_BYTES].rsplit(b"\n", len(data) > start + _HEAD_BYTES)[0]
    words = b"\n".join(re.findall(rb"[\x80-\xff][\x40-\xff ]*", sample))
    # A few accents fit many code pages, so the commonest wins wherever it gives plausible text.
    matches = () if _looks_western(sample) else from_bytes(words, cp_isolation=_CODE_PAGES)
    if not re.search(rb"[\x01-\x08]", sample):
        for guess in (*(match.encoding for match in matches), "cp1252", "cp850"):
            if _first_bad_byte(data, guess) is None:
                return guess
    raise InputError("this is not a text file in a known encoding: if it is text, give --encoding")
