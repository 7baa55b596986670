"""Standard output, standard error and Ctrl-C, for the length of one command."""

import codecs
import io
import os
import re
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

#: What a terminal obeys and does not show, and the marks that reverse the direction of text.
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]|\r(?!\n)")
#: How progress lines begin, which redraw themselves.
_REDRAWS = ("\r", "\x1b[A")
_RETRY_SECONDS = 0.05


class OutputError(Exception):
    """Standard output cannot be written."""


def escaped(text: str) -> str:
    """Ids and paths are the user's text. Its control characters are spelt as JSON spells them."""
    return _CONTROLS.sub(lambda control: f"\\u{ord(control[0]):04x}", text)


class _Stream:
    """Stands in for a standard stream, so that no command has to escape what it prints."""

    def __init__(self, stream: TextIO, is_output: bool) -> None:
        self._stream, self._is_output = stream, is_output

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        is_progress = not self._is_output and text.startswith(_REDRAWS)
        with self._explained():
            self._stream.write(text if is_progress else escaped(text))
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.write(line)

    def flush(self) -> None:
        with self._explained():
            self._stream.flush()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """A warning that cannot be shown is no reason to lose the answer."""
        try:
            yield
        except OSError as error:
            # Python would fail again in its last flush.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if self._is_output and isinstance(error, BrokenPipeError):
                raise
            if self._is_output:
                raise OutputError(f"cannot write to standard output: {error.strerror}") from None


def _spelt_out(error: UnicodeError) -> tuple[str | bytes, int]:
    if isinstance(error, UnicodeEncodeError) and error.object[error.start] == "±":
        return "+/-", error.start + 1
    return codecs.backslashreplace_errors(error)


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Any text can be printed, also where the output is in Windows-1252."""
    codecs.register_error("obsrp.spell", _spelt_out)
    streams = sys.stdout, sys.stderr
    for stream in streams:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="obsrp.spell")
    # A stream that the shell has closed is None.
    sys.stdout = _Stream(sys.stdout or io.StringIO(), is_output=True)
    sys.stderr = _Stream(sys.stderr or io.StringIO(), is_output=False)
    try:
        yield
    finally:
        sys.stdout, sys.stderr = streams


@contextmanager
def noted_interrupts() -> Iterator[list[int]]:
    """The list has an entry for each Ctrl-C, whatever becomes of its `KeyboardInterrupt`.

    Python drops one that strikes in a finaliser, so it is sent again. A library that is being
    imported may turn it into another error.
    """
    seen: list[int] = []
    usual_hook = sys.unraisablehook

    def interrupt(number: int, _frame: object) -> None:
        seen.append(number)
        raise KeyboardInterrupt

    def send_again(dropped: "sys.UnraisableHookArgs") -> None:
        if dropped.exc_type is not KeyboardInterrupt:
            usual_hook(dropped)
            return
        timer = threading.Timer(_RETRY_SECONDS, signal.raise_signal, [signal.SIGINT])
        timer.daemon = True
        timer.start()

    is_ours = threading.current_thread() is threading.main_thread()
    if not is_ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield seen
        return
    signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = send_again
    try:
        yield seen
    finally:
        sys.unraisablehook = usual_hook
        signal.signal(signal.SIGINT, signal.default_int_handler)
