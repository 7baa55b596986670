"""Settings on the command line."""

import argparse
import dataclasses
import os
from typing import Any

from obsrp.cli.inputs import input_options
from obsrp.demand import Setting, as_setting
from obsrp.errors import InputError
from obsrp.files.options import CHANGES, PICKER, checked, flag, overridden
from obsrp.files.reading import changed
from obsrp.instance import Instance
from obsrp.objective import NAMED, objective_of

DEFAULT_SETTING = "small_c2_r200"

_FORECAST_FLAGS = (
    ("notice", "SECONDS", "orders are announced this long before their release (default 0)"),
    ("noise", "SECONDS", "the standard deviation of the error in an announced release"),
    ("false_share", "SHARE", "the share of announced orders that never come"),
)


def read_setting(name: str, args: argparse.Namespace) -> Setting:
    """A named or stored setting, with the picker's flags applied."""
    setting, changes = as_setting(name), input_options(args)
    for option in changes.keys() - {*PICKER, *CHANGES}:
        raise InputError(
            f"{flag(option)} says how to read a file, and none is given. For another warehouse, "
            "edit the setting that `obsrp generate --describe` writes"
        )
    if not changes:
        return setting
    options = checked(changes)
    site = Instance(setting.warehouse, overridden(setting.picker, options), ())
    (site,) = changed([site], options, name)
    return dataclasses.replace(setting, warehouse=site.warehouse, picker=site.picker)


def objective_name(text: str) -> str:
    """The `type` of an objective's flag: the canonical name of what a user typed."""
    try:
        return objective_of(text).name
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_objective_flag(
    parser: argparse.ArgumentParser,
    default: str | None = "turnover",
    note: str = "default: turnover",
) -> None:
    choices = f"{', '.join(NAMED)}, or weights such as labour=1,tardiness=50"
    parser.add_argument(
        "--objective", type=objective_name, default=default, help=f"{choices} ({note})"
    )


def add_forecast_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that say what a policy learns of orders before their release."""
    group = parser.add_argument_group("the forecast")
    for name, metavar, meaning in _FORECAST_FLAGS:
        group.add_argument(flag(name), type=float, default=0.0, metavar=metavar, help=meaning)


def forecast(args: argparse.Namespace) -> dict[str, Any]:
    """Those flags as arguments."""
    return {name: getattr(args, name) for name, _, _ in _FORECAST_FLAGS}


def comma_separated(words: list[str] | None) -> list[str] | None:
    """The values of a flag that can be repeated, or hold a list with commas."""
    if words is None:
        return None
    parts = [
        part for word in words for part in ([word] if os.path.exists(word) else word.split(","))
    ]
    return [part.strip() for part in parts if part.strip()]
