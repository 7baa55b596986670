"""Changes to a warehouse, each as a function from its days to other days.

The pickers' pace is not among them: that was fitted once, on the floor that they walked.
"""

import dataclasses
import math
import random
import re
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from itertools import repeat

from obsrp import fields
from obsrp.errors import InputError, located
from obsrp.files.logs.facts import log_facts, with_facts_of
from obsrp.files.logs.rosters.shifts import Breaks
from obsrp.files.logs.rosters.stated import StatedRoster, with_roster
from obsrp.files.notices import Notices
from obsrp.instance import MAX_ORDERS, Instance, Order
from obsrp.planning.shifts import usual_breaks
from obsrp.planning.units import hours
from obsrp.warehouse import Place, Warehouse

#: A change gives the days, and says in plain words what it is.
Changed = tuple[list[Instance], str]

_LARGEST_VOLUME = 100


def changed(days: Sequence[Instance], change: str) -> Changed:
    """`change` is such as "cart=16", or several of those with "+" between."""
    titles, result = [], list(days)
    with located(f"--what-if {fields.shown(fields.text(change, 'a what-if'))}"):
        parts = [part.partition("=") for part in _SEPARATOR.split(change)]
        names = [name.strip().lower().replace("_", "-") for name, _, _ in parts]
        known = (*_CHANGES, "breaks")
        names = [fields.choice(_SYNONYMS.get(name, name), "change", known) for name in names]
        if len(set(names)) < len(names):
            raise InputError("it names one change twice: give --what-if once for each")
        values = dict(zip(names, (value.strip() for _, _, value in parts), strict=True))
        if "breaks" in values and "roster" not in values:
            raise InputError(
                "breaks go with a roster, as in roster=4x06:00-14:00+breaks=10:00-10:30"
            )
        changes = dict(_CHANGES)
        changes["roster"] = partial(_roster, breaks=values.get("breaks"))
        for name in (name for name in changes if name in values):
            after, title = changes[name](result, values[name])
            result = list(map(with_facts_of, result, after))
            titles.append(title)
    return result, ", and ".join(titles)


def with_volume(day: Instance, factor: float) -> Instance:
    """The day with so many times its orders. The same factor always gives the same ones.

    An added order has the times, the size and the number of items of a real one. Its items are
    drawn afresh from the day's picks, since a copy would share every step of its original's tour.
    """
    rng, count = random.Random(0), max(round(factor * len(day.orders)), 1)
    if count > MAX_ORDERS:
        raise InputError(f"that makes {count:,} orders, and the limit is {MAX_ORDERS:,}")
    shuffled = rng.sample(range(len(day.orders)), len(day.orders))
    orders = [day.orders[index] for index in sorted(shuffled[:count])]
    picks = [item for order in day.orders for item in order.items]
    mark = "+" * (1 + max(order.id.count("+") for order in day.orders))
    for number in range(count - len(orders)):
        like = day.orders[shuffled[number % len(shuffled)]]
        items = rng.choices(picks, k=len(like.items))
        orders.append(Order(f"{mark}{number + 1}", like.release, items, like.size, like.due))
    return dataclasses.replace(day, orders=orders)


def _numbers(text: str, example: str, count: int | None = None) -> list[float]:
    try:
        numbers = [float(word) for word in text.split(",")]
    except ValueError:
        numbers = []
    if not numbers or not all(map(math.isfinite, numbers)) or count not in (None, len(numbers)):
        raise InputError(f"expected something like {example}")
    return numbers


def _on_floor(days: Sequence[Instance], change: Callable[[Warehouse], Warehouse]) -> list[Instance]:
    if any(day.warehouse.distances is not None for day in days):
        raise InputError("this needs the geometry of aisles, but the warehouse is a distance table")
    return [dataclasses.replace(day, warehouse=change(day.warehouse)) for day in days]


def _cart(days: Sequence[Instance], text: str) -> Changed:
    (size,) = _numbers(text, "cart=16", 1)
    pickers = [dataclasses.replace(day.picker, capacity=size) for day in days]
    found = [dataclasses.replace(day, picker=own) for day, own in zip(days, pickers, strict=True)]
    return found, f"carts of {size:g}"


def _cross_aisles(days: Sequence[Instance], text: str) -> Changed:
    """The given ones take the place of the inner ones. The aisles keep their ends."""
    given = None if text == "middle" else _numbers(text, "cross-aisles=20 or cross-aisles=middle")

    def change(house: Warehouse) -> Warehouse:
        front, back = house.cross_aisles[0], house.cross_aisles[-1]
        if given is None:
            if front == back:
                raise InputError("the aisles have no stated length, and so no middle")
            return dataclasses.replace(
                house, cross_aisles=sorted({*house.cross_aisles, (front + back) / 2})
            )
        if front < back and not all(front <= y <= back for y in given):
            raise InputError(f"the aisles run from {front:g} to {back:g} m")
        return dataclasses.replace(house, cross_aisles=sorted({front, back, *given}))

    found = _on_floor(days, change)
    positions = ", ".join(f"{y:g}" for y in found[0].warehouse.cross_aisles)
    return found, f"cross-aisles at {positions} m"


