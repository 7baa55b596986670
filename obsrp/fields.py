"""Checks on single values from users. Each names the value's place when it refuses."""

import difflib
import numbers
import reprlib
import warnings
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from obsrp.errors import InputError, InputWarning

#: Doubles still resolve a millisecond at this size.
LARGEST_NUMBER = 1e12
SMALLEST_POSITIVE = 1e-9

#: The paper's two, which `--objective both` means.
DEFAULT_OBJECTIVES = ("makespan", "turnover")


def shown(value: object) -> str:
    """A value as it appears in a message, cut short if it is long."""
    if isinstance(value, int) and value.bit_length() > 200:
        return "a huge integer"
    return reprlib.repr(value)


def number(value: object, where: str) -> float:
    """A finite number."""
    if type(value) not in (float, int) and (
        isinstance(value, bool) or not isinstance(value, numbers.Real)
    ):
        raise InputError(f"{where} must be a number, not {shown(value)}")
    real: Any = value
    if not -LARGEST_NUMBER <= real <= LARGEST_NUMBER:
        raise InputError(
            f"{where} must be a finite number of at most {LARGEST_NUMBER:g}, not {shown(value)}"
        )
    return float(real)


def non_negative(value: object, where: str) -> float:
    result = number(value, where)
    if result < 0:
        raise InputError(f"{where} must not be negative, but is {shown(value)}")
    return result


def positive(value: object, where: str) -> float:
    result = number(value, where)
    if result < SMALLEST_POSITIVE:
        raise InputError(f"{where} must be positive, but is {shown(value)}")
    return result


def all_within(values: Sequence[float], least: float, most: float) -> bool:
    array = np.array(values, float)
    return bool(((least <= array) & (array <= most)).all())


def integer(value: object, where: str, least: int = 0, most: int | None = None) -> int:
    """A whole number from `least` to `most`. 3.0 counts as 3."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{where} must be a whole number, not {shown(value)}")
    result = int(value)
    if result < least or (most is not None and result > most):
        allowed = f"at least {least}" if most is None else f"from {least} to {most}"
        raise InputError(f"{where} must be {allowed}, not {shown(result)}")
    return result


def text(value: object, where: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{where} must be text, not {shown(value)}")
    if not value.isascii() and any("\ud800" <= character <= "\udfff" for character in value):
        raise InputError(f"{where} is not valid Unicode: {shown(value)}")
    return str(value)


def identifier(value: object, where: str) -> str:
    """An order's id: text, or a whole number taken as its digits."""
    if type(value) is not str and isinstance(value, numbers.Integral):
        return str(integer(value, where, -(10**30), 10**30))
    if not (result := text(value, where)):
        raise InputError(f"{where} must not be empty")
    return result


def sequence(value: object, where: str) -> Sequence[Any]:
    if isinstance(value, list | tuple | range):
        return value
    if isinstance(value, np.ndarray) and value.ndim > 0:
        return list(value.tolist())
    raise InputError(f"{where} must be a list, not {shown(value)}")


def choice(value: object, what: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {what} {shown(value)}: choose from {', '.join(choices)}")
    return value


def record(
    value: object, where: str, required: Sequence[str], optional: Sequence[str] | None = None
) -> Mapping[str, Any]:
    """An object with the required keys. Other keys are vetted only if `optional` is given."""
    if type(value) is not dict and not isinstance(value, Mapping):
        raise InputError(f"{where} must be an object with keys, not {shown(value)}")
    if optional is not None:
        for key in value:
            if key not in required and key not in optional:
                _vet_unknown_key(key, [k for k in (*required, *optional) if k not in value], where)
    for key in required:
        if key not in value:
            raise InputError(f"{where} lacks the key {key!r}")
    return value


def _vet_unknown_key(key: object, absent: Sequence[str], where: str) -> None:
    # A misspelt optional key would otherwise fall back to its default in silence.
    if close := difflib.get_close_matches(str(key).strip().lower(), absent, n=1, cutoff=0.65):
        raise InputError(f"{where} has the unknown key {shown(key)}: did you mean {close[0]!r}?")
    warnings.warn(f"the unknown key {shown(key)} is ignored", InputWarning, stacklevel=2)


def format_version(document: Mapping[str, Any], what: str, newest: int) -> int:
    """The format of a stored document. One written by hand may leave it out."""
    version = integer(document.get("format", 1), "format", least=1)
    if version > newest:
        raise InputError(
            f"this {what} has format {shown(version)}, which is newer than this obsrp reads "
            f"(format {newest}): upgrade obsrp"
        )
    return version
