"""The settings that have names."""

import dataclasses
import os
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, TypeAlias

from obsrp import fields
from obsrp.demand.setting import PAPER_PICKER, PAPER_WAREHOUSE, Setting
from obsrp.errors import InputError, located
from obsrp.files import read_json

#: A setting, its name, its JSON form, or the path of a file that holds that.
SettingLike: TypeAlias = Setting | str | os.PathLike[str] | Mapping[str, Any]

PAPER_SETTINGS = ("large_c2_r200", "small_c2_r200", "small_c2_r250", "small_c4_r250")
NAMED_SETTINGS = (
    *PAPER_SETTINGS,
    "abc_c2_r200",
    "hotspot_c2_r200",
    "bursts_c2_r200",
    "shift_c2_r200",
    "peaks_c2_r200",
    "mixed_c4_r250",
)

_HOT_SPOTS = ((24, 52), (32, 52))
_PEAKS = (0.6, 1.0, 1.6, 1.0, 0.4, 0.8, 1.6, 1.0)

# A name is a family, the cart's capacity, and the orders in 8 hours.
_NAME = re.compile(r"([a-z]+)_c([1-9][0-9]{0,5})_r([1-9][0-9]{0,5})")
_FAMILIES: dict[str, dict[str, Any]] = {
    "small": {},
    "large": {"items": (1, 2, 3, 4)},
    "abc": {"hot_spots": (PAPER_WAREHOUSE.depot,)},
    "hotspot": {"hot_spots": _HOT_SPOTS},
    "bursts": {"burst_share": 0.5},
    "shift": {"orders": 200},
    "peaks": {"orders": 200, "profile": _PEAKS},
    "mixed": {"orders": 200, "profile": _PEAKS, "burst_share": 0.3, "hot_spots": _HOT_SPOTS},
}


def named_setting(name: str) -> Setting:
    return _named_setting(fields.text(name, "a setting's name"))


@lru_cache(maxsize=64)
def _named_setting(name: str) -> Setting:
    match = _NAME.fullmatch(name)
    if not match or match[1] not in _FAMILIES:
        raise InputError(
            f"unknown setting {fields.shown(name)}: choose from {', '.join(NAMED_SETTINGS)}, "
            "with any capacity after c and any orders in 8 hours after r, or give a JSON file"
        )
    picker = dataclasses.replace(PAPER_PICKER, capacity=int(match[2]))
    common = {"name": name, "picker": picker.to_dict(), "orders_per_hour": int(match[3]) / 8}
    return Setting.from_dict(common | _FAMILIES[match[1]])


def as_setting(value: object) -> Setting:
    """The setting that a user means by a `SettingLike`."""
    if isinstance(value, Setting):
        return value
    if isinstance(value, Mapping):
        return Setting.from_dict(value)
    if isinstance(value, str) and not _is_path(value):
        return named_setting(value)
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"setting must be a name or an obsrp.Setting, not {fields.shown(value)}")
    document = read_json(value)
    with located(value):
        return Setting.from_dict(document)


def _is_path(text: str) -> bool:
    return not _NAME.fullmatch(text) and (text.lower().endswith(".json") or os.path.isfile(text))
