"""A user's batching function: what it is shown, and the checks of its answer."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

from obsrp import fields
from obsrp.errors import InputError
from obsrp.instance import CAPACITY_SLACK, Instance

#: Takes the state and the site. It returns a tour's orders, none to wait, or a time to wait until.
BatchingFunction = Callable[[dict[str, Any], Instance], object]

#: So many timed waits in a row, with no news to come, are taken to go on for ever.
MOST_WAITS = 100_000


class Batcher:
    """A batching function during one shift."""

    def __init__(self, function: BatchingFunction) -> None:
        self._function, self._waits = function, 0

    def ask(self, state: dict[str, Any], site: Instance, can_wait: bool) -> tuple[list[int], float]:
        """The positions of the chosen ones in `state["orders"]`, and the end of any wait.

        Without `can_wait`, nothing would end a wait for news.
        """
        positions, until = _checked_answer(self._function, state, site, can_wait)
        self._waits = 0 if positions else self._waits + (not can_wait)
        if self._waits > MOST_WAITS:
            raise InputError(
                f"the batching function has waited {MOST_WAITS:,} times in a row, until "
                f'{until:.12g} s, but no news will come: set off once state["closed"] is true'
            )
        return positions, until


def _checked_answer(
    function: BatchingFunction, state: dict[str, Any], site: Instance, can_wait: bool
) -> tuple[list[int], float]:
    # The function may sort or shorten the lists that it is given.
    orders, time = list(state["orders"]), state["time"]
    load = sum(order["size"] for order in state["pickers"][state["picker"]]["cart"])
    answer = function(state, site)
    where = f"at {time:.12g} s the batching function"
    if isinstance(answer, Real) and not isinstance(answer, bool):
        if not time < float(answer) <= fields.LARGEST_NUMBER:
            raise InputError(f"{where} waits until {float(answer):g}, which is no later time")
        return [], float(answer)
    if answer is None:
        answer = ()
    if isinstance(answer, str | Mapping) or not isinstance(answer, Iterable):
        raise InputError(
            f"{where} returned {fields.shown(answer)}, but must return a list of orders or of "
            "their ids, a time to wait until, or None to wait for news"
        )
    positions = _positions(answer, orders, where)
    load += sum(orders[position]["size"] for position in positions)
    if load > site.picker.capacity * CAPACITY_SLACK:
        raise InputError(
            f"{where} fills the cart with {load:g}, but its capacity is {site.picker.capacity:g}"
        )
    if not positions and not can_wait:
        raise InputError(
            f'{where} waits for news, but none will come: set off once state["closed"] is true'
        )
    return positions, math.inf


def _positions(chosen: Iterable[Any], orders: Sequence[Mapping[str, Any]], where: str) -> list[int]:
    free = {order["id"]: position for position, order in enumerate(orders)}
    positions = []
    for entry in chosen:
        name = entry.get("id") if isinstance(entry, Mapping) else entry
        if not isinstance(name, str) or name not in free:
            raise InputError(
                f'{where} chose {fields.shown(name)}, which is no id in state["orders"], '
                "or chose it twice"
            )
        positions.append(free.pop(name))
    return positions
