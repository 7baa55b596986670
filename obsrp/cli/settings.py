"""Settings on the command line."""

import argparse
import dataclasses

from obsrp import InputError, Picker, Setting
from obsrp.cli.inputs import input_options
from obsrp.demand import as_setting
from obsrp.files.options import flag

DEFAULT_SETTING = "small_c2_r200"


def read_setting(name: str, args: argparse.Namespace) -> Setting:
    """A named or stored setting, with the picker's flags applied."""
    setting, changes = as_setting(name), input_options(args)
    for option in changes.keys() - {field.name for field in dataclasses.fields(Picker)}:
        raise InputError(
            f"{flag(option)} says how to read a file, and none is given. For another warehouse, "
            "edit the setting that `obsrp generate --describe` writes"
        )
    if not changes:
        return setting
    return setting.replace(picker=dataclasses.replace(setting.picker, **changes))


def comma_separated(words: list[str] | None) -> list[str] | None:
    """The values of a flag that can be repeated, or hold a list with commas."""
    if words is None:
        return None
    return [part.strip() for word in words for part in word.split(",") if part.strip()]
