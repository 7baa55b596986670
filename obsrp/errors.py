"""The errors and warnings that users see."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType


class InputError(ValueError):
    """Bad input. The message names the file, the place in it and the cause."""


class ScheduleError(InputError):
    """A schedule breaks a rule of its instance."""


class UnsupportedError(InputError):
    """A policy cannot run on this instance, though nothing is wrong with either."""


class InputWarning(UserWarning):
    """Input was accepted on an assumption that the user should know of.

    `kind` and `severity` are those of its `obsrp.Notice`.
    """

    kind = "input"
    severity = "doubt"


@contextmanager
def located(where: object) -> Iterator[None]:
    """Put `where`, such as a file's name, before the message of any `InputError` inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{where}: {error}") from None


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"this needs {module}, from the {extra} extra: "
            f'run pip install ".[{extra}]" in a checkout of obsrp'
        ) from error
