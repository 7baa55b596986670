"""Line-by-line reading of the benchmark formats, with errors that give the line."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from obsrp import fields
from obsrp.errors import InputError
from obsrp.files.source import Source

MAX_LINES = 5_000_000

_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?")


class Lines:
    """The lines that are not blank, with each run of white space as one space."""

    def __init__(self, source: Source) -> None:
        if max(source.data.count(b"\n"), source.data.count(b"\r")) > MAX_LINES:
            raise InputError(f"the file has more lines than the limit of {MAX_LINES:,}")
        tidied = (" ".join(line.split()) for line in io.StringIO(source.ascii_text()))
        self._rest = (entry for entry in enumerate(tidied, 1) if entry[1])
        self._next = next(self._rest, None)
        self.number = 0

    def peek(self) -> str:
        """The next line, or nothing at the end of the file."""
        return self._next[1] if self._next else ""

    def take(self, what: str) -> str:
        if self._next is None:
            raise InputError(f"the file ends where {what} should follow")
        (self.number, line), self._next = self._next, next(self._rest, None)
        return line

    def match(self, pattern: str, what: str) -> tuple[str, ...]:
        """The groups of the next line, which must match in full, in any letter case."""
        line = self.take(what)
        if not (found := re.fullmatch(pattern, line, re.IGNORECASE)):
            raise InputError(f"expected {what}, not {fields.shown(line)}")
        return found.groups()

    def numbers(self, count: int, what: str) -> list[float]:
        words = self.match(" ".join([r"(\S+)"] * count), what)
        return [number(word, what) for word in words]

    def end(self, after: str) -> None:
        if self.peek():
            raise InputError(f"{fields.shown(self.take(''))} follows {after}")


@contextmanager
def scanning(source: Source) -> Iterator[Lines]:
    """A file's lines. Errors inside the block are put down to the last line taken."""
    lines = Lines(source)
    try:
        yield lines
    except InputError as error:
        raise InputError(f"line {max(lines.number, 1)}: {error}") from None


def number(word: str, what: str) -> float:
    """These formats never group digits, so a comma is a decimal mark."""
    if not _NUMBER.fullmatch(word):
        raise InputError(f"{what} must be a number, not {fields.shown(word)}")
    return fields.number(float(word.replace(",", ".")), what)


def whole(word: str, what: str, least: int = 0, most: int | None = None) -> int:
    return fields.integer(number(word, what), what, least, most)


def beside(path: Path, name: str | None, what: str) -> Path:
    """The file called `name` in the folder of `path`, in any letter case."""
    if name is None:
        raise InputError(f"the file's name does not say which is its {what}: give --layout")
    if (exact := path.with_name(name)).is_file():
        return exact
    for other in sorted(path.parent.glob("*")):
        if other.name.lower() == name.lower():
            return other
    raise InputError(f"its {what} {name} is not in the same folder: name it with --layout")