def _depot(days: Sequence[Instance], text: str) -> Changed:
    given = None if text == "middle" else _numbers(text, "depot=40,0 or depot=middle", 2)

    def change(house: Warehouse) -> Warehouse:
        middle = (house.aisles[0] + house.aisles[-1]) / 2, house.depot[1]
        return dataclasses.replace(house, depot=middle if given is None else tuple(given))

    title = (
        "the depot in the middle" if given is None else f"the depot at {given[0]:g}, {given[1]:g}"
    )
    return _on_floor(days, change), title


def _one_way(days: Sequence[Instance], text: str) -> Changed:
    if fields.choice(text or "yes", "value", ("yes", "no")) == "yes":
        return _on_floor(days, Warehouse.with_one_way), "one-way aisles"
    return _on_floor(days, lambda house: dataclasses.replace(house, one_way=())), "two-way aisles"


def _roster(days: Sequence[Instance], text: str, breaks: str | None = None) -> Changed:
    if not text:
        raise InputError("expected a file, or something like roster=7x06:00-14:00,5x10:00-18:00")
    stated = StatedRoster.read(text, {} if breaks is None else {"breaks": breaks}, Notices())
    if breaks is None and not any(shift.breaks for shift in stated.shifts):
        usual = Breaks.parse(usual_breaks(days) or "").from_start
        longest = max(shift.end - shift.start for shift in stated.shifts)
        fitting = Breaks(from_start=tuple(pause for pause in usual if pause[1] <= longest))
        stated = StatedRoster(fitting.given_to(stated.shifts))
    found = [with_roster(day, stated) for day in days]
    team = [one for day in found for one in day.picker.roster]
    total = hours(sum(one.seconds() for one in team) / 3600 / len(found))
    rest = "not counting breaks" if any(one.breaks for one in team) else "with no breaks"
    return found, f"the roster {text}, of {total} hours in all, {rest}"


def _volume(days: Sequence[Instance], text: str) -> Changed:
    (number,) = _numbers(text.removesuffix("%"), "volume=1.2 or volume=120%", 1)
    factor = number / 100 if text.endswith("%") else number
    if text[0] in "+-" or not 0 < factor <= _LARGEST_VOLUME:
        raise InputError(f"give a factor above 0 and up to {_LARGEST_VOLUME}, as in volume=1.2")
    title = f"{abs(factor - 1):.0%} {'more' if factor >= 1 else 'fewer'} orders"
    return [with_volume(day, factor) for day in days], title


def _slotting(days: Sequence[Instance], text: str) -> Changed:
    """Each day's articles are chosen on the other days, since its own picks are not known yet."""
    count = fields.integer(_numbers(text, "slotting=200", 1)[0], "the number of articles", 1)
    if len(days) < 2:
        raise InputError("the articles are chosen on other days, so this needs two days or more")
    if any(day.warehouse != days[0].warehouse for day in days):
        raise InputError("the days must have one floor")
    slots = [_slots(day) for day in days]
    counts = [Counter(slot for order in own for slot in order) for own in slots]
    total, house = sum(counts, Counter[_Slot]()), days[0].warehouse

    def round_trip(slot: _Slot) -> float:
        return house.distance(house.depot, slot[1]) + house.distance(slot[1], house.depot)

    nearest, found = sorted(total, key=round_trip), []
    for day, own, picked in zip(days, slots, counts, strict=True):
        movers = [slot for slot, _ in (total - picked).most_common(count)]
        best = nearest[: len(movers)]
        # Those that have to make room take the places that become free.
        moving, wanted = set(movers), set(best)
        leaving = [slot for slot in best if slot not in moving]
        freed = sorted((slot for slot in movers if slot not in wanted), key=round_trip)
        moves = dict(zip([*movers, *leaving], [*best, *freed], strict=True))
        orders = [
            order._replace(items=[moves.get(slot, slot)[1] for slot in items])
            for order, items in zip(day.orders, own, strict=True)
        ]
        found.append(dataclasses.replace(day, orders=orders))
    return found, f"the {count:,} most picked articles nearest the depot"


#: An article at its place.
_Slot = tuple[Hashable, Place]


def _slots(day: Instance) -> list[list[_Slot]]:
    """For each order and item. Where the log names no articles, each place holds one."""
    facts = log_facts(day)
    numbers = facts._article_of_item if facts else None
    articles = repeat(None) if numbers is None else iter(numbers.tolist())
    return [[(next(articles), item) for item in order.items] for order in day.orders]


#: In the sequence in which they apply: articles move on the new floor, and added orders follow.
_CHANGES: dict[str, Callable[[Sequence[Instance], str], Changed]] = {
    "cart": _cart,
    "cross-aisles": _cross_aisles,
    "depot": _depot,
    "one-way": _one_way,
    "roster": _roster,
    "slotting": _slotting,
    "volume": _volume,
}
_SYNONYMS = {"capacity": "cart", "carts": "cart", "cross-aisle": "cross-aisles"}
#: A plus may also be the sign of a number.
_SEPARATOR = re.compile(r"\+(?= *[a-zA-Z])")
