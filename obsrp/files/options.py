"""The options of `obsrp.read`. Each has a flag of the same name on the command line."""

import codecs
import difflib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, time, tzinfo
from typing import Any, NamedTuple, TypedDict, cast

from obsrp import fields
from obsrp.errors import InputError
from obsrp.files.notices import Notice
from obsrp.files.source import PathName, warn
from obsrp.instance import MAX_PICKERS, Instance, Picker
from obsrp.warehouse import Warehouse


class Options(TypedDict, total=False):
    """docs/log-reference.md and docs/benchmark-files.md say what each option does."""

    recipe: PathName

    speed: float
    pick_time: float
    capacity: float
    setup_time: float
    pickers: int
    roster: Any
    breaks: str
    one_way: bool

    layout: PathName
    arrivals: PathName
    due_dates: bool

    warehouse: PathName | Mapping[str, Any] | Warehouse | Instance
    aisles: int | Sequence[float]
    aisle_spacing: float
    aisle_length: float
    blocks: int
    cross_aisles: Sequence[float]
    depot: Sequence[float]
    first_aisle: int
    slot_length: float
    length_unit: str
    snap: float
    locations: Any
    location_pattern: str

    columns: Mapping[str, str]
    where: Any
    fill_down: bool | str | Sequence[str]
    join: Any
    articles: Any
    split: str | Sequence[str]
    start: str | float | datetime | time
    timezone: str | tzinfo
    date_order: str
    time_unit: str
    decimal: str
    encoding: str
    sheet: str
    skip_bad_rows: bool
    skip_repeated_rows: bool


class Condition(NamedTuple):
    """One of `where`."""

    column: str
    is_equal: bool
    value: str

    def __str__(self) -> str:
        return f"{self.column}{'=' if self.is_equal else '!='}{self.value}"


NAMES = tuple(Options.__annotations__)
PICKER = ("speed", "pick_time", "capacity", "setup_time", "pickers")
#: These apply to any instance or setting, after it has been read.
CHANGES = ("roster", "breaks", "one_way")
BENCHMARK = ("layout", "arrivals", "due_dates")
FILES = ("warehouse", "locations", "join", "articles", "layout", "arrivals", "roster")
SPLITS = ("day", "zone", "picker")
CHOICES = {
    "date_order": ("dmy", "mdy", "ymd"),
    "time_unit": ("s", "ms", "us", "ns", "min", "h", "excel", "hhmm", "hhmmss"),
    "length_unit": ("m", "cm", "mm", "ft", "in"),
    "decimal": (".", ","),
}

_SWITCHES = ("one_way", "skip_bad_rows", "skip_repeated_rows", "due_dates")
_NUMBERS = {
    "speed": fields.positive,
    "pick_time": fields.non_negative,
    "capacity": fields.positive,
    "setup_time": fields.non_negative,
    "aisle_spacing": fields.positive,
    "aisle_length": fields.positive,
    "slot_length": fields.positive,
    "snap": fields.non_negative,
}


def flag(name: str) -> str:
    return "--column" if name == "columns" else "--" + name.replace("_", "-")


def checked(given: Mapping[str, Any]) -> Options:
    """The options that are set. None stands for an option that is not."""
    for name in given:
        if name not in NAMES:
            close = difflib.get_close_matches(name, NAMES, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(NAMES)}"
            raise InputError(f"unknown option {name!r}: {hint}")
    options = {name: value for name, value in given.items() if value is not None}
    for name, value in options.items():
        if name in _NUMBERS:
            options[name] = _NUMBERS[name](value, flag(name))
        elif name == "pickers":
            options[name] = fields.integer(value, flag(name), 1, MAX_PICKERS)
        elif name == "first_aisle":
            options[name] = fields.integer(value, flag(name), most=10**9)
        elif name == "split":
            options[name] = _checked_splits(value)
        elif name == "where":
            options[name] = _checked_conditions(value)
        elif name == "fill_down" and not isinstance(value, bool):
            options[name] = _texts(value, flag(name))
        elif name in ("sheet", "breaks"):
            fields.text(value, flag(name))
        elif name in _SWITCHES and not isinstance(value, bool):
            raise InputError(f"{name} must be True or False, not {fields.shown(value)}")
        elif name in CHOICES:
            fields.choice(value, flag(name), CHOICES[name])
    if "encoding" in options:
        try:
            b"text".decode(codecs.lookup(options["encoding"]).name, "replace")
        except (LookupError, TypeError, ValueError):
            raise InputError(f"unknown --encoding {fields.shown(options['encoding'])}") from None
    result = cast(Options, options)
    if "breaks" in result and roster_word(result):
        raise InputError("--breaks needs shifts to go with, as in --roster 7x06:00-14:00")
    if "pickers" in result and roster_word(result) not in ("none", "auto"):
        raise InputError("give --pickers or --roster, not both: a roster says how many there are")
    return result


def roster_word(options: Options) -> str:
    """What `roster` is set to, or nothing if it states shifts."""
    given = options.get("roster", "none")
    return given if isinstance(given, str) and given in ("none", "auto", "recorded") else ""


def replaces_roster(options: Options) -> bool:
    """Whether a roster that is stored with the instance or the warehouse gives way."""
    return "pickers" in options or ("roster" in options and roster_word(options) != "auto")


def _texts(given: object, where: str) -> list[str]:
    texts = [given] if isinstance(given, str) else fields.sequence(given, where)
    return [fields.text(text, where) for text in texts]


def _checked_conditions(given: object) -> list[Condition]:
    if isinstance(given, Mapping):
        return [
            Condition(str(column).strip(), True, "" if value is None else str(value).strip())
            for column, values in given.items()
            for value in (values if isinstance(values, list | tuple | set) else [values])
        ]
    conditions = []
    for text in _texts(given, "--where"):
        column, equals, value = text.partition("=")
        if not (equals and column.strip("! ")):
            raise InputError(
                f"--where takes COLUMN=VALUE or COLUMN!=VALUE, not {fields.shown(text)}"
            )
        conditions.append(
            Condition(column.removesuffix("!").strip(), column[-1] != "!", value.strip())
        )
    return conditions


def _checked_splits(given: object) -> tuple[str, ...]:
    texts = _texts(given, "--split")
    words = ",".join(texts).replace(",", " ").split()
    chosen = {fields.choice(word, "--split", SPLITS) for word in words or [""] * len(texts)}
    return tuple(name for name in SPLITS if name in chosen)


def splits(options: Options) -> tuple[str, ...]:
    """What a log is split by, in checked options."""
    return tuple(options.get("split", ()))


def warn_of_unused(options: Options, used: Collection[str], where: object, kind: str) -> None:
    if unused := [flag(name) for name in options if name not in used]:
        text = f"this is {kind}, which has no use for {', '.join(unused)}"
        warn(where, Notice("options", "doubt", text))


def picker_options(options: Options) -> dict[str, Any]:
    """The options that override the picker, under the names of its fields."""
    given = {name: value for name, value in options.items() if name in PICKER}
    return {"count" if name == "pickers" else name: value for name, value in given.items()}


def overridden(picker: Picker, options: Options) -> Picker:
    kept = picker.with_team(picker.count) if replaces_roster(options) else picker
    return replace(kept, **picker_options(options))
