"""The forecast: how early, and how reliably, orders become known."""

from dataclasses import dataclass

from obsrp import fields
from obsrp.demand import Setting
from obsrp.errors import InputError

MAX_FALSE_SHARE = 0.9
MAX_FALSE_ITEMS = 5_000_000


@dataclass(frozen=True)
class Forecast:
    """The checked arguments `notice`, `noise` and `false_share` of `obsrp.simulate`."""

    notice: float = 0.0
    noise: float = 0.0
    false_share: float = 0.0

    def __post_init__(self) -> None:
        for name in ("notice", "noise", "false_share"):
            object.__setattr__(self, name, fields.non_negative(getattr(self, name), name))
        if self.false_share > MAX_FALSE_SHARE:
            raise InputError(
                f"false_share must be at most {MAX_FALSE_SHARE}, but is {self.false_share:g}"
            )

    def require_room(self, setting: Setting, last_release: float) -> None:
        """Refuse a shift so long that its false orders would fill the memory."""
        hours = (last_release + self.notice + self.noise) / 3600
        orders = hours * setting.orders_per_hour * self.false_share / (1 - self.false_share)
        if orders * max(setting.items) > MAX_FALSE_ITEMS:
            raise InputError(
                f"false_share would announce about {orders:,.0f} false orders in {hours:,.0f} "
                f"hours, which could pass the limit of {MAX_FALSE_ITEMS:,} items"
            )
